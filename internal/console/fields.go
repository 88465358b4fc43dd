package console

import (
	"encoding/base64"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/table"
)

// This file reads the fields of a form.

func (f *form) text(name string) string { return strings.TrimSpace(f.fields.Get(name)) }

// round is the one that the form was made for. Should another have opened since,
// the service refuses the command, where the current round would take it unseen.
func (f *form) round() auction.RoundID {
	n, _ := strconv.Atoi(f.text("round"))
	return auction.RoundID{Phase: auction.Phase(f.text("phase")), Number: n}
}

// list returns a field that the form has once for each of n rows.
func (f *form) list(name string, n int) ([]string, error) {
	if len(f.fields[name]) != n {
		return nil, invalid("the page is out of date: reload it")
	}
	return f.fields[name], nil
}

func (f *form) amount(text string) (auction.Money, error) {
	return table.ParseAmount(strings.TrimSpace(text), f.rules.Decimals)
}

// quantities reads the package that has a field for each product.
func (f *form) quantities() (auction.Package, error) {
	texts, err := f.list("quantity", len(f.Setup.Products))
	if err != nil {
		return nil, err
	}
	quantities := map[string]int{}
	for i, p := range f.grid().Products() {
		if texts[i] == "" {
			continue
		}
		n, err := strconv.Atoi(texts[i])
		if err != nil || n < 0 || n > p.Supply {
			return nil, invalid("the quantity of %s is not a whole number from 0 to its supply of %d", p.ID, p.Supply)
		}
		quantities[p.ID] = n
	}
	return auction.NewPackage(quantities), nil
}

// file returns the name and the content of the form's upload.
func (f *form) file() (name string, data []byte, err error) {
	data, err = base64.StdEncoding.DecodeString(f.text("file"))
	name = fmt.Sprintf("%.200s", f.text("file_name"))
	if err != nil || name == "" {
		return "", nil, invalid("choose a file")
	}
	return name, data, nil
}

// seconds reads a field of minutes, which may have decimals. An empty one is 0.
func (f *form) seconds(name, what string) (int, error) {
	if f.text(name) == "" {
		return 0, nil
	}
	d, err := time.ParseDuration(f.text(name) + "m")
	hasUnit := strings.ContainsFunc(f.text(name), unicode.IsLetter)
	if err != nil || hasUnit || d < 0 || d > auction.MaxScheduleSeconds*time.Second {
		return 0, invalid("%s is not a number of minutes, up to 30 days", what)
	}
	return int(d.Round(time.Second) / time.Second), nil
}

// percent reads the field for the rise of prices. An empty one is 0.
func (f *form) percent() (p auction.Percent, err error) {
	if text := strings.TrimSuffix(f.text("percent"), "%"); text != "" {
		if err := p.UnmarshalJSON([]byte(strings.TrimSpace(text))); err != nil {
			return 0, invalid("the rise: %v", err)
		}
	}
	return p, nil
}
