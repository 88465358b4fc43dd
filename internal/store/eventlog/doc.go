// Package eventlog keeps the events of every auction in one JetStream stream.
//
// An event is a message on the subject coreclock.log.AUCTION.TYPE. An event that
// is too large for one message is split: its last message has that subject, and
// the earlier ones have the type "part". Events that are appended together all
// have one type. Their bytes are joined, and stored as one event's would be.
//
// A writer passes [Log.Append] the [Head] up to which it has read. JetStream
// takes the write only if the auction still ends there. This optimistic
// concurrency check, called the guard here, is all that orders the writers, so
// any number of processes can share a log without a lock.
//
// [Log.Read] checks the hash chain of what it reads. A chain cannot show that its
// end is missing, so the stream CORECLOCK_LENGTHS holds a high-water mark for each
// auction: the number of events that it is known to have had. A message that is
// no event of its auction is passed over. In a cluster, a read first makes sure
// that its leader has not been replaced (leader.go).
//
// [Log.Watch] tells of new events, and [Log.Queue] hands each event that asks for
// a solve to a worker. [Log.Scan] checks every replica, and [Log.Rewrite] removes
// auctions. This package knows none of the auction's rules.
//
// # Invariants
//
//   - Every event is written under the guard, and is never changed afterwards.
//   - The events of one Append are seen all together or not at all.
//   - An auction whose log was found damaged takes no append, until a read from
//     its start has found it intact. The same holds for every auction once the
//     leader is seen to lack any message.
//   - A high-water mark is written after its events, so it is never ahead of an
//     intact log. Only retiring an auction lowers it.
package eventlog
