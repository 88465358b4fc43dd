// Package wire is the framing of the service's protocol: its subjects, who may
// use them, and how JSON of any size travels on them.
package wire

import (
	"fmt"
	"net/url"
	"strings"

	"github.com/coreclock/coreclock/auction"
)

// Version is the protocol's, which only a change in its JSON or subjects moves.
const Version = "1.0.0"

// A caller sends to requests.AUCTION.VERB. Its account imports that from the
// service's account as inbound.CALLER.AUCTION.VERB, so the broker, and never
// the caller, says who is calling.
const (
	requests = "coreclock.request"
	inbound  = "coreclock.from"
	topics   = "coreclock.topic"

	// AllInbound and AllTopics are what the service's account exports.
	AllInbound = inbound + ".>"
	AllTopics  = topics + ".>"
)

// Role is a kind of credentials.
type Role string

const (
	// Public sees what everyone may see.
	Public Role = "public"
	// Bidder bids, and sees its own affairs, in one auction.
	Bidder Role = "bidder"
	// Auctioneer conducts auctions and sees everything, but cannot bid.
	Auctioneer Role = "auctioneer"
	// System is the bidding system: an auctioneer that may also act for any bidder.
	System Role = "system"
)

// Party is a caller, or the audience of a topic.
type Party struct {
	Role Role
	// Bidder is set only for the role Bidder.
	Bidder string
}

// SeesAll reports whether the party may see every bid.
func (p Party) SeesAll() bool { return p.Role == Auctioneer || p.Role == System }

// String returns the party's token in a subject, such as "public" or "bidder-north".
func (p Party) String() string {
	if p.Role == Bidder {
		return string(Bidder) + "-" + Token(p.Bidder)
	}
	return string(p.Role)
}

// ParseParty reads what [Party.String] writes.
func ParseParty(token string) (Party, error) {
	if name, found := strings.CutPrefix(token, string(Bidder)+"-"); found {
		id, err := ParseToken(name)
		return Party{Bidder, id}, err
	}
	switch role := Role(token); role {
	case Public, Auctioneer, System:
		return Party{Role: role}, nil
	default:
		return Party{}, fmt.Errorf("%.60q is not public, auctioneer or bidder-ID", token)
	}
}

// Token turns an id into one token of a subject. Every byte other than an
// ASCII letter, a digit, '-' and '_' becomes %XX.
func Token(id string) string {
	var token strings.Builder
	for _, c := range []byte(id) {
		if 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '-' || c == '_' {
			token.WriteByte(c)
		} else {
			fmt.Fprintf(&token, "%%%02X", c)
		}
	}
	return token.String()
}

// ParseToken reads what Token writes and no other spelling, so that an id has
// one subject.
func ParseToken(token string) (string, error) {
	id, err := url.PathUnescape(token)
	if err != nil || Token(id) != token {
		return "", fmt.Errorf("%.60q is not an id as subjects spell it: write each byte other than A-Z, a-z, 0-9, - and _ as %%XX, in upper case", token)
	}
	return id, auction.CheckName(id)
}

// RequestSubject is where every caller sends a request.
func RequestSubject(auctionID string, verb Verb) string {
	return requests + "." + Token(auctionID) + "." + string(verb)
}

// TopicSubject is where a topic is published. Its name is its audience's token.
func TopicSubject(auctionID, topic string) string {
	return topics + "." + Token(auctionID) + "." + topic
}

// InboundSubject matches the verb's requests as they reach the service.
func InboundSubject(verb Verb) string { return inbound + ".*.*." + string(verb) }

// ParseInbound reads the caller and the auction from a subject that matches
// [InboundSubject].
func ParseInbound(subject string) (caller Party, auctionID string, err error) {
	tokens := strings.Split(strings.TrimPrefix(subject, inbound+"."), ".")
	if len(tokens) < 3 {
		return Party{}, "", fmt.Errorf("the subject is not %s.AUCTION.VERB", requests)
	}
	if caller, err = ParseParty(tokens[0]); err != nil {
		return Party{}, "", err
	}
	auctionID, err = ParseToken(tokens[1])
	return caller, auctionID, err
}

// Grant is all that a caller's account imports from the service's.
type Grant struct {
	// Inbound is the subject of the service import, and Requests its local name.
	Inbound, Requests string
	// Topics are the subjects of the stream imports.
	Topics []string
}

// Grant returns the party's imports for one auction, or for every auction if
// auctionID is empty. An id means a bidder only within its auction, so a
// bidder's credentials should name one.
func (p Party) Grant(auctionID string) Grant {
	scope := "*"
	if auctionID != "" {
		scope = Token(auctionID)
	}
	g := Grant{Inbound: inbound + "." + p.String() + "." + scope + ".>", Requests: requests + "." + scope + ".>"}
	topic := topics + "." + scope + "."
	switch {
	case p.SeesAll():
		g.Topics = []string{topic + "*"}
	case p.Role == Bidder:
		g.Topics = []string{topic + string(Public), topic + p.String()}
	default:
		g.Topics = []string{topic + string(Public)}
	}
	return g
}
