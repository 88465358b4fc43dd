package events

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/coreclock/coreclock/auction"
)

// A layout writes or reads an addressable value of one Go type.
type layout func(c *codec, v reflect.Value)

// form holds what a field's Go type does not say about how it is stored.
type form struct {
	// most bounds a number, or the length of a list. With 0, the type's own bound applies.
	most int64
	text textForm
	// values, from the field's tag of that name, are the texts that this release knows.
	values []string
	// format1Values, unless nil, are those among them that format 1 has.
	format1Values []string
	// format1Most, unless 0, is the largest number, or the longest list, that format 1 has.
	format1Most int64
}

// textForm says how the strings of a field are stored.
type textForm int

const (
	// longForm is a text of at most [auction.MaxReasonBytes].
	longForm textForm = iota
	// shortForm is a text of at most [auction.MaxNameBytes].
	shortForm
	// nameForm is an id, stored by [codec.name].
	nameForm
)

// layoutOf derives the layout of a type. It panics on a type that has none.
func layoutOf(t reflect.Type, f form) layout {
	switch t {
	case reflect.TypeFor[auction.Package]():
		return direct((*codec).lots)
	case reflect.TypeFor[time.Time]():
		return direct((*codec).instant)
	case reflect.TypeFor[*big.Rat]():
		return direct((*codec).fraction)
	case reflect.TypeFor[bool]():
		return direct((*codec).flag)
	}
	switch kind := t.Kind(); {
	case kind == reflect.Int:
		return integerLayout(cmp.Or(f.most, math.MaxInt32), f.format1Most)
	case kind == reflect.Int64 || kind == reflect.Uint64:
		return integerLayout(cmp.Or(f.most, math.MaxInt64), f.format1Most)
	case kind == reflect.String:
		return textLayout(f)
	case kind == reflect.Array && t.Elem().Kind() == reflect.Uint8:
		return func(c *codec, v reflect.Value) { c.binary(v.Bytes()) }
	case kind == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		return blobLayout
	case kind == reflect.Slice:
		return listLayout(t, f)
	case kind == reflect.Map && t.Key().Kind() == reflect.String:
		return mapLayout(t, f)
	case kind == reflect.Pointer:
		return pointerLayout(t, f)
	case kind == reflect.Struct:
		return newStructLayout(t, 0).store
	}
	panic(fmt.Sprintf("events: a %s cannot be stored", t))
}

// direct makes a layout of a method of the codec.
func direct[T any](store func(*codec, *T)) layout {
	return func(c *codec, v reflect.Value) { store(c, v.Addr().Interface().(*T)) }
}

func integerLayout(most, format1Most int64) layout {
	return func(c *codec, v reflect.Value) {
		var n int64
		if v.CanInt() {
			n = v.Int()
		} else {
			n = int64(v.Uint())
		}
		number(c, &n, most)
		c.extended = c.extended || format1Most > 0 && n > format1Most
		switch {
		case c.writing():
		case v.CanInt():
			v.SetInt(n)
		default:
			v.SetUint(uint64(n))
		}
	}
}

func textLayout(f form) layout {
	return func(c *codec, v reflect.Value) {
		s := v.String()
		switch f.text {
		case longForm:
			text(c, &s, auction.MaxReasonBytes)
		case shortForm:
			commonWord(c, &s)
		case nameForm:
			c.name(&s)
		}
		if s != "" && f.format1Values != nil && !slices.Contains(f.format1Values, s) {
			c.extended = true
		}
		if c.writing() {
			return
		}
		if s != "" && f.values != nil && !slices.Contains(f.values, s) {
			c.fail("it has %.200q where this release knows only %s: %w", s, strings.Join(f.values, ", "), ErrNewerRelease)
		}
		v.SetString(s)
	}
}

func blobLayout(c *codec, v reflect.Value) {
	b := v.Bytes()
	c.blob(&b)
	if !c.writing() {
		v.SetBytes(b)
	}
}

// listLayout stores a slice as an array. An empty slice is read as nil, except for
// awards, which JSON must show as a list.
func listLayout(t reflect.Type, f form) layout {
	most := cmp.Or(int(f.most), auction.MaxBids)
	if f.most == 0 && t.Elem().Kind() == reflect.String {
		most = auction.MaxSupply
	}
	format1Most := int(f.format1Most)
	f.most, f.format1Most = 0, 0
	element := layoutOf(t.Elem(), f)
	return func(c *codec, v reflect.Value) {
		n := c.length(v.Len(), most)
		c.extended = c.extended || format1Most > 0 && n > format1Most
		if !c.writing() && t == reflect.TypeFor[[]auction.Award]() {
			v.Set(reflect.MakeSlice(t, 0, 0))
		}
		for i := 0; i < n && c.err == nil; i++ {
			if !c.writing() {
				// Memory follows what has been read, not what the header claims.
				if i == v.Cap() {
					v.Grow(min(n-i, max(64, 8*i)))
				}
				v.SetLen(i + 1)
			}
			element(c, v.Index(i))
		}
	}
}

// mapLayout stores a map as an array of [key, value] pairs in byte order of
// key, so that equal maps have equal bytes. An empty map is read as nil.
func mapLayout(t reflect.Type, f form) layout {
	most := cmp.Or(int(f.most), auction.MaxBids)
	storeKey, storeValue := layoutOf(t.Key(), form{text: f.text}), layoutOf(t.Elem(), form{})
	return func(c *codec, v reflect.Value) {
		keys := v.MapKeys()
		slices.SortFunc(keys, func(a, b reflect.Value) int { return strings.Compare(a.String(), b.String()) })
		n := c.length(len(keys), most)
		if !c.writing() && n > 0 {
			v.Set(reflect.MakeMap(t))
		}
		key, value := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
		for i := 0; i < n && c.err == nil; i++ {
			last := key.String()
			value.SetZero()
			if c.writing() {
				key.Set(keys[i])
				value.Set(v.MapIndex(key))
			}
			c.fields(2)
			storeKey(c, key)
			storeValue(c, value)
			if key.String() <= last {
				c.fail("the key %q is empty, repeated or out of order", key.String())
			}
			if !c.writing() {
				v.SetMapIndex(key, value)
			}
		}
	}
}

// pointerLayout stores what a pointer points to. Only a named field may be nil,
// and that is not stored at all.
func pointerLayout(t reflect.Type, f form) layout {
	element := layoutOf(t.Elem(), f)
	return func(c *codec, v reflect.Value) {
		if !c.writing() {
			v.Set(reflect.New(t.Elem()))
		}
		if v.IsNil() {
			c.fail("a %s is missing", t.Elem())
			return
		}
		element(c, v.Elem())
	}
}
