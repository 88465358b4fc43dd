package table

import (
	"encoding"
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/sheet"
	"github.com/coreclock/coreclock/internal/strictjson"
	"github.com/coreclock/coreclock/internal/suggest"
)

// This file reads and writes any field of the set-up as one cell, by its type.
// That is why a new setting, or a new field of a product or a bidder, needs no
// change in this package.

// fieldsOf lists the fields that an auction file has for struct T, but for the named ones.
func fieldsOf[T any](except ...string) []strictjson.Field {
	return slices.DeleteFunc(auctionfile.Format.Fields(reflect.TypeFor[T]()), func(f strictjson.Field) bool {
		return slices.Contains(except, f.Name)
	})
}

// isWordList reports whether a list is written between commas and not as JSON.
func isWordList(t reflect.Type, rule strictjson.Rule) bool {
	return t.Kind() == reflect.Slice && (rule.Values != nil || t.Elem().Kind() == reflect.Int64)
}

// readInto reads the cell into v, which must stay where it is until the amounts are settled.
func (s spot) readInto(v reflect.Value, rule strictjson.Rule) error {
	switch target := v.Addr().Interface().(type) {
	case *auction.Money:
		return s.money(func(m auction.Money) { *target = m })
	case *auction.Percent:
		var err error
		*target, err = s.percent()
		return err
	case encoding.TextUnmarshaler:
		if err := target.UnmarshalText([]byte(tidy(s.Text))); err != nil {
			return s.errorf("%w", err)
		}
		return nil
	}
	switch {
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		return s.readInto(v.Elem(), rule)
	case v.Kind() == reflect.String:
		text, err := s.choice(rule.Values)
		v.SetString(text)
		return err
	case v.Kind() == reflect.Bool:
		yes, err := strconv.ParseBool(loose(s.Text))
		if err != nil {
			return s.errorf("%s is neither true nor false", s.quoted())
		}
		v.SetBool(yes)
		return nil
	case v.CanInt():
		most := rule.Most
		if most == 0 {
			most = math.MaxInt64 >> (64 - v.Type().Bits())
		}
		n, err := s.whole(most)
		v.SetInt(n)
		return err
	case isWordList(v.Type(), rule) && !strings.HasPrefix(tidy(s.Text), "["):
		return s.readWords(v, rule)
	}
	return s.readJSON(v)
}

// choice reads one of some values in any letter case, or any name if there are no values.
func (s spot) choice(values []string) (string, error) {
	if values == nil {
		return s.name()
	}
	for _, value := range values {
		if key(value) == key(s.Text) {
			return value, nil
		}
	}
	return "", s.errorf("%s", suggest.NoneOf(tidy(s.Text), values))
}

// readWords reads a list whose items stand between commas or semicolons.
func (s spot) readWords(v reflect.Value, rule strictjson.Rule) error {
	words := splitAt(s.Text, listSeparators)
	if len(words) == 0 {
		return s.errorf("the cell is empty: write [] for an empty list")
	}
	v.Set(reflect.MakeSlice(v.Type(), len(words), len(words)))
	for i, word := range words {
		s.Text = word
		if err := s.readInto(v.Index(i), strictjson.Rule{Values: rule.Values}); err != nil {
			return err
		}
	}
	return nil
}

// readJSON reads a cell that holds a value as an auction file writes it.
func (s spot) readJSON(v reflect.Value) error {
	fault, failed := errors.AsType[*strictjson.Error](auctionfile.Format.Decode([]byte(s.Text), v.Addr().Interface()))
	if !failed {
		return nil
	}
	cause := strings.ReplaceAll(fault.Cause, "the file", "the cell")
	return s.errorf("%s is not JSON as an auction file has it: %s",
		s.quoted(), strings.TrimPrefix(fault.Place+": "+cause, ": "))
}

// value writes what [spot.readInto] reads.
func (m cellMaker) value(v reflect.Value, rule strictjson.Rule) sheet.Cell {
	if v.Kind() == reflect.Pointer {
		return m.value(v.Elem(), rule)
	}
	switch value := v.Interface().(type) {
	case auction.Money:
		return m.money(value)
	case auction.Percent:
		return m.percent(value)
	case encoding.TextMarshaler:
		text, _ := value.MarshalText() // The set-up has passed its checks.
		return sheet.Cell{Text: string(text)}
	}
	switch {
	case v.Kind() == reflect.String:
		return m.name(v.String())
	case v.Kind() == reflect.Bool:
		return sheet.Cell{Text: strconv.FormatBool(v.Bool())}
	case v.CanInt():
		return m.count(v.Int())
	case isWordList(v.Type(), rule) && v.Len() > 0:
		var words []string
		for _, item := range v.Seq2() {
			words = append(words, m.value(item, rule).Text)
		}
		return sheet.Cell{Text: strings.Join(words, ", ")}
	}
	return jsonCell(v)
}

func jsonCell(v reflect.Value) sheet.Cell {
	if v.Kind() == reflect.Slice && v.Len() == 0 {
		return sheet.Cell{Text: "[]"}
	}
	text, _ := json.Marshal(v.Interface()) // The set-up has passed its checks.
	return sheet.Cell{Text: string(text)}
}

// The fields of products and bidders that have no reading of their own. Each is
// an optional column that is headed by the field's name.
var (
	moreProductFields = fieldsOf[auction.Product]("id", "supply", "opening_price", "points", "blocks")
	moreBidderFields  = fieldsOf[auction.Bidder]("id", "eligibility", "final_clock_package")
)

func columnsFor(fields []strictjson.Field) []field {
	return each(fields, func(f strictjson.Field) field { return newField(role(f.Name), "", "") })
}

// readFields reads those of a row's cells that are not empty into the fields of a struct.
func readFields[T any](t *table, row sheet.Row, fields []strictjson.Field, target *T) error {
	for _, f := range fields {
		if cell := t.cell(row, role(f.Name)); !cell.isEmpty() {
			if err := cell.readInto(reflect.ValueOf(target).Elem().FieldByIndex(f.Index), f.Rule); err != nil {
				return err
			}
		}
	}
	return nil
}

// usedFields returns the fields that some item sets, and their headings.
func usedFields[T any](items []T, fields []strictjson.Field) (used []strictjson.Field, headings []string) {
	for _, f := range fields {
		isSet := func(item T) bool { return !reflect.ValueOf(item).FieldByIndex(f.Index).IsZero() }
		if slices.ContainsFunc(items, isSet) {
			words := role(f.Name).words()
			used, headings = append(used, f), append(headings, strings.ToUpper(words[:1])+words[1:])
		}
	}
	return used, headings
}

// addFields continues a row with the fields of a struct.
func addFields[T any](g *grid, item T, fields []strictjson.Field) {
	for _, f := range fields {
		if v := reflect.ValueOf(item).FieldByIndex(f.Index); v.IsZero() {
			g.add(sheet.Cell{})
		} else {
			g.add(g.value(v, f.Rule))
		}
	}
}
