// Package projector decides who may see what of an auction. It does no I/O:
// events go in, and what a given reader may see of them comes out.
//
// There are two ways to read an auction. The views, such as [Setup], [Status]
// and [Result], answer a question about its present state. [Topics] turns its
// events into numbered messages, in one topic for the public, one for each
// bidder and one for the auctioneer.
//
// The package keeps three invariants:
//
//   - What a bidder or the public is given does not depend on what other bidders
//     did, beyond the prices, the demand that the settings show, that a round was
//     extended, and what that bidder won. This
//     holds for every field, for the numbers of the messages, and for whether
//     there is a message at all.
//   - Messages depend on the events alone. Every process therefore numbers them
//     alike, before and after a crash, and they need no storage of their own.
//   - The auctioneer's topic has exactly one message for each event.
package projector
