package simulate

import (
	"fmt"
	"strings"

	"github.com/coreclock/coreclock/auction"
)

// Shape is a kind of auction: what is for sale, and who comes to buy it.
type Shape struct {
	Name string
	// About is one line for a list of shapes.
	About string
	// Bidders and Bids are the defaults of the fields of [Options] with those names.
	Bidders, Bids int

	// mostBidders raises the limit on their number.
	mostBidders int
	// draw gives a sale its set-up, and its bidders' values from their streams. The fields below are for drawMarket.
	draw func(Shape, *Sale)

	// regions group the areas. Every area has one product in each category.
	regions    [][]area
	categories []category
	caps       []areaCap
	// complements are two categories that are worth more together. If linked,
	// the winner of the first one's block gets the low end of the second.
	complements []int
	linked      bool
	// nationals is how many bidders, from the first, want every area, and
	// incumbents how many of them are strong.
	nationals, incumbents int
	// decay is what each further licence in an area keeps of its worth, in percent.
	decay int64
	// step divides every price and amount, and rise is the clock's increment in percent.
	step auction.Money
	rise int64
}

// area is a licence area. Its size scales prices, points and values.
type area struct {
	name string
	size int64
}

// category is a kind of licence. Its figures are per unit of an area's size.
type category struct {
	name    string
	blocks  []string
	opening auction.Money
	points  int64
	// worth is a first licence's typical value, in percent of its opening price.
	worth int64
	// serves says that one licence is enough to offer service in the area.
	serves bool
}

// areaCap limits, in each area, the licences held in some categories.
type areaCap struct {
	categories     []int
	most           int
	incumbentsOnly bool
}

// Shapes lists the shapes, the smallest first. Their areas, prices and bidders are invented.
func Shapes() []Shape { return []Shape{tiny(), uk4g(), mhz600(), mhz700(), counties()} }

// ShapeNamed returns one of [Shapes].
func ShapeNamed(name string) (Shape, error) {
	var names []string
	for _, shape := range Shapes() {
		if shape.Name == name {
			return shape, nil
		}
		names = append(names, shape.Name)
	}
	return Shape{}, fmt.Errorf("there is no shape %q: choose one of %s", name, strings.Join(names, ", "))
}

func tiny() Shape {
	return Shape{
		Name: "tiny", About: "2 areas, 8 licences and a few short rounds, for tests",
		Bidders: 4, Bids: 8, draw: drawMarket,
		regions: [][]area{{{"East", 3}, {"West", 2}}},
		categories: []category{
			{name: "A", blocks: []string{"A"}, opening: 100, points: 2, worth: 200, serves: true},
			{name: "B", blocks: numbered("B", 3), opening: 120, points: 3, worth: 220, serves: true},
		},
		caps:        []areaCap{{categories: []int{0, 1}, most: 3}},
		complements: []int{0, 1}, linked: true,
		nationals: 2, incumbents: 1, decay: 75, step: 10, rise: 20,
	}
}

func uk4g() Shape {
	return Shape{
		Name: "uk4g", About: "28 national licences in 4 categories, like the UK's 4G sale",
		Bidders: 7, Bids: 400, draw: drawMarket,
		regions: [][]area{{{"", 1}}},
		categories: []category{
			{name: "Low", blocks: numbered("L", 4), opening: 225_000_000, points: 2250, worth: 210, serves: true},
			{name: "Coverage", blocks: []string{"L5"}, opening: 250_000_000, points: 4500, worth: 330, serves: true},
			{name: "Paired", blocks: numbered("P", 14), opening: 15_000_000, points: 150, worth: 750},
			{name: "Unpaired", blocks: numbered("U", 9), opening: 3_000_000, points: 30, worth: 1200},
		},
		caps:        []areaCap{{categories: []int{0, 1}, most: 3}, {categories: []int{2}, most: 8}},
		complements: []int{0, 2},
		nationals:   maxBidders, incumbents: 4, decay: 86, step: 1000, rise: 5,
	}
}

func mhz600() Shape {
	regions := country()
	regions[4] = append(regions[4], area{"Fjord", 1}, area{"Polar", 1})
	return Shape{
		Name: "mhz600", About: "16 areas of 7 licences each, like Canada's 600 MHz sale",
		Bidders: 12, Bids: 500, draw: drawMarket,
		regions: regions,
		categories: []category{
			{blocks: strings.Split("ABCDEFG", ""), opening: 550_000, points: 10, worth: 420, serves: true},
		},
		caps:      []areaCap{{categories: []int{0}, most: 4}, {categories: []int{0}, most: 3, incumbentsOnly: true}},
		nationals: 3, incumbents: 3, decay: 78, step: 1000, rise: 3,
	}
}

func mhz700() Shape {
	return Shape{
		Name: "mhz700", About: "14 areas and 98 licences in A, B/C, D/E and C1/C2, like Canada's 700 MHz sale",
		Bidders: 10, Bids: 500, draw: drawMarket,
		regions: country(),
		categories: []category{
			{name: "A", blocks: []string{"A"}, opening: 480_000, points: 10, worth: 420, serves: true},
			{name: "BC", blocks: []string{"B", "C"}, opening: 480_000, points: 10, worth: 640, serves: true},
			{name: "DE", blocks: []string{"D", "E"}, opening: 190_000, points: 5, worth: 480},
			{name: "C1C2", blocks: []string{"C1", "C2"}, opening: 480_000, points: 10, worth: 560, serves: true},
		},
		caps:        []areaCap{{categories: []int{0, 1, 3}, most: 2}},
		complements: []int{0, 1}, linked: true,
		nationals: 4, incumbents: 3, decay: 80, step: 1000, rise: 3,
	}
}

// country has 14 areas in 5 regions.
func country() [][]area {
	return [][]area{
		{{"Cape", 5}, {"Isles", 11}, {"Bay", 8}},
		{{"Delta", 17}, {"Port", 57}, {"Taiga", 2}},
		{{"Vale", 23}, {"Metro", 98}, {"Lakes", 8}},
		{{"Plains", 12}, {"Downs", 10}, {"Hills", 37}},
		{{"Coast", 44}, {"Tundra", 1}},
	}
}

func numbered(prefix string, n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprint(prefix, i+1)
	}
	return names
}

// bidderName names bidders after trees, so that nobody takes them for real firms.
func bidderName(i int) string {
	trees := strings.Fields("Alder Birch Cedar Elm Fir Hazel Larch Maple Oak Pine Rowan Willow")
	if i < len(trees) {
		return trees[i]
	}
	return fmt.Sprint(trees[i%len(trees)], i/len(trees)+1)
}
