package proof

import (
	"math"
	"math/bits"
)

// reprice gives the node new prices, y.
func (r *reducer) reprice(n *node, y []int64) {
	old, before := n.prices, n.net
	if n.prices = y; !r.shorten(n) {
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
	// Most nodes end here, and their lists need not be stored.
	if n.dead = gap < 0; !n.dead {
		r.store(n)
	}
}

// repriceList works out the nets of a bidder's list, which is not empty, and returns the highest.
func (r *reducer) repriceList(n *node, bidder int, before []int64) int64 {
	options, p, list := r.bidders[bidder], &r.packed[bidder], r.lists[bidder]
	first, best := options[0].id, int64(math.MinInt64)
	// A long change takes a pass for each of its digits, and going by lots is faster than many passes.
	if p.digitBits == 0 || r.change.bits > mostPasses*p.digitBits {
		for _, k := range list {
			o := options[k]
			n.net[o.id] = n.worth[o.id] - o.price(n.prices)
			best = max(best, n.net[o.id])
		}
		return best
	}
	sums, digits := r.sums[:len(list)], r.change.digits[:len(p.products)]
	for low := uint(0); low < r.change.bits; low += p.digitBits {
		r.change.findDigits(digits, p.products, low, p.digitBits)
		clear(sums)
		for i, words := range p.words {
			lanes := reversedLanes(digits[i*productsPerWord:])
			addDots(sums, list, words, &lanes)
		}
		best = subtractDots(n.net[first:], before[first:], sums, list, r.change.shift+low)
		before = n.net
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
// A larger change is taken a digit at a time.
const laneLimit, mostPasses = 1<<15 - 1, 2

// To fit the processor's cache, a quantity is stored in four bits, and so a word holds four sets of lanes.
const largestPacked, productsPerWord = 15, 16

// addDots adds to each listed option's sum the dot product of its word and the changes.
// The hot loops are not inlined, since the compiler would then run short of registers.
//
//go:noinline
func addDots(sums []int64, list []int32, words []int64, c *[4]int64) {
	const m = 0x000f_000f_000f_000f
	for i, k := range list[:len(sums)] {
		q := words[k]
		sums[i] += q&m*c[0] + q>>4&m*c[1] + q>>8&m*c[2] + q>>12&m*c[3]
	}
}

// subtractDots takes the top lane of each sum off its option's net, and returns the highest net. It rounds
// to the nearest, since the lower lanes add up to less than half a unit of the top one.
//
//go:noinline
func subtractDots(after, before, sums []int64, list []int32, shift uint) int64 {
	best := int64(math.MinInt64)
	for i, k := range list[:len(sums)] {
		net := before[k] - (sums[i]+1<<47)>>48<<(shift%64)
		after[k], best = net, max(best, net)
	}
	return best
}

// reversedLanes packs the changes of one word's products.
func reversedLanes(digits []int64) (c [4]int64) {
	for i, digit := range digits[:min(len(digits), productsPerWord)] {
		c[i%4] += digit << (48 - 16*(uint(i)/4%4))
	}
	return c
}

// packedOptions has the quantities of a bidder's options.
type packedOptions struct {
	products  []int32   // those that it bids on
	words     [][]int64 // for each sixteen of those, a word for each option
	digitBits uint      // the length of a change that one pass can take, or 0 if nothing is packed
}

// pack packs nothing if a quantity is too large, or if each option has few of the bidder's products.
func pack(options []*option) (p packedOptions) {
	places, lots := map[int32]int{}, 0
	var largest, mostLicences int64
	for _, o := range options {
		var licences int64
		for _, l := range o.lots {
			if _, known := places[l.product]; !known {
				places[l.product], p.products = len(p.products), append(p.products, l.product)
			}
			licences, largest = licences+int64(l.quantity), max(largest, int64(l.quantity))
		}
		lots, mostLicences = lots+len(o.lots), max(mostLicences, licences)
	}
	width := (len(p.products) + productsPerWord - 1) / productsPerWord
	if largest > largestPacked || mostLicences > laneLimit || 4*width > lots/len(options) {
		return packedOptions{}
	}
	// A change of this many bits, times the licences of any option, is at most laneLimit.
	p.digitBits = uint(bits.Len64(uint64(laneLimit/max(mostLicences, 1)+1)) - 1)
	for range width {
		p.words = append(p.words, make([]int64, len(options)))
	}
	for k, o := range options {
		for _, l := range o.lots {
			at := places[l.product]
			p.words[at/productsPerWord][k] |= int64(l.quantity) << (4 * (at % productsPerWord))
		}
	}
	return p
}

// A priceChange counts in units of 2^shift.
type priceChange struct {
	amounts []int64 // by product
	shift   uint
	bits    uint    // the length of the largest absolute amount, and at least 1
	digits  []int64 // scratch space
}

func (c *priceChange) set(old, y []int64) {
	var union int64
	for i := range y {
		union |= max(y[i]-old[i], old[i]-y[i])
	}
	c.shift = uint(bits.TrailingZeros64(uint64(union)) % 64)
	c.bits = uint(bits.Len64(uint64(union>>c.shift | 1)))
	for i := range y {
		c.amounts[i] = (y[i] - old[i]) >> (c.shift % 64)
	}
}

// findDigits gives each of the products one digit of its change: count bits of the absolute
// value from bit low on, with the change's sign.
func (c *priceChange) findDigits(digits []int64, products []int32, low, count uint) {
	for i, product := range products {
		amount := c.amounts[product]
		digits[i] = max(amount, -amount) >> low & (1<<count - 1) * (amount>>63 | 1)
	}
}
