package console

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/protocol"
)

// This file words interventions. The projector has decided who hears of each. An announcement is read
// long after its time, so it says what happened, and leaves what comes next to the headline.

// shownMinor is how many of the latest announcements stay unfolded, beside those that void something.
const shownMinor = 2

func isIntervention(m protocol.Message) bool {
	return m.Schedule != nil || slices.Contains([]protocol.Type{
		protocol.RolledBack, protocol.Paused, protocol.Resumed, protocol.RoundExtended, protocol.ExtensionUsed,
		protocol.Excluded, protocol.ResultsSetAside, protocol.Cancelled,
	}, m.Type)
}

type announcement struct {
	// ID stays the same from one update to the next, so that a screen reader hears each only once.
	ID   string
	Type protocol.Type
	Time time.Time
	// Title is a few words, and Text the rest.
	Title, Text string
	// Voids says that bids or results no longer count.
	Voids bool
}

// announcements has the newest first. Current ones are those since a round last closed.
type announcements struct{ Current, Earlier []announcement }

// Announcements are all the interventions that the reader has been told of.
func (v *view) Announcements() (all announcements) {
	heard, lastClose := v.interventions()
	minor := 0
	for i := len(heard) - 1; i >= 0; i-- {
		a := v.announce(heard[i], heard[:i])
		isOwnExclusion := a.Type == protocol.Excluded && v.Position != nil
		if isOwnExclusion || !a.Time.Before(lastClose) && (a.Voids || minor < shownMinor) {
			all.Current = append(all.Current, a)
		} else {
			all.Earlier = append(all.Earlier, a)
		}
		if !a.Voids {
			minor++
		}
	}
	return all
}

// Folded names what the earlier announcements hold, so that a grave one is not missed.
func (a announcements) Folded() string {
	var grave []string
	for _, earlier := range a.Earlier {
		if title := strings.ToLower(earlier.Title); earlier.Voids && !slices.Contains(grave, title) {
			grave = append(grave, title)
		}
	}
	text := display.Count(len(a.Earlier), "earlier announcement")
	if grave != nil {
		text += " (" + strings.Join(grave, ", ") + ")"
	}
	return text
}

// interventions returns those that the reader may know of, in order, and when a round last closed.
func (v *view) interventions() (heard []entry, lastClose time.Time) {
	heard, lastClose = slices.Clone(v.public.interventions), v.public.lastClose
	for _, e := range v.record {
		switch {
		case e.Type == protocol.RoundClosed:
			lastClose = e.Time
		case v.Holder.SeesAll() && isIntervention(e.Message), e.Type == protocol.Excluded:
			heard = append(heard, e)
		case e.Type == protocol.ExtensionUsed:
			// This takes the place of the public word of the round's first use, which may be the same one.
			heard = append(slices.DeleteFunc(heard, func(public entry) bool {
				return public.Type == e.Type && public.round() == e.round() && public.Reruns == e.Reruns
			}), e)
		}
	}
	slices.SortStableFunc(heard, func(a, b entry) int { return a.Time.Compare(b.Time) })
	return heard, lastClose
}

// announce words an intervention, which follows the entries before it.
func (v *view) announce(e entry, before []entry) announcement {
	a := announcement{ID: fmt.Sprintf("%.6s-%d", e.Topic, e.Number), Type: e.Type, Time: e.Time}
	var text []string
	say := func(format string, args ...any) { text = append(text, sentence(fmt.Sprintf(format, args...))) }
	// No other message is an intervention.
	//exhaustive:ignore
	switch e.Type {
	case protocol.RolledBack:
		a.Title, a.Voids = "Rolled back", true
		if e.Round == 0 {
			say("the auction went back to its start. Every bid and result from before this is void")
		} else {
			say("the auction went back to the end of %s. Every bid and result that had followed it is void", e.round())
		}
	case protocol.Excluded:
		a.Title, a.Voids = "Exclusion", true
		say("%s excluded, with every bid made void", v.subject(e.Bidder, "were", "was"))
		if e.setsAside {
			say("%s", v.setAsideText())
		}
	case protocol.ResultsSetAside:
		a.Title, a.Voids = "Results set aside", true
		say("a bidder was excluded after the close. %s", v.setAsideText())
	case protocol.Cancelled:
		a.Title, a.Voids = "Cancelled", true
		say("the auctioneer ended the auction with no sale")
	case protocol.Paused:
		if a.Title = "Paused"; e.Outage {
			say("the service was down around the deadline, so it paused the auction to give that time back")
		} else {
			say("the auctioneer paused the auction")
		}
	case protocol.Resumed:
		if a.Title = "Resumed"; e.Deadline.IsZero() {
			say("the auctioneer ended the pause")
		} else if pausedForOutage(before) {
			say("the time lost to the outage was given back, with the deadline %s", clockTime(e.Deadline))
		} else {
			say("the round went on, with the deadline %s", clockTime(e.Deadline))
		}
	case protocol.RoundExtended:
		if a.Title = "New deadline"; e.Seconds > 0 {
			a.Title = "More time"
			say("the auctioneer added %s to the time that %s has after the pause", present.Seconds(e.Seconds), e.round())
		} else if endsInPause(before) {
			say("the auctioneer gave %s until %s at least", e.round(), clockTime(e.Deadline))
		} else {
			say("the auctioneer gave %s until %s", e.round(), clockTime(e.Deadline))
		}
	case protocol.ExtensionUsed:
		a.Title = "Extension"
		used := "used an extension right"
		if e.Receipt != nil && e.Receipt.Actor.Role == auction.TimerRole {
			used = "had not bid by the deadline, and so " + used
		}
		say("%s in %s, until %s", v.subject(e.Bidder, used, used), e.round(), clockTime(e.ExtendedUntil))
	case protocol.RoundOpened:
		say("the auctioneer opened %s", e.round())
	}
	if s := e.Schedule; s != nil && s.RoundSeconds > 0 {
		a.Title = "New schedule"
		say("the clock was set to run by itself, with %s", present.Schedule(*s))
	} else if s != nil {
		a.Title = cmp.Or(a.Title, "Schedule stopped")
		say("rounds stopped opening by themselves")
	}
	if e.Reason != "" && !e.Outage {
		say("the reason given: %s", e.Reason)
	}
	a.Text = strings.Join(text, " ")
	return a
}

// subject starts a sentence about a bidder, who may be the reader or may have no name.
func (v *view) subject(bidder, verbForYou, verb string) string {
	switch bidder {
	case "":
		return "a bidder " + verb
	case v.Holder.Bidder:
		return "you " + verbForYou
	}
	return "bidder " + bidder + " " + verb
}

func (v *view) setAsideText() string {
	_, solves := v.Format().SolvedRound()
	switch assigns := v.Setup.AssignsBlocks() && v.Format().MayAssign; {
	case solves && assigns:
		return "The winners, the prices and any assignment bids were set aside, to be found again without that bidder"
	case solves:
		return "The winners and prices were set aside, to be found again without that bidder"
	case assigns:
		return "The other winners kept their licences and base prices, and the assignment stage started again"
	}
	return "The other winners kept their licences and prices"
}

// endsInPause reports whether the auction is paused after the entries.
func endsInPause(entries []entry) bool {
	for _, e := range slices.Backward(entries) {
		if e.Type == protocol.Paused || e.Type == protocol.Resumed {
			return e.Type == protocol.Paused
		}
	}
	return false
}

// pausedForOutage reports whether the last pause among the entries was for an outage.
func pausedForOutage(entries []entry) bool {
	for _, e := range slices.Backward(entries) {
		if e.Type == protocol.Paused {
			return e.Outage
		}
	}
	return false
}
