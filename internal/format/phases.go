package format

import "github.com/coreclock/coreclock/auction"

// Phase is what the rounds of one phase have in common, in any format.
type Phase struct {
	// Numbered says that there can be several rounds, which are counted from 1.
	Numbered bool
	// Extensible says that a bidder may use an extension right.
	Extensible bool
}

var phases = map[auction.Phase]Phase{
	auction.ClockPhase:         {Numbered: true, Extensible: true},
	auction.SupplementaryPhase: {Extensible: true},
	auction.AssignmentPhase:    {Numbered: true},
	auction.SealedPhase:        {},
}

// PhaseOf looks a phase up by its name.
func PhaseOf(name auction.Phase) (phase Phase, known bool) {
	phase, known = phases[name]
	return phase, known
}

// ClockID names a clock round.
func ClockID(n int) auction.RoundID { return auction.RoundID{Phase: auction.ClockPhase, Number: n} }

// AssignmentID names an assignment round.
func AssignmentID(n int) auction.RoundID {
	return auction.RoundID{Phase: auction.AssignmentPhase, Number: n}
}
