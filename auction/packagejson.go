package auction

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// MarshalJSON writes the package as an object from product id to quantity.
func (p Package) MarshalJSON() ([]byte, error) {
	out := append(make([]byte, 0, 2+16*len(p)), '{')
	for i, lot := range p {
		if i > 0 {
			out = append(out, ',')
		}
		if plain(lot.Product) {
			out = append(append(append(out, '"'), lot.Product...), '"')
		} else {
			quoted, _ := json.Marshal(lot.Product) // Every string has a form.
			out = append(out, quoted...)
		}
		out = strconv.AppendInt(append(out, ':'), int64(lot.Quantity), 10)
	}
	return append(out, '}'), nil
}

// UnmarshalJSON reads what MarshalJSON writes. It drops zero quantities and
// refuses a product that is named twice.
func (p *Package) UnmarshalJSON(data []byte) error {
	if read, ok := readPlain(string(data)); ok {
		*p = read
		return nil
	}
	in := json.NewDecoder(bytes.NewReader(data))
	in.UseNumber()
	if open, err := in.Token(); err != nil || open != json.Delim('{') {
		return errors.New("a package is an object from product id to quantity")
	}
	quantities := map[string]int{}
	for in.More() {
		key, err := in.Token()
		if err != nil {
			return err
		}
		product, _ := key.(string)
		if _, twice := quantities[product]; twice {
			return fmt.Errorf("the package names product %q twice", product)
		}
		value, err := in.Token()
		if err != nil {
			return err
		}
		number, _ := value.(json.Number)
		quantity, err := strconv.ParseInt(string(number), 10, 32)
		if err != nil {
			return fmt.Errorf("the quantity of product %q is not a whole number from 0 to %d", product, MaxQuantity)
		}
		quantities[product] = int(quantity)
	}
	*p = NewPackage(quantities)
	return nil
}

// plain reports whether an id is the same text in JSON.
func plain(id string) bool {
	return !strings.ContainsFunc(id, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' })
}

// readPlain reads only a package as MarshalJSON writes it, with plain ids. That
// is nearly every one, and a [json.Decoder] would cost more than deciding the bid.
func readPlain(text string) (p Package, ok bool) {
	text, opened := strings.CutPrefix(text, `{"`)
	text, closed := strings.CutSuffix(text, "}")
	if !opened || !closed {
		return nil, false
	}
	for lot := range strings.SplitSeq(text, `,"`) {
		product, number, _ := strings.Cut(lot, `":`)
		quantity, err := strconv.ParseInt(number, 10, 32)
		if err != nil || number[0] < '1' || !plain(product) || len(p) > 0 && product <= p[len(p)-1].Product {
			return nil, false
		}
		p = append(p, Lot{product, int(quantity)})
	}
	return p, true
}
