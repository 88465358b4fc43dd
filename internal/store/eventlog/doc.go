// Package eventlog keeps the events of every auction in one JetStream stream.
//
// An event is a message on the subject coreclock.log.AUCTION.TYPE. An event that
// is too large for one message is split: its last message has that subject, and
// the earlier ones have the type "part". Events that are appended together are
// joined end to end, and then stored as a single event would be.
//
// A writer passes [Log.Append] the [Head] up to which it has read. JetStream
// takes the write only if the auction still ends there. This guard is all that
// orders the writers, so any number of processes can share a log without a lock.
//
// [Log.Read] checks the hash chain of what it reads. A chain cannot show that its
// end is missing, so a second stream holds a high-water mark for each auction:
// the number of events that it is known to have had.
//
// [Log.Watch] tells of new events, and [Log.Queue] hands the closes that need a
// solve to workers. This package knows none of the auction's rules.
//
// # Invariants
//
//   - Every event is written under the guard, and is never changed afterwards.
//   - The events of one Append are seen all together or not at all.
//   - An auction whose log was found damaged takes no append, until a read from
//     its start has found it whole.
//   - A high-water mark is written after its events, so it is never ahead of a
//     whole log. No writer lowers it.
package eventlog
