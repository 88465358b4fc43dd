package present

import (
	"fmt"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
)

// NamesShown is how many bidders or products a warning names.
const NamesShown = 10

// Oddity has the words for one kind of odd price.
type Oddity struct {
	Kind auction.Oddity
	// Label marks a row, and warning takes a list of products.
	Label, warning string
}

// Oddities are in the order of their gravity.
var Oddities = []Oddity{
	{auction.TenfoldRise, "One zero too many?", "One zero too many? The price goes up tenfold or more for %s."},
	{auction.SteepRise, "Steep", "The rise is unusually steep for %s."},
	{auction.RiseWithoutExcess, "No excess demand", "The price rises without excess demand for %s."},
	{auction.NoRiseWithExcess, "Has excess demand", "The price stays despite excess demand for %s."},
}

// OddRises returns a warning for each kind of odd price among the rises, the gravest first.
func OddRises(rises []auction.Rise) (warnings []string) {
	for _, odd := range Oddities {
		var products []string
		for _, rise := range rises {
			if rise.Odd == odd.Kind {
				products = append(products, rise.Product)
			}
		}
		if products != nil {
			warnings = append(warnings, fmt.Sprintf(odd.warning, display.Series(products, NamesShown)))
		}
	}
	return warnings
}
