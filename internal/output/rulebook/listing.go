package rulebook

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
)

// UnderBook returns the named book's rules in place of an auction's. It keeps
// the settings that belong to the sale and to no book: how amounts are written,
// the steps and the limit by which prices rise, and whether the bids bring their random numbers.
// If the book has a step of its own, only steps that are multiples of it are kept.
func UnderBook(rules auction.Rules, name string) auction.Rules {
	book, _ := auction.BookNamed(name)
	under := auction.Rules{
		Book: name, Decimals: rules.Decimals, Currency: rules.Currency, Increment: rules.Increment,
		MaxRise: rules.MaxRise, RandomGiven: rules.RandomGiven && book.Rules.Format == auction.ClockFormat,
	}
	isOff := func(s auction.PriceStep) bool { return s.Step%max(book.Rules.PriceStep, 1) != 0 }
	if !isOff(auction.PriceStep{Step: rules.PriceStep}) {
		under.PriceStep = rules.PriceStep
	}
	if rules.PriceSteps != nil && !slices.ContainsFunc(*rules.PriceSteps, isOff) {
		under.PriceSteps = rules.PriceSteps
	}
	return under
}

// WithoutOtherFormat returns the rules without the settings that their format lacks, their book's included.
func WithoutOtherFormat(rules auction.Rules) auction.Rules {
	// Going through the JSON form means that a new setting needs no line here. Rules always have that form.
	var members map[string]json.RawMessage
	text, _ := json.Marshal(rules)
	_ = json.Unmarshal(text, &members)
	var lacked []string
	format := rules.InForce().Format
	for _, setting := range rules.Settings() {
		if !setting.AppliesTo(format) {
			lacked = append(lacked, setting.Name)
			delete(members, setting.Name)
		}
	}
	var own auction.Rules
	text, _ = json.Marshal(members)
	_ = json.Unmarshal(text, &own)
	return own.KeepGiven(lacked)
}

// Settings lists the settings in force that the rules' format has.
func Settings(rules auction.Rules) []auction.Setting {
	format := rules.InForce().Format
	return slices.DeleteFunc(rules.Settings(), func(s auction.Setting) bool { return !s.AppliesTo(format) })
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
	// Rules has every setting of the format, in the form that an auction file takes.
	Rules    auction.Rules     `json:"rules"`
	Settings []auction.Setting `json:"settings"`
	Limits   []string          `json:"limits,omitempty"`

	heading string
	topics  []Topic
}

// OfAuction lists the rules of a set-up that has its defaults.
func OfAuction(setup auction.Setup) Listing {
	l := Listing{
		Auction: setup.ID, Book: BookOf(setup.Rules), Rules: WithoutOtherFormat(setup.Rules.InForce()),
		Settings: Settings(setup.Rules), Limits: Limits(setup), heading: "Rules of auction " + setup.ID,
		topics: Topics(setup),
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
	if book.LiveMaxRise > 0 {
		l.topics = append(l.topics, Topic{"Live auctions", fmt.Sprintf("One that is opened with 'coreclock open' or "+
			"from the auctioneer's page also gets max_rise %d, unless its file sets that.", book.LiveMaxRise)})
	}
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
