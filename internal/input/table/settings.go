package table

import (
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

// setting is a field of an auction file that no other table holds.
type setting struct {
	// place is the path of the field in the file. That of a list ends in "[]".
	place string
	read  func(spot) error
	// cells has one for each row that the setting takes: none if it is left out.
	cells []sheet.Cell
}

func (s setting) name() string {
	return strings.TrimSuffix(strings.TrimPrefix(s.place, "rules."), "[]")
}

// settings binds each setting to a set-up, both to read and to write it.
func settings(s *auction.Setup, out cellMaker) []setting {
	rules := &s.Rules
	when := func(set bool, cell sheet.Cell) []sheet.Cell {
		if set {
			return []sheet.Cell{cell}
		}
		return nil
	}
	text := func(place string, value *string) setting {
		return setting{place, func(c spot) (err error) { *value, err = c.name(); return err }, when(*value != "", out.name(*value))}
	}
	packageLimit := 0
	if rules.PackageLimit != nil {
		packageLimit = *rules.PackageLimit
	}
	return []setting{
		text("id", &s.ID),
		text("seed", &s.Seed),
		{"stage", func(c spot) error {
			if loose(c.Text) == string(auction.Assignment) {
				s.Kind = auction.SingleAssignment
			} else if loose(c.Text) != string(auction.Allocation) {
				return c.errorf("%s is neither %q nor %q", c.quoted(), auction.Allocation, auction.Assignment)
			}
			return nil
		}, when(s.Kind == auction.SingleAssignment, out.name(string(auction.Assignment)))},
		{"rules.weights", func(c spot) error {
			rules.Weights = auction.Weights(loose(c.Text))
			return nil
		}, when(rules.Weights != "", out.name(string(rules.Weights)))},
		{"rules.decimals", func(c spot) error {
			n, err := c.whole(auction.MaxDecimals)
			c.table.reader.decimals = int(n)
			return err
		}, when(true, out.count(int64(rules.Decimals)))},
		{"rules.increment", func(c spot) (err error) {
			rules.Increment, err = c.percent()
			return err
		}, when(rules.Increment != 0, out.percent(rules.Increment))},
		{"rules.price_step", func(c spot) error {
			return c.money(func(m auction.Money) { rules.PriceStep = m })
		}, when(rules.PriceStep != 0, out.money(rules.PriceStep))},
		{"rules.strict_activity", func(c spot) (err error) {
			if rules.StrictActivity, err = strconv.ParseBool(loose(c.Text)); err != nil {
				return c.errorf("%s is neither true nor false", c.quoted())
			}
			return nil
		}, when(rules.StrictActivity, out.name("true"))},
		{"rules.package_limit", func(c spot) error {
			n, err := c.whole(auction.MaxBids)
			rules.PackageLimit = new(int(n))
			return err
		}, when(rules.PackageLimit != nil, out.count(int64(packageLimit)))},
		listSetting("caps", &s.Caps),
		listSetting("links", &s.Links),
		listSetting("shared_rounds", &s.SharedRounds),
		listSetting("assignment_order", &s.AssignmentOrder),
	}
}

// listSetting takes a row for each item, which is written as in an auction file.
func listSetting[T any](place string, items *[]T) setting {
	s := setting{place: place + "[]", read: func(c spot) error {
		var item T
		in := json.NewDecoder(strings.NewReader(c.Text))
		in.DisallowUnknownFields()
		err := in.Decode(&item)
		if err == nil && strings.TrimSpace(c.Text[in.InputOffset():]) != "" {
			err = errors.New("more follows it")
		}
		if err != nil {
			return c.errorf("%s is not one item of %q as an auction file writes it: %w", c.quoted(), place, err)
		}
		c.table.record(c.row, "%s[%d]", place, len(*items))
		*items = append(*items, item)
		return nil
	}}
	for _, item := range *items {
		text, _ := json.Marshal(item) // These hold only strings and integers.
		s.cells = append(s.cells, sheet.Cell{Text: string(text)})
	}
	return s
}

func (r *Reader) readSettings(t *table) error {
	all := settings(&r.file.Setup, cellMaker{})
	for _, row := range t.rows {
		name := t.cell(row, roleSetting)
		i := slices.IndexFunc(all, func(s setting) bool { return key(s.name()) == key(name.Text) })
		if i < 0 {
			return name.errorf("there is no setting %s", name.quoted())
		}
		if first, twice := r.origins[all[i].place]; twice && !strings.HasSuffix(all[i].place, "[]") {
			return name.errorf("row %d has this setting already", first.row)
		}
		t.record(row.Number, "%s", all[i].place)
		if err := all[i].read(t.cell(row, roleValue)); err != nil {
			return err
		}
	}
	return nil
}

// percent reads 2.5 or 2.5%.
func (s spot) percent() (auction.Percent, error) {
	s.Text = strings.TrimSuffix(tidy(s.Text), "%")
	value, _, err := s.number(true)
	if err != nil {
		return 0, err
	}
	units, err := value.units(2, int64(auction.MaxPercent))
	switch p := auction.Percent(units); {
	case err != nil || p < 1:
		return 0, s.errorf("%s is not a percentage from 0.01 to %s with at most two decimals", s.quoted(), auction.MaxPercent)
	case s.Kind == sheet.Number && p < auction.OnePercent:
		return 0, s.errorf("%s is ambiguous, since a spreadsheet stores 5%% as 0.05: enter it as text, or as a plain number of percent", s.quoted())
	default:
		return p, nil
	}
}
