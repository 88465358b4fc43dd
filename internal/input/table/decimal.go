package table

import (
	"errors"
	"fmt"
	"math/big"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/auction"
)

// decimal is digits times ten to the exponent, exactly. The digits neither
// start nor end with 0, so zero has none.
type decimal struct {
	digits   string
	exponent int
}

func newDecimal(digits string, exponent int) decimal {
	short := strings.TrimRight(digits, "0")
	if short == "" {
		return decimal{}
	}
	return decimal{strings.TrimLeft(short, "0"), exponent + len(digits) - len(short)}
}

// places returns how many decimals it takes to write the number.
func (d decimal) places() int { return max(-d.exponent, 0) }

// magnitude returns the number of digits before the point.
func (d decimal) magnitude() int { return len(d.digits) + d.exponent }

// round keeps so many decimals, and rounds a half up.
func (d decimal) round(places int) decimal {
	keep := d.magnitude() + places
	switch {
	case keep >= len(d.digits):
		return d
	case keep < 0:
		return decimal{}
	case d.digits[keep] < '5':
		return newDecimal(d.digits[:keep], -places)
	}
	up, _ := new(big.Int).SetString("0"+d.digits[:keep], 10)
	return newDecimal(up.Add(up, big.NewInt(1)).String(), -places)
}

var (
	errFraction = errors.New("too many decimals")
	errTooLarge = errors.New("too large")
)

// units returns the number in units of so many decimals, up to a limit.
func (d decimal) units(places int, most int64) (int64, error) {
	switch {
	case d.digits == "":
		return 0, nil
	case d.places() > places:
		return 0, errFraction
	}
	n, err := strconv.ParseInt(d.digits+strings.Repeat("0", d.exponent+places), 10, 64)
	if err != nil || n > most {
		return 0, errTooLarge
	}
	return n, nil
}

func (d decimal) rat() *big.Rat {
	r, _ := new(big.Rat).SetString(fmt.Sprintf("0%s.0e%d", d.digits, d.exponent))
	return r
}

// plain writes minor units with a decimal point and no grouping.
func plain(amount auction.Money, decimals int) string {
	digits := fmt.Sprintf("%0*d", decimals+1, amount)
	if decimals == 0 {
		return digits
	}
	return digits[:len(digits)-decimals] + "." + digits[len(digits)-decimals:]
}
