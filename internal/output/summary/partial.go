package summary

import (
	"fmt"
	"math/big"
	"strings"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/output/display"
)

// Proved says how much of a result has been proved. Each level includes those before it.
type Proved string

// The levels, in the order in which a solve reaches them.
const (
	ProvedNothing       Proved = "nothing"
	ProvedWinners       Proved = "winners"
	ProvedVickreyPrices Proved = "vickrey_prices"
	ProvedBasePrices    Proved = "base_prices"
	provedAll           Proved = "all"
)

var levels = []Proved{ProvedNothing, ProvedWinners, ProvedVickreyPrices, ProvedBasePrices, provedAll}

// Partial is what a solve had proved when it stopped short of the final result.
// It has no digest, and it leaves out every figure that was not proved, so that
// neither a person nor a script can take it for a result.
type Partial struct {
	Setup  auction.Setup
	Proved Proved
	// Outcome is that of the first stage, as far as Proved says.
	Outcome auction.Outcome
	// Stopped is nil if the solve was asked to stop there. Otherwise it describes
	// the search in Round that the time limit cut off.
	Stopped *clearing.StoppedError
	Round   auction.RoundID
	Ties    []Tie
	// Reading says what was read and assumed.
	Reading []string
}

// Interrupt records that the time limit cut a search off, and takes over what
// the auction and that search had proved.
func (p *Partial) Interrupt(state *aggregate.State, stopped *clearing.StoppedError) {
	p.Stopped, p.Round = stopped, state.Status().Round
	allocation, allocated := state.Allocation()
	switch {
	case allocated:
		p.Proved, p.Outcome = ProvedBasePrices, allocation
	case stopped.Proved == nil:
		p.Proved = ProvedNothing
	case stopped.Step == clearing.CorePrices:
		p.Proved, p.Outcome = ProvedVickreyPrices, *stopped.Proved
	default:
		p.Proved, p.Outcome = ProvedWinners, *stopped.Proved
	}
}

// PartialDocument is the JSON form of a [Partial].
type PartialDocument struct {
	Auction    string          `json:"auction"`
	Incomplete incomplete      `json:"incomplete"`
	Value      *auction.Money  `json:"value,omitempty"`
	Decimals   int             `json:"decimals"`
	Winners    []partialWinner `json:"winners,omitzero"`
	Ties       []Tie           `json:"ties,omitempty"`
	Reading    []string        `json:"reading,omitempty"`
}

type incomplete struct {
	Proved Proved `json:"proved"`
	// Reason is "stop_at" or "time_limit". The other fields belong to the latter.
	Reason string `json:"reason"`
	*auction.RoundID
	Finding clearing.Step  `json:"finding,omitempty"`
	Gap     *auction.Money `json:"gap,omitempty"`
}

type partialWinner struct {
	Bidder       string          `json:"bidder"`
	Package      auction.Package `json:"package"`
	Bid          auction.Money   `json:"bid"`
	VickreyPrice *auction.Money  `json:"vickrey_price,omitempty"`
	ExactPrice   *big.Rat        `json:"exact_price,omitempty"`
	Price        *auction.Money  `json:"price,omitempty"`
}

// Document returns the JSON form.
func (p Partial) Document() PartialDocument {
	d := PartialDocument{Auction: p.Setup.ID, Decimals: p.Setup.Rules.Decimals, Ties: p.Ties, Reading: p.Reading}
	d.Incomplete = incomplete{Proved: p.Proved, Reason: "stop_at"}
	if p.Stopped != nil {
		d.Incomplete.Reason, d.Incomplete.RoundID, d.Incomplete.Finding = "time_limit", &p.Round, p.Stopped.Step
		if p.Stopped.Gap >= 0 {
			d.Incomplete.Gap = &p.Stopped.Gap
		}
	}
	if p.Proved == ProvedNothing {
		return d
	}
	d.Value, d.Winners = &p.Outcome.Value, []partialWinner{}
	for _, w := range p.Outcome.Winners {
		shown := partialWinner{Bidder: w.Bidder, Package: w.Package, Bid: w.Bid}
		if p.Proved != ProvedWinners {
			shown.VickreyPrice = &w.VickreyPrice
		}
		if p.Proved == ProvedBasePrices {
			shown.ExactPrice, shown.Price = w.ExactPrice, &w.Price
		}
		d.Winners = append(d.Winners, shown)
	}
	return d
}

// Text returns the form for people.
func (p Partial) Text(style display.Style) string {
	var b strings.Builder
	title := style.Bold("Auction " + display.Text(p.Setup.ID) + ", INCOMPLETE")
	if p.Proved == ProvedNothing {
		fmt.Fprintf(&b, "%s: no winner is proved\n\n", title)
	} else {
		fmt.Fprintf(&b, "%s: %s\n\n", title, headline(p.Setup, p.Outcome.Winners))
		b.WriteString(winners(p.Setup, p.Outcome.Winners, p.Proved, style))
		if !formats.Of(p.Setup).PostedPrices {
			fmt.Fprintf(&b, "Value  %s\n\n", display.Amount(p.Outcome.Value, p.Setup.Rules.Decimals))
		}
	}
	return b.String() + style.Bullets(append(p.whatIsProved(), TieSentences(p.Ties)...))
}

// whatIsProved says what is known and what is not.
func (p Partial) whatIsProved() []string {
	sentences := map[Proved][]string{
		ProvedWinners: {"The winners and the value are proved. No price has been worked out."},
		ProvedVickreyPrices: {"The winners and their Vickrey prices are proved. " +
			"What they pay has not been worked out, and may be higher."},
		ProvedBasePrices: {"The winners and their base prices are proved. " +
			"Blocks and final prices have not been worked out."},
	}[p.Proved]
	if p.Stopped == nil {
		return sentences
	}
	passed := fmt.Sprintf("The time limit passed in the search for the %s of %s", p.Stopped.Step, p.Round)
	if p.Stopped.Gap < 0 {
		return append(sentences, passed+", before any bound was known.")
	}
	return append(sentences, passed+". The best allocation that this search had found was within "+
		display.Amount(p.Stopped.Gap, p.Setup.Rules.Decimals)+" of the best possible.")
}
