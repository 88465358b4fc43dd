package format

import (
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// ClockBidIn returns a bidder's bid in a clock round. It is zero if there is none.
func ClockBidIn(position auction.Position, round int) (bid auction.ClockEntry, found bool) {
	// The round that is asked for is nearly always the latest.
	for _, entry := range slices.Backward(position.Clock) {
		if entry.Round == round {
			return entry, true
		}
	}
	return bid, false
}

// AssignmentIn returns a bidder's part in an assignment round. It is zero for any other round, or if it has none.
func AssignmentIn(position auction.Position, round auction.RoundID) (part auction.AssignmentEntry, found bool) {
	for _, entry := range position.Assignments {
		if AssignmentID(entry.Round) == round {
			return entry, true
		}
	}
	return part, false
}
