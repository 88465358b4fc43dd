package aggregate

// The versions of the rules. An auction records the latest when it opens, and
// keeps it for good.
//
// A new setting whose default is the earlier behaviour needs no new version, and
// nor does a new command. Add one when a command that used to be accepted is to
// be refused, or is to make a different event, and apply the changed rule only
// where s.rulesVersion is at least the new version.
const (
	// firstRules is the version of the first release.
	firstRules = 1
	// latestRules is the version under which this release opens an auction.
	latestRules = firstRules
)

// RulesVersion returns the version of the rules that the auction opened under,
// counted from 1. It is 0 for an auction that has not been opened.
func (s *State) RulesVersion() int { return s.rulesVersion }
