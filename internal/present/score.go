package present

import (
	"fmt"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
)

// Score is how one bidder did in a mock auction.
type Score struct {
	Bidder string
	// Player says that a person played it.
	Player bool
	// Robot is what it gets with the same values when robots play every bidder.
	Got, Robot Takings
	// Loss is set for a player that won nothing.
	Loss *Loss
}

// Takings are a package that was won, its value to the winner, and its base price.
type Takings struct {
	Package      auction.Package
	Value, Price auction.Money
}

func (t Takings) profit() auction.Money { return t.Value - t.Price }

// Loss is why a bidder won nothing.
type Loss struct {
	Excluded bool
	// LeftIn is the first clock round that it ended with nothing, or 0.
	LeftIn int
	// Bids counts its package bids. Missed is one that came near to winning: it had Bid
	// on that package, which was worth Value to it, and Needed would have won.
	Bids               int
	Missed             auction.Package
	Bid, Needed, Value auction.Money
}

// ScoreNote says how scores are counted.
const ScoreNote = "A robot bids straightforwardly for the same values, against robots. " +
	"Prices are base prices, since no block is worth more than another to a player."

// Score sets a player's takings beside a robot's.
func (w Words) Score(s Score, g Grid) *display.Table {
	t := display.NewTable("Played by", "Won").Figures("Value", "Price", "Profit").Named("Your result")
	t.Add(append([]string{"You"}, w.takings(s.Got, g)...)...).Class = "own"
	t.Add(append([]string{"A robot"}, w.takings(s.Robot, g)...)...)
	return t
}

// Scores has a row for each bidder.
func (w Words) Scores(scores []Score, g Grid) *display.Table {
	t := display.NewTable("Bidder", "Won").Figures("Value", "Price", "Profit", "If all were robots").Named("Scores")
	for _, s := range scores {
		row := t.Add(append(append([]string{s.Bidder}, w.takings(s.Got, g)...), w.Money(s.Robot.profit()))...)
		if s.Player {
			row.Class = "own"
		}
	}
	return t
}

func (w Words) takings(t Takings, g Grid) []string {
	return []string{g.Brief(t.Package), w.Money(t.Value), w.Money(t.Price), w.Money(t.profit())}
}

// Verdict tells a player how it compares with the robot, and a loser why it lost.
func (w Words) Verdict(s Score, g Grid) (sentences []string) {
	if s.Loss != nil {
		sentences = append(sentences, w.loss(*s.Loss, g))
	}
	switch lead := s.Got.profit() - s.Robot.profit(); {
	case lead > 0:
		return append(sentences, "You made "+w.Price(lead)+" more than a robot would have in your place.")
	case lead < 0:
		return append(sentences, "You made "+w.Price(-lead)+" less than a robot would have in your place.")
	}
	return append(sentences, "A robot would have made just as much in your place.")
}

func (w Words) loss(l Loss, g Grid) string {
	text := "You won nothing. "
	switch {
	case l.Excluded:
		return text + "The auctioneer excluded you, which voids all of your bids."
	case l.LeftIn == 1 && l.Bids == 0:
		return text + "You bid for nothing in round 1, which put you out of the auction."
	case l.Bids == 0:
		return text + fmt.Sprintf("You gave up your last licence in round %d, and others kept theirs.", l.LeftIn)
	case l.LeftIn > 0:
		text += fmt.Sprintf("You left the clock in round %d. ", l.LeftIn)
	}
	if l.Missed == nil {
		return text + "Your likeliest packages leave no room for a floor, so no amount would have won them."
	}
	text += fmt.Sprintf("Rivals' bids made more of the same licences. You bid %s for one package (%s), where it took "+
		"%s to win. ", w.Price(l.Bid), g.Brief(l.Missed), w.Price(l.Needed))
	if l.Needed > l.Value {
		return text + fmt.Sprintf("That is more than the %s that it was worth to you.", w.Price(l.Value))
	}
	return text + fmt.Sprintf("It was worth %s to you, so you could have afforded that.", w.Price(l.Value))
}

// PlayerScores is the end of a mock auction, for a terminal. With no players, it lists the robots.
func (w Words) PlayerScores(scores []Score, g Grid) (text string) {
	for _, s := range scores {
		if s.Player {
			text += "\n" + line("How %s did:", s.Bidder) + w.Style.Table(w.Score(s, g)) +
				w.Style.Bullets(w.Verdict(s, g))
		}
	}
	if text == "" {
		text = "\n" + w.Style.Table(w.Scores(scores, g))
	}
	return text + "\n" + w.Style.Paragraph(ScoreNote)
}
