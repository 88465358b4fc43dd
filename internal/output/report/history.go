package report

import (
	"fmt"
	"slices"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/rulebook"
	"github.com/coreclock/coreclock/internal/present"
)

// History holds what a report needs from the log and the auction's state does
// not keep: when each stage was held, and when anyone stepped in. The zero value
// is ready to use, and stands for an auction that has no log.
type History struct {
	narrator present.Narrator
	// periods are the stages in the order in which they began.
	periods []period
	// interventions are for the auctioneer alone, since they name bidders and reasons.
	interventions []intervention
	// rollBacks are for every reader, and so have no reason.
	rollBacks []intervention
	// exclusions has the reason for each, by bidder.
	exclusions map[string]string
}

type period struct {
	name     string
	from, to time.Time
}

type intervention struct {
	at       time.Time
	sentence string
}

var phaseNames = map[auction.Phase]string{
	auction.ClockPhase: "Clock rounds", auction.SupplementaryPhase: "Supplementary round",
	auction.AssignmentPhase: "Assignment rounds", auction.SealedPhase: "Sealed bids",
}

// Add takes in the log's next event.
func (h *History) Add(record events.Record) {
	// Dates come only from events that everyone hears of, and never from a bid.
	//exhaustive:ignore Other events give no date.
	switch e := record.Body.(type) {
	case events.Excluded:
		if h.exclusions == nil {
			h.exclusions = map[string]string{}
		}
		h.exclusions[e.Bidder] = e.Reason
	case events.RolledBack:
		public := record
		public.Body = events.RolledBack{RollBack: auction.RollBack{Round: e.Round}}
		h.rollBacks = append(h.rollBacks, intervention{record.Time, h.narrator.Sentence(public)})
	case events.RoundOpened:
		h.extend(phaseNames[e.Phase], record.Time)
	case events.ClockClosed:
		h.extend(phaseNames[e.Phase], record.Time)
	case events.StageClosed:
		h.extend(phaseNames[e.Phase], record.Time)
	case events.Published:
		h.extend("Result published", record.Time)
	case events.Cancelled:
		h.extend("Auction cancelled", record.Time)
	}
	if sentence := h.narrator.Sentence(record); present.IsIntervention(record) {
		h.interventions = append(h.interventions, intervention{record.Time, sentence})
	}
}

func (h *History) extend(name string, to time.Time) {
	if last := len(h.periods) - 1; last >= 0 && h.periods[last].name == name {
		h.periods[last].to = to
	} else {
		h.periods = append(h.periods, period{name, to, to})
	}
}

// dates is the span of the whole auction. It is empty if there is no log.
func (h *History) dates() string {
	if len(h.periods) == 0 {
		return ""
	}
	return days(h.periods[0].from, h.periods[len(h.periods)-1].to)
}

// days writes a span of dates in UTC, as in "14 January to 13 February 2014".
func days(from, to time.Time) string {
	const full = "2 January 2006"
	from, to = from.UTC(), to.UTC()
	switch {
	case from.Format(full) == to.Format(full):
		return to.Format(full)
	case from.Year() == to.Year():
		return from.Format("2 January") + " to " + to.Format(full)
	}
	return from.Format(full) + " to " + to.Format(full)
}

// conductPassages gives the timetable and the roll-backs to everyone, and all interventions to the auctioneer.
func (r *view) conductPassages() []passage {
	h := r.options.History
	if len(h.periods) == 0 {
		return nil
	}
	timetable := display.NewTable("Stage").Figures("Dates in the log (UTC)")
	for _, p := range h.periods {
		timetable.Add(p.name, days(p.from, p.to))
	}
	passages := []passage{{Heading: "Timetable", Table: timetable}}
	heading, listed := "Interventions", h.interventions
	if !r.reader.SeesAll() {
		heading, listed = "Roll-backs", h.rollBacks
	}
	p := passage{Heading: heading, Table: display.NewTable("What happened").Figures("When (UTC)")}
	for _, i := range listed {
		p.Table.Add(i.sentence, i.at.UTC().Format("2 Jan 2006, 15:04:05"))
	}
	if len(h.rollBacks) > 0 {
		p.Text = "Rounds that a roll-back set aside are in the log, and not in this report. "
	}
	if r.posted && r.reader.SeesAll() && len(h.exclusions) > 0 {
		p.Text += "An exclusion removes a bidder's demand at once. Posted prices stay, and so do the rounds that had " +
			"closed. After the clock has ended, its licences go unsold and the assignment stage starts again."
	}
	switch {
	case len(listed) > 0:
		passages = append(passages, p)
	case r.reader.SeesAll():
		const none = "There were none: no pause, extension, exclusion or roll-back."
		passages = append(passages, passage{heading, none, nil})
	}
	return passages
}

// exclusion reports whether a bidder whose position the reader may see was
// excluded. The effect ends a sentence that says so, and adds the reason if the log gave one.
func (r *view) exclusion(bidder string) (effect string, excluded bool) {
	if !slices.ContainsFunc(r.positions, func(p auction.Position) bool { return p.Bidder == bidder && p.Excluded }) {
		return "", false
	}
	if effect = "which voided all of its bids."; r.posted {
		effect = "which removed all of its demand."
	}
	if given := r.options.History.exclusions[bidder]; given != "" {
		effect += " The reason given: " + given
	}
	return effect, true
}

// rulePassages gives the rules in force, as far as the reader's part of the set-up has them.
func (r *view) rulePassages() []passage {
	intro := passage{Heading: "The rules in force"}
	if book, found := auction.BookNamed(rulebook.BookOf(r.rules)); found {
		intro.Text = fmt.Sprintf("The settings are those of the rule book %s (%s).", book.Name, book.About)
	}
	intro.Table = display.NewTable("Rule")
	for _, topic := range rulebook.Topics(r.setup) {
		intro.Table.Add(topic.Text).Notes = []display.Item{{Label: topic.Name}}
	}
	passages := []passage{intro}
	if limits := rulebook.Limits(r.setup); len(limits) > 0 {
		passages = append(passages, passage{Heading: "Limits on what could be won", Table: sentences("Limit", limits)})
	}
	return passages
}
