package aggregate

import (
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/conductkey"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// ConductRecord says on whose word an auction has been conducted.
type ConductRecord struct {
	// Key is the set-up's [auction.Setup.ConductKey]. Without one nothing is signed.
	Key string `json:"key,omitempty"`
	// Signed counts the commands that the key has signed, by name, and Serial is that of the last.
	Signed map[string]int `json:"signed,omitempty"`
	Serial int64          `json:"-"`
	// ByTimer counts the timer's commands, by name. Each follows from a deadline, a
	// schedule or a setting, which the key has signed if there is one.
	ByTimer map[string]int `json:"by_timer,omitempty"`
}

// Conduct returns who has signed the commands that conduct the auction. Every
// signature has been checked. It is for the auctioneer alone.
func (s *State) Conduct() ConductRecord { return s.conduct }

// checkConductSignature takes a command that the other rules have accepted.
func (s *State) checkConductSignature(r Request) auction.Refusals {
	key, scope := s.conduct.Key, s.SigningScope()
	if open, opens := r.Command.(auction.OpenAuction); opens {
		key, scope = open.ConductKey, auction.SigningScope{Auction: open.ID}
	}
	signature, signed := r.ConductSignature, r.ConductSignature != auction.Signature{}
	statement := conductkey.Statement{Scope: scope, Serial: signature.Serial, CommandID: r.ID, Command: r.Command}
	switch needed := key != "" && conductkey.Signs(r.Command) && r.Actor.Role != auction.TimerRole; {
	case !needed && !signed:
		return nil
	case key == "":
		return refuse.Command(auction.CodeSignature, "the set-up has no conduct_key, so %s takes no signature",
			r.Command.Name())
	case !needed:
		return refuse.Command(auction.CodeSignature, "the conduct_key does not sign this %s", r.Command.Name())
	case !signed:
		return refuse.Command(auction.CodeSignature, "the set-up has a conduct_key, so %s needs its signature",
			r.Command.Name())
	case signature.By != "" || !statement.Verify(key, signature.Value):
		return refuse.Command(auction.CodeSignature, "the signature is not that of the conduct_key on this command: "+
			"check the key. After open_auction, a program must also sign the current seed_commitment and reruns")
	case signature.Serial <= s.conduct.Serial:
		return refuse.Command(auction.CodeSignature,
			"the signature's serial is %d, and it must be above %d to follow the "+
				"last command that the conduct_key signed", signature.Serial, s.conduct.Serial)
	}
	return nil
}

func (c *ConductRecord) count(e events.Event, command auction.Command) {
	switch name := command.Name(); {
	case e.ConductSignature != auction.Signature{}:
		c.Signed[name]++
		c.Serial = e.ConductSignature.Serial
	case e.Actor.Role == auction.TimerRole:
		c.ByTimer[name]++
	}
}
