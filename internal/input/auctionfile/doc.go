// Package auctionfile reads and writes auction files, and plays them as commands.
//
// An auction goes through three forms here:
//
//   - A [Source] is the bytes of an input of any format, unzipped and within the
//     size limit.
//   - A [File] is an auction's set-up and all of its bids. [Parse] makes one from
//     JSON, package table from tables, and [FromState] from a log. It may still
//     make no sense.
//   - A [Script] is a file that [File.Check] has turned into commands, which the
//     rules have accepted as far as the first solve. It can be played against a
//     service, or solved in memory.
//
// The package holds no auction rules of its own. It hands each command to package
// aggregate, and turns the place of a refusal in the command back into a line of
// the file or a row of a table.
//
// The fields of the set-up are declared once, in package auction. The reader, the
// writer and docs/auction.schema.json all follow from the tags there. After a
// change to those, write the schema again with
//
//	go test ./internal/input/auctionfile -run TestSchemaIsCurrent -update
package auctionfile
