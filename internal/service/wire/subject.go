// Package wire is the framing of the service's protocol, which the service and
// the client share. It says how subjects are spelled, which of them each set of
// credentials may use, and how JSON of any size travels on them.
//
// A request never says who sent it. Each set of credentials is a NATS account
// of its own, and the broker puts the caller's name into the subject as the
// request crosses into the service's account (see [Grant]). The service trusts
// that name and nothing else.
//
// A request or a reply that is too large for one NATS message travels in parts
// (see [Call]). The service acts on a request only once it has all of it.
package wire

import (
	"fmt"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/protocol"
)

// Version is the protocol's, which only a change in its JSON or subjects moves.
const Version = "1.4.0"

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

// Role and Party have their one definition in the public packages. These names
// let code that deals in subjects and credentials import only this one.
type (
	// Role is a kind of credentials.
	Role = auction.Role
	// Party is a caller, or the audience of a topic.
	Party = protocol.Party
)

// The roles that credentials can have.
const (
	// Public sees what everyone may see.
	Public = protocol.PublicRole
	// Bidder bids, and sees its own affairs, in one auction.
	Bidder = auction.BidderRole
	// Auctioneer conducts auctions and sees everything, but cannot bid.
	Auctioneer = auction.AuctioneerRole
	// System is the bidding system: an auctioneer that may also act for any bidder.
	System = auction.SystemRole
	// Monitor sees everything, and sends no command.
	Monitor = protocol.MonitorRole
	// Worker solves closed rounds, and may send only the requests that are for workers.
	Worker = protocol.WorkerRole
)

// ParseParty is [protocol.ParseParty].
func ParseParty(token string) (Party, error) { return protocol.ParseParty(token) }

// TopicNamed returns a topic as messages spell it, given public, auctioneer, or bidder- and an id with no escapes.
func TopicNamed(name string) string {
	if bidder, isBidders := strings.CutPrefix(name, protocol.BidderParty("").String()); isBidders {
		return protocol.BidderParty(bidder).String()
	}
	return name
}

// Token is [protocol.Token].
func Token(id string) string { return protocol.Token(id) }

// ParseToken is [protocol.ParseToken].
func ParseToken(token string) (string, error) { return protocol.ParseToken(token) }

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

// ParseInbound reads a subject that matches [InboundSubject] or [InboundPartSubject].
// It returns the verb even if it cannot read the rest.
func ParseInbound(subject string) (caller Party, auctionID string, verb Verb, err error) {
	tokens := strings.Split(strings.TrimPrefix(subject, inbound+"."), ".")
	if len(tokens) < 3 {
		return Party{}, "", "", fmt.Errorf("the subject is not %s.AUCTION.VERB", requests)
	}
	verb = Verb(tokens[2])
	if caller, err = ParseParty(tokens[0]); err != nil {
		return Party{}, "", verb, err
	}
	if auctionID, err = ParseToken(tokens[1]); err != nil {
		return Party{}, "", verb, err
	}
	return caller, auctionID, verb, nil
}

// Grant is all that a caller's account imports from the service's.
type Grant struct {
	// Inbound is the subject of the service import, and Requests its local name.
	Inbound, Requests string
	// Topics are the subjects of the stream imports.
	Topics []string
}

// GrantFor returns the party's imports for one auction, or for every auction if
// auctionID is empty. An id means a bidder only within its auction, so a
// bidder's credentials should name one.
func GrantFor(p Party, auctionID string) Grant {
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
	case p.Role == Public:
		g.Topics = []string{topic + string(Public)}
	}
	return g
}
