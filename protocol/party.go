package protocol

import (
	"fmt"
	"net/url"
	"strings"

	"github.com/coreclock/coreclock/auction"
)

// These roles send no commands, so no event ever names them.
const (
	// PublicRole sees what everyone may see.
	PublicRole auction.Role = "public"
	// MonitorRole sees all that the auctioneer does.
	MonitorRole auction.Role = "monitor"
	// WorkerRole fetches the bids of closed rounds and offers their results, by
	// requests of its own. It may use no query and no topic.
	WorkerRole auction.Role = "worker"
)

// Party is the holder of a set of credentials, or the audience of a topic.
type Party struct {
	Role auction.Role
	// Bidder is set if and only if the role is [auction.BidderRole].
	Bidder string
}

// BidderParty returns the party of the bidder with the given id.
func BidderParty(id string) Party { return Party{Role: auction.BidderRole, Bidder: id} }

// SeesAll reports whether the party may see every bid.
func (p Party) SeesAll() bool {
	return p.Role == auction.AuctioneerRole || p.Role == auction.SystemRole || p.Role == MonitorRole
}

// MayRead reports whether the party may see what is meant for the audience.
func (p Party) MayRead(audience Party) bool {
	return p.SeesAll() || audience == p || audience.Role == PublicRole
}

// Audience returns the party whose topic this one follows. All who see every
// bid share the auctioneer's.
func (p Party) Audience() Party {
	if p.SeesAll() {
		return Party{Role: auction.AuctioneerRole}
	}
	return p
}

// String returns the party's token in a subject, such as "public" or
// "bidder-north". For an audience it is also the name of its topic.
func (p Party) String() string {
	if p.Role == auction.BidderRole {
		return bidderPrefix + Token(p.Bidder)
	}
	return string(p.Role)
}

const bidderPrefix = string(auction.BidderRole) + "-"

// ParseParty reads what [Party.String] writes.
func ParseParty(token string) (Party, error) {
	if name, found := strings.CutPrefix(token, bidderPrefix); found {
		id, err := ParseToken(name)
		return BidderParty(id), err
	}
	if party := (Party{Role: auction.Role(token)}); party.SeesAll() || party.Role == PublicRole || party.Role == WorkerRole {
		return party, nil
	}
	return Party{}, fmt.Errorf("%.60q is not public, auctioneer or bidder-ID", token)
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
