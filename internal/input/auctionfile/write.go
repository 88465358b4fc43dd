package auctionfile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"io"
	"reflect"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/internal/strictjson"
)

// Write writes the file as JSON that [Parse] reads back, with one product,
// bidder, round or bid on each line, so that files are easy to search and compare.
func (f *File) Write(w io.Writer) error {
	doc := reflect.ValueOf(f.document()).Elem()
	var out writer
	before := "{\n"
	for _, field := range documentFields() {
		value := doc.FieldByIndex(field.Index)
		if field.Name != "id" && isLeftOut(field, value) {
			continue
		}
		out.text.WriteString(before + `  "` + field.Name + `": `)
		out.field(value)
		before = ",\n"
	}
	out.text.WriteString("\n}\n")
	if out.err != nil {
		return out.err
	}
	_, err := out.text.WriteTo(w)
	return err
}

// documentFields lists a file's fields in the order in which they are written:
// the id, the other texts, and then the rest as they are declared.
func documentFields() []strictjson.Field {
	rank := func(f strictjson.Field) int {
		switch {
		case f.Name == "id":
			return 0
		case f.Type.Kind() == reflect.String:
			return 1
		}
		return 2
	}
	fields := Format.Fields(reflect.TypeFor[document]())
	slices.SortStableFunc(fields, func(a, b strictjson.Field) int { return cmp.Compare(rank(a), rank(b)) })
	return fields
}

// isLeftOut keeps an empty list only where its tag says that it differs from none.
func isLeftOut(field strictjson.Field, value reflect.Value) bool {
	keepsEmpty := strings.HasSuffix(field.Tag.Get("json"), ",omitzero")
	return value.IsZero() || value.Kind() == reflect.Slice && value.Len() == 0 && !keepsEmpty
}

// writer keeps the first error.
type writer struct {
	text bytes.Buffer
	err  error
}

// field writes a list of objects or of lists with one item on each line, and
// any other value on one line.
func (w *writer) field(value reflect.Value) {
	if bids, sealed := value.Interface().(sealedBids); sealed && bids.randomGiven {
		value = reflect.ValueOf(bids.list)
	} else if sealed {
		value = reflect.ValueOf(convertAll(bids.list, withoutRandom))
	}
	if value.Kind() != reflect.Slice || value.Len() == 0 || !slices.Contains([]reflect.Kind{reflect.Struct, reflect.Slice}, value.Index(0).Kind()) {
		w.value(value)
		return
	}
	before := "[\n    "
	for _, item := range value.Seq2() {
		w.text.WriteString(before)
		w.value(item)
		before = ",\n    "
	}
	w.text.WriteString("\n  ]")
}

func (w *writer) value(value reflect.Value) {
	data, err := json.Marshal(value.Interface())
	w.err = cmp.Or(w.err, err)
	w.text.Write(data)
}
