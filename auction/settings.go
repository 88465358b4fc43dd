package auction

import (
	"cmp"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// This file derives books, defaults, checks and listings from the fields of
// [Rules] and their tags, so that a new setting needs no line here.

// declaration is what the tags of one field of Rules say.
type declaration struct {
	name, doc string
	index     int
	values    []string
	// least and most bound a number.
	least, most int64
	// byDefault is the value of the default tag, or what it points to if the field is a pointer.
	byDefault reflect.Value
	// only is empty for a setting of every format.
	only Format
}

var declarations = declareSettings()

func declareSettings() []declaration {
	var all []declaration
	for field := range reflect.TypeFor[Rules]().Fields() {
		d := declaration{doc: field.Tag.Get("doc"), index: field.Index[0]}
		d.byDefault, d.only = parseDefault(field), Format(field.Tag.Get("only"))
		d.name, _, _ = strings.Cut(field.Tag.Get("json"), ",")
		if values := field.Tag.Get("values"); values != "" {
			d.values = strings.Split(values, ",")
		}
		// A bound that is missing parses as 0.
		d.least, _ = strconv.ParseInt(field.Tag.Get("min"), 10, 64)
		d.most, _ = strconv.ParseInt(field.Tag.Get("max"), 10, 64)
		d.most = cmp.Or(d.most, int64(MaxMoney))
		all = append(all, d)
	}
	return all
}

// of returns the setting's field, which can be set.
func (d *declaration) of(r *Rules) reflect.Value { return reflect.ValueOf(r).Elem().Field(d.index) }

func parseDefault(field reflect.StructField) reflect.Value {
	text, kind := field.Tag.Get("default"), field.Type
	if kind.Kind() == reflect.Pointer {
		kind = kind.Elem()
	}
	v := reflect.New(kind).Elem()
	switch v.Kind() {
	case reflect.String:
		v.SetString(text)
	case reflect.Slice:
		for item := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' }) {
			v.Set(reflect.Append(v, reflect.ValueOf(item).Convert(kind.Elem())))
		}
	default:
		if err := json.Unmarshal([]byte(cmp.Or(text, "null")), v.Addr().Interface()); err != nil {
			panic(fmt.Sprintf("auction: the default of the setting %s: %v", field.Name, err))
		}
	}
	return v
}

// setDefault gives a field that is zero its default, in memory that nothing else shares.
func (d *declaration) setDefault(field reflect.Value) {
	if field.Kind() == reflect.Pointer {
		field.Set(reflect.New(field.Type().Elem()))
		field = field.Elem()
	}
	if field.Kind() != reflect.Slice {
		field.Set(d.byDefault)
	} else if n := d.byDefault.Len(); n > 0 {
		field.Grow(n)
		field.SetLen(n)
		reflect.Copy(field, d.byDefault)
	}
}

// same reports whether two rules in force agree on the setting.
func (d *declaration) same(a, b *Rules) bool {
	x, y := reflect.Indirect(d.of(a)), reflect.Indirect(d.of(b))
	if x.Kind() == reflect.Slice {
		return settingText(x) == settingText(y)
	}
	return x.Equal(y)
}

// withBook writes the book's settings out, except those that keep names. An
// unknown book stays as it is, for Validate to refuse.
func (r Rules) withBook(keep []string) Rules {
	if r.Book == "" {
		return r
	}
	book, found := BookNamed(r.Book)
	if !found {
		return r
	}
	// Reflection moves this copy to the heap, which rules with no book are spared.
	merged := r
	for _, d := range declarations {
		if field := d.of(&merged); field.IsZero() && !slices.Contains(keep, d.name) {
			field.Set(d.of(&book.Rules))
		}
	}
	merged.Book = ""
	return merged
}

// KeepGiven is for a reader that has just filled the rules in from text, and
// knows by their JSON names which settings the text gave. A setting that was
// given as its zero value, such as "strict_activity": false, would lose to the
// book. If there is one, the result has the book's other settings written out
// in place of its name. Otherwise it is r.
func (r Rules) KeepGiven(names []string) Rules {
	if kept := r.withBook(names); !reflect.DeepEqual(kept, r.withBook(nil)) {
		return kept
	}
	return r
}

// InForce returns the rules with every setting written out: as given, or else
// as the book has it, or else at its default. No pointer in the result is nil.
// It takes a few microseconds, so call it once and keep the result.
func (r Rules) InForce() Rules {
	r = r.withBook(nil)
	if r.Format == ClockFormat {
		r.DemandShown = cmp.Or(r.DemandShown, ShowAll)
	}
	fields := reflect.ValueOf(&r).Elem()
	for i := range declarations {
		if field := fields.Field(declarations[i].index); field.IsZero() {
			declarations[i].setDefault(field)
		}
	}
	return r
}

// forProducts makes equal weights the default where no product has an opening price to weigh by,
// as in a textbook. A book keeps its own weights, even if those are the usual default.
func (r Rules) forProducts(products []Product) Rules {
	priced := func(p Product) bool { return p.OpeningPrice != 0 }
	if r.Weights == "" && r.Book == "" && len(products) > 0 && !slices.ContainsFunc(products, priced) {
		r.Weights = EqualWeights
	}
	return r
}

// defaults returns what each setting would be if it were left out of rules in force.
func (r Rules) defaults() Rules {
	defaults := Rules{Format: r.Format}.InForce()
	defaults.Format = CombinatorialFormat
	return defaults
}

// stored returns the rules as the log holds them: with the book written out, and
// with each setting that is at its default left at zero. Rules that mean the
// same are therefore stored alike, and need no newer release than they must.
func (r Rules) stored() Rules {
	full := r.InForce()
	r, defaults := full, full.defaults()
	for _, d := range declarations {
		if d.same(&r, &defaults) {
			d.of(&r).SetZero()
		}
	}
	// Format 1 has a place for these, and always wrote them out.
	r.Weights, r.Increment, r.PriceStep, r.PackageLimit = full.Weights, full.Increment, full.PriceStep, full.PackageLimit
	return r
}

// Validate returns an [*InvalidError] for the first setting that has none of
// its values or is out of its range, or for a book that does not exist.
func (r Rules) Validate() error {
	r = r.InForce()
	if r.Increment < 0 || r.Increment > MaxPercent {
		return invalid("rules.increment", "%s is not a percentage from 0.01 to %s", r.Increment, MaxPercent)
	}
	for _, d := range declarations {
		if err := d.check(d.name, reflect.Indirect(d.of(&r))); err != nil {
			return within("rules", err)
		}
	}
	if most := Percent(*r.MaxRise) * OnePercent; most > 0 && r.Increment > most {
		return invalid("rules.increment", "%s is over the max_rise of %s", r.Increment, most)
	}
	return r.PriceSteps.check()
}

func (d *declaration) check(place string, v reflect.Value) error {
	switch {
	case v.CanInt():
		return checkRange(place, v.Int(), d.least, d.most)
	case v.Kind() == reflect.String && v.Len() > 0 && d.values != nil:
		return checkOneOf(place, v.String(), d.values...)
	case v.Kind() == reflect.String:
		return checkText(place, v.String())
	case v.Kind() == reflect.Slice && d.values != nil:
		var seen []string
		for i := range v.Len() {
			place, item := fmt.Sprintf("%s[%d]", place, i), v.Index(i).String()
			if err := checkOneOf(place, item, d.values...); err != nil {
				return err
			}
			if slices.Contains(seen, item) {
				return invalid(place, "%q is named twice", item)
			}
			seen = append(seen, item)
		}
	}
	return nil
}

// Setting describes one setting for people.
type Setting struct {
	// Name is the setting's name in JSON.
	Name string `json:"name"`
	// Value and Default are plain text, such as "core", "1000" or "points, random".
	Value   string `json:"value"`
	Default string `json:"default"`
	// Values are the texts that it may have or list. They are nil for other settings.
	Values []string `json:"values,omitempty"`
	// Doc says in one sentence what it means.
	Doc string `json:"doc"`
	// Format is the only format that has the setting. It is empty if all have it.
	Format Format `json:"format,omitempty"`
}

// AppliesTo reports whether a format has the setting.
func (s Setting) AppliesTo(format Format) bool { return s.Format == "" || s.Format == format }

// Settings lists every setting in force, in the order of declaration. The book is
// not among them, as it only stands for others.
func (r Rules) Settings() []Setting {
	r = r.InForce()
	defaults := r.defaults()
	var settings []Setting
	for _, d := range declarations {
		if d.name != "book" {
			settings = append(settings, Setting{
				d.name, settingText(d.of(&r)), settingText(d.of(&defaults)), slices.Clone(d.values), d.doc, d.only,
			})
		}
	}
	return settings
}

func settingText(v reflect.Value) string {
	v = reflect.Indirect(v)
	if v.Kind() != reflect.Slice || v.Type().Elem().Kind() != reflect.String {
		return fmt.Sprint(v.Interface())
	}
	items := make([]string, v.Len())
	for i := range items {
		items[i] = v.Index(i).String()
	}
	return cmp.Or(strings.Join(items, ", "), "none")
}
