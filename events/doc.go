// Package events is the stored form of an auction's history: the kinds of
// event, their bytes, and the hash chain that ties each event to the one before.
//
// An [Event] is an envelope (who, when, and where in the log) around a [Body],
// which holds the accepted command and whatever the rules worked out from it.
// [Seal] turns an event into a [Record] with its bytes and its hash, and
// [Decode] reads such bytes back. A [Chain] also checks that each event has the
// next number and names the hash of the event before. This package knows no
// rules: package aggregate checks that an event is lawful.
//
// # The stored form
//
// Events are msgpack, laid out as docs/log-format.md describes. The layout is
// derived from the Go types and their json tags. A struct is stored as an array
// of the fields that it had in format 1. If any field added since has a value
// other than zero, the array ends with a map that holds those fields by name.
//
// So, to add a setting or any other field, declare it with a json tag, and let
// its zero value stand for the earlier behaviour. To add a kind of event, declare
// its type and add it to the list of bodies in events.go. Never rename a stored
// field, remove it, or change what its zero value means.
//
// # Invariants
//
//   - An event that uses nothing new has the same bytes in every release. Its
//     command therefore keeps its [Fingerprint], and a repeat is still recognised
//     after an upgrade.
//   - Hashes are taken over stored bytes, never over a second encoding.
//   - A reader never skips what it does not know. It fails with an error that
//     wraps [ErrNewerRelease], which callers must tell from damage.
//   - Reading is safe on any input: numbers are checked against their range,
//     lengths against the bytes that are left, and nesting is fixed by the types.
package events
