package auctionfile

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/santhosh-tekuri/jsonschema/v6"
)

func compileSchema(t *testing.T) *jsonschema.Schema {
	t.Helper()
	schema, err := jsonschema.NewCompiler().Compile(schemaPath)
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

func validate(schema *jsonschema.Schema, text []byte) error {
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	if err != nil {
		return err
	}
	return schema.Validate(document)
}

func TestSchemaAcceptsTheCasesAndWhatIsWritten(t *testing.T) {
	var texts [][]byte
	for _, name := range exampleNames {
		texts = append(texts, []byte(example(t, name)))
	}
	for _, name := range []string{"allocation", "assignment", "whole"} {
		lines, err := os.ReadFile(filepath.Join("..", "..", "..", "fixtures", "cases", name+".jsonl"))
		if err != nil {
			t.Fatal(err)
		}
		for line := range bytes.Lines(lines) {
			var c struct{ Auction json.RawMessage }
			if err := json.Unmarshal(line, &c); err != nil {
				t.Fatal(err)
			}
			texts = append(texts, c.Auction)
		}
	}
	schema := compileSchema(t)
	for _, text := range texts {
		file, err := Parse(Source{Name: "f", Data: text})
		if err != nil {
			t.Fatal(err)
		}
		var written bytes.Buffer
		for _, err := range []error{validate(schema, text), file.Write(&written), validate(schema, written.Bytes())} {
			if err != nil {
				t.Fatalf("%s: %v", file.ID, err)
			}
		}
		again, err := Parse(Source{Name: "written", Data: written.Bytes()})
		if diff := cmp.Diff(file, again, sameFile); err != nil || diff != "" {
			t.Fatalf("%s does not read back: %v\n%s", file.ID, err, diff)
		}
	}
}

// Every value of every example is replaced in turn. The schema may not accept
// what Parse refuses, nor refuse what Check accepts.
func TestSchemaAgreesOnValues(t *testing.T) {
	schema := compileSchema(t)
	probes := []any{"", "equal", "first", true, []any{}, map[string]any{}}
	for _, number := range strings.Fields("-1 0 1 1.5 15 16 1000 1001 10000 10001 250000 250001 10000000 10000001 1000000000 1000000001 9007199254740992 9007199254740993") {
		probes = append(probes, json.Number(number))
	}
	for _, name := range exampleNames {
		document, err := jsonschema.UnmarshalJSON(strings.NewReader(example(t, name)))
		if err != nil {
			t.Fatal(err)
		}
		replaceEach(document, probes, func() {
			text, _ := json.Marshal(document)
			file, err := Parse(Source{Name: "f", Data: text})
			if invalid := schema.Validate(document); invalid == nil && err != nil {
				t.Fatalf("%s: only the schema accepts this: %v", name, err)
			} else if invalid != nil && err == nil {
				if _, err := file.Check(t.Context()); err == nil {
					t.Fatalf("%s: only the schema refuses this: %v", name, invalid)
				}
			}
		})
	}
}

// replaceEach tries each probe in each place, in a list's last item only.
func replaceEach(value any, probes []any, try func()) {
	visit := func(old any, set func(any)) {
		for _, probe := range probes {
			set(probe)
			try()
		}
		set(old)
		replaceEach(old, probes, try)
	}
	switch v := value.(type) {
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(v)) {
			visit(v[key], func(probe any) { v[key] = probe })
		}
	case []any:
		visit(v[len(v)-1], func(probe any) { v[len(v)-1] = probe })
	}
}
