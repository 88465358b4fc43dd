package strictjson

import (
	"bytes"
	"fmt"
	"hash/maphash"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/suggest"
)

var hashSeed = maphash.MakeSeed()

// string reads a string. What names it in the message if something else comes.
func (d *Decoder) string(what string) string {
	quoted, err := d.read()
	if most := d.format.MaxTextBytes; quoted == nil || quoted[0] != '"' || most > 0 && len(quoted)-1 > most {
		d.badString(what, err)
		return ""
	}
	written := quoted[1 : len(quoted)-1]
	kept := d.recentFor(written)
	switch {
	case *kept == string(written):
	case !utf8.Valid(written):
		d.FailAt(d.start, "the text %s is not UTF-8: save the %s as UTF-8", suggest.Quote(string(written)), d.noun())
	case !slices.Contains(written, '\\'):
		*kept = string(written)
	default:
		text, err := jsontext.AppendUnquote(nil, quoted)
		if err != nil {
			d.FailAt(d.start, `the text has a \u escape that is half of a character`)
		}
		return string(text)
	}
	return *kept
}

// recentFor returns the place that has these bytes as a string, if they were read lately.
func (d *Decoder) recentFor(written []byte) *string {
	return &d.recent[maphash.Bytes(hashSeed, written)&uint64(len(d.recent)-1)]
}

func (d *Decoder) boolean() bool {
	word, _ := d.read()
	if kind := word.Kind(); kind != 't' && kind != 'f' {
		d.expectedAt(d.start, "true or false")
	}
	return word.Kind() == 't'
}

// whole reads a whole number of at most the given size. The unit is for its
// messages, such as " of minor units".
func (d *Decoder) whole(unit string, most int64) int64 {
	word, _ := d.read()
	if n, err := strconv.Atoi(string(word)); err == nil && 0 <= n && int64(n) <= most {
		return int64(n)
	}
	if word.Kind() != '0' || !d.format.File && bytes.ContainsAny(word, ".eE") {
		d.expectedAt(d.start, "a whole number"+unit)
		return 0
	}
	number, negative := string(word), false
	if !d.format.File {
		number, negative = strings.CutPrefix(number, "-")
	}
	n, fault := wholeValue(number, 0, unit, most)
	if fault != "" {
		d.FailAt(d.start, "%s %s", suggest.Shorten(string(word)), fault)
	}
	if negative {
		return -n
	}
	return n
}

// wholeValue reads any JSON number exactly, since some programs write 28.0 or
// 2.8e7. It first moves the decimal point right by shift digits.
func wholeValue(number string, shift int, unit string, most int64) (n int64, fault string) {
	unsigned, negative := strings.CutPrefix(strings.ToLower(number), "-")
	mantissa, power, _ := strings.Cut(unsigned, "e")
	units, fraction, _ := strings.Cut(mantissa, ".")
	digits := strings.TrimRight(units+fraction, "0")
	// ParseInt gives 0 for no exponent, and the nearest value for a huge one.
	exponent, _ := strconv.ParseInt(power, 10, 32)
	zeros := exponent + int64(shift+len(units)-len(digits))
	switch digits = strings.TrimLeft(digits, "0"); {
	case digits == "":
		return 0, ""
	case negative:
		return 0, "is negative"
	case zeros < 0:
		return 0, "is not a whole number" + unit
	}
	n, err := strconv.ParseInt(digits+strings.Repeat("0", int(min(zeros, 20))), 10, 64)
	if err != nil || n > most {
		return 0, fmt.Sprintf("is over the limit of %d", most)
	}
	return n, ""
}

// fileLimit returns the limit in a file, and otherwise the given bound of the
// Go type. The rules judge a request's numbers, and refuse each bad bid by name.
func (d *Decoder) fileLimit(limit, bound int64) int64 {
	if d.format.File {
		return limit
	}
	return bound
}

func (d *Decoder) money() auction.Money {
	amount := d.whole(" of minor units", d.fileLimit(int64(auction.MaxMoney), math.MaxInt64))
	if d.OnDecimalPoint != nil && amount > 0 {
		written := d.text[d.start:d.tokens.InputOffset()]
		if slices.Contains(written, '.') && !bytes.ContainsAny(written, "eE") {
			d.OnDecimalPoint(d.start)
		}
	}
	return auction.Money(amount)
}

func (d *Decoder) percent() auction.Percent {
	word, _ := d.read()
	if word.Kind() != '0' {
		d.expectedAt(d.start, "a number of percent")
		return 0
	}
	hundredths, _ := wholeValue(string(word), 2, "", int64(auction.MaxPercent))
	if hundredths == 0 {
		d.FailAt(d.start, "%s is not a percentage from 0.01 to %s with at most two decimals",
			suggest.Shorten(string(word)), auction.MaxPercent)
	}
	return auction.Percent(hundredths)
}

// Package reads an object from product id to quantity.
func (d *Decoder) Package() auction.Package {
	if p, plain := d.plainPackage(); plain {
		return p
	}
	return d.anyPackage()
}

// anyPackage reads token by token, and is the one to name a fault.
func (d *Decoder) anyPackage() auction.Package {
	sorted := true
	most := d.fileLimit(auction.MaxQuantity, math.MaxInt32)
	d.lots = d.lots[:0]
	start := d.object(func(product string, at int) {
		if len(d.lots) == auction.MaxClockProducts {
			d.FailAt(at, "there are more than %d products, which is the limit", auction.MaxClockProducts)
		}
		sorted = sorted && (len(d.lots) == 0 || d.lots[len(d.lots)-1].Product < product)
		quantity := int(d.whole("", most))
		d.lots = append(d.lots, auction.Lot{Product: product, Quantity: quantity})
		if quantity == 0 && d.OnZeroQuantity != nil {
			d.OnZeroQuantity(product, at)
		}
	})
	if !sorted {
		slices.SortFunc(d.lots, func(a, b auction.Lot) int { return strings.Compare(a.Product, b.Product) })
		for i := 1; i < len(d.lots); i++ {
			if d.lots[i].Product == d.lots[i-1].Product {
				d.FailAt(start, "product %s is named twice", suggest.Quote(d.lots[i].Product))
			}
		}
	}
	d.lots = slices.DeleteFunc(d.lots, func(l auction.Lot) bool { return l.Quantity == 0 })
	d.lotCount += len(d.lots)
	if d.format.File && d.lotCount > auction.MaxLots {
		d.FailAt(start, "the packages so far hold more than %d quantities above 0, which is the limit",
			auction.MaxLots)
	}
	return append(auction.Package(nil), d.lots...)
}
