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
)

// Decode reads a request into the struct that v points to. It refuses what
// encoding/json would let change a bid in silence: a field that is unknown,
// repeated, in another letter case or null, a missing field that is tagged
// `wire:"required"`, and text that is not UTF-8. An empty body is {}.
func Decode(body []byte, v any) error {
	if len(bytes.TrimSpace(body)) == 0 {
		body = []byte("{}")
	}
	if !utf8.Valid(body) {
		return errors.New("the request is not UTF-8")
	}
	if !json.Valid(body) {
		var syntax *json.SyntaxError
		if errors.As(json.Unmarshal(body, new(json.RawMessage)), &syntax) {
			return fmt.Errorf("the request is not JSON: at byte %d: %w", syntax.Offset, syntax)
		}
	}
	return decodeValue(json.NewDecoder(bytes.NewReader(body)), reflect.ValueOf(v).Elem(), "")
}

func decodeValue(in *json.Decoder, v reflect.Value, place string) error {
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	switch v.Addr().Interface().(type) {
	case json.Unmarshaler, encoding.TextUnmarshaler, *[]byte:
		return decodeLeaf(in, v, place)
	}
	switch v.Kind() {
	case reflect.Struct:
		return decodeStruct(in, v, place)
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

func decodeStruct(in *json.Decoder, v reflect.Value, place string) error {
	fields := fieldsOf(v.Type())
	given, err := decodeObject(in, place, func(key string) error {
		i := slices.IndexFunc(fields, func(f field) bool { return f.name == key })
		if i < 0 {
			return problem(place, "there is no field %.60q; %s", key, listFields(fields))
		}
		return decodeValue(in, v.FieldByIndex(fields[i].index), strings.TrimPrefix(place+"."+key, "."))
	})
	if err != nil {
		return err
	}
	for _, f := range fields {
		if f.required && !given[f.name] {
			return problem(place, "the field %q is missing", f.name)
		}
	}
	return nil
}

// decodeObject has member read the value of each key, and returns the keys.
func decodeObject(in *json.Decoder, place string, member func(key string) error) (map[string]bool, error) {
	if open, _ := in.Token(); open != json.Delim('{') {
		return nil, problem(place, "expected an object")
	}
	given := map[string]bool{}
	for in.More() {
		token, _ := in.Token()
		key, _ := token.(string)
		if given[key] {
			return nil, problem(place, "%.60q is given twice", key)
		}
		given[key] = true
		if err := member(key); err != nil {
			return nil, err
		}
	}
	_, err := in.Token()
	return given, err
}

func decodeList(in *json.Decoder, v reflect.Value, place string) error {
	if open, _ := in.Token(); open != json.Delim('[') {
		return problem(place, "expected a list")
	}
	v.Set(reflect.MakeSlice(v.Type(), 0, 0))
	for i := 0; in.More(); i++ {
		v.Grow(1)
		v.SetLen(i + 1)
		if err := decodeValue(in, v.Index(i), place+"["+strconv.Itoa(i)+"]"); err != nil {
			return err
		}
	}
	_, err := in.Token()
	return err
}

func decodeLeaf(in *json.Decoder, v reflect.Value, place string) error {
	var raw json.RawMessage
	if err := in.Decode(&raw); err != nil {
		return err
	}
	if string(raw) == "null" {
		return problem(place, "expected a value, not null")
	}
	err := json.Unmarshal(raw, v.Addr().Interface())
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
	if place == "" {
		place = "the request"
	}
	return fmt.Errorf("%s: %s", place, fmt.Sprintf(format, args...))
}

type field struct {
	name     string
	index    []int
	required bool
}

var fieldCache sync.Map // from reflect.Type to []field

func fieldsOf(t reflect.Type) []field {
	if cached, found := fieldCache.Load(t); found {
		return cached.([]field)
	}
	var fields []field
	for _, f := range reflect.VisibleFields(t) {
		if name, _, _ := strings.Cut(f.Tag.Get("json"), ","); name != "" && name != "-" {
			fields = append(fields, field{name, f.Index, f.Tag.Get("wire") == "required"})
		}
	}
	fieldCache.Store(t, fields)
	return fields
}

func listFields(fields []field) string {
	if len(fields) == 0 {
		return "it has none"
	}
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.name
	}
	return "the fields are " + strings.Join(names, ", ")
}
