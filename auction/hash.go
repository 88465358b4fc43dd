package auction

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
)

// RandomNumber returns the random number of a bid that brings none: the first
// 32 bits of an HMAC-SHA-256, keyed by the auction's seed, of the bidder and
// the package. Nobody can foresee it without the seed, and anybody can check
// it with the seed.
func RandomNumber(seed []byte, bidder string, p Package) int64 {
	mac := hmac.New(sha256.New, seed)
	mac.Write(fields(nil).text(bidder).lots(p))
	return int64(binary.BigEndian.Uint32(mac.Sum(nil)))
}

// ChangeRandoms returns a function that gives the random number of a [Change] that brings
// none: the first 48 bits of an HMAC-SHA-256, keyed by the auction's seed, of the round,
// the bidder, the product and the price. The function is not safe for concurrent use.
func ChangeRandoms(seed string) func(round int, bidder, product string, price Money) int64 {
	mac := hmac.New(sha256.New, []byte(seed))
	var input fields
	var sum []byte
	return func(round int, bidder, product string, price Money) int64 {
		input = input[:0].text("coreclock change 1").number(int64(round)).text(bidder).text(product).number(int64(price))
		mac.Reset()
		mac.Write(input)
		sum = mac.Sum(sum[:0])
		return int64(binary.BigEndian.Uint64(sum) >> 16)
	}
}

// Digest returns the SHA-256, in hexadecimal, of an outcome's value, winners,
// packages and prices. The winners are in byte order of bidder id.
func Digest(value Money, winners []Winner) string {
	f := fields(nil).text("coreclock outcome 1").number(int64(value)).number(int64(len(winners)))
	for _, w := range winners {
		f = f.text(w.Bidder).lots(w.Package).number(int64(w.Bid)).number(int64(w.VickreyPrice)).
			text(w.ExactPrice.RatString()).number(int64(w.Price))
		if w.Assigned == nil {
			f = f.number(-1)
			continue
		}
		f = f.number(int64(len(w.Blocks)))
		for _, block := range w.Blocks {
			f = f.text(block)
		}
		f = f.number(int64(w.AssignmentPrice)).number(int64(w.FinalPrice))
	}
	sum := sha256.Sum256(f)
	return hex.EncodeToString(sum[:])
}

// fields builds input for a hash. Every text and list follows its length, so
// that no two different inputs give the same bytes.
type fields []byte

func (f fields) number(n int64) fields {
	return binary.BigEndian.AppendUint64(f, uint64(n))
}

func (f fields) text(s string) fields {
	return append(f.number(int64(len(s))), s...)
}

func (f fields) lots(p Package) fields {
	f = f.number(int64(len(p)))
	for _, lot := range p {
		f = f.text(lot.Product).number(int64(lot.Quantity))
	}
	return f
}
