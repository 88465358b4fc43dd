package table

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

// This file decides whether the names in a table alone are plainly those of products. No word
// is known here. "Both" is doubted because nothing in the table shows it to be a single product.

var (
	nameWord   = lazyRegexp(`[\pL\pN]+(?:\.\d[\pL\pN]*)?`)
	loneLetter = lazyRegexp(`(^|\PL)[\p{Lu}\p{Ll}](\PL|$)`)
	// codeLetters matches the AK of "AK-013".
	codeLetters = lazyRegexp(`^\p{Lu}{2,3}([-_]?\d)`)
	digitRun    = lazyRegexp(`\d+`)
)

// shapeOf hides what counts off the names of a series, so that "Lot 1" and "Lot 12" have
// one shape, and so do "A" and "B". A name with nothing to count by has none.
func shapeOf(name string) string {
	shape := codeLetters().ReplaceAllString(name, "@@$1")
	shape = digitRun().ReplaceAllString(loneLetter().ReplaceAllString(shape, "$1@$2"), "#")
	if shape == name {
		return ""
	}
	return loose(shape)
}

// wordsOf returns the words of a name, without what sets "Lots 01" apart from "Lot 1".
func wordsOf(name string) []string {
	words := nameWord().FindAllString(strings.ToLower(name), -1)
	for i, word := range words {
		if len(word) > 3 {
			word = strings.TrimSuffix(word, "s")
		}
		words[i] = strings.TrimLeft(word[:len(word)-1], "0") + word[len(word)-1:]
	}
	return words
}

// inference is what the bids show of the names that were taken for products.
type inference struct {
	names []string
	// at is where each name first stands, and words has its [wordsOf].
	at    map[string]spot
	words map[string][]string
	// shapes counts the names of each shape.
	shapes map[string]int
	// listed holds the names that some package has beside others, and listedShapes their shapes.
	listed, listedShapes map[string]bool
	// reused holds the names that stand in two different packages.
	reused map[string]bool
	// uncounted holds the things, such as the MHz of "700 MHz + 800 MHz", that a package has
	// with two numbers. Those numbers cannot be quantities.
	uncounted map[string]bool
}

// inferredProducts returns the products that the tables name, if the reading is plain.
func (ts tables) inferredProducts(bids []auction.Bid) ([]auction.Product, error) {
	ids, at := newIndex(loose), map[string]spot{}
	for _, t := range ts {
		for _, name := range slices.Sorted(maps.Keys(t.namedAt)) {
			if other := ids.find(name); other != "" && other != name && t != ts[0] {
				return nil, t.errorf("product %q is spelt %q in another table: %s", name, other, askForProducts)
			}
			if ids.add(name); at[name].table == nil {
				at[name] = t.namedAt[name]
			}
		}
	}
	in := newInference(at, bids)
	for _, doubt := range []func(string) string{in.isSeveral, in.isRespelt, in.isUnproven} {
		for _, name := range in.names {
			if why := doubt(name); why != "" {
				return nil, at[name].errorf("%.60q %s. The products would be %s: %s%s",
					name, why, quoteAll(in.names), askForProducts, at[name].table.packageHint())
			}
		}
	}
	return each(in.names, single), nil
}

// single returns a product of which only the name is known.
func single(id string) auction.Product { return auction.Product{ID: id, Supply: 1} }

const askForProducts = `name them with --product-names or --products, and write a package as in "A + B"`

// packageHint offers to read a column of single products as one of packages.
func (t *table) packageHint() string {
	if !t.has(roleProduct) || t.has(rolePackage) || t.has(roleQuantity) {
		return ""
	}
	return fmt.Sprintf(", with --column %q", "package="+tidy(t.cell(t.header, roleProduct).Text))
}

func newInference(at map[string]spot, bids []auction.Bid) *inference {
	in := &inference{
		names: slices.Sorted(maps.Keys(at)), at: at, words: map[string][]string{}, shapes: map[string]int{},
		listed: map[string]bool{}, listedShapes: map[string]bool{},
		reused: map[string]bool{}, uncounted: map[string]bool{},
	}
	things, first := map[string]string{}, map[string]auction.Package{}
	for _, name := range in.names {
		if thing, n := splitLot(name, anyName); n > 1 {
			things[name] = loose(thing)
		}
	}
	for _, bid := range bids {
		counted := map[string]bool{}
		for _, lot := range bid.Package {
			name := lot.Product
			if len(bid.Package) > 1 {
				in.listed[name] = true
			}
			if first[name] == nil {
				first[name] = bid.Package
			} else if !in.reused[name] {
				in.reused[name] = first[name].Compare(bid.Package) != 0
			}
			if thing, found := things[name]; found {
				in.uncounted[thing] = in.uncounted[thing] || counted[thing]
				counted[thing] = true
			}
		}
	}
	for _, name := range in.names {
		in.words[name] = wordsOf(name)
		in.shapes[shapeOf(name)]++
		if in.listed[name] {
			in.listedShapes[shapeOf(name)] = true
		}
	}
	return in
}

// isColumn reports whether a name heads a column of quantities. The writer of the table has
// then set it apart as a product, so it takes more to doubt it.
func (in *inference) isColumn(name string) bool { return in.at[name].table.isWide() }

// isSeveral doubts a name that could be a list, a part of one, or a quantity of something.
func (in *inference) isSeveral(name string) string {
	t := in.at[name].table
	if in.isColumn(name) && in.listed[name] || t.reader.namedAs(name) == name {
		return ""
	}
	if in.isMadeOfOthers(name) {
		return "could be one product or several"
	}
	if in.isColumn(name) && in.listedShapes[shapeOf(name)] {
		return ""
	}
	thing, n := splitLot(name, anyName)
	if n > 1 && t.listsPackages() && !in.isColumn(name) && !in.uncounted[loose(thing)] {
		return fmt.Sprintf("could be a name, or %d of %.60q", n, thing)
	}
	// Rows that list the products one by one leave no need for a range.
	if countsTwice(in.words[name]) && (t.listsPackages() || !in.listed[name]) {
		return "could be one product or several"
	}
	for _, pair := range []string{"()", "[]", "{}"} {
		if strings.Count(name, pair[:1]) != strings.Count(name, pair[1:]) {
			return "has half a pair of brackets"
		}
	}
	return ""
}

// countsTwice reports whether a name has two numbers or letters of one sort, as "1-3", "A B" and "L1L2" do.
func countsTwice(words []string) bool {
	var sorts []string
	for _, word := range words {
		sorts = append(sorts, shapeOf(word))
		if stems := digitRun().Split(word, -1); len(stems) > 2 && stems[0] != "" && stems[0] == stems[1] {
			return true
		}
	}
	sorts = slices.DeleteFunc(sorts, func(shape string) bool { return shape == "" })
	return countDifferent(sorts) < len(sorts)
}

// isMadeOfOthers reports whether a name runs others together, as "AB" does beside "A" and "B".
func (in *inference) isMadeOfOthers(name string) bool {
	// So does "Lot 12" beside lots 1 and 2, unless it is in a list or there are enough lots for it.
	if number := digitRun().FindString(name); len(number) > 1 && !in.listed[name] && len(in.names) < 10 {
		isLacking := func(d rune) bool { return in.at[strings.Replace(name, number, string(d), 1)].table == nil }
		if !strings.ContainsFunc(number, isLacking) {
			return true
		}
	}
	if isDigits(name) {
		return false
	}
	text := lotSeparator().ReplaceAllString(name, " ")
	// reached[i] says that the first i bytes are made of other names and separators.
	reached := make([]bool, len(text)+1)
	reached[0] = true
	for i := range len(text) {
		reached[i+1] = reached[i+1] || reached[i] && strings.IndexByte(" -/._", text[i]) >= 0
		for end := i + 1; reached[i] && end <= len(text); end++ {
			reached[end] = reached[end] || text[i:end] != name && in.at[text[i:end]].table != nil
		}
	}
	return reached[len(text)]
}

// isRespelt doubts a name that has all the words of another, as "Lots 2" has those of "2".
func (in *inference) isRespelt(name string) string {
	words := in.words[name]
	for _, other := range in.names {
		part := in.words[other]
		if other == name || len(part) == 0 || len(part) > len(words) || in.isColumn(name) && in.isColumn(other) {
			continue
		}
		for start := range len(words) - len(part) + 1 {
			if slices.Equal(words[start:start+len(part)], part) {
				return fmt.Sprintf("could be, or include, %.60q", other)
			}
		}
	}
	return ""
}

// isUnproven doubts a name unless it is one of a series, or a package has it beside others.
func (in *inference) isUnproven(name string) string {
	t, shape := in.at[name].table, shapeOf(name)
	anyList := len(in.listed) > 0
	// A word among numbered products is more likely a remark, or a name for several.
	stray := shape == "" && 2*in.shapes[""] < len(in.names)
	var proven bool
	switch {
	case t.reader.namedAs(name) == name:
		proven = true
	case in.isColumn(name):
		proven = in.listed[name] || !stray && (anyList || len(in.names) < 3 || shape != "")
	case stray:
		proven = in.listed[name] && (in.reused[name] || !t.listsPackages())
	case !anyList && isNumeral(name) && !t.has(roleQuantity):
		return "could be a product, a quantity or the number of a package"
	case !anyList && t.mayNamePackages(name):
		return "could be the name of a package, and not what it holds"
	case !anyList:
		proven = len(in.names) == 1 || shape != "" && 2*in.shapes[shape] > len(in.names)
	default:
		proven = in.listed[name] || !t.listsPackages() || shape != "" && in.listedShapes[shape]
	}
	if proven {
		return ""
	}
	return "could stand for several products, since the other bids do not show it to be one"
}

// mayNamePackages reports whether a name is like "Package 1", or another column could list its products.
func (t *table) mayNamePackages(name string) bool {
	if words := wordsOf(name); len(words) > 0 && slices.Contains(packageIDField.sure, words[0]) {
		return true
	}
	return slices.ContainsFunc(t.rest, func(heading sheet.Cell) bool {
		mayList := packageTextField.fits(heading.Text) || holdsLists(t.rows, heading.Column)
		return mayList && !t.isIgnored(heading.Column)
	})
}
