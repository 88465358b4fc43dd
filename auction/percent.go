package auction

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// Percent counts hundredths of one percent. In text and in JSON it is a number
// of percent with up to two decimals, such as 2.5.
type Percent int64

const (
	// OnePercent is the unit in which to write a Percent, as in 5 * OnePercent.
	OnePercent Percent = 100
	// MaxPercent bounds the rise of a price in one round by percentage.
	MaxPercent = 1000 * OnePercent
)

func (p Percent) String() string {
	if p < 0 && -p > 0 {
		return "-" + (-p).String()
	}
	return strings.TrimSuffix(strings.TrimRight(fmt.Sprintf("%d.%02d", p/OnePercent, p%OnePercent), "0"), ".")
}

// MarshalJSON writes a number of percent.
func (p Percent) MarshalJSON() ([]byte, error) { return []byte(p.String()), nil }

var percentForm = regexp.MustCompile(`^(\d{1,4})(?:\.(\d{1,2})0*)?$`)

// UnmarshalJSON reads a number of percent exactly. It refuses 0, which would
// stand for the default.
func (p *Percent) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		return nil
	}
	var n int64
	if parts := percentForm.FindSubmatch(data); parts != nil {
		n, _ = strconv.ParseInt(string(parts[1])+(string(parts[2]) + "00")[:2], 10, 64)
	}
	if n < 1 || Percent(n) > MaxPercent {
		return fmt.Errorf("%.20s is not a percentage from 0.01 to %s with at most two decimals", data, MaxPercent)
	}
	*p = Percent(n)
	return nil
}
