package aggregate

import "github.com/coreclock/coreclock/auction"

// The versions of the rules. An auction records the latest of its kind when it
// opens, and keeps it for good.
//
// A new setting whose default is the earlier behaviour needs no new version, and
// nor does a new command. Add one when a command that used to be accepted is to
// be refused, or is to make a different event, and apply the changed rule only
// where s.rulesVersion is at least the new version.
const (
	// firstRules is the version of the first release.
	firstRules = 1
	// breakRules changed two rules of the break between clock rounds. A change of
	// schedule leaves the break its length, and an excluded bidder's demand no
	// longer makes a price rise.
	breakRules = 2
)

// latestRules returns the version under which this release opens an auction. A
// kind whose rules have not changed keeps its version, so older releases still read it.
func latestRules(kind auction.Kind) int {
	if kind == auction.WholeAuction {
		return breakRules
	}
	return firstRules
}

// RulesVersion returns the version of the rules that the auction opened under,
// counted from 1. It is 0 for an auction that has not been opened.
func (s *State) RulesVersion() int { return s.rulesVersion }
