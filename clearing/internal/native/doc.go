// Package native is the built-in engine. It answers one kind of question: which
// allocation has the highest score? The winners, each Vickrey price and each
// search for a blocking coalition differ only in how the options are scored.
//
// # Scores
//
// An objective (objective.go) gives each option an exact integer score of any
// size. For the winners, the value, the tie-breaks and the canonical order are
// fields of that one integer. Fractional discounts are scaled to integers.
//
// A search for a blocking coalition (better.go) stops soon after it has found one, and
// the next goes on from there (frontier.go). What was closed under lower discounts is searched
// again only in part (stale.go). A search for a Vickrey price can be resumed too (attempt.go).
//
// # The search
//
// The search is a branch and bound (branch.go). A real auction has few bidders,
// each with hundreds of large packages, so it branches on a bidder and not, as a
// general solver does, on a bid: there is one child for each option that the bidder
// still has, and winning nothing is one of those.
//
// A node is bounded with prices on the products (node.go). For any prices that
// are not negative, no allocation scores more than the supply at those prices
// plus each bidder's best score less the price of its package. This is the
// Lagrangian bound. An option is dropped when taking it would bring the bound
// below the best allocation found so far.
//
// # Bounds
//
// Prices come from one of two bounders (bound.go):
//
//   - A few subgradient steps (subgradient.go, rows.go) suit few and large bidders.
//   - A dual simplex suits many small ones. relaxation.go sets its problem, matrix.go
//     and basis.go hold its data, and simplex.go and ratiotest.go pivot. It learns
//     where to branch (pseudocost.go).
//
// Two kinds of dynamic program help where branching is slow:
//
//   - A table over the remaining supply (table.go) bounds a node first, where
//     packages do not add up to the supply and so prices leave a wide gap.
//   - A sparse table solves the root outright, where packages overlap only with
//     their neighbours. groups.go orders the options, sparse.go fills the table,
//     and passes.go keeps it small.
//
// method.go chooses among all these by the work done so far.
//
// # Precision and speed
//
// Scores can be too long for a machine word, so bounds are worked out in a frame
// (frame.go), which holds the scores rounded up. Where rounding hides a tie, the
// search subtracts the prices from the scores and frames what is left.
//
// The inner loops are in kernel.go, direction.go and conflicts.go. Each has an
// AVX2 version that gives the same numbers, and CORECLOCK_VECTOR=off turns
// those off. worker.go spreads searches over cores: an idle worker takes half of
// the untried children of another's shallowest node.
//
// # Identical bidders
//
// Identical bidders, called twins, multiply the tree by their permutations. For
// prices, twins.go tries only one of them. For the winners, tie-breaks tell
// permutations apart, so contenders.go first finds the few options that can win,
// and memo.go searches each subproblem only once.
//
// # Proofs
//
// prove.go searches again with the answer in hand, and trace.go records that tree.
// pricechange.go writes the prices of subgradient steps in few bits, and part.go
// shares one long tree among the workers.
//
// # Invariants
//
//   - Floating point only proposes prices. Every bound is worked out in integers
//     and holds for any prices, so a poor proposal costs time and never a result.
//   - A frame rounds scores up, so its bounds are never too low.
//   - Allocations are compared by their exact scores.
//   - The winners' score has no ties, so threads and timing cannot change them.
//     In other searches they can change which of several best allocations is
//     returned, but not its score.
//   - A search that does not finish returns an error, and so does one that panics.
package native
