package rulebook

import (
	"fmt"
	"maps"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// namesShown bounds a list of products or bidders within a sentence.
const namesShown = 12

// Limits has a sentence for each thing in the set-up that restricts what can be
// won or where it lies: the products' own settings, the caps, the floors and the links.
func Limits(setup auction.Setup) []string {
	var sentences []string
	for _, p := range setup.Products {
		sentences = append(sentences, productLimits(p, setup)...)
	}
	sentences = append(append(sentences, unsoldSentences(setup)...), capSentences(setup.Caps)...)
	if len(setup.Floors) > 0 {
		var floors []string
		for _, floor := range setup.Floors {
			floors = append(floors, fmt.Sprintf("%s for %s", floor.Bidder, floor.Package))
		}
		sentences = append(sentences, "Floors are binding bids at their opening values, "+
			"and some bidder with a floor must win a package that contains one of its own. "+
			"They include those of "+display.Series(floors, namesShown)+".")
	}
	for _, link := range setup.Links {
		sentences = append(sentences, fmt.Sprintf("%s lies next to the %s block of %s, "+
			"and a winner of both gets that end.", link.Product, link.End, link.NextTo))
	}
	return sentences
}

func productLimits(p auction.Product, setup auction.Setup) []string {
	var sentences []string
	add := func(format string, args ...any) { sentences = append(sentences, fmt.Sprintf(format, args...)) }
	if p.Minimum > 1 {
		add("A package holds none of %s, or %d or more.", p.ID, p.Minimum)
	}
	if len(p.PointsByQuantity) > 0 {
		var points []string
		for _, n := range p.PointsByQuantity {
			points = append(points, fmt.Sprint(n))
		}
		add("The points of %s go by quantity, from one licence up: %s.", p.ID, display.Series(points, namesShown))
	}
	if p.ReserveBid != nil {
		add("An unsold licence of %s counts for %s.", p.ID, display.Amount(*p.ReserveBid, setup.Rules.Decimals))
	}
	if p.Shares != nil {
		add("Selling any %s sets aside %s of %s, for all of its winners to share.", p.ID,
			display.Count(p.Shares.Licences, "licence"), p.Shares.Product)
	}
	return sentences
}

// unsoldSentences has one sentence for all products with the same rule.
func unsoldSentences(setup auction.Setup) (sentences []string) {
	products := map[auction.UnsoldPlace][]string{}
	for _, p := range setup.Products {
		products[p.Unsold] = append(products[p.Unsold], p.ID)
	}
	for _, place := range slices.Sorted(maps.Keys(unsoldPlaces)) {
		if len(products[place]) > 0 && setup.AssignsBlocks() {
			sentences = append(sentences, fmt.Sprintf("The unsold blocks of %s %s.",
				eachOf(products[place]), unsoldPlaces[place]))
		}
	}
	return sentences
}

func eachOf(products []string) string {
	if len(products) == 1 {
		return products[0]
	}
	return "each of " + display.Series(products, namesShown)
}

// unsoldPlaces leaves out the default, which is one run anywhere.
var unsoldPlaces = map[auction.UnsoldPlace]string{
	auction.UnsoldFirst:    "lie together at the first end",
	auction.UnsoldLast:     "lie together at the last end",
	auction.UnsoldAnywhere: "need not lie together",
}

// capSentences has one sentence for all caps that differ only in their one product,
// since an auction of thousands of products may have such a cap on each.
func capSentences(caps []auction.Cap) (sentences []string) {
	var merged []auction.Cap
	indexOf, products := map[string]int{}, map[int][]string{}
	for _, limit := range caps {
		if len(limit.Products) != 1 || len(limit.Sizes) > 0 {
			merged = append(merged, limit)
			continue
		}
		key := fmt.Sprintf("%d %t %q", limit.Most, limit.Joint, limit.Bidders)
		if _, seen := indexOf[key]; !seen {
			indexOf[key], merged = len(merged), append(merged, limit)
		}
		products[indexOf[key]] = append(products[indexOf[key]], limit.Products[0])
	}
	for i, limit := range merged {
		if products[i] != nil {
			limit.Products = []string{eachOf(products[i])}
		}
		sentences = append(sentences, capSentence(limit))
	}
	return sentences
}

func capSentence(limit auction.Cap) string {
	who := "Each bidder may hold"
	switch names := display.Series(limit.Bidders, namesShown); {
	case limit.Joint && len(limit.Bidders) == 0:
		who = "All winners together may hold"
	case limit.Joint && len(limit.Bidders) == 1:
		// A bidder's part of the set-up names only that bidder.
		who = names + ", together with any others under this joint cap, may hold"
	case limit.Joint:
		who = names + " together may hold"
	case len(limit.Bidders) == 1:
		who = names + " may hold"
	case len(limit.Bidders) > 1:
		who = names + " may each hold"
	}
	return who + " " + present.Cap(limit, namesShown) + "."
}
