package proof

import (
	"math"
	"math/bits"
)

// reprice gives the node new prices, y.
func (r *reducer) reprice(n *node, y []int64) {
	old, before := n.prices, n.net
	if n.prices = y; !r.alive(n) {
		return
	}
	n.credit, n.net, n.stale = n.fixed, n.ownNet, true
	for i := range y {
		n.credit += y[i] * int64(n.remaining[i])
	}
	r.change.set(old, y)
	gap := n.credit
	for g := 0; g < len(r.bidders) && gap >= 0; g++ {
		if n.chosen[g] == nil {
			gap += r.repriceList(n, g, before)
		}
	}
	n.dead = gap < 0
}

// repriceList works out the nets of a bidder's list, which is not empty, and returns the highest.
func (r *reducer) repriceList(n *node, bidder int, before []int64) int64 {
	options, p, best := r.bidders[bidder], &r.packed[bidder], int64(math.MinInt64)
	change := make([]int64, 0, 64)
	for _, four := range p.fours {
		change = append(change, r.change.words[four])
	}
	first, mostLicences := options[0].id, laneLimit/max(r.change.largest, 1)
	for k := range r.of(n.listed, bidder).all() {
		var net int64
		if p.fours != nil && p.licences[k] <= mostLicences {
			net = before[first+k] - dot(p.words[k*len(change):], change)<<r.change.shift
		} else {
			net = n.worth[first+k] - options[k].price(n.prices)
		}
		n.net[first+k], best = net, max(best, net)
	}
	return best
}

func (o *option) price(y []int64) (sum int64) {
	for _, lot := range o.lots {
		sum += y[lot.product] * int64(lot.quantity)
	}
	return sum
}

// Most of a large check goes into repricing long packages by small changes, so that is done
// for four products at once. A word has four lanes of 16 bits. If one word holds quantities
// and another the changes in reverse order, the top lane of their product is the dot product.
// That is exact while the licences in the package times the largest change are at most laneLimit.
const laneLimit = 1<<15 - 1

// dot rounds to the nearest, since the lower lanes add up to less than half a unit of the top one.
func dot(quantities, change []int64) int64 {
	sum := int64(1) << 47
	for i, word := range quantities[:len(change)] {
		sum += word * change[i]
	}
	return sum >> 48
}

// packedOptions has a word for each of a bidder's options and each of its fours.
type packedOptions struct {
	fours    []int32 // the numbers of the runs of four products that it bids in
	words    []int64
	licences []int64 // by option
}

// pack returns no fours where they would take more words than the options have lots.
func pack(options []*option) (p packedOptions) {
	places, lots := map[int32]int{}, 0
	for _, o := range options {
		var size int64
		for _, l := range o.lots {
			if _, known := places[l.product/4]; !known {
				places[l.product/4], p.fours = len(p.fours), append(p.fours, l.product/4)
			}
			size += int64(l.quantity)
		}
		p.licences, lots = append(p.licences, size), lots+len(o.lots)
	}
	if len(p.fours) > lots/len(options) {
		return packedOptions{}
	}
	p.words = make([]int64, len(p.fours)*len(options))
	for k, o := range options {
		for _, l := range o.lots {
			p.words[k*len(p.fours)+places[l.product/4]] += int64(l.quantity) << (16 * (l.product % 4))
		}
	}
	return p
}

// A packedChange is a change of prices, in units of 2^shift.
type packedChange struct {
	words   []int64
	shift   uint
	largest int64 // in size
}

func (c *packedChange) set(old, y []int64) {
	var union int64
	for i := range y {
		union |= y[i] - old[i]
	}
	c.shift, c.largest = uint(bits.TrailingZeros64(uint64(union))%64), 0
	c.words = append(c.words[:0], make([]int64, len(y)/4+1)...)
	for i := range y {
		change := (y[i] - old[i]) >> c.shift
		c.words[i/4] += change << (48 - 16*(i%4))
		c.largest = max(c.largest, change, -change)
	}
}
