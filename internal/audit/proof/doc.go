// Package proof checks a proof of an auction's results. It does no search and uses
// no floating point. All that it shares with the solvers is package auction, which
// says what the bids and settings mean. docs/proofs.md lists what is trusted there,
// and gives the format in the terms that are used below.
//
// A proof is read once, from start to end. The bids never come from the proof:
// problem.go restates the recorded ones as options with integer scores. For each
// stage, stage.go then checks the claims in order: the winners, each Vickrey
// price, the core, and the choice among core prices. Most claims say that no
// allocation scores more than a given one, which the proof shows by a search
// tree (tree.go, node.go), which may use tables (table.go, sparse.go) and twins
// (twins.go). prices.go reads a node's prices, reprice.go applies them, and batch.go
// spreads subtrees over the cores. Last, result.go compares the final result
// with the stages. review.go has the further claims that an audit of another system's
// auction makes. clock.go processes the rounds of the clock format again, which takes
// no proof.
//
// A failed check panics with a rejection, which only the exported functions
// recover. So no caller can overlook a failure and go on.
//
// # Why the prices are right
//
// With each winner's surplus as its discount, the winning allocation scores its
// value less all surpluses. If nothing scores more, no allocation gives a coalition
// more than that value less the surpluses of the winners outside it. So none blocks.
// That holds too for the coalition of all bidders but one winner. If that winner pays its
// claimed Vickrey price, it says that the claimed counterfactual is the best.
//
// The bidders that do not pay in a row could take its allocation, so any prices in
// the core raise its payers by at least its amount. The sum of the rows, each times
// its dual, is thus a lower bound on the total, and the recorded total must equal it.
//
// The multipliers meet the Karush-Kuhn-Tucker conditions for the least weighted sum
// of squares under the rows, the bounds and the total. That sum is strictly convex,
// so the prices are the one best point under the rows. They lie in the core, which
// lies within the rows, so they are the best there too.
//
// # Why a tree is sound
//
// Every score is a multiple of 2^32, so an allocation that beats the claimed one
// reaches the goal. Suppose that one does. Call an allocation a rival if it has the
// highest score and, among those that do, uses the fewest licences. We show that no
// rival agrees with the decisions of a checked node. The root has no decisions, so
// that is a contradiction. Take a rival that agrees with a node's decisions.
//
//   - It takes only options that the root lists. Otherwise the bidder's last option
//     would score the same with fewer licences. If there are contenders, it is worth
//     at least as much as the winners, and so consists of them.
//   - Its worths add up to at least the target. Its undecided options fit the
//     remaining supply, base prices are not negative, tops are rounded up, and their
//     sum is an integer. The sum of worths is from -2^48 to 0, so the limit on the
//     target changes nothing.
//   - That sum is at most the bound, since y is not negative. It is lower by at least
//     what any of its options falls short of its list's highest net.
//
// The same holds in a lemma, whose lists come from the root. So reducing never drops
// a rival's option, and never finds its node dead. F decides the rival's own option,
// C cannot hold, and B or W has a child that the rival agrees with. A table keeps whatever
// fits the supply and reaches the goal. The rival's losses in a sparse table add up
// to at most the gap, and those from group i on to at least later[i], so the last
// pass keeps its way or a better one.
//
// If a twin takes an option that T drops, the two can swap options at no loss, which
// gives a rival that agrees with an earlier child. At S, swap the rival's decided
// options for those behind the remembered score. That gives another rival, with as
// many licences and no lower a score, and it agrees with a node whose check ended
// earlier. Either way there is an earlier node to go to, which cannot go on for ever.
package proof
