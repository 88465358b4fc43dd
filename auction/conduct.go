package auction

// This file has the commands with which an auction is conducted beyond its
// ordinary rounds. None of them edits the log: each adds an event.

// MaxScheduleSeconds bounds the length of a scheduled round, and of a break: 30 days.
const MaxScheduleSeconds = 30 * 24 * 60 * 60

// Exclude voids all of a bidder's bids and floors, and refuses any more. If the
// allocation stage has closed, its result and all that followed no longer stand,
// and the auction waits at [StepFailed] for a [RetrySolve].
//
// In the [ClockFormat] the bidder's demand is removed at once, and the posted prices
// stay. If the clock has ended, the assignment stage starts again without the bidder.
type Exclude struct {
	Bidder string `json:"bidder" doc:"The bidder to exclude."`
	Reason string `json:"reason" doc:"Why. The bidder is told."`
}

// RollBack sets aside all that came after the end of a clock round. The auction
// then waits for the next round to be opened again. Exclusions stay in force.
type RollBack struct {
	// Round is the last clock round that still stands, or 0 for none.
	Round  int    `json:"round" doc:"The last clock round that still stands, or 0 to start again."`
	Reason string `json:"reason" doc:"Why. Only the auctioneer and the monitor are told."`
}

// UseExtension spends one of a bidder's [Rules.ExtensionRights], which gives that
// bidder alone more time in the open clock or supplementary round. The timer
// sends it for each bidder that has not bid when a clock round's deadline passes.
type UseExtension struct {
	RoundID
	Bidder    string    `json:"bidder,omitempty"`
	Signature Signature `json:"signature,omitzero"`
}

// SetSchedule makes clock rounds open and close by themselves, or with a
// RoundSeconds of 0 stops that. If no round is open, the next one opens at once,
// except that the break of a schedule in force runs to its end. If a round is open
// and has no deadline, it gets a whole round's length from now.
//
// The schedule ends with the clock, at a [RollBack], and when anyone but the timer
// opens a round. A pause holds it up, and an early close starts the break early.
type SetSchedule struct {
	RoundSeconds int `json:"round_seconds" doc:"How long each clock round is open. 0 stops the schedule."`
	BreakSeconds int `json:"break_seconds,omitempty" doc:"The time from a close to the opening of the next round."`
	// Percent is as in [OpenRound].
	Percent Percent `json:"percent,omitempty" doc:"The rise of a price with excess demand. The default is rules.increment."`
}

// Name implements [Command].
func (Exclude) Name() string { return "exclude" }

// Name implements [Command].
func (RollBack) Name() string { return "roll_back" }

// Name implements [Command].
func (UseExtension) Name() string { return "use_extension" }

// Name implements [Command].
func (SetSchedule) Name() string { return "set_schedule" }
