// Package strictjson is the one JSON reader for everything that users write:
// auction files, requests, and JSON in the cells of a table.
//
// It fills Go structs from their json tags, as encoding/json does, but refuses
// whatever that package would let change a bid in silence: a field that is
// unknown, repeated, missing or in another letter case, a null, and text that is
// not valid Unicode. A field may be left out if its tag says omitempty or
// omitzero. Numbers never pass through floating point. Every fault is an
// [*Error] with a line, a column and a place such as "bids[3].amount".
//
// [Decode] is enough for a request. A [Format] adjusts the reading for files,
// and a type that implements [Reader] takes its own value apart with a [Decoder].
//
// The text is read in one pass, by the tokenizer of package jsontext. Where that
// stops, syntax.go looks at the text to name the fault as its writer would: a
// trailing comma, a comment, or a file that was cut off. The first fault is kept
// and every later call returns at once, so callers need not check for errors as
// they go. Positions are not stored: [Locate] reads the text again when a later
// check finds fault with a value.
package strictjson
