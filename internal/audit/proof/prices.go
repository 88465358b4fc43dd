package proof

import "math/bits"

// readPrices reads a price for each product.
func (t *tree) readPrices() []int64 {
	return t.eachPrice(func(_ int, most int64) int64 { return t.number("a price", most) })
}

// readChange reads by how much each price differs from the old one, in a Rice code.
func (t *tree) readChange(old []int64) []int64 {
	shift, low := t.number("a shift", 30), t.number("a number of low bits", 30)
	// unread has count bits that are read from the proof and not used yet.
	var unread, count int64
	return t.eachPrice(func(i int, most int64) int64 {
		var zeros int64
		for ; unread == 0 && zeros<<low < 1<<31; unread, count = int64(t.byte()), 8 {
			zeros += count
		}
		more := int64(bits.TrailingZeros64(uint64(unread)))
		if zeros += more; zeros<<low >= 1<<31 {
			t.refuse("a change of price is too large")
		}
		for unread, count = unread>>(more+1), count-more-1; count < low; count += 8 {
			unread |= int64(t.byte()) << count
		}
		zigzag := zeros<<low + unread&(1<<low-1)
		unread, count = unread>>low, count-low
		price := old[i] + (zigzag>>1^-(zigzag&1))<<shift
		if price < 0 || price > most {
			t.refuse("a price is not from 0 to %d", most)
		}
		return price
	})
}

// eachPrice tells next the most that each price can be, if the whole supply is to cost at most priceLimit.
func (t *tree) eachPrice(next func(product int, most int64) int64) []int64 {
	y, room := make([]int64, len(t.supply)), int64(priceLimit)
	for i := range y {
		y[i] = next(i, room/int64(t.supply[i]))
		room -= y[i] * int64(t.supply[i])
	}
	return y
}
