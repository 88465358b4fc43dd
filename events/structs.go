package events

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"time"
)

// structLayout stores a struct as an array: its fields of format 1 by position,
// and then, only if one of the others is in use, a map of those by name.
type structLayout struct {
	// inFormat1 is false for a type that was added later.
	inFormat1  bool
	positional []field
	// named is in byte order of name. That is also the stored order, so the
	// order of declaration never changes the bytes.
	named []field
}

// field is one stored field of a struct.
type field struct {
	name string
	// index is for [reflect.Value.FieldByIndex].
	index []int
	store layout
}

// newStructLayout derives a layout from the fields of t, leaving out the first skip.
func newStructLayout(t reflect.Type, skip int) *structLayout {
	positions, inFormat1 := format1[t]
	if !inFormat1 {
		positions = compact[t]
	}
	l := &structLayout{inFormat1: inFormat1, positional: make([]field, len(positions))}
	for i := skip; i < t.NumField(); i++ {
		l.add(t.Field(i), "", nil, positions)
	}
	for i, f := range l.positional {
		if f.name == "" {
			panic(fmt.Sprintf("events: %s has lost its stored field %q", t, positions[i].path))
		}
	}
	slices.SortFunc(l.named, func(a, b field) int { return strings.Compare(a.name, b.name) })
	for i := 1; i < len(l.named); i++ {
		if l.named[i].name == l.named[i-1].name {
			panic(fmt.Sprintf("events: %s has two fields named %q", t, l.named[i].name))
		}
	}
	return l
}

// add gives a field its place. The prefix and the index lead to the struct that declares it.
func (l *structLayout) add(f reflect.StructField, prefix string, index []int, positions []position) {
	tag, _, _ := strings.Cut(f.Tag.Get("json"), ",")
	if tag == "-" || f.Tag.Get("stored") == "-" || !f.IsExported() {
		return
	}
	name := prefix + cmp.Or(tag, f.Name)
	index = slices.Concat(index, f.Index)

	embedded := f.Anonymous && tag == "" && f.Type.Kind() == reflect.Struct
	if embedded || slices.ContainsFunc(positions, func(p position) bool { return strings.HasPrefix(p.path, name+".") }) {
		if !embedded {
			prefix = name + "."
		}
		for i := range f.Type.NumField() {
			l.add(f.Type.Field(i), prefix, index, positions)
		}
		return
	}

	var how form
	at := slices.IndexFunc(positions, func(p position) bool { return p.path == name })
	if at >= 0 {
		how = positions[at].form
	}
	if values := f.Tag.Get("values"); values != "" {
		how.values = strings.Split(values, ",")
	}
	stored := field{name: name, index: index}
	// An event's body has a layout for each kind, which [codec.body] picks.
	if f.Type != reflect.TypeFor[Body]() {
		stored.store = layoutOf(f.Type, how)
	}
	if at >= 0 {
		l.positional[at] = stored
	} else {
		l.named = append(l.named, stored)
	}
}

func (l *structLayout) store(c *codec, v reflect.Value) {
	c.extended = c.extended || !l.inFormat1
	want := len(l.positional)
	n := c.length(want+l.maps(v), math.MaxInt32)
	if n != want && n != want+1 {
		c.fail("an array has %d fields in place of %d", n, want)
	}
	for _, f := range l.positional {
		if c.err != nil {
			return
		}
		f.store(c, v.FieldByIndex(f.index))
	}
	if n > want {
		l.storeNamed(c, v)
	}
}

// maps returns 1 if the struct needs its map of named fields, and otherwise 0.
func (l *structLayout) maps(v reflect.Value) int {
	for _, f := range l.named {
		if !isUnused(v.FieldByIndex(f.index)) {
			return 1
		}
	}
	return 0
}

// storeNamed stores the map of the named fields that are in use.
func (l *structLayout) storeNamed(c *codec, v reflect.Value) {
	c.extended = true
	var used []string
	for _, f := range l.named {
		if !isUnused(v.FieldByIndex(f.index)) {
			used = append(used, f.name)
		}
	}
	var last string
	for i := range c.mapLength(len(used)) {
		var name string
		if c.writing() {
			name = used[i]
		}
		word(c, &name)
		at, known := slices.BinarySearchFunc(l.named, name, func(f field, name string) int { return strings.Compare(f.name, name) })
		switch {
		case name <= last:
			c.fail("the field %q is repeated or out of order", name)
		case !known:
			c.unknown("field or setting", name)
		}
		if c.err != nil {
			return
		}
		l.named[at].store(c, v.FieldByIndex(l.named[at].index))
		last = name
	}
}

// isUnused reports whether a value is zero, counting an empty slice or map as nil.
func isUnused(v reflect.Value) bool {
	switch kind := v.Kind(); {
	case kind == reflect.Slice || kind == reflect.Map:
		return v.Len() == 0
	case kind != reflect.Struct:
		return v.IsZero()
	case v.Type() == reflect.TypeFor[time.Time]():
		return v.Interface().(time.Time).IsZero()
	}
	for i := range v.NumField() {
		if !isUnused(v.Field(i)) {
			return false
		}
	}
	return true
}
