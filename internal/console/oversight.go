package console

import (
	"cmp"
	"math/big"
	"net/url"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/protocol"
)

// This file words what only the auctioneer and the monitor see.

// Conducts reports whether the reader is the auctioneer, and can still act.
func (v *view) Conducts() bool {
	return v.Holder.Role == auction.AuctioneerRole && !v.is(protocol.StepPublished) && !v.is(protocol.StepCancelled)
}

// Increment is the auction's usual rise of a price.
func (v *view) Increment() string { return v.rules.Increment.String() }

// EndsClock reports whether it is for the auctioneer to say which round is the last.
func (v *view) EndsClock() bool { return v.InClock() && v.rules.Clock == auction.AuctioneerClock }

// schedule is zero if there is none.
func (v *view) schedule() auction.SetSchedule {
	return *cmp.Or(v.Status.Schedule, &auction.SetSchedule{})
}

// NextRise is the rise of a price when the auctioneer opens a round and gives no other.
func (v *view) NextRise() string { return cmp.Or(v.schedule().Percent, v.rules.Increment).String() }

// ScheduleFacts describes the schedule in force.
func (v *view) ScheduleFacts() present.Facts { return v.scheduleFacts(v.schedule()) }

func (v *view) scheduleFacts(s auction.SetSchedule) present.Facts {
	return present.Facts{}.With("Each round", present.Seconds(s.RoundSeconds)).
		With("Each break", present.Seconds(s.BreakSeconds)).
		With("Each rise", cmp.Or(s.Percent, v.rules.Increment).String()+"%")
}

// scheduleFields are the texts that the schedule's form starts with.
type scheduleFields struct{ Round, Break, Percent string }

// ScheduleFields are empty if there is no schedule.
func (v *view) ScheduleFields() (fields scheduleFields) {
	// Three decimals of a minute give the same seconds back.
	minutes := func(seconds int) string {
		return strings.TrimSuffix(strings.TrimRight(big.NewRat(int64(seconds), 60).FloatString(3), "0"), ".")
	}
	s := v.schedule()
	if s.RoundSeconds > 0 {
		fields.Round, fields.Break = minutes(s.RoundSeconds), minutes(s.BreakSeconds)
	}
	if s.Percent > 0 {
		fields.Percent = s.Percent.String()
	}
	return fields
}

// roundSubject says which products an assignment round is for. It is empty for other rounds.
func (v *view) roundSubject() string {
	if len(v.Status.Products) == 0 {
		return ""
	}
	return capital(v.Status.String()) + " is for " + display.Series(v.Status.Products, namesShown) + "."
}

// MayPublish adds to the rules the service's own condition, that no result has proved wrong.
func (v *view) MayPublish() bool {
	isWrong := func(r protocol.RoundProof) bool { return r.State == protocol.ProofWrong }
	return v.Allows("publish") && !slices.ContainsFunc(v.Proofs.Rounds, isWrong)
}

// turnout counts the bidders that may bid in the round, and those of them that have.
func (v *view) turnout() (expected, in int) {
	for _, b := range v.Overview.Bidders {
		if b.Expected {
			expected++
		}
		if b.Expected && b.HasBid {
			in++
		}
	}
	return expected, in
}

// Bidders shows who has bid in the open round, or else in the last.
func (v *view) Bidders(fields url.Values) *tableList {
	o := v.Overview
	if len(o.Bidders) == 0 || v.Format().HandedIn || v.Result != nil || v.is(protocol.StepCancelled) {
		return nil
	}
	t := display.NewTable("Bidder", "Status").Named("Bidders in " + o.String())
	posted := o.Phase == auction.ClockPhase && v.Format().PostedPrices
	switch {
	case posted && v.is(protocol.StepOpen):
		t.Words("At the clock prices").Figures("Points", "Amount")
	case posted:
		t.Words("Holds").Figures("Points", "Amount")
	case o.Phase == auction.ClockPhase:
		t.Words("Package").Figures("Points", "Amount")
	default:
		t.Figures("Bids")
	}
	grid := v.grid()
	for _, b := range o.Bidders {
		class, status := "idle", capital(present.Participation(b))
		switch {
		case b.Expected && b.HasBid:
			class, status = "ready", "Has bid"
		case b.Expected && v.is(protocol.StepOpen):
			class, status = "awaited", "No bid yet"
		}
		switch {
		case o.Phase != auction.ClockPhase:
			t.Add(b.Bidder, status, display.Number(b.Bids)).Class = class
		case len(b.Package) > 0:
			t.Add(b.Bidder, status, grid.Brief(b.Package), display.Number(b.Points), v.money(b.Amount)).Class = class
		default:
			t.Add(b.Bidder, status, "", "", "").Class = class
		}
	}
	if posted {
		t.Figures("Eligibility")
		for i, row := range t.Rows {
			row.Cells = append(row.Cells, display.Number(o.Bidders[i].Eligibility))
		}
	}
	return newTableList(newFinder(fields, "Find a bidder or a status"), t)
}

// ProvisionalWinners are those on the bids of the closed clock rounds.
func (v *view) ProvisionalWinners() *display.Table {
	return v.winnersTable("Provisional winners and prices", v.Provisional.Winners, true)
}

// ProvisionalPlan draws what each would win. It is nil for so few products that their table says it all.
func (v *view) ProvisionalPlan() *bandPlan {
	if len(v.Setup.Products) <= recentProducts {
		return nil
	}
	return v.planOf(v.Provisional.Winners)
}

// Checks says how each solved round's result was checked.
func (v *view) Checks() *display.Table {
	if len(v.Proofs.Rounds) == 0 {
		return nil
	}
	counts := map[protocol.ProofState]int{}
	for _, round := range v.Proofs.Rounds {
		counts[round.State]++
	}
	t := display.NewTable("Results").Figures("Rounds").Named("Proofs")
	add := func(state protocol.ProofState, text string) {
		if counts[state] > 0 {
			t.Add(text, display.Number(counts[state]))
		}
	}
	add(protocol.ProofVerified, "Proof verified by the service")
	add(protocol.ProofResolved, "Solved again by the service, with no proof")
	add(protocol.ProofUnchecked, "Not yet checked: publishing checks them first")
	add(protocol.ProofWrong, "Wrong: solving again gives another result, so it cannot be published")
	return t
}
