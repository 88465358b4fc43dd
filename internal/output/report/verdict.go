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

// verdict returns a class, and one sentence that has each kind of fault.
func (c Certificate) verdict(principal stageWords) (class, sentence string) {
	faults := principal.faults()
	if n := c.roundsFaulted(); n > 0 {
		faults = append(faults, "it is wrong in "+display.Count(n, "assignment round"))
	}
	if n := c.wrongFigures(); n > 0 {
		faults = append(faults, "it has "+display.Count(n, "wrong figure"))
	}
	broken := "the rules were broken " + times(len(c.Breaches))
	subject := "The published result"
	if len(c.NotChecked) > 0 {
		subject = "As far as it could be checked, the published result"
	}
	switch {
	case faults != nil:
		if len(c.Breaches) > 0 {
			faults = append(faults, broken)
		}
		return "differs", "The published result is not the one that the rules give: " +
			strings.Join(faults, ", and ") + "."
	case c.tieMayExplain():
		sentence = "Some published prices are not those that the rules give. A tie may explain that, " +
			"and only the winners' packages and blocks can settle it."
		if len(c.Breaches) > 0 {
			return "differs", sentence + " Also, " + broken + "."
		}
		return "qualified", sentence
	case len(c.Breaches) > 0:
		return "differs", subject + " follows from the bids that count, but " + broken + "."
	case c.Verdict != audit.Same:
		return "qualified", subject + " cannot be faulted, though it breaks a tie otherwise than coreclock does."
	case len(c.NotChecked) > 0:
		return "qualified", subject + " is the one that the rules give, and no breach was found."
	}
	return "same", subject + " is the one that the rules give, and no bid or price broke them."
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
		if (stageWords{Findings: round.Findings}).faults() != nil {
			n++
		}
	}
	return n
}

func (c Certificate) summary(principal stageWords) []answer {
	answers := []answer{{"Breaches", "None", false}}
	if n := len(c.Breaches); n > 0 {
		answers[0] = answer{"Breaches", display.Number(n), true}
	}
	if c.Allocation != nil {
		answers = append(answers, answer{"Winners", principal.allocationAnswer(), principal.allocationFault() != ""},
			answer{"Prices", principal.priceAnswer(), principal.priceFault() != ""})
	}
	if len(c.ExplainedBy) > 0 {
		answers = append(answers, answer{"Explained by", principal.changes(), false})
	}
	if c.AsBid != nil {
		asBid := stageWords{principal.Words, *c.AsBid}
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
