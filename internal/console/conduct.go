package console

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/protocol"
)

// This file turns the auctioneer's forms into commands.

func reviewAuction(f *form) (*proposal, error) {
	name, data, err := f.file()
	if err != nil {
		return nil, err
	}
	file, err := auctionfile.Parse(auctionfile.Source{Name: name, Data: data})
	if err != nil {
		return nil, invalid("%v", err)
	}
	file.Setup = file.ToOpen()
	if file.ID != f.Holder.Auction {
		return nil, invalid("the file is for auction %q, and this page is for %q", file.ID, f.Holder.Auction)
	}
	if fault, ok := errors.AsType[*auction.InvalidError](file.WithDefaults().Validate()); ok {
		return nil, invalid("%s: %s", file.Locate(fault.Place), fault.Cause)
	}
	ask := propose(auction.OpenAuction{Setup: file.Setup}, "Open the auction?", "Open the auction",
		"Its products, bidders and rules cannot be changed afterwards. Any bids in the file are not sent.")
	products, bidders := display.Number(len(file.Products)), display.Number(len(file.WithDefaults().Bidders))
	ask.Facts = ask.Facts.With("Products", products).With("Bidders", bidders)
	return ask, nil
}

func reviewSealed(f *form) (*proposal, error) {
	file, err := f.readTable(auction.SealedPhase)
	if err != nil {
		return nil, invalid("%v", err)
	}
	bids := display.Count(len(file.command.(auction.SealedBids).Bids), "sealed bid")
	ask := propose(file.command, "Hand in "+bids+"?", "Hand them in", "They replace any that were handed in before.")
	ask.Warning = strings.Join(file.notes, ". ")
	return ask, nil
}

func reviewOpen(f *form) (*proposal, error) {
	open := auction.OpenRound{RoundID: f.round()}
	length, err := f.seconds("minutes", "the round's length")
	if err != nil {
		return nil, err
	}
	if open.Percent, err = f.percent(); err != nil {
		return nil, err
	}
	ask := propose(open, "Open "+open.String()+"?", "Open the round", "It stays open until you close it.")
	if length > 0 {
		open.Deadline = time.Now().Add(time.Duration(length) * time.Second).Truncate(time.Second)
		ask.Text = "It closes by itself at " + clockTime(open.Deadline) + "."
	}
	if f.Status.Schedule != nil {
		ask.Warning = "Opening a round yourself stops the schedule."
	}
	if open.Phase == auction.ClockPhase && open.Number > 1 {
		if ask.Table, err = f.nextPrices(&open); err != nil {
			return nil, err
		}
	}
	ask.Command = open
	return ask, nil
}

// nextPrices puts any typed prices into the command, and lists those that change.
func (f *form) nextPrices(open *auction.OpenRound) (*display.Table, error) {
	prices, err := f.client.NextPrices(f.ctx, *open)
	if err != nil {
		return nil, err
	}
	typed := f.typedPrices(f.fields)
	if len(typed) > 0 {
		for i, p := range f.Setup.Products {
			if typed[i] == "" {
				continue
			}
			if prices[p.ID], err = f.amount(typed[i]); err != nil {
				return nil, invalid("the price of %s: %v", p.ID, err)
			}
		}
		open.Prices, open.Percent = prices, 0
		if prices, err = f.client.NextPrices(f.ctx, *open); err != nil {
			return nil, err
		}
	}
	changes := display.NewTable("Product").Figures("Now", "Next").Named("Prices that rise")
	before := f.Status.Prices
	if f.Format().PostedPrices {
		changes = display.NewTable("Product").Figures("Posted price", "Clock price").Named("The round's ranges")
		before = f.Status.PostedPrices
	}
	// Typed prices come first, since the confirmation of thousands shows only some.
	for _, wasTyped := range []bool{true, false} {
		for i, p := range f.Setup.Products {
			if now := before[p.ID]; now != prices[p.ID] && wasTyped == (typed[i] != "") {
				changes.Add(p.ID, f.money(now), f.money(prices[p.ID]))
			}
		}
	}
	if len(changes.Rows) == 0 {
		return nil, nil
	}
	return changes, nil
}

func reviewExtend(f *form) (*proposal, error) {
	more, err := f.seconds("minutes", "the further time")
	if err != nil || more == 0 {
		return nil, invalid("give the further time as a number of minutes")
	}
	from := f.Status.Deadline
	if from.IsZero() {
		from = time.Now().Truncate(time.Second)
	}
	extend := auction.ExtendRound{RoundID: f.round(), Deadline: from.Add(time.Duration(more) * time.Second)}
	title := "Close " + extend.String() + " at " + clockTime(extend.Deadline) + "?"
	return propose(extend, title, "Set the deadline", "A deadline can be moved later, and never earlier."), nil
}

func reviewClose(f *form) (*proposal, error) {
	closing := auction.CloseRound{RoundID: f.round(), Final: f.text("final") != ""}
	ask := propose(closing, "Close "+closing.String()+"?", "Close the round", "No bid is taken after the close.")
	if closing.Final {
		ask.Text += " This ends the clock."
	}
	silence := " A bidder with no bid leaves the clock."
	if closing.Phase == auction.ClockPhase && f.Format().PostedPrices {
		if closing.Number > 1 {
			ask.Text += " The changes are processed, and give the posted prices."
			silence = " A bidder with no bid asks to drop all that it holds, at the start of the range."
		}
		ask.Text += " If no product then has excess demand, the clock ends and each bidder wins what it holds."
	}
	overview, err := f.client.Overview(f.ctx)
	var missing []string
	for _, b := range overview.Bidders {
		if b.Expected && !b.HasBid {
			missing = append(missing, b.Bidder)
		}
	}
	if len(missing) > 0 {
		ask.Warning = "There is no bid from " + display.Series(missing, 8) + "."
		if closing.Phase == auction.ClockPhase {
			ask.Drastic = true
			ask.Warning += silence
		}
	}
	return ask, err
}

func reviewSchedule(f *form) (*proposal, error) {
	if f.text("stop") != "" {
		return atOnce(auction.SetSchedule{}, "Stop the schedule?", "Stop it")
	}
	round, err := f.seconds("minutes", "the length of a round")
	if err != nil || round == 0 {
		return nil, invalid("give the length of a round as a number of minutes")
	}
	pause, err := f.seconds("break", "the length of a break")
	if err != nil {
		return nil, err
	}
	percent, err := f.percent()
	s := auction.SetSchedule{RoundSeconds: round, BreakSeconds: pause, Percent: percent}
	text := "Rounds then open and close by themselves, with " + present.Schedule(s) +
		", until the clock ends or you step in."
	return propose(s, "Run the clock by a schedule?", "Start the schedule",
		"If no round is open and no schedule runs, the next round opens at once. "+text), err
}

func reviewPause(f *form) (*proposal, error) {
	return atOnce(auction.Pause{Reason: f.text("reason")}, "Pause the auction?", "Pause")
}

func reviewResume(*form) (*proposal, error) {
	return atOnce(auction.Resume{}, "Resume the auction?", "Resume")
}

func atOnce(command auction.Command, title, button string) (*proposal, error) {
	return &proposal{Command: command, Title: title, Button: button, AtOnce: true}, nil
}

func reviewRetry(f *form) (*proposal, error) {
	retry := auction.RetrySolve{RoundID: f.round(), WithoutProof: f.text("without_proof") != ""}
	ask := propose(retry, "Solve "+retry.String()+" again?", "Solve again",
		"Each winner is told its result as soon as it is verified.")
	if retry.WithoutProof {
		ask.Warning = "The service solves the round itself, and the log will show that nothing was proved."
	}
	return ask, nil
}

// irreversible asks about a command that ends or voids something, and so needs a reason.
func (f *form) irreversible(command auction.Command, title, button, warning string) (*proposal, error) {
	if f.text("reason") == "" {
		return nil, invalid("give a reason, which the log keeps")
	}
	return &proposal{
		Command: command, Title: title, Button: button, Drastic: true,
		Facts: present.Facts{}.With("Reason", f.text("reason")), Warning: warning + " This cannot be undone.",
	}, nil
}

func reviewExclude(f *form) (*proposal, error) {
	bidder := f.fields.Get("bidder")
	if bidder == "" {
		return nil, invalid("choose the bidder")
	}
	warning := "All of its bids become void, and it can make no more."
	switch {
	case !f.Format().PostedPrices:
	case f.InClock():
		warning = "Its demand is removed at once, and it can bid no more. " +
			"Posted prices do not fall, so licences may go unsold."
	default:
		warning = "Any licences that it has won go unsold. The other winners keep theirs, at the same base prices."
		if f.Setup.AssignsBlocks() {
			warning += " The assignment stage starts again, without the bids made in it so far."
		}
	}
	return f.irreversible(auction.Exclude{Bidder: bidder, Reason: f.text("reason")},
		"Exclude "+bidder+"?", "Exclude the bidder", warning)
}

func reviewRollBack(f *form) (*proposal, error) {
	round, err := strconv.Atoi(f.text("to"))
	if err != nil {
		return nil, invalid("give the last clock round that is to stand, or 0 for none")
	}
	warning := fmt.Sprintf("Every bid and result from round %d on is set aside.", round+1)
	if f.Format().PostedPrices {
		warning += " Demand, eligibility and posted prices go back to what they were before that round."
	}
	return f.irreversible(auction.RollBack{Round: round, Reason: f.text("reason")},
		fmt.Sprintf("Hold clock round %d again?", round+1), "Roll back", warning)
}

func reviewPublish(f *form) (*proposal, error) {
	if !f.is(protocol.StepFinished) {
		return nil, invalid("the auction has no final result to publish")
	}
	return &proposal{
		Command: auction.Publish{}, Title: "Publish the result?", Button: "Publish", Facts: f.Figures(),
		Warning: "Everyone then sees the winners and their prices. This cannot be undone.",
	}, nil
}

func reviewCancel(f *form) (*proposal, error) {
	return f.irreversible(auction.Cancel{Reason: f.text("reason")},
		"Cancel the auction?", "Cancel the auction", "Nothing is sold.")
}
