package wire

import (
	"bytes"
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/coreclock/coreclock/auction"
)

// Encode writes a command with its envelope as one object.
func Encode(envelope Envelope, command auction.Command) ([]byte, error) {
	head, err := json.Marshal(envelope)
	if err != nil {
		return nil, err
	}
	tail, err := json.Marshal(command)
	if err != nil || string(tail) == "{}" {
		return head, err
	}
	head[len(head)-1] = ','
	return append(head, tail[1:]...), nil
}

// Decode reads a request into the structs that the targets point to, which
// share its fields. It refuses what encoding/json would let change a bid in
// silence: a field that is unknown, repeated, in another letter case or null,
// a missing field that is never omitted in writing, and text that is not
// UTF-8. An empty body is {}. Its error is an [*auction.InvalidError].
func Decode(body []byte, targets ...any) error {
	if len(bytes.TrimSpace(body)) == 0 {
		body = []byte("{}")
	}
	if !utf8.Valid(body) {
		return problem("", "it is not UTF-8")
	}
	if !json.Valid(body) {
		syntax := new(json.SyntaxError)
		errors.As(json.Unmarshal(body, new(json.RawMessage)), &syntax)
		return problem("", "it is not JSON at byte %d: %v", syntax.Offset, syntax)
	}
	structs := make([]reflect.Value, len(targets))
	for i, target := range targets {
		structs[i] = reflect.ValueOf(target).Elem()
	}
	return decodeStructs(&cursor{body}, "", structs...)
}

func decodeValue(in *cursor, v reflect.Value, place string) error {
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	switch v.Addr().Interface().(type) {
	case json.Unmarshaler, encoding.TextUnmarshaler:
		return decodeLeaf(in, v, place)
	}
	switch v.Kind() {
	case reflect.Struct:
		return decodeStructs(in, place, v)
	case reflect.Map:
		v.Set(reflect.MakeMap(v.Type()))
		_, err := decodeObject(in, place, func(key string) error {
			element := reflect.New(v.Type().Elem()).Elem()
			err := decodeValue(in, element, fmt.Sprintf("%s[%.60q]", place, key))
			v.SetMapIndex(reflect.ValueOf(key).Convert(v.Type().Key()), element)
			return err
		})
		return err
	case reflect.Slice:
		return decodeList(in, v, place)
	default:
		return decodeLeaf(in, v, place)
	}
}

func decodeStructs(in *cursor, place string, structs ...reflect.Value) error {
	given, err := decodeObject(in, place, func(key string) error {
		for _, v := range structs {
			for _, f := range fieldsOf(v.Type()) {
				if f.name == key {
					return decodeValue(in, v.FieldByIndex(f.index), strings.TrimPrefix(place+"."+key, "."))
				}
			}
		}
		return problem(place, "there is no field %.60q: %s", key, listFields(structs))
	})
	if err != nil {
		return err
	}
	for _, v := range structs {
		for _, f := range fieldsOf(v.Type()) {
			if f.required && !given[f.name] {
				return problem(place, "the field %q is missing", f.name)
			}
		}
	}
	return nil
}

// decodeObject has member read the value of each key, and returns the keys.
func decodeObject(in *cursor, place string, member func(key string) error) (map[string]bool, error) {
	if !in.take('{') {
		return nil, problem(place, "expected an object")
	}
	given := map[string]bool{}
	for !in.take('}') {
		key := in.key()
		if given[key] {
			return nil, problem(place, "%.60q is given twice", key)
		}
		given[key] = true
		if err := member(key); err != nil {
			return nil, err
		}
	}
	return given, nil
}

func decodeList(in *cursor, v reflect.Value, place string) error {
	if !in.take('[') {
		return problem(place, "expected a list")
	}
	v.Set(reflect.MakeSlice(v.Type(), 0, 0))
	for i := 0; !in.take(']'); i++ {
		v.Grow(1)
		v.SetLen(i + 1)
		if err := decodeValue(in, v.Index(i), place+"["+strconv.Itoa(i)+"]"); err != nil {
			return err
		}
	}
	return nil
}

func decodeLeaf(in *cursor, v reflect.Value, place string) error {
	raw := in.value()
	if string(raw) == "null" {
		return problem(place, "expected a value, not null")
	}
	var err error
	if own, ok := v.Addr().Interface().(json.Unmarshaler); ok {
		err = own.UnmarshalJSON(raw)
	} else {
		err = json.Unmarshal(raw, v.Addr().Interface())
	}
	switch {
	case err == nil:
		return nil
	case v.Type() == reflect.TypeFor[time.Time]():
		return problem(place, `expected a time such as "2030-01-31T15:00:00Z", not %.60s`, raw)
	case !errors.As(err, new(*json.UnmarshalTypeError)):
		return problem(place, "%.300s", err)
	case v.CanInt() || v.CanUint():
		return problem(place, "expected a whole number in range, not %.60s", raw)
	case v.Kind() == reflect.Bool:
		return problem(place, "expected true or false, not %.60s", raw)
	default:
		return problem(place, "expected a string, not %.60s", raw)
	}
}

func problem(place, format string, args ...any) error {
	return &auction.InvalidError{Place: place, Cause: fmt.Sprintf(format, args...)}
}

type field struct {
	name     string
	index    []int
	required bool
}

// defaulted lists the fields that are always written, but may be left out of a
// request, as they may of an auction file. An auction's id is in the subject.
var defaulted = map[reflect.Type][]string{
	reflect.TypeFor[auction.OpenAuction](): {"id"},
	reflect.TypeFor[auction.Product]():     {"opening_price", "points"},
	reflect.TypeFor[auction.Bid]():         {"random"},
}

var fieldCache sync.Map // from reflect.Type to []field

func fieldsOf(t reflect.Type) []field {
	if cached, found := fieldCache.Load(t); found {
		return cached.([]field)
	}
	var fields []field
	for _, f := range reflect.VisibleFields(t) {
		if name, omit, _ := strings.Cut(f.Tag.Get("json"), ","); name != "" && name != "-" {
			fields = append(fields, field{name, f.Index, omit == "" && !slices.Contains(defaulted[t], name)})
		}
	}
	fieldCache.Store(t, fields)
	return fields
}

func listFields(structs []reflect.Value) string {
	var names []string
	for _, v := range structs {
		for _, f := range fieldsOf(v.Type()) {
			names = append(names, f.name)
		}
	}
	if names == nil {
		return "this query takes none"
	}
	return "the fields are " + strings.Join(names, ", ")
}
