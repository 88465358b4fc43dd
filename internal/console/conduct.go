package console

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/rulebook"
	"github.com/coreclock/coreclock/internal/present"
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
	file.Setup = file.ToOpenLive()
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
	ask.Text = strings.TrimSpace(ask.Text + " " + rulebook.RiseLimit(file.Rules.InForce()))
	return ask, nil
}

func reviewSealed(f *form) (*proposal, error) {
	file, err := f.readTable(auction.SealedPhase)
	if err != nil {
		return nil, err
	}
	bids := display.Count(len(file.command.(auction.SealedBids).Bids), "sealed bid")
	ask := propose(file.command, "Hand in "+bids+"?", "Hand them in", "They replace any that were handed in before.")
	ask.Warning = strings.Join(file.notes, ". ")
	return ask, nil
}

func reviewOpen(f *form) (p *proposal, err error) {
	open := auction.OpenRound{RoundID: f.round()}
	if open.Seconds, err = f.seconds("minutes", "the round's length"); err != nil {
		return nil, err
	}
	if open.Percent, err = f.percent(); err != nil {
		return nil, err
	}
	// The page has shown the next prices at the schedule's rise.
	open.Percent = cmp.Or(open.Percent, f.schedule().Percent)
	if err := f.addTypedPrices(&open); err != nil {
		return nil, err
	}
	p, _, err = f.conduct(open, "Open "+open.String()+"?", "Open the round")
	if p.Text = "It stays open until you close it."; open.Seconds > 0 {
		p.Text = "It closes by itself " + present.Seconds(open.Seconds) + " after it opens."
	}
	p.Text = strings.TrimSpace(f.roundSubject() + " " + p.Text)
	return p, err
}

// addTypedPrices gives the command all of its prices, if the auctioneer has typed any.
func (f *form) addTypedPrices(open *auction.OpenRound) error {
	typed := f.typedPrices(f.fields)
	if len(typed) == 0 {
		return nil
	}
	prices, err := f.client.NextPrices(f.ctx, *open)
	if err != nil {
		return err
	}
	for i, p := range f.Setup.Products {
		if typed[i] == "" {
			continue
		}
		if prices[p.ID], err = f.amount(typed[i]); err != nil {
			return invalid("the price of %s: %v", p.ID, err)
		}
	}
	open.Prices, open.Percent = prices, 0
	return nil
}

func reviewExtend(f *form) (*proposal, error) {
	more, err := f.seconds("minutes", "the further time")
	if err != nil || more == 0 {
		return nil, invalid("give the further time as a number of minutes")
	}
	if f.Status.Paused {
		// The pause would use up a deadline.
		add := auction.ExtendRound{RoundID: f.round(), Seconds: more}
		p, _, err := f.conduct(add, "Add "+present.Seconds(more)+" to "+add.String()+"?", "Add the time")
		p.Text = "After the pause, the round has that on top of any time that it had left. It cannot be taken back."
		return p, err
	}
	// The deadline may have passed while an extension right keeps the round open.
	from := time.Now().Truncate(time.Second)
	if f.Status.Deadline.After(from) {
		from = f.Status.Deadline
	}
	extend := auction.ExtendRound{RoundID: f.round(), Deadline: from.Add(time.Duration(more) * time.Second)}
	p, e, err := f.conduct(extend, "", "Set the deadline")
	p.Title = "Close " + extend.String() + " at " + clockTime(e.ClosesAt) + "?"
	p.Text = "A deadline can be moved later, and never earlier."
	switch {
	case e.ClosesAt.After(e.Deadline):
		p.Effects = append(p.Effects, notice{"caution", "The deadline becomes " + clockTime(e.Deadline) +
			". A bidder that has used an extension right has its extra time after that."})
	case f.rules.ExtensionRights > 0:
		p.Text += " An extension right can still make the round close later."
	}
	return p, err
}

func reviewClose(f *form) (*proposal, error) {
	closing := auction.CloseRound{RoundID: f.round(), Final: f.text("final") != ""}
	p, e, err := f.conduct(closing, "Close "+closing.String()+"?", "Close the round")
	if e.EndsClock {
		p.Title = "Close " + closing.String() + ", and end the clock?"
	}
	p.Text = strings.TrimSpace(f.roundSubject() + " No bid is taken after the close. " + whatFollows(e))
	return p, err
}

func reviewSchedule(f *form) (*proposal, error) {
	if f.text("stop") != "" {
		return atOnce(auction.SetSchedule{}, "Stop the schedule?", "Stop it")
	}
	round, err := f.seconds("minutes", "the length of a round")
	if err != nil || round == 0 {
		return nil, invalid("give the length of a round as a number of minutes")
	}
	s := auction.SetSchedule{RoundSeconds: round}
	if s.BreakSeconds, err = f.seconds("break", "the length of a break"); err != nil {
		return nil, err
	}
	if s.Percent, err = f.percent(); err != nil {
		return nil, err
	}
	p, e, err := f.conduct(s, "Run the clock by a schedule?", "Start the schedule")
	if f.Status.Schedule != nil {
		p.Title, p.Button = "Change the schedule?", "Change it"
	}
	p.Facts, p.Text = f.scheduleFacts(s), "Rounds open and close by themselves until the clock ends, or you step in."
	if f.EndsClock() {
		p.Text += " The schedule ends the clock when it closes a round that has no excess demand."
	}
	switch {
	case f.Status.Schedule == nil && e.Step == auction.StepWaiting && f.Status.ClockRound > 0:
		p.Effects = append(p.Effects,
			notice{"caution", "The schedule sets the next prices. Any that you have typed are not used."})
	case e.Step != auction.StepOpen:
	case e.Deadline.Equal(f.Status.Deadline):
		p.Text += " " + capital(e.String()) + " keeps its deadline."
	default:
		p.Text += " " + capital(e.String()) + " gets a whole round's time from when you confirm."
	}
	return p, err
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
	p, _, err := f.conduct(retry, "Solve "+retry.String()+" again?", "Solve again")
	if p.Text = "Each winner is told its result as soon as it is verified."; retry.WithoutProof {
		p.Effects = append(p.Effects,
			notice{"caution", "The service solves the round itself, and the log will show that nothing was proved."})
	}
	return p, err
}

// irreversible asks about a command that ends or voids something, and so needs a reason.
func (f *form) irreversible(command auction.Command, title, button string) (*proposal, auction.Effects, error) {
	p, e, err := f.conduct(command, title, button)
	if f.text("reason") == "" {
		err = invalid("give a reason, which the log keeps")
	}
	p.Drastic, p.Facts, p.Warning = true, p.Facts.With("Reason", f.text("reason")), "This cannot be undone."
	return p, e, err
}

func reviewExclude(f *form) (*proposal, error) {
	bidder := f.fields.Get("bidder")
	if bidder == "" {
		return nil, invalid("choose the bidder")
	}
	p, e, err := f.irreversible(auction.Exclude{Bidder: bidder, Reason: f.text("reason")},
		"Exclude "+bidder+"?", "Exclude the bidder")
	p.Text = "All of its bids become void, and it can make no more. It is told the reason."
	if f.Format().PostedPrices && !e.VoidsWinners {
		p.Text = "Its demand is removed at once, and it can bid no more. It is told the reason. " +
			"Posted prices do not fall, so licences may go unsold."
	}
	switch {
	case e.VoidsWinners && e.Phase == auction.AssignmentPhase:
		p.Text += " The assignment stage starts again."
	case e.VoidsWinners:
		p.Text += " " + whatFollows(e)
	}
	return p, err
}

func reviewRollBack(f *form) (*proposal, error) {
	round, err := strconv.Atoi(f.text("to"))
	if err != nil {
		return nil, invalid("give the last clock round that is to stand, or 0 for none")
	}
	p, e, err := f.irreversible(auction.RollBack{Round: round, Reason: f.text("reason")},
		fmt.Sprintf("Go back to the end of clock round %d?", round), "Roll back")
	if e.Step == auction.StepWaiting {
		p.Title = "Hold " + e.String() + " again?"
	}
	if p.Text = fmt.Sprintf("The auction stands as it did when clock round %d closed.", round); round == 0 {
		p.Text = "The auction stands as it did before its first round."
	}
	if f.Format().PostedPrices {
		p.Text += " Demand, eligibility and posted prices go back to what they were then."
	}
	p.Text += " Exclusions stay in force. Bidders are told, but not the reason."
	return p, err
}

func reviewPublish(f *form) (*proposal, error) {
	p, _, err := f.conduct(auction.Publish{}, "Publish the result?", "Publish")
	p.Facts, p.Warning = f.Figures(), "Everyone then sees the winners and their prices. This cannot be undone."
	return p, err
}

func reviewCancel(f *form) (*proposal, error) {
	p, _, err := f.irreversible(auction.Cancel{Reason: f.text("reason")}, "Cancel the auction?", "Cancel the auction")
	return p, err
}
