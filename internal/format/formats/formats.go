// Package formats says which format a set-up has. A new format is added here.
package formats

import (
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/clock"
	"github.com/coreclock/coreclock/internal/format/combinatorial"
	"github.com/coreclock/coreclock/internal/format/given"
	"github.com/coreclock/coreclock/internal/format/sealed"
)

var byKind = map[auction.Kind]format.Definition{
	auction.WholeAuction:     combinatorial.Definition,
	auction.SealedSet:        sealed.Allocation,
	auction.SingleAssignment: sealed.Assignment,
	auction.AssignmentStage:  given.Definition,
}

// Of returns the format of a set-up. It is zero if the set-up's kind is unknown.
func Of(setup auction.Setup) format.Definition {
	if setup.Kind == "" {
		setup = setup.WithDefaults()
	}
	definition := byKind[setup.Kind]
	if definition.Has(auction.ClockPhase) && setup.Rules.InForce().Format == auction.ClockFormat {
		return clock.Definition
	}
	return definition
}

// Phases lists all phases of an auction, in their order.
func Phases(setup auction.Setup) []auction.Phase {
	phases := slices.Clone(Of(setup).Phases)
	if setup.AssignsBlocks() {
		phases = append(phases, auction.AssignmentPhase)
	}
	return phases
}
