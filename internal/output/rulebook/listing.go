package rulebook

import (
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
)

// UnderBook returns the named book's rules in place of an auction's. It keeps
// the settings that belong to the sale and to no book: how amounts are written,
// and the steps by which prices rise.
func UnderBook(rules auction.Rules, book string) auction.Rules {
	return auction.Rules{
		Book: book, Decimals: rules.Decimals, Currency: rules.Currency, Increment: rules.Increment,
		PriceStep: rules.PriceStep,
	}
}

// BookOf returns the name of the book whose settings these are, or "". The log
// stores a book's settings and not its name, so they are compared one by one.
func BookOf(rules auction.Rules) string {
	for _, book := range auction.Books() {
		if len(Differences(rules, UnderBook(rules, book.Name))) == 0 {
			return book.Name
		}
	}
	return ""
}

// Difference is a setting that two sets of rules give different values.
type Difference struct{ Name, From, To string }

// Differences compares the settings in force.
func Differences(from, to auction.Rules) []Difference {
	var differences []Difference
	after := to.Settings()
	for i, before := range from.Settings() {
		if before.Value != after[i].Value {
			differences = append(differences, Difference{before.Name, before.Value, after[i].Value})
		}
	}
	return differences
}

// Listing is the settings in force for a book or for an auction.
type Listing struct {
	Auction string `json:"auction,omitempty"`
	// Book is the book that has exactly these settings, if any does.
	Book string `json:"book,omitempty"`
	// Rules has every setting, in the form that an auction file takes.
	Rules    auction.Rules     `json:"rules"`
	Settings []auction.Setting `json:"settings"`
	Limits   []string          `json:"limits,omitempty"`

	heading string
	topics  []Topic
}

// OfAuction lists the rules of a set-up that has its defaults.
func OfAuction(setup auction.Setup) Listing {
	l := Listing{
		Auction: setup.ID, Book: BookOf(setup.Rules), Rules: setup.Rules.InForce(), Settings: setup.Rules.Settings(),
		Limits: Limits(setup), heading: "Rules of auction " + setup.ID, topics: Topics(setup),
	}
	if l.Book != "" {
		l.heading += ": those of the book " + l.Book
	}
	return l
}

// OfBook lists the rules of a whole auction that names the book and sets nothing else.
func OfBook(book auction.Book) Listing {
	// The product stands for any that has no reserve bid of its own.
	l := OfAuction(auction.Setup{
		Kind: auction.WholeAuction, Rules: book.Rules, Products: []auction.Product{{OpeningPrice: 1}},
	})
	l.Book, l.heading = book.Name, "Book "+book.Name+": "+book.About
	l.topics = append(l.topics, Topic{"Source", book.Source + "."})
	return l
}

// Text lays the listing out for a terminal: the settings, and then what they mean.
func (l Listing) Text(style display.Style) string {
	settings := display.NewTable("Setting", "In force", "Default, if different")
	for _, s := range l.Settings {
		if s.Value == s.Default {
			s.Default = ""
		}
		settings.Add(s.Name, s.Value, s.Default)
	}
	var meanings []display.Item
	for _, topic := range l.topics {
		meanings = append(meanings, display.Item{Label: topic.Name, Parts: strings.Fields(topic.Text)})
	}
	text := style.Bold(display.Text(l.heading)) + "\n\n" + style.Table(settings) + "\n" + style.List(meanings, "")
	if len(l.Limits) > 0 {
		text += "\n" + style.Bold("What can be won") + "\n" + style.Bullets(l.Limits)
	}
	return text
}

// BooksText lists the books for a terminal.
func BooksText(style display.Style) string {
	var items []display.Item
	for _, book := range auction.Books() {
		words := strings.Fields(book.About + ". Source: " + book.Source + ".")
		items = append(items, display.Item{Label: book.Name, Parts: words})
	}
	return style.List(items, "")
}
