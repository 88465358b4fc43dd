package strictjson

import (
	"cmp"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/coreclock/coreclock/auction"
)

// Format says how one kind of text is read. The zero value is the strictest.
// Declare a format once and share it, since it caches what it learns of each
// type. It is safe for concurrent use, and must not change after its first use.
type Format struct {
	// Noun is what messages call the text, such as "file". It defaults to "text".
	Noun string
	// File accepts what people and other programs write in files: a null for a
	// field that may be left out, and whole numbers such as 28.0 or 2.8e7. It also
	// refuses negative numbers, and amounts and quantities over their limits.
	File bool
	// SkipUnknown passes over unknown fields. It is for text that a later release
	// may have written, and never for text that holds bids.
	SkipUnknown bool
	// MaxTextBytes, unless it is 0, bounds a string as it is written.
	MaxTextBytes int
	// Rules adjust the reading of single fields.
	Rules map[FieldID]Rule

	readers sync.Map // from reflect.Type to readFunc
	structs sync.Map // from reflect.Type to []structField
}

// FieldID names a field by the struct that declares it and its name in JSON.
type FieldID struct {
	Struct reflect.Type
	Name   string
}

// FieldOf returns the id of a field that struct T declares.
func FieldOf[T any](name string) FieldID { return FieldID{reflect.TypeFor[T](), name} }

// Rule adjusts the reading of one field. In a [Format.File], the field's tags
// min, max and values fill in what its rule leaves out.
type Rule struct {
	// Hidden makes the field unknown, and Optional lets it be left out.
	Hidden, Optional bool
	// Least and Most bound a number. Most also bounds the entries of a list or a
	// map. A bound of 0 is none.
	Least, Most int64
	// Values, if there are any, are all that a string may be. In a list they apply to each item.
	Values []string
	// KeyNoun says in messages what a map's keys name. It defaults to "key".
	KeyNoun string
}

func (r Rule) withTags(tag reflect.StructTag) Rule {
	// A bound that is missing, or is no whole number, parses as 0.
	least, _ := strconv.ParseInt(tag.Get("min"), 10, 64)
	most, _ := strconv.ParseInt(tag.Get("max"), 10, 64)
	r.Least, r.Most = cmp.Or(r.Least, least), cmp.Or(r.Most, most)
	if values := tag.Get("values"); values != "" && r.Values == nil {
		r.Values = strings.Split(values, ",")
	}
	return r
}

// alwaysWritten lists the fields whose tags make writers include them, but
// which may be left out when they are read. A request's subject gives the id.
var alwaysWritten = []FieldID{
	FieldOf[auction.Setup]("id"),
	FieldOf[auction.Product]("opening_price"),
	FieldOf[auction.Product]("points"),
	FieldOf[auction.Bid]("random"),
}

// Field is a field of a struct as a format reads it.
type Field struct {
	FieldID
	Rule
	// Type and Tag are those of the Go field. Index is for [reflect.Value.FieldByIndex].
	Type  reflect.Type
	Tag   reflect.StructTag
	Index []int
}

// Fields lists the fields of a struct in their order of declaration, with those
// of embedded structs in place. Only a field with a json tag counts.
func (f *Format) Fields(t reflect.Type) []Field {
	var fields []Field
	for field := range t.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		switch {
		case name == "" && field.Anonymous && field.Type.Kind() == reflect.Struct:
			for _, inner := range f.Fields(field.Type) {
				inner.Index = slices.Concat(field.Index, inner.Index)
				fields = append(fields, inner)
			}
		case name != "" && name != "-":
			id := FieldID{t, name}
			rule := f.Rules[id]
			rule.Optional = rule.Optional || strings.Contains(options, "omit") || slices.Contains(alwaysWritten, id)
			if f.File {
				rule = rule.withTags(field.Tag)
			}
			if !rule.Hidden {
				fields = append(fields, Field{id, rule, field.Type, field.Tag, field.Index})
			}
		}
	}
	// As in Go, a field hides one of the same name that is embedded deeper.
	return slices.DeleteFunc(slices.Clone(fields), func(a Field) bool {
		hides := func(b Field) bool { return b.Name == a.Name && len(b.Index) < len(a.Index) }
		return slices.ContainsFunc(fields, hides)
	})
}

// Decode reads the whole text into what the target points to. Several targets
// must be structs, which share the fields of one object. The error is an [*Error].
func (f *Format) Decode(text []byte, targets ...any) error {
	d := f.NewDecoder(text)
	d.Value(targets...)
	if !d.AtEnd() {
		d.Expected("the end of the " + d.noun())
	}
	return d.Err()
}
