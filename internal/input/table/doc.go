// Package table reads auctions from tables and CATS files, compares outcomes
// with published ones, and writes both as tables.
//
// It reads what people save, but never guesses at money: an amount is exact or
// it is refused, and whatever is assumed or left out is told in a note.
package table
