package api

import (
	"encoding/json"
	"maps"
	"net/url"
	"reflect"
	"slices"

	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/strictjson"
)

// IsQuery reports whether a verb only reads. Known is false for a verb that is not in the
// documented protocol.
func IsQuery(verb wire.Verb) (isQuery, known bool) {
	r := routes[verb]
	return r.request != nil && r.command == nil, r.request != nil
}

// BodyOf turns the parameters of a URL into the JSON of a query. A text is given as it is,
// a list of texts by repeating its name, and anything else as JSON. What fits none of
// those is passed on as it was written, so that the query's own reader names the fault.
func BodyOf(query wire.Verb, parameters url.Values) []byte {
	types := map[string]reflect.Type{}
	for _, field := range new(strictjson.Format).Fields(routes[query].request) {
		types[field.Name] = field.Type
	}
	body := []byte("{")
	add := func(name string, value []byte) {
		if len(body) > 1 {
			body = append(body, ',')
		}
		body = append(append(append(body, quoted(name)...), ':'), value...)
	}
	for _, name := range slices.Sorted(maps.Keys(parameters)) {
		t := types[name]
		if t == reflect.TypeFor[[]string]() {
			add(name, quoted(parameters[name]))
			continue
		}
		for _, value := range parameters[name] {
			if t != nil && t.Kind() != reflect.String && json.Valid([]byte(value)) {
				add(name, []byte(value))
			} else {
				add(name, quoted(value))
			}
		}
	}
	return append(body, '}')
}

func quoted[T string | []string](text T) []byte {
	data, _ := json.Marshal(text) // Strings always encode.
	return data
}
