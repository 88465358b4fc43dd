package table

import (
	"reflect"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/input/sheet"
	"github.com/coreclock/coreclock/internal/strictjson"
	"github.com/coreclock/coreclock/internal/suggest"
)

// settingValues is what the table of settings holds.
type settingValues struct {
	Stage auction.Stage `json:"stage,omitempty" values:"allocation,assignment"`
	auction.Setup
}

// setting is a field of an auction file that no other table holds.
type setting struct {
	strictjson.Field
	// place is the field's path in an auction file, such as "rules.weights".
	place string
}

// settings lists the texts of the set-up, then its rules, and then the rest.
var settings = func() []setting {
	var texts, rules, rest []setting
	for _, f := range fieldsOf[settingValues]("products", "bidders", "winners") {
		switch {
		case f.Name == "rules":
			for _, rule := range fieldsOf[auction.Rules]() {
				rule.Index = slices.Concat(f.Index, rule.Index)
				rules = append(rules, setting{rule, "rules." + rule.Name})
			}
		case f.Type.Kind() == reflect.String:
			texts = append(texts, setting{f, f.Name})
		default:
			rest = append(rest, setting{f, f.Name})
		}
	}
	// The stage is declared first, and people look for the id there.
	return slices.Concat(texts[1:], texts[:1], rules, rest)
}()

// takesRows reports whether the setting is a list with a row for each item.
func (s setting) takesRows() bool {
	return s.Type.Kind() == reflect.Slice && s.Type.Elem().Kind() != reflect.Uint8 && !isWordList(s.Type, s.Rule)
}

func findSetting(name spot) (setting, error) {
	var names []string
	for _, s := range settings {
		if key(s.Name) == key(name.Text) || key(s.place) == key(name.Text) {
			return s, nil
		}
		names = append(names, s.Name)
	}
	if near := suggest.Nearest(name.Text, names); near != "" {
		return setting{}, name.errorf("there is no setting %s; did you mean %q?", name.quoted(), near)
	}
	return setting{}, name.errorf("there is no setting %s; the settings are %s",
		name.quoted(), strings.Join(names, ", "))
}

func (r *Reader) readSettings(ts tables) error {
	var stage auction.Stage
	var given []string
	for t, row := range ts.rows() {
		name, cell := t.cell(row, roleSetting), t.cell(row, roleValue)
		s, err := findSetting(name)
		if err != nil {
			return err
		}
		v := reflect.ValueOf(&stage).Elem()
		if s.Name != "stage" {
			v = reflect.ValueOf(&r.file.Setup).Elem().FieldByIndex(s.Index[1:])
		}
		if s.takesRows() {
			t.record(row.Number, "%s[%d]", s.place, v.Len())
			v.Set(reflect.Append(v, reflect.Zero(s.Type.Elem())))
			err = cell.readJSON(v.Index(v.Len() - 1))
		} else if first, twice := r.origins[s.place]; twice {
			err = name.errorf("row %d has this setting already", first.row)
		} else {
			t.record(row.Number, "%s", s.place)
			err = cell.readInto(v, s.Rule)
		}
		if err != nil {
			return err
		}
		given = append(given, s.Name)
		if s.Name == "decimals" {
			r.decimals = r.file.Rules.Decimals
		}
	}
	// A setting that is given as false must win over the book. This waits for the amounts to be set.
	r.checks = append(r.checks, func() error {
		r.file.Rules = r.file.Rules.KeepGiven(given)
		if r.decimals > 0 && slices.Contains(given, "price_steps") {
			r.notef("%s: price_steps is JSON, so its amounts are minor units, and 1 is %s",
				ts.name(), plain(1, r.decimals))
		}
		return nil
	})
	if stage == auction.Assignment {
		r.file.Kind = auction.SingleAssignment
	}
	return nil
}

func settingsSheet(setup auction.Setup, m cellMaker) sheet.Sheet {
	// Without the weights and the decimals, a reader of tables would infer them.
	values := settingValues{Setup: setup}
	values.Rules.Weights = setup.WithDefaults().Rules.Weights
	if formats.Of(setup).Solve == auction.Assignment {
		values.Stage = auction.Assignment
	}
	g := newGrid(settingsKind, m, []string{"Setting", "Value"}, nil)
	for _, s := range settings {
		name, v := sheet.Cell{Text: s.Name}, reflect.ValueOf(values).FieldByIndex(s.Index)
		switch {
		case s.takesRows():
			for _, item := range v.Seq2() {
				g.row(name, jsonCell(item))
			}
		case !v.IsZero() || s.Name == "decimals":
			g.row(name, m.value(v, s.Rule))
		}
	}
	return g.Sheet
}
