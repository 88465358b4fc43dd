// Package table reads auctions from tables and from researchers' formats, compares
// outcomes with published ones, and writes both as tables.
//
// A table is read in steps:
//
//  1. book.go and gather.go open the files, and decide which sheets are which kind of table.
//  2. header.go finds the header, and headings.go gives each heading a role.
//  3. layout.go and columns.go decide how packages are written, and which columns are products.
//  4. rows.go, marked.go and totals.go pick the rows that are data.
//  5. unused.go and idle.go look at every column that is left over.
//  6. bids.go, clock.go, demands.go and setup.go read the rows. Amounts wait in values.go until
//     the number of decimals is known.
//  7. inferred.go accepts the products that only the bids name, if the reading is plain.
//
// The researchers' formats skip these steps, and share research.go.
//
// # Invariants
//
//   - An amount is exact, or it is refused.
//   - A column, sheet, row or mark that could change the outcome and is not understood
//     stops the run, and the message names the flag that settles it. On a page it is a
//     question, as questions.go describes. The lists of words say what is known to be harmless,
//     so a word that they lack costs the user a flag and not a wrong result.
//   - Whatever is assumed or left out is told in a note, which is kept with the result.
package table
