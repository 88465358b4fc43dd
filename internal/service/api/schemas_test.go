package api

import (
	"bytes"
	"encoding"
	"encoding/json"
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"math/big"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"text/template"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"go.yaml.in/yaml/v3"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/conductkey"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/strictjson"
	"github.com/coreclock/coreclock/protocol"
)

var update = flag.Bool("update", false, "write the AsyncAPI and OpenAPI documents from the Go types")

func TestTheAsyncAPIDocumentIsCurrent(t *testing.T) {
	derived, _ := deriveAsyncAPI(t)
	checkCurrent(t, "../../../docs/asyncapi.yaml", derived)
}

// checkCurrent takes YAML, or JSON, which is YAML too.
func checkCurrent(t *testing.T, path string, derived []byte) {
	if *update {
		if err := os.WriteFile(path, derived, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	kept, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var got, want any
	for text, tree := range map[string]*any{string(kept) + "\n": &got, string(derived) + "\n\n": &want} {
		if err := yaml.Unmarshal([]byte(text), tree); err != nil {
			t.Fatal(err)
		}
	}
	// Rewording a comment does not fail the test.
	wording := cmpopts.IgnoreMapEntries(func(key string, _ any) bool { return key == "description" })
	if diff := cmp.Diff(got, want, wording); diff != "" {
		t.Errorf("the document differs from the Go types. Run this test with -update.\n%s", diff)
	}
}

// verb has the names of its request's and its reply's schemas.
type verb struct{ Name, Description, Request, Reply string }

func deriveAsyncAPI(t *testing.T) ([]byte, []verb) {
	document := struct {
		Version          string
		Verbs            []verb
		Replies, Schemas []string
	}{Version: wire.Version}
	s := &schemas{
		t: t, source: readSource(t, "../../../auction", "../../../protocol", "../wire"), text: map[string]string{},
		types: map[string]reflect.Type{},
	}
	for _, name := range slices.Sorted(maps.Keys(routes)) {
		route := routes[name]
		if route.request == nil {
			continue // The requests of workers are no part of the document.
		}
		v := verb{
			Name: string(name), Description: s.source.comments["wire.Verb="+string(name)], Reply: s.define(route.reply),
		}
		for word := range strings.SplitSeq(v.Name+"_request", "_") {
			v.Request += strings.ToUpper(word[:1]) + word[1:]
		}
		parts := []reflect.Type{route.request}
		if route.command != nil {
			v.Description = s.source.comments[route.request.String()]
			parts = []reflect.Type{reflect.TypeFor[wire.Envelope](), route.request}
			if conductkey.Signs(route.command) {
				parts = append(parts, reflect.TypeFor[wire.ConductEnvelope]())
			}
		}
		s.text[v.Request] = s.object("", parts...)
		document.Verbs, document.Replies = append(document.Verbs, v), append(document.Replies, v.Reply)
	}
	s.define(reflect.TypeFor[wire.Problem]())
	document.Replies = slices.Compact(slices.Sorted(slices.Values(document.Replies)))
	for _, name := range slices.Sorted(maps.Keys(s.text)) {
		document.Schemas = append(document.Schemas, name+":"+s.text[name])
	}
	var out bytes.Buffer
	page, err := template.New("asyncapi.tmpl").Delims("[[", "]]").ParseFiles("testdata/asyncapi.tmpl")
	if err == nil {
		err = page.Execute(&out, document)
	}
	if err != nil {
		t.Fatal(err)
	}
	return out.Bytes(), document.Verbs
}

// ownForms has the schemas that do not follow from a Go type's kind.
var ownForms = map[reflect.Type]string{
	reflect.TypeFor[auction.Money]():     `type: integer, description: "Minor units, such as cents. An amount or a price is from 0 to 2^53, and a sum may be larger."`,
	reflect.TypeFor[auction.Percent]():   `type: number, minimum: 0.01, maximum: 1000, description: "With at most two decimals."`,
	reflect.TypeFor[auction.Package]():   `type: object, additionalProperties: {type: integer, minimum: 0}, description: "From product id to quantity."`,
	reflect.TypeFor[auction.Code]():      `type: string, description: "Listed in rules.md and integration.md."`,
	reflect.TypeFor[auction.TieBreaks](): `type: array, items: {enum: [lost, points, random]}, uniqueItems: true`,
	reflect.TypeFor[time.Time]():         `type: string, format: date-time`,
	reflect.TypeFor[big.Rat]():           `type: string, pattern: "^-?[0-9]+(/[0-9]+)?$", description: "An integer, or a fraction in lowest terms."`,
}

// ownNames has the names of the schemas whose Go names are taken or unclear.
var ownNames = map[reflect.Type]string{
	reflect.TypeFor[protocol.Winner](): "PublishedWinner",
	reflect.TypeFor[auction.Result]():  "FullResult",
	reflect.TypeFor[protocol.Type]():   "MessageType",
	reflect.TypeFor[big.Rat]():         "Fraction",
}

// mayBeEmpty has the fields that are sent as "" when they have no value, although their type is an enum.
var mayBeEmpty = map[reflect.Type]string{reflect.TypeFor[protocol.Progress](): "phase"}

// schemas derives JSON schemas, as YAML text, from Go types.
type schemas struct {
	t      *testing.T
	source source
	// text and types have the named schemas so far.
	text  map[string]string
	types map[string]reflect.Type
}

// define adds the named schema of a type, and returns its name.
func (s *schemas) define(t reflect.Type) string {
	name, renamed := ownNames[t]
	if !renamed {
		name = t.Name()
	}
	if other, defined := s.types[name]; defined {
		if other != t {
			s.t.Fatalf("%v and %v have the same name: add one to ownNames", t, other)
		}
		return name
	}
	s.types[name] = t
	switch {
	case ownForms[t] != "":
		s.text[name] = " {" + ownForms[t] + "}"
	case t.Kind() == reflect.Struct:
		s.text[name] = s.object(s.source.comments[t.String()], t)
	default:
		s.text[name] = fmt.Sprintf(" {enum: [%s], description: %q}",
			strings.Join(s.source.values[t.String()], ", "), s.source.comments[t.String()])
	}
	return name
}

// inline returns the entries of a type's schema, without the braces around them.
func (s *schemas) inline(t reflect.Type) string {
	pointer := reflect.PointerTo(t)
	switch kind := t.Kind(); {
	case kind == reflect.Pointer:
		return s.inline(t.Elem())
	case ownForms[t] == "" && pointer.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
		return "type: string"
	case ownForms[t] == "" && pointer.Implements(reflect.TypeFor[json.Marshaler]()):
		s.t.Fatalf("%v writes its own JSON: add its schema to ownForms", t)
		return ""
	case ownForms[t] != "" || kind == reflect.Struct || s.source.values[t.String()] != nil:
		return fmt.Sprintf(`$ref: "#/components/schemas/%s"`, s.define(t))
	case kind == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		return "type: string, contentEncoding: base64"
	case kind == reflect.Slice:
		return "type: array, items: {" + s.inline(t.Elem()) + "}"
	case kind == reflect.Map:
		return "type: object, additionalProperties: {" + s.inline(t.Elem()) + "}"
	case kind == reflect.String:
		return "type: string"
	case kind == reflect.Bool:
		return "type: boolean"
	case reflect.Zero(t).CanInt() || reflect.Zero(t).CanUint():
		return "type: integer"
	default:
		s.t.Fatalf("%v has no schema", t)
		return ""
	}
}

// object returns the schema of an object that has the fields of all the structs.
func (s *schemas) object(description string, structs ...reflect.Type) string {
	var required, properties []string
	for _, t := range structs {
		for _, field := range fieldsOf(t) {
			schema := s.inline(field.Type)
			if mayBeEmpty[t] == field.Name {
				schema = "anyOf: [{" + schema + `}, {const: ""}]`
			}
			if comment := s.source.comments[field.Struct.String()+"."+goName(field)]; comment != "" {
				if strings.HasPrefix(schema, "$ref") {
					schema = "allOf: [{" + schema + "}]" // Draft 7 ignores what stands beside a $ref.
				}
				schema += fmt.Sprintf(", description: %q", comment)
			}
			properties = append(properties, fmt.Sprintf("  %s: {%s}", field.Name, schema))
			if !field.Optional {
				required = append(required, field.Name)
			}
		}
	}
	lines := []string{"", "type: object", "additionalProperties: false"}
	if description != "" {
		lines = append(lines, fmt.Sprintf("description: %q", description))
	}
	if required != nil {
		lines = append(lines, "required: ["+strings.Join(required, ", ")+"]")
	}
	if properties != nil {
		lines = append(append(lines, "properties:"), properties...)
	}
	return strings.Join(lines, "\n      ")
}

// fieldsOf returns the fields that a request may have, and those of embedded
// pointers, which only replies have.
func fieldsOf(t reflect.Type) []strictjson.Field {
	fields := new(strictjson.Format).Fields(t)
	for field := range t.Fields() {
		if field.Anonymous && field.Type.Kind() == reflect.Pointer {
			for _, inner := range fieldsOf(field.Type.Elem()) {
				inner.Optional = true
				fields = append(fields, inner)
			}
		}
	}
	return fields
}

// source has what reflection cannot see.
type source struct {
	// comments has keys such as "auction.Bid", "auction.Bid.Amount" and, for a
	// constant, "wire.Verb=status".
	comments map[string]string
	// values has the quoted constants of each string type.
	values map[string][]string
}

func readSource(t *testing.T, dirs ...string) source {
	s := source{map[string]string{}, map[string][]string{}}
	for _, dir := range dirs {
		paths, _ := filepath.Glob(dir + "/*.go") // The pattern is valid.
		for _, path := range slices.DeleteFunc(paths, func(path string) bool {
			return strings.HasSuffix(path, "_test.go")
		}) {
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ParseComments)
			if err != nil {
				t.Fatal(err)
			}
			for _, decl := range file.Decls {
				if decl, ok := decl.(*ast.GenDecl); ok {
					s.add(file.Name.Name+".", decl)
				}
			}
		}
	}
	return s
}

func (s source) add(prefix string, decl *ast.GenDecl) {
	for _, spec := range decl.Specs {
		switch spec := spec.(type) {
		case *ast.TypeSpec:
			s.comments[prefix+spec.Name.Name] = sentence(decl.Doc)
			if t, ok := spec.Type.(*ast.StructType); ok {
				for _, field := range t.Fields.List {
					for _, name := range field.Names {
						s.comments[prefix+spec.Name.Name+"."+name.Name] = sentence(field.Doc)
					}
				}
			}
		case *ast.ValueSpec:
			kind := ""
			switch t := spec.Type.(type) {
			case *ast.Ident:
				kind = prefix + t.Name
			case *ast.SelectorExpr:
				kind = fmt.Sprint(t.X, ".", t.Sel)
			}
			if kind == "" || decl.Tok != token.CONST {
				continue
			}
			if value, ok := spec.Values[0].(*ast.BasicLit); ok && value.Kind == token.STRING {
				s.values[kind] = append(s.values[kind], value.Value)
				s.comments[kind+"="+strings.Trim(value.Value, `"`)] = sentence(spec.Doc)
			}
		}
	}
}

var docLink = regexp.MustCompile(`\[\*?(?:[a-z]+\.)?([A-Z][\w.]*)\]`)

// sentence returns a comment on one line, with its links as plain names.
func sentence(comment *ast.CommentGroup) string {
	return docLink.ReplaceAllString(strings.Join(strings.Fields(comment.Text()), " "), "$1")
}

// goName returns a field's name in the struct that declares it.
func goName(field strictjson.Field) string {
	return field.Struct.Field(field.Index[len(field.Index)-1]).Name
}
