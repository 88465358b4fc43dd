// Package auction is the vocabulary of an auction, which all
// other packages share. It depends only on the standard library and does no I/O.
//
// A [Setup] is everything that is fixed when an auction opens: the products, the
// bidders, the caps and the [Rules]. Bidders bid on a [Package] of licences.
// Every change to an auction is asked for by a [Command], which package
// aggregate either accepts or answers with [Refusals]. When a sealed round
// closes, its bids make a [BidSet], which package clearing turns into an
// [Outcome]. The outcomes of all rounds together give the [Result].
//
// # Declared once
//
// The json tag of a field is its name in auction files, in requests to the
// service and in the log. The readers, the writers and the schemas are derived
// from the declarations here, with the help of these further tags:
//
//	doc       what the field means, in one sentence
//	values    the texts that it may have, separated by commas
//	default   the value that the zero value stands for
//	only      the one [Format] that has the setting
//	min, max  the range of a number
//
// To add a setting, declare it in [Rules] with these tags, and write its rule.
// Its zero value must stand for the behaviour that auctions had without it.
//
// # Invariants
//
//   - Money is a whole number of minor units. No amount, and no value of the
//     whole supply, is over [MaxMoney], so sums cannot overflow.
//   - A Package has one canonical form, so equal packages are equal slices.
//   - [Digest] and [RandomNumber] never change, as published results depend on them.
package auction
