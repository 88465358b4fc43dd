package strictjson

import (
	"cmp"
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/suggest"
)

// Reader is a type that reads its own value.
type Reader interface {
	// ReadJSON consumes exactly one value, or fails.
	ReadJSON(d *Decoder)
}

// readFunc reads the next value into v, which is addressable.
type readFunc func(d *Decoder, v reflect.Value)

// Value reads the next value into what the target points to. Several targets
// must be structs, which share the fields of one object.
func (d *Decoder) Value(targets ...any) {
	if len(targets) == 1 {
		v := reflect.ValueOf(targets[0]).Elem()
		d.format.reader(v.Type())(d, v)
		return
	}
	var structs []reflect.Value
	var fields []structField
	for i, target := range targets {
		structs = append(structs, reflect.ValueOf(target).Elem())
		for _, field := range d.format.structFields(structs[i].Type()) {
			field.target = i
			fields = append(fields, field)
		}
	}
	d.fields(fields, structs...)
}

func (f *Format) reader(t reflect.Type) readFunc {
	read, found := f.readers.Load(t)
	if !found {
		read, _ = f.readers.LoadOrStore(t, f.newReader(t, Rule{}))
	}
	return read.(readFunc)
}

func implements[Interface any](t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[Interface]())
}

// newReader chooses once how a type is read, so that reading a value costs no
// more reflection than setting it.
func (f *Format) newReader(t reflect.Type, rule Rule) readFunc {
	switch kind := t.Kind(); {
	case implements[Reader](t):
		return func(d *Decoder, v reflect.Value) { v.Addr().Interface().(Reader).ReadJSON(d) }
	case t == reflect.TypeFor[auction.Package]():
		return func(d *Decoder, v reflect.Value) { *v.Addr().Interface().(*auction.Package) = d.Package() }
	case t == reflect.TypeFor[auction.Percent]():
		return func(d *Decoder, v reflect.Value) { v.SetInt(int64(d.percent())) }
	case kind == reflect.Pointer:
		read := f.newReader(t.Elem(), rule)
		return func(d *Decoder, v reflect.Value) {
			v.Set(reflect.New(t.Elem()))
			read(d, v.Elem())
		}
	case implements[json.Unmarshaler](t) || implements[encoding.TextUnmarshaler](t):
		return readByStandardLibrary
	case t == reflect.TypeFor[auction.Rules]():
		return f.readRules
	case kind == reflect.Struct:
		// The fields are looked up on first use, since a type may contain itself.
		fields := sync.OnceValue(func() []structField { return f.structFields(t) })
		return func(d *Decoder, v reflect.Value) { d.fields(fields(), v) }
	case kind == reflect.String:
		return stringReader(rule)
	case kind == reflect.Bool:
		return func(d *Decoder, v reflect.Value) { v.SetBool(d.boolean()) }
	case reflect.Int <= kind && kind <= reflect.Int64:
		return intReader(t, rule)
	case kind == reflect.Slice && t.Elem().Kind() != reflect.Uint8:
		return f.listReader(t, rule)
	case kind == reflect.Map && t.Key().Kind() == reflect.String:
		return f.mapReader(t, rule)
	default:
		return readByStandardLibrary
	}
}

// readRules lets a setting beside a book win even if it is given as false or 0.
func (f *Format) readRules(d *Decoder, v reflect.Value) {
	fields := f.structFields(v.Type())
	seen := d.fields(fields, v)
	var given []string
	for i, field := range fields {
		if seen&(1<<i) != 0 {
			given = append(given, field.name)
		}
	}
	rules := v.Addr().Interface().(*auction.Rules)
	book := rules.Book
	if *rules = rules.KeepGiven(given); rules.Book != book && d.OnBookWrittenOut != nil {
		d.OnBookWrittenOut(book)
	}
}

func stringReader(rule Rule) readFunc {
	return func(d *Decoder, v reflect.Value) {
		text := d.string("text in double quotes")
		if len(rule.Values) > 0 && !slices.Contains(rule.Values, text) {
			d.FailAt(d.start, "%s", suggest.NoneOf(text, rule.Values))
		}
		v.SetString(text)
	}
}

func intReader(t reflect.Type, rule Rule) readFunc {
	isMoney := t == reflect.TypeFor[auction.Money]()
	most := cmp.Or(rule.Most, int64(uint64(1)<<(t.Bits()-1)-1))
	return func(d *Decoder, v reflect.Value) {
		if isMoney {
			v.SetInt(int64(d.money()))
		} else {
			v.SetInt(d.whole("", most))
		}
		if rule.Least > 0 && v.Int() < rule.Least {
			d.FailAt(d.start, "%d is under the least value of %d", v.Int(), rule.Least)
		}
	}
}

// listReader never leaves a list nil, so that an empty list differs from a missing one.
func (f *Format) listReader(t reflect.Type, rule Rule) readFunc {
	read, most := f.newReader(t.Elem(), Rule{Values: rule.Values}), f.mostEntries(rule)
	return func(d *Decoder, v reflect.Value) {
		v.Set(reflect.MakeSlice(t, 0, 0))
		d.List(most, func() {
			n := v.Len()
			if n == v.Cap() {
				v.Grow(max(n, 1))
			}
			v.SetLen(n + 1)
			read(d, v.Index(n))
		})
	}
}

func (f *Format) mapReader(t reflect.Type, rule Rule) readFunc {
	read, most := f.newReader(t.Elem(), Rule{}), f.mostEntries(rule)
	return func(d *Decoder, v reflect.Value) {
		v.Set(reflect.MakeMap(t))
		element := reflect.New(t.Elem()).Elem()
		d.Map(cmp.Or(rule.KeyNoun, "key"), most, func(key string) {
			element.SetZero()
			read(d, element)
			v.SetMapIndex(reflect.ValueOf(key).Convert(t.Key()), element)
		})
	}
}

// mostEntries returns the bound on a list or a map, or 0 for none. Nothing in a
// file is more numerous than bids may be.
func (f *Format) mostEntries(rule Rule) int {
	if rule.Most == 0 && f.File {
		return auction.MaxBids
	}
	return int(rule.Most)
}

// readByStandardLibrary reads the types that know their own form, such as
// times and hashes, and the few kinds that bids never use.
func readByStandardLibrary(d *Decoder, v reflect.Value) {
	at := d.Offset()
	raw := d.Skip()
	if raw == nil {
		return
	}
	if string(raw) == "null" {
		d.FailAt(at, "expected a value, found null")
		return
	}
	err := json.Unmarshal(raw, v.Addr().Interface())
	if err != nil && v.Type() == reflect.TypeFor[time.Time]() {
		d.FailAt(at, `expected a time such as "2030-01-31T15:00:00Z", found %s`, suggest.Shorten(string(raw)))
	} else if err != nil {
		d.FailAt(at, "%.300s", err)
	}
}

// structField is a field with the function that reads it.
type structField struct {
	name     string
	index    []int
	optional bool
	read     readFunc
	// target says which of several structs has the field.
	target int
}

func (f *Format) structFields(t reflect.Type) []structField {
	if fields, found := f.structs.Load(t); found {
		return fields.([]structField)
	}
	var fields []structField
	for _, field := range f.Fields(t) {
		read := f.newReader(field.Type, field.Rule)
		fields = append(fields, structField{name: field.Name, index: field.Index, optional: field.Optional, read: read})
	}
	f.structs.Store(t, fields)
	return fields
}

// fields reads an object into structs, and refuses a field that is unknown,
// repeated or missing. It returns a bit for each field, set if the field was given.
func (d *Decoder) fields(fields []structField, structs ...reflect.Value) (seen uint64) {
	if len(fields) > 64 {
		panic(fmt.Sprintf("strictjson: %s has more than 64 fields", structs[0].Type()))
	}
	start := d.object(func(key string, at int) {
		i := 0
		for i < len(fields) && fields[i].name != key {
			i++
		}
		switch {
		case i == len(fields) && d.format.SkipUnknown:
			d.Skip()
		case i == len(fields):
			d.FailAt(at, "there is no such field%s", suggestField(key, namesOf(fields)))
		case seen&(1<<i) != 0:
			d.FailAt(at, "the field is given twice")
		default:
			seen |= 1 << i
			field := &fields[i]
			if field.optional && d.format.File && d.peek() == 'n' && string(d.wordAt(d.Offset())) == "null" {
				d.Skip()
			} else {
				field.read(d, structs[field.target].FieldByIndex(field.index))
			}
		}
	})
	for i := range fields {
		if seen&(1<<i) == 0 && !fields[i].optional {
			d.FailAt(start, "the field %q is missing", fields[i].name)
		}
	}
	return seen
}

func namesOf(fields []structField) []string {
	var names []string
	for _, field := range fields {
		names = append(names, field.name)
	}
	return slices.Compact(names)
}
