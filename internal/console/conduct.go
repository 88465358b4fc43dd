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
	if file.Kind == "" && file.Bids != nil {
		file.Kind = auction.SealedSet
	}
	if file.ID != f.Holder.Auction {
		return nil, invalid("the file is for auction %q, and this page is for %q", file.ID, f.Holder.Auction)
	}
	if fault, ok := errors.AsType[*auction.InvalidError](file.WithDefaults().Validate()); ok {
		return nil, invalid("%s: %s", file.Locate(fault.Place), fault.Cause)
	}
	return &proposal{
		Command: auction.OpenAuction{Setup: file.Setup}, Title: "Open the auction?", Button: "Open the auction",
		Text:  "Its products, bidders and rules cannot be changed afterwards. Any bids in the file are not sent.",
		Facts: present.Facts{}.With("Products", display.Number(len(file.Products))).With("Bidders", display.Number(len(file.WithDefaults().Bidders))),
	}, nil
}

func reviewSealed(f *form) (*proposal, error) {
	_, command, notes, err := f.readTable(auction.SealedPhase)
	if err != nil {
		return nil, invalid("%v", err)
	}
	return &proposal{
		Command: command, Title: "Hand in " + display.Count(len(command.(auction.SealedBids).Bids), "sealed bid") + "?", Button: "Hand them in",
		Text: "They replace any that were handed in before.", Warning: strings.Join(notes, ". "),
	}, nil
}

func reviewOpen(f *form) (*proposal, error) {
	open := auction.OpenRound{RoundID: f.round()}
	length, err := f.length("minutes", "the round's length")
	if err != nil {
		return nil, err
	}
	if open.Percent, err = f.percent(); err != nil {
		return nil, err
	}
	ask := &proposal{Title: "Open " + open.String() + "?", Button: "Open the round", Text: "It stays open until you close it."}
	if length > 0 {
		open.Deadline = time.Now().Add(length).Truncate(time.Second)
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
	typed := f.fields["price"]
	if len(typed) == len(f.Setup.Products) && strings.TrimSpace(strings.Join(typed, "")) != "" {
		for i, p := range f.Setup.Products {
			if strings.TrimSpace(typed[i]) == "" {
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
	for _, p := range f.Setup.Products {
		if now := f.Status.Prices[p.ID]; now != prices[p.ID] {
			changes.Add(p.ID, f.money(now), f.money(prices[p.ID]))
		}
	}
	if len(changes.Rows) == 0 {
		return nil, nil
	}
	return changes, nil
}

func reviewExtend(f *form) (*proposal, error) {
	more, err := f.length("minutes", "the further time")
	if err != nil || more == 0 {
		return nil, invalid("give the further time as a number of minutes")
	}
	from := f.Status.Deadline
	if from.IsZero() {
		from = time.Now().Truncate(time.Second)
	}
	return &proposal{
		Command: auction.ExtendRound{RoundID: f.round(), Deadline: from.Add(more)}, Button: "Set the deadline",
		Title: "Close " + f.round().String() + " at " + clockTime(from.Add(more)) + "?", Text: "A deadline can be moved later, and never earlier.",
	}, nil
}

func reviewClose(f *form) (*proposal, error) {
	closing := auction.CloseRound{RoundID: f.round(), Final: f.text("final") != ""}
	ask := &proposal{Command: closing, Title: "Close " + closing.String() + "?", Button: "Close the round", Text: "No bid is taken after the close."}
	if closing.Final {
		ask.Text += " This ends the clock."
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
			ask.Warning += " A bidder with no bid leaves the clock."
		}
	}
	return ask, err
}

func reviewSchedule(f *form) (*proposal, error) {
	if f.text("stop") != "" {
		return &proposal{Command: auction.SetSchedule{}, Title: "Stop the schedule?", Button: "Stop it", AtOnce: true}, nil
	}
	round, err := f.length("minutes", "the length of a round")
	if err != nil || round == 0 {
		return nil, invalid("give the length of a round as a number of minutes")
	}
	pause, err := f.length("break", "the length of a break")
	if err != nil {
		return nil, err
	}
	percent, err := f.percent()
	s := auction.SetSchedule{RoundSeconds: int(round / time.Second), BreakSeconds: int(pause / time.Second), Percent: percent}
	return &proposal{
		Command: s, Title: "Run the clock by a schedule?", Button: "Start the schedule",
		Facts: present.Facts{}.With("Each round", present.Seconds(s.RoundSeconds)).With("Each break", present.Seconds(s.BreakSeconds)),
		Text:  "If no round is open, the next one opens at once. Rounds then open and close by themselves until the clock ends or you step in.",
	}, err
}

func reviewPause(f *form) (*proposal, error) {
	return &proposal{Command: auction.Pause{Reason: f.text("reason")}, Title: "Pause the auction?", Button: "Pause", AtOnce: true}, nil
}

func reviewResume(*form) (*proposal, error) {
	return &proposal{Command: auction.Resume{}, Title: "Resume the auction?", Button: "Resume", AtOnce: true}, nil
}

func reviewRetry(f *form) (*proposal, error) {
	retry := auction.RetrySolve{RoundID: f.round(), WithoutProof: f.text("without_proof") != ""}
	ask := &proposal{Command: retry, Title: "Solve " + retry.String() + " again?", Button: "Solve again", Text: "Each winner is told its result as soon as it is verified."}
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
	return f.irreversible(auction.Exclude{Bidder: bidder, Reason: f.text("reason")},
		"Exclude "+bidder+"?", "Exclude the bidder",
		"All of its bids become void, and it can make no more.")
}

func reviewRollBack(f *form) (*proposal, error) {
	round, err := strconv.Atoi(f.text("to"))
	if err != nil {
		return nil, invalid("give the last clock round that is to stand, or 0 for none")
	}
	return f.irreversible(auction.RollBack{Round: round, Reason: f.text("reason")},
		fmt.Sprintf("Hold clock round %d again?", round+1), "Roll back",
		fmt.Sprintf("Every bid and result from round %d on is set aside.", round+1))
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
