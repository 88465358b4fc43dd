// Package aggregate applies every rule of an auction, as an event-sourced state machine.
//
// A [State] is an auction after some of its events. [State.Decide] checks a
// command against it, and returns either the one event that the command makes or
// the reasons for refusing it. It changes nothing. The caller stores the event
// and then passes the decision to [State.Commit], which moves the state on.
//
// A reader of a log uses [State.Apply] instead. Apply trusts nothing in an
// event: it decides the event's command again, with the recorded sender and
// time, and compares what the event says with what the rules give. The service,
// its workers and an auditor's replay all read a log in this way.
//
// The package does not find winners. When a sealed round closes, the state
// waits for a solve ([State.Pending]) of that round's bids ([State.BidSet]).
// Package clearing solves them, and the outcome comes back as a command. The
// rules check that it is made of real bids and adds up, but only a second solve
// or a proof shows that it is the best one.
//
// This package conducts an auction: it has the rules that every format shares, on
// rounds, deadlines, pauses, signatures, exclusion and roll-back. What a bid may be
// is decided by the auction's format or by the assignment stage, each of which has
// a package under internal/format.
//
// docs/rules.md states the rules for users, and each package's testdata/scenarios has
// an example of each. commands.go leads from each command to the code of its rule.
//
// # Invariants
//
//   - There is no I/O, clock or randomness here. Times, ids and seeds arrive in
//     a [Request], so the same events always give the same state.
//   - An accepted command makes exactly one event. A refused one changes nothing.
//   - A command that is sent again under its id gets its first receipt.
//   - A refusal shows nothing that its sender may not see. In particular, no
//     bid's acceptance depends on a rival's bid in the same round.
//   - An auction is judged for good by the version of the rules that it opened
//     under ([State.RulesVersion]), so a rule that becomes stricter cannot make
//     an old log unlawful.
package aggregate
