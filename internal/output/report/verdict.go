package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/audit"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// This file words the head of a certificate: the verdict, and a line on each topic.

// faults has a clause for each kind of difference that is certain.
func (c Certificate) faults(principal findingWords) []string {
	faults := faultsOf(principal)
	if clock, isClock := principal.(clockWords); isClock && clock.roundsFault() != "" {
		faults = slices.Insert(faults, 0, clock.roundsFault())
	}
	if n := c.roundsFaulted(); n > 0 {
		faults = append(faults, "it is wrong in "+display.Count(n, "assignment round"))
	}
	if n := c.wrongFigures(); n > 0 {
		faults = append(faults, "it has "+display.Count(n, "wrong figure"))
	}
	return faults
}

// verdict returns a class, and one sentence that has each kind of fault.
func (c Certificate) verdict(principal findingWords) (class, sentence string) {
	faults, breaches := c.faults(principal), len(c.sureBreaches())
	broken := "the rules were broken " + times(breaches)
	subject := "The published result"
	if len(c.NotChecked) > 0 {
		subject = "As far as it could be checked, the published result"
	}
	switch {
	case faults != nil:
		if breaches > 0 {
			faults = append(faults, broken)
		}
		return "differs", "The published result is not the one that the rules give: " +
			strings.Join(faults, ", and ") + "."
	case c.doubt() != "" && breaches > 0:
		return "differs", c.doubt() + " Also, " + broken + "."
	case c.doubt() != "":
		return "qualified", c.doubt()
	case breaches > 0 && c.Clock != nil && c.Clock.Winners == nil:
		return "differs", "The published result could not be reconstructed, since " + broken + "."
	case breaches > 0:
		return "differs", subject + " follows from the bids that count, but " + broken + "."
	case c.Verdict != audit.Same:
		return "qualified", subject + " cannot be faulted, though it breaks a tie otherwise than coreclock does."
	case len(c.NotChecked) > 0:
		return "qualified", subject + " is the one that the rules give, and no breach was found."
	}
	return "same", subject + " is the one that the rules give, and no bid or price broke them."
}

// Shortfall says in a few words why the verdict is not [audit.Same].
func (c Certificate) Shortfall() string {
	principal := c.principal(stageWords{Findings: c.Findings})
	switch differs, isBroken := c.faults(principal) != nil, len(c.sureBreaches()) > 0; {
	case differs && isBroken:
		return "the audit found a breach and a difference"
	case differs:
		return "the audit found a difference"
	case isBroken:
		return "the audit found a breach"
	case c.doubt() != "":
		return "the audit could neither confirm nor fault the published result"
	}
	return "the audit found no fault, but the published result breaks a tie otherwise than coreclock does"
}

// doubt says what differs and may yet be right, and what would settle it.
func (c Certificate) doubt() string {
	switch isClock := c.Clock != nil; {
	case isClock && c.Clock.UntriedFrom > 0 && (c.Clock.Differences != nil || len(c.sureBreaches()) < len(c.Breaches) ||
		c.Allocation != nil && c.Allocation.TieMayExplain || c.Prices != nil && c.Prices.TieMayExplain):
		return "The published result could be neither confirmed nor faulted. It fits no order of the tied changes " +
			"that was tried, and only the random numbers that the auction drew can settle it."
	case len(c.sureBreaches()) < len(c.Breaches):
		return "The published result could be neither confirmed nor faulted. Some rows do not fit the outcome " +
			"that the rules give the round before, and only what the auction announced can settle it."
	case isClock && c.Clock.Tied != nil && c.tieMayExplain():
		return "Some published prices are not those that the rules give. A tie may explain that, " +
			"and only the auction's random numbers and the winners' blocks can settle it."
	case c.tieMayExplain():
		return "Some published prices are not those that the rules give. A tie may explain that, " +
			"and only the winners' packages and blocks can settle it."
	}
	return ""
}

func (c Certificate) sureBreaches() []audit.Breach {
	return slices.DeleteFunc(slices.Clone(c.Breaches), func(b audit.Breach) bool { return b.Unsure })
}

func (c Certificate) wrongFigures() (n int) {
	for _, d := range c.Differences {
		if !d.TieMayExplain {
			n++
		}
	}
	return n
}

func (c Certificate) tieMayExplain() bool {
	inPrices := func(f audit.Findings) bool { return f.Prices != nil && f.Prices.TieMayExplain }
	return inPrices(c.Findings) || c.wrongFigures() < len(c.Differences) ||
		slices.ContainsFunc(c.Assignment, func(r audit.AssignmentRound) bool { return inPrices(r.Findings) })
}

func times(n int) string {
	if n == 1 {
		return "once"
	}
	return display.Count(n, "time")
}

func (c Certificate) roundsFaulted() (n int) {
	for _, round := range c.Assignment {
		if faultsOf(stageWords{Findings: round.Findings}) != nil {
			n++
		}
	}
	return n
}

func (c Certificate) summary(stage stageWords, principal findingWords) []answer {
	answers := []answer{{"Breaches", "None", false}}
	if sure := len(c.sureBreaches()); sure < len(c.Breaches) {
		text := fmt.Sprintf("%s certain, and %s in doubt", display.Number(sure), display.Number(len(c.Breaches)-sure))
		answers[0] = answer{"Breaches", text, sure > 0}
	} else if sure > 0 {
		answers[0] = answer{"Breaches", display.Number(sure), true}
	}
	if c.Clock != nil {
		answers = append(answers, clockWords{stage, c.Clock}.roundsAnswer())
	}
	if c.Allocation != nil || c.Clock != nil {
		answers = append(answers, answer{"Winners", principal.allocationAnswer(), principal.allocationFault() != ""},
			answer{"Prices", principal.priceAnswer(), principal.priceFault() != ""})
	}
	if len(c.ExplainedBy) > 0 {
		answers = append(answers, answer{"Explained by", stage.changes(), false})
	}
	if c.AsBid != nil {
		asBid := stageWords{stage.Words, *c.AsBid}
		text := fmt.Sprintf("Winners: %s. Prices: %s.", asBid.allocationAnswer(), asBid.priceAnswer())
		if !asBid.IsSame() {
			text += " Explained by " + cmp.Or(asBid.changes(), "no setting") + "."
		}
		answers = append(answers, answer{"With unlawful bids", text, false})
	}
	if len(c.Assignment) > 0 {
		answers = append(answers, c.assignmentAnswer())
	}
	if n := len(c.Differences); n > 0 {
		text := display.Number(n) + " not as the rules give"
		answers = append(answers, answer{"Other figures", text, c.wrongFigures() > 0})
	}
	if n := len(c.NotChecked); n > 0 {
		answers = append(answers, answer{"Not checked", display.Count(n, "thing") + ", listed below", false})
	}
	return answers
}

func (c Certificate) assignmentAnswer() answer {
	const topic = "Assignment rounds"
	rounds, inPart := len(c.Assignment), 0
	if wrong := c.roundsFaulted(); wrong > 0 {
		return answer{topic, present.OutOf(wrong, rounds) + " wrong", true}
	}
	for _, r := range c.Assignment {
		if r.Allocation == nil || r.Prices == nil || slices.ContainsFunc(r.Prices.Winners, isUnpriced) {
			inPart++
		}
	}
	if inPart > 0 {
		return answer{topic, present.OutOf(inPart, rounds) + " could be judged only in part", false}
	}
	return answer{topic, "No fault in " + display.Count(rounds, "round"), false}
}
