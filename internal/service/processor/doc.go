// Package processor decides commands and stores their events. It asks package
// aggregate whether a command is lawful, and appends the resulting event to the log.
//
// A [Processor] keeps the auctions that are in use in memory, each behind a lock
// of its own. A command takes the lock, is decided on that state, and is
// appended to the log. The state then moves on by the same decision, so a command
// is decided and encoded once. Queries, topics and the timer all read this one state.
//
// Any number of processes can do this on one log. An append succeeds only if the
// log still ends where the state does. If another process has written first, the
// processor reads the new events and decides the command again.
//
// Every write waits for the disk, and all bidders bid at about the same time. So
// the clock bid that holds the lock also writes those that are waiting for it.
// This is a group commit (group.go).
//
// # Invariants
//
//   - A receipt is given only for an event that is durable.
//   - A refusal or a query is answered only from a state that was the end of the
//     log at some moment during the call.
//   - A write that got no answer may still land. Until the log has moved on, it is
//     repeated and not decided again, so a stored command is never also refused.
//   - A bid is judged by when it arrived. It neither overtakes a close or a pause, nor
//     is overtaken by one (arrivals.go).
//   - At the lock, a call waits for at most one call of each other sender (turns.go).
//   - A panic under an auction's lock fails that one call. The auction's state is
//     dropped, and the next call reads it from the log again.
package processor
