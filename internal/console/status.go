package console

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/protocol"
)

// This file words the top of the page, which gives the auction's status.

// phaseLabel is one item of the progress bar over the headline.
type phaseLabel struct {
	Name          string
	Current, Done bool
}

// Phases lists the phases that this auction has, and then the result.
func (v *view) Phases() []phaseLabel {
	if v.Setup == nil || v.is(protocol.StepCancelled) {
		return nil
	}
	phases := formats.Phases(*v.Setup)
	current := slices.Index(phases, v.Status.Phase)
	if v.is(protocol.StepFinished) || v.is(protocol.StepPublished) {
		current = len(phases)
	}
	var labels []phaseLabel
	for i, phase := range append(phases, "result") {
		labels = append(labels, phaseLabel{capital(string(phase)), i == current, i < current})
	}
	return labels
}

// RoundName is that of the round that the status speaks of, as in "clock round 3".
func (v *view) RoundName() string { return v.Status.String() }

type headline struct{ Title, Text string }

func roundTitle(round auction.RoundID) string {
	return capital(strings.TrimPrefix(round.String(), "the "))
}

// Headline names the round, and says what the reader can do or must wait for.
func (v *view) Headline() headline {
	if v.Setup == nil {
		return headline{"Not open yet", "This page will show the auction as soon as it opens."}
	}
	title := roundTitle(v.Status.RoundID)
	switch {
	case v.is(protocol.StepCancelled):
		return headline{"Cancelled", "The auctioneer has cancelled the auction. Nothing is sold."}
	case v.is(protocol.StepPublished):
		return headline{"Final result", v.ownResult() + "The winners and prices are published."}
	case v.Position != nil && v.Position.Excluded:
		return headline{"You are excluded",
			"The auctioneer has excluded you from the auction. None of your bids counts."}
	case v.Status.Paused && v.is(protocol.StepOpen):
		text := "No bid is taken until the auctioneer resumes."
		if !v.Status.Deadline.IsZero() {
			text += " The round then has at least the time that it had left."
		}
		return headline{title + " is paused", v.assignedProducts() + text}
	case v.Status.Paused:
		return headline{"The auction is paused",
			"No round opens and nothing is published until the auctioneer resumes."}
	case v.is(protocol.StepFinished) && v.Holder.SeesAll():
		return headline{"Ready to publish",
			"Every round is solved. Each bidder can see only its own result until it is published."}
	case v.is(protocol.StepFinished):
		return headline{"Bidding has ended", v.ownResult() + "The auctioneer has yet to publish the result."}
	case v.Status.SetAside:
		return headline{"The results are set aside", "A bidder was excluded after " + v.RoundName() +
			" closed. Next the auctioneer has it solved again, after any further exclusions. " +
			"No bidder is told a new result until then."}
	case v.is(protocol.StepFailed):
		return headline{"The solve has failed", sentence(v.Status.Failure)}
	case v.is(protocol.StepSolving) && v.Status.Phase == auction.AssignmentPhase:
		return headline{title + " has closed", v.assignedProducts() + "Its blocks and charges come next."}
	case v.is(protocol.StepSolving) && v.Holder.SeesAll():
		return headline{title + " has closed", "Its winners and prices are being worked out."}
	case v.is(protocol.StepSolving):
		// Others are not told whether a solve is under way or waits for the auctioneer.
		return headline{title + " has closed", "Its winners and prices come next. No result stands until then."}
	case v.is(protocol.StepWaiting):
		return headline{title + " is next", v.assignedProducts() + v.waitingText()}
	}
	return headline{title, v.assignedProducts() + v.openText()}
}

// assignedProducts starts the text of an assignment round, for a reader that may know what it is for.
func (v *view) assignedProducts() string {
	products := v.Status.Products
	if v.Position != nil {
		entry, _ := format.AssignmentIn(*v.Position, v.Status.RoundID)
		products = entry.Products
	}
	if len(products) == 0 || v.Status.Phase != auction.AssignmentPhase {
		return ""
	}
	return "It is for " + placeOf(v.productsNamed(products)) + ". "
}

// Barred says why the service would take no bid from a bidder that has a part in the open round.
// It is empty if a bid would be taken.
func (v *view) Barred() string {
	switch {
	case v.Status.Paused:
		return "The auction is paused, so nothing can be sent."
	case v.Late:
		return "Your deadline has passed, so nothing can be sent."
	}
	return ""
}

// Standing says in a few words whether the reader's bid is in, or how many are.
func (v *view) Standing() notice {
	expected, in := v.turnout()
	switch {
	case !v.is(protocol.StepOpen):
	case expected > 0 && !v.Format().HandedIn:
		return notice{"", present.OutOf(in, expected) + " bids in"}
	case v.mayBid() && v.Position.HasBid:
		return notice{"good", "Bid is in"}
	case v.mayBid():
		return notice{"caution", "No bid"}
	}
	return notice{}
}

// ownResult starts a sentence for a bidder that won nothing. A winner has a section of its own.
func (v *view) ownResult() string {
	if v.Position == nil || v.Position.Won != nil {
		return ""
	}
	return "You have won nothing, and pay nothing. "
}

func (v *view) waitingText() string {
	opens := "The auctioneer opens " + v.RoundName() + "."
	if !v.Status.OpensAt.IsZero() {
		opens = capital(v.RoundName()) + " opens by itself."
	}
	switch {
	case v.Status.Phase == auction.SupplementaryPhase:
		return "The clock has ended. " + opens + " Bidders can then raise their bids and add packages."
	case v.Status.Phase == auction.AssignmentPhase:
		return v.ownResult() + opens + " Winners then bid for where in the band their licences lie."
	case v.Position != nil && v.Position.DroppedOut:
		return "You have left the clock. " + opens
	case v.Status.Number > 1:
		return fmt.Sprintf("Round %d has closed. %s", v.Status.Number-1, opens)
	}
	return opens
}

func (v *view) openText() string {
	switch {
	case v.Format().HandedIn:
		return "The round is open. The auctioneer hands in all bids at once."
	case v.Position == nil:
		return "The round is open for bids."
	case v.Late && v.Position.HasBid:
		return "Your bid is in. Your deadline has passed, so it can no longer be replaced."
	case v.Late:
		return "Your deadline has passed, and you have no bid in this round."
	case !v.Status.ExtendedUntil.IsZero() && v.Position.ExtendedUntil.IsZero() && v.Position.HasBid:
		return "Your bid is in. A bidder has used an extension right, so the round ends at " +
			clockTime(v.Status.ExtendedUntil) + ". Your own deadline is unchanged."
	case v.mayBid() && v.Position.HasBid:
		return "Your bid is in. You can replace it until the round closes."
	case v.BidsIn(auction.ClockPhase) && v.Position.OpenRound != nil:
		return v.noBidYet() + v.silence()
	case v.BidsIn(auction.ClockPhase):
		return v.noBidYet() + "If you do not bid in this round, you leave the clock."
	case v.BidsIn(auction.SupplementaryPhase):
		return "You have no list yet. Without one, your clock bids stand as they are."
	case v.BidsIn(auction.AssignmentPhase):
		return "You have not bid yet. You need not: you get one of your options in any case."
	case v.Status.Phase == auction.ClockPhase && v.Format().PostedPrices:
		return "You have left the clock, with too little eligibility for any licence."
	case v.Status.Phase == auction.ClockPhase:
		return "You have left the clock. Any earlier bids of yours stay in play."
	case v.Status.Phase == auction.SupplementaryPhase:
		return "This round is only for those who bid in the clock."
	}
	return v.ownResult() + "You have no part in this round."
}

func (v *view) noBidYet() string {
	if p := v.Position; p.ExtendedUntil.IsZero() && p.BidsUntil.After(v.Status.Deadline) {
		return "You have not bid yet. At the deadline, one of your extension rights is used for you. "
	}
	return "You have not bid yet. "
}

type countdown struct {
	Label string
	Until time.Time
}

// Countdown is to the next thing that happens by itself, if anything does.
func (v *view) Countdown() *countdown {
	switch {
	case v.Status.Paused:
	case v.mayBid() && !v.Position.ExtendedUntil.IsZero():
		return &countdown{"Your extension ends in", v.Position.ExtendedUntil}
	case v.mayBid() && !v.Late && !v.Status.ExtendedUntil.IsZero():
		return &countdown{"Your deadline is in", v.Status.Deadline}
	case v.is(protocol.StepOpen) && !v.Status.ExtendedUntil.IsZero():
		return &countdown{"Extended, and closes in", v.Status.ExtendedUntil}
	case v.is(protocol.StepOpen) && !v.Status.Deadline.IsZero():
		return &countdown{"Closes in", v.Status.Deadline}
	case v.is(protocol.StepWaiting) && !v.Status.OpensAt.IsZero():
		return &countdown{"Opens in", v.Status.OpensAt}
	}
	return nil
}

// Figures are the few numbers that matter most to the reader just now.
func (v *view) Figures() present.Facts {
	switch {
	case v.Setup == nil || v.is(protocol.StepCancelled):
		return nil
	case v.Position != nil:
		return v.bidderFigures()
	case v.Result != nil:
		return v.words.Totals(v.Setup.Products, present.Published(v.Result.Winners))
	}
	var figures present.Facts
	if expected, in := v.turnout(); expected > 0 && v.is(protocol.StepOpen) {
		figures = figures.With("Bids in", present.OutOf(in, expected))
	}
	figures = figures.With("Licences", display.Number(present.Supply(v.Setup.Products)))
	if n := len(v.Rounds); n > 0 && v.Rounds[n-1].Prices != nil {
		latest, prices := atPostedPrices(v.Rounds[n-1:])[0], "prices"
		if latest.PostedPrices != nil {
			prices = "posted prices"
		} else if v.Format().PostedPrices {
			prices = "clock prices"
		}
		figures = figures.With(fmt.Sprintf("All at round %d's %s", latest.Round, prices), v.price(v.valueOfAll(latest)))
	}
	if v.Holder.SeesAll() && v.InClock() && v.is(protocol.StepWaiting) && len(v.Rounds) > 0 {
		figures = figures.With("Products with excess demand",
			present.OutOf(len(v.Overview.Excess), len(v.Setup.Products)))
	}
	return figures
}

func (v *view) bidderFigures() present.Facts {
	p := v.Position
	switch {
	case p.Won != nil:
		name := "Your base price"
		if p.Won.Assigned != nil || !v.Format().MayAssign {
			name = "You pay"
		}
		figures := present.Facts{}.With("Licences won", display.Number(p.Won.Package.Licences())).
			With(name, v.price(present.Pays(*p.Won)))
		if charges := present.SettledCharges(*p); charges > 0 && p.Won.Assigned == nil {
			figures = figures.With("Assignment charges so far", v.price(charges))
		}
		if player := v.Player(); player != nil && v.Format().Has(auction.ClockPhase) {
			figures = figures.With("Worth to you", v.price(player.Value(p.Won.Package)))
		}
		return figures
	case p.Excluded:
		return nil
	case v.InClock():
		figures := present.Facts{}.With("Your eligibility", display.Number(p.Eligibility)+" points")
		if held := v.held(); len(held) > 0 {
			figures = figures.With("You hold", display.Count(held.Licences(), "licence")).
				With("At the posted prices", v.price(p.LastRound.Posted.Amount))
		}
		if bid := p.OpenRound; bid != nil && bid.HasBid {
			return figures.With("Your bid, at the clock prices", v.price(bid.Target.Amount))
		} else if bid := v.clockBid(len(v.Rounds)); bid != nil {
			return figures.With(fmt.Sprint("Your bid in round ", bid.Round), v.price(bid.Amount)).
				With("Its points", display.Number(bid.Points))
		} else if v.mayBid() {
			return figures.With(fmt.Sprint("Your bid in round ", v.Status.Number), "None yet")
		}
		return figures
	case v.Status.Phase == auction.SupplementaryPhase && v.is(protocol.StepOpen) && v.mayBid():
		figures := present.Facts{}.With("Most points in a package", display.Number(p.InitialEligibility)).
			With("Bids in your stored list", display.Number(len(p.Supplementary)))
		if final := v.clockBid(len(v.Rounds)); final != nil && len(final.Package) > 0 {
			figures = figures.With("Your final clock bid", v.price(final.Amount))
		}
		return figures
	}
	return nil
}

func (v *view) valueOfAll(round protocol.ClockRound) (value auction.Money) {
	for _, p := range v.Setup.Products {
		value += round.Prices[p.ID] * auction.Money(p.Supply)
	}
	return value
}
