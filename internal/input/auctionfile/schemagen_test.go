package auctionfile

import (
	"bytes"
	"encoding"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/strictjson"
)

const schemaPath = "../../../docs/auction.schema.json"

var update = flag.Bool("update", false, "write docs/auction.schema.json from the struct tags")

func TestSchemaIsCurrent(t *testing.T) {
	want := generateSchema()
	if *update {
		if err := os.WriteFile(schemaPath, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	got, err := os.ReadFile(schemaPath)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(strings.ReplaceAll(string(got), "\r\n", "\n"), want); diff != "" {
		t.Errorf("run 'go test ./internal/input/auctionfile -run TestSchemaIsCurrent -update':\n%s", diff)
	}
}

// keywords are the members of a schema as JSON text, such as `"type": "string"`.
type keywords []string

func (k keywords) with(name string, value any) keywords {
	var text bytes.Buffer
	out := json.NewEncoder(&text)
	out.SetEscapeHTML(false)
	if err := out.Encode(value); err != nil {
		panic(err)
	}
	return k.withText(name, strings.TrimSpace(text.String()))
}

func (k keywords) withText(name, text string) keywords {
	return append(slices.Clip(k), fmt.Sprintf("%q: %s", name, text))
}

func (k keywords) line() string { return "{" + strings.Join(k, ", ") + "}" }

func (k keywords) block() string {
	return "{\n  " + strings.ReplaceAll(strings.Join(k, ",\n"), "\n", "\n  ") + "\n}"
}

func ofType(name string) keywords { return keywords{}.with("type", name) }

func ref(name string) keywords { return keywords{}.with("$ref", "#/$defs/"+name) }

// definitions holds the schemas that others refer to, by name.
type definitions map[string]string

func generateSchema() string {
	defs := definitions{
		"money": ofType("integer").with("minimum", 0).with("maximum", auction.MaxMoney).with("description", "Minor units, such as cents.").line(),
		"percent": ofType("number").with("minimum", 0.01).with("maximum", auction.MaxPercent).
			with("description", "Percent, with at most two decimals.").line(),
		"package": ofType("object").with("maxProperties", auction.MaxClockProducts).
			withText("additionalProperties", ofType("integer").with("minimum", 0).with("maximum", auction.MaxQuantity).line()).
			with("description", "From product id to quantity.").line(),
		"id": ofType("string").with("minLength", 1).with("maxLength", auction.MaxNameBytes).
			with("description", fmt.Sprintf("Up to %d bytes of any text without control characters.", auction.MaxNameBytes)).line(),
	}
	root := keywords{}.with("$schema", "https://json-schema.org/draft/2020-12/schema").with("title", "coreclock auction file").
		with("description", "A sealed set, a single assignment round, a whole auction or an assignment stage. "+
			"The schema holds the form; coreclock also checks ids, references and the rules.")
	// The reader lets a file leave out the id and the products, since tables may bring them.
	root = append(root, defs.object(documentFields(), "id", "products")...)
	const (
		sealed  = `{"required": ["bids"]}`
		whole   = `{"required": ["clock"], "properties": {"stage": {"const": "allocation"}}}`
		winners = `{"required": ["winners"], "properties": {"winners": {"minItems": 1}}}`
	)
	root = root.withText("oneOf", "["+sealed+", "+whole+", "+winners+"]").
		withText("dependentRequired", `{"clock": ["bidders"], "supplementary": ["clock"]}`).
		withText("dependentSchemas", `{"assignment": {"anyOf": [{"required": ["clock"]}, {"required": ["winners"]}]}}`)
	var named keywords
	for _, name := range slices.Sorted(maps.Keys(defs)) {
		named = named.withText(name, defs[name])
	}
	return root.withText("$defs", named.block()).block() + "\n"
}

func (defs definitions) object(fields []strictjson.Field, required ...string) keywords {
	var properties keywords
	for _, field := range fields {
		if !field.Optional {
			required = append(required, field.Name)
		}
		schema := defs.of(field.Type, field.Rule)
		if field.Type == reflect.TypeFor[string]() && field.Values == nil && field.Optional && field.Name != "id" {
			schema = ofType("string") // It is no id, since it may be empty.
		}
		if text := field.Tag.Get("default"); json.Valid([]byte(text)) {
			schema = schema.withText("default", text)
		} else if text != "" && field.Type.Kind() == reflect.String {
			schema = schema.with("default", text)
		} else if text != "" && field.Values != nil {
			schema = schema.with("default", strings.Split(text, ","))
		}
		if doc := field.Tag.Get("doc"); doc != "" {
			schema = schema.with("description", doc)
		}
		properties = properties.withText(field.Name, schema.line())
	}
	schema := ofType("object")
	if len(required) > 0 {
		schema = schema.with("required", required)
	}
	return schema.with("additionalProperties", false).withText("properties", properties.block())
}

var wordStart = regexp.MustCompile(`([a-z])([A-Z])`)

// of returns the schema of the values that the reader takes for a type.
func (defs definitions) of(t reflect.Type, rule strictjson.Rule) keywords {
	most := rule.Most
	if most == 0 {
		most = auction.MaxBids
	}
	switch kind := t.Kind(); {
	case t == reflect.TypeFor[auction.Package]():
		return ref("package")
	case t == reflect.TypeFor[auction.Percent]():
		return ref("percent")
	case t == reflect.TypeFor[auction.Money]() && rule.Least > 0:
		return ref("money").with("minimum", rule.Least)
	case t == reflect.TypeFor[auction.Money]():
		return ref("money")
	case t == reflect.TypeFor[sealedBids]():
		return defs.of(reflect.TypeFor[[]auction.Bid](), rule).
			withText("anyOf", `[{"items": {"required": ["random"]}}, {"items": {"not": {"required": ["random"]}}}]`)
	case t == reflect.TypeFor[randomNumber]():
		return defs.of(reflect.TypeFor[int64](), strictjson.Rule{Most: auction.MaxRandom})
	case t == reflect.TypeFor[clockBids]():
		return defs.of(reflect.TypeFor[map[string]auction.Package](), strictjson.Rule{Most: auction.MaxBidders})
	case kind == reflect.Pointer:
		return defs.of(t.Elem(), rule)
	case t.Implements(reflect.TypeFor[encoding.TextMarshaler]()) || t == reflect.TypeFor[[]byte]():
		return ofType("string")
	case kind == reflect.String && rule.Values != nil:
		return keywords{}.with("enum", rule.Values)
	case kind == reflect.String:
		return ref("id")
	case kind == reflect.Bool:
		return ofType("boolean")
	case kind == reflect.Slice:
		return ofType("array").with("maxItems", most).withText("items", defs.of(t.Elem(), strictjson.Rule{Values: rule.Values}).line())
	case kind == reflect.Map:
		return ofType("object").with("maxProperties", most).withText("additionalProperties", defs.of(t.Elem(), strictjson.Rule{}).line())
	case kind == reflect.Struct:
		name := strings.ToLower(wordStart.ReplaceAllString(t.Name(), "${1}_$2"))
		schema := defs.object(Format.Fields(t))
		if t == reflect.TypeFor[clockRound]() {
			schema = schema.withText("not", `{"required": ["prices", "percent"]}`)
		}
		defs[name] = schema.block()
		return ref(name)
	case reflect.Int <= kind && kind <= reflect.Int64 && rule.Most > 0:
		return ofType("integer").with("minimum", rule.Least).with("maximum", rule.Most)
	case reflect.Int <= kind && kind <= reflect.Int64:
		return ofType("integer").with("minimum", rule.Least)
	}
	panic(fmt.Sprintf("there is no schema for %s", t))
}
