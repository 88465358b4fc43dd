package strictjson

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/suggest"
)

// Text reads a string.
func (d *Decoder) Text() string {
	if !d.take('"') {
		d.Expected("text in double quotes")
		return ""
	}
	// The fast path is for a short string without escapes.
	const short = 256
	var hash uint32
	for i, c := range d.text[d.pos:min(d.pos+short, len(d.text))] {
		if c == '"' {
			plain, kept := d.text[d.pos:d.pos+i], &d.recent[int(hash>>20)&(len(d.recent)-1)]
			if *kept != string(plain) {
				if !utf8.Valid(plain) {
					break
				}
				*kept = string(plain)
			}
			d.pos += i + 1
			return *kept
		}
		if c == '\\' || c < ' ' {
			break
		}
		hash = (hash + uint32(c)) * 0x9e3779b1
	}
	return d.escapedText()
}

// escapedText reads any string whose opening quote was just consumed, or says
// what is wrong with it.
func (d *Decoder) escapedText() string {
	most := d.format.MaxTextBytes
	if most == 0 {
		most = len(d.text)
	}
	start, end := d.pos-1, d.pos
	for ; end < len(d.text) && end-start <= most && d.text[end] != '"' && d.text[end] != '\r' && d.text[end] != '\n'; end++ {
		if d.text[end] == '\\' {
			end++
		}
	}
	var text string
	switch quoted := d.text[start:min(end+1, len(d.text))]; {
	case end >= len(d.text):
		d.FailAt(start, "the text has no closing quote, so the %s may be cut off", d.noun())
	case end-start > most:
		d.FailAt(start, "the text is more than %d bytes long, or its closing quote is missing", most)
	case d.text[end] != '"':
		d.FailAt(start, "the text has no closing quote on its line")
	case !utf8.Valid(quoted):
		d.FailAt(start, "the text %s is not UTF-8: save the %s as UTF-8", suggest.Quote(string(d.text[start+1:end])), d.noun())
	default:
		d.pos = end + 1
		if err := json.Unmarshal(quoted, &text); err != nil {
			d.FailAt(start, "the text is not valid JSON: %v", err)
		} else if hasLoneSurrogate(quoted, text) {
			d.FailAt(start, `the text has a \u escape that is half of a character`)
		}
	}
	return text
}

// hasLoneSurrogate reports whether decoding put a replacement character where
// none was written.
func hasLoneSurrogate(quoted []byte, text string) bool {
	decoded := strings.Count(text, "\uFFFD")
	if decoded == 0 {
		return false
	}
	escapes := bytes.ToLower(bytes.ReplaceAll(quoted, []byte(`\\`), nil))
	return decoded > bytes.Count(quoted, []byte("\uFFFD"))+bytes.Count(escapes, []byte(`\ufffd`))
}

func (d *Decoder) boolean() bool {
	word := string(d.word())
	if word != "true" && word != "false" {
		d.Expected("true or false")
		return false
	}
	d.pos += len(word)
	return word == "true"
}

// Number returns a number as it is written.
func (d *Decoder) Number() string {
	word := d.word()
	if !isNumber(word) {
		d.Expected("a number")
		return ""
	}
	d.pos += len(word)
	return string(word)
}

// Whole reads a whole number of at most the given size.
func (d *Decoder) Whole(most int64) int64 { return d.wholeOf("", most) }

// wholeOf is Whole with a unit for its messages, such as " of minor units".
func (d *Decoder) wholeOf(unit string, most int64) int64 {
	// The fast path is for up to 18 digits with a delimiter after them.
	start := d.Offset()
	var n int64
	end := start
	for ; end < len(d.text) && end-start < 18 && d.text[end]-'0' <= 9; end++ {
		n = n*10 + int64(d.text[end]-'0')
	}
	plain := end > start && end < len(d.text) && (d.text[start] != '0' || end == start+1)
	if plain && n <= most {
		switch d.text[end] {
		case ',', '}', ']', ' ', '\n', '\r', '\t':
			d.pos = end
			return n
		}
	}
	word := d.word()
	if !isNumber(word) || !d.format.File && bytes.ContainsAny(word, ".eE") {
		d.Expected("a whole number" + unit)
		return 0
	}
	number, negative := string(word), false
	if !d.format.File {
		number, negative = strings.CutPrefix(number, "-")
	}
	n, fault := wholeValue(number, 0, unit, most)
	if fault != "" {
		d.FailAt(start, "%s %s", suggest.Shorten(string(word)), fault)
		return 0
	}
	d.pos += len(word)
	if negative {
		return -n
	}
	return n
}

func isNumber(word []byte) bool {
	return len(word) > 0 && (word[0] == '-' || word[0]-'0' <= 9) && json.Valid(word)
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
	at := d.Offset()
	amount := d.wholeOf(" of minor units", d.fileLimit(int64(auction.MaxMoney), math.MaxInt64))
	if written := d.text[at:d.pos]; d.OnDecimalPoint != nil && amount > 0 && bytes.IndexByte(written, '.') >= 0 && !bytes.ContainsAny(written, "eE") {
		d.OnDecimalPoint(at)
	}
	return auction.Money(amount)
}

func (d *Decoder) percent() auction.Percent {
	word := d.word()
	if !isNumber(word) {
		d.Expected("a number of percent")
		return 0
	}
	hundredths, _ := wholeValue(string(word), 2, "", int64(auction.MaxPercent))
	if hundredths == 0 {
		d.FailAt(d.pos, "%s is not a percentage from 0.01 to %s with at most two decimals", suggest.Shorten(string(word)), auction.MaxPercent)
		return 0
	}
	d.pos += len(word)
	return auction.Percent(hundredths)
}

// Package reads an object from product id to quantity. Most of a large file is
// packages, so this uses no map.
func (d *Decoder) Package() auction.Package {
	start, sorted := d.Offset(), true
	most := d.fileLimit(auction.MaxQuantity, math.MaxInt32)
	d.lots = d.lots[:0]
	d.Object(func(product string, at int) {
		if len(d.lots) == auction.MaxCatalogue {
			d.FailAt(at, "there are more than %d products, which is the limit", auction.MaxCatalogue)
		}
		sorted = sorted && (len(d.lots) == 0 || d.lots[len(d.lots)-1].Product < product)
		quantity := int(d.wholeOf("", most))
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
	if d.lotCount += len(d.lots); d.format.File && d.lotCount > auction.MaxLots {
		d.FailAt(start, "the packages so far hold more than %d quantities above 0, which is the limit", auction.MaxLots)
	}
	return append(auction.Package(nil), d.lots...)
}
