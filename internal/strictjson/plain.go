package strictjson

import (
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// Most of a large file is packages, and programs write nearly all of them plainly: ids in order, in
// ASCII and with no escapes, and quantities as small positive integers. This file reads those at once.

// plainPackage reads a package that is plain and within every limit. Otherwise it consumes nothing.
func (d *Decoder) plainPackage() (p auction.Package, plain bool) {
	if d.peek() != '{' {
		return nil, false
	}
	d.lots = d.lots[:0]
	at := d.Offset()
	for closed := false; !closed; closed = d.text[at] == '}' {
		var lot auction.Lot
		lot.Product, at = d.plainKey(d.afterSpace(at + 1))
		lot.Quantity, at = plainQuantity(d.text, d.afterSpace(at))
		at = d.afterSpace(at)
		inOrder := len(d.lots) == 0 || d.lots[len(d.lots)-1].Product < lot.Product
		if lot.Quantity == 0 || !inOrder || len(d.lots) == auction.MaxClockProducts ||
			!d.hasAt(at, ',') && !d.hasAt(at, '}') {
			return nil, false
		}
		d.lots = append(d.lots, lot)
	}
	if d.entries+len(d.lots) > maxEntries || d.lotCount+len(d.lots) > auction.MaxLots {
		return nil, false
	}
	if _, err := d.tokens.ReadValue(); err != nil {
		return nil, false
	}
	d.start, d.entries, d.lotCount = at, d.entries+len(d.lots), d.lotCount+len(d.lots)
	return slices.Clone(d.lots), true
}

// plainKey returns the key at an offset, and the offset after its colon. That is the end
// of the text if the key is not plain.
func (d *Decoder) plainKey(at int) (key string, next int) {
	if !d.hasAt(at, '"') {
		return "", len(d.text)
	}
	text, end := d.text, at+1
	for end < len(text) && ' ' <= text[end] && text[end] <= '~' && text[end] != '"' && text[end] != '\\' {
		end++
	}
	colon := d.afterSpace(end + 1)
	if most := d.format.MaxTextBytes; !d.hasAt(end, '"') || !d.hasAt(colon, ':') || most > 0 && end-at > most {
		return "", len(text)
	}
	written := text[at+1 : end]
	kept := d.recentFor(written)
	if *kept != string(written) {
		*kept = string(written)
	}
	return *kept, colon + 1
}

// plainQuantity returns the number at an offset, and the offset after its digits. It returns 0 if it is not plain.
func plainQuantity(text []byte, at int) (quantity, next int) {
	for ; at < len(text) && '0' <= text[at] && text[at] <= '9'; at++ {
		if quantity = 10*quantity + int(text[at]-'0'); quantity == 0 || quantity > auction.MaxQuantity {
			return 0, at
		}
	}
	return quantity, at
}
