package auction

// Book is a named list of settings, which expresses one regulator's rules as far
// as the settings can. docs/rulebooks.md says what each book leaves out.
type Book struct {
	Name string `json:"name"`
	// About names the auction, and Source the text that the settings were read from.
	About  string `json:"about"`
	Source string `json:"source"`
	// Rules has the settings that the book makes, and no Book of its own.
	Rules Rules `json:"rules"`
	// LiveMaxRise is the law's limit on rises, as in [Rules.MaxRise]. It is not among Rules, because files
	// that name the book with other prices have always been accepted, and must keep their results.
	LiveMaxRise int `json:"live_max_rise,omitempty"`
}

// Books returns every rule book. A new one is added here, and to the values in
// the tag of [Rules.Book].
func Books() []Book {
	return []Book{{
		Name:   "canada-700",
		About:  "Canada's 700 MHz auction of 2014",
		Source: "Industry Canada's winner and price determination; the round rules are coreclock's own",
		Rules:  Rules{PublicSees: PublicResults},
	}, {
		Name:   "uk-2013",
		About:  "The UK's 800 MHz and 2.6 GHz auction of 2013",
		Source: "The Wireless Telegraphy (Licence Award) Regulations 2012, SI 2012/2817",
		Rules: Rules{
			StrictActivity: true, Clock: AuctioneerClock, SupplementaryLimit: RelativeLimit, PackageLimit: new(4000),
			DemandShown: ShowAll, PublicSees: PublicResults,
			Ties: &TieBreaks{PointsTieBreak, RandomTieBreak}, Weights: EqualWeights, PriceUnit: 1000, BidUnit: 1000,
		},
		LiveMaxRise: 100,
	}, {
		Name:   "uk-2008",
		About:  "The UK's 10-40 GHz auction of 2008",
		Source: "SI 2007/3380",
		Rules: Rules{
			// The law sets no limit on packages, and its lots make fewer than this.
			StrictActivity: true, Clock: AuctioneerClock, SupplementaryLimit: AbsoluteLimit, PackageLimit: new(12000),
			DemandShown: ShowAll, PublicSees: PublicResults,
			Ties: &TieBreaks{PointsTieBreak, RandomTieBreak}, Weights: EqualWeights, ReserveBids: new(false), LoweredTo: LoweredToZero,
		},
		LiveMaxRise: 100,
	}, {
		Name:   "uk-2025",
		About:  "The UK's 26 GHz and 40 GHz auction of 2025",
		Source: "The Wireless Telegraphy (Licence Award) Regulations 2025, SI 2025/669",
		Rules: Rules{
			Format: ClockFormat, Steps: 1, BidUnit: 1000, PriceStep: 1000, Weights: EqualWeights, DemandShown: ShowAll,
		},
	}}
}

// BookNamed returns the book of that name.
func BookNamed(name string) (Book, bool) {
	for _, book := range Books() {
		if book.Name == name {
			return book, true
		}
	}
	return Book{}, false
}
