package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/audit"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/rulebook"
	"github.com/coreclock/coreclock/internal/present"
)

// Certificate is an audit's report, with what it rests on. It is written as JSON, as a
// page or as text, and holds no date, so that the same input gives the same bytes.
type Certificate struct {
	*audit.Report
	Files   []InputFile `json:"files"`
	Release string      `json:"release"`
	// Setup gives the title and the rules to word the findings by.
	Setup auction.Setup `json:"-"`
}

// InputFile is a file that an audit has read.
type InputFile struct {
	Name   string `json:"name"`
	SHA256 string `json:"sha256"`
}

// certificatePage is all that certificate.html is given.
type certificatePage struct {
	Title, Sentence, Amounts, Book, Pricing, Release string
	// Class is "same", "differs", or "qualified" if there is no fault but something is left open.
	Class    string
	Summary  []answer
	Sections []section
	Files    []InputFile
	Settings []auction.Setting
}

// An answer is a line of the summary.
type answer struct {
	Topic, Answer string
	Faulted       bool
}

type section struct {
	Heading  string
	Passages []passage
}

// Page returns the certificate as one HTML file.
func (c Certificate) Page() ([]byte, error) {
	return render("certificate.html", c.page(display.Style{}))
}

// Text returns the verdict and the findings for a terminal.
func (c Certificate) Text(style display.Style) string {
	page := c.page(style)
	var items []display.Item
	for _, a := range page.Summary {
		items = append(items, display.Item{Label: a.Topic, Parts: strings.Fields(a.Answer), Prose: true})
	}
	var text strings.Builder
	text.WriteString(style.Bold("Audit of "+display.Text(page.Title)) + "\n" + style.Paragraph(page.Sentence) + "\n")
	text.WriteString(style.Indented(func(style display.Style) string { return style.List(items, "") }))
	for _, s := range page.Sections {
		for i, p := range s.Passages {
			if i == 0 {
				p.Heading = strings.TrimSuffix(s.Heading+": "+p.Heading, ": ")
			}
			text.WriteString(p.text(style))
		}
	}
	return text.String()
}

// principal returns the words for the principal stage of the auction's format.
func (c Certificate) principal(stage stageWords) findingWords {
	if c.Clock != nil {
		return clockWords{stage, c.Clock}
	}
	return stage
}

func (c Certificate) page(style display.Style) certificatePage {
	rules := c.Setup.Rules.InForce()
	words := present.Words{Style: style, Decimals: rules.Decimals, Currency: rules.Currency}
	stage := stageWords{words, c.Findings}
	principal, clock := c.principal(stage), clockWords{stage, c.Clock}
	p := certificatePage{
		Title: cmp.Or(c.Setup.Title, c.Auction), Book: rulebook.BookOf(c.Setup.Rules), Release: c.Release,
		Pricing: rulebook.Pricing(c.Setup), Files: c.Files, Summary: c.summary(stage, principal),
	}
	for _, s := range rules.Settings() {
		// The report has only the format's settings, and knows whether the bids brought random numbers.
		if s.Value = c.Settings[s.Name]; s.Value != "" {
			p.Settings = append(p.Settings, s)
		}
	}
	if rules.Currency != "" {
		p.Amounts = "Amounts are in " + rules.Currency + "."
	}
	p.Class, p.Sentence = c.verdict(principal)
	add := func(heading string, passages ...passage) {
		if len(passages) > 0 {
			p.Sections = append(p.Sections, section{heading, passages})
		}
	}
	add("Breaches of the rules", c.breachPassages()...)
	if c.Clock != nil {
		add("Clock rounds", clock.roundPassages()...)
	}
	add("Winners", principal.allocationPassages()...)
	add("Prices", principal.pricePassages()...)
	if c.AsBid != nil {
		add("With the unlawful bids counted", asBidPassages(stageWords{words, *c.AsBid}, stage)...)
	}
	add("Assignment rounds", c.assignmentPassages(words)...)
	add("Other figures", c.differencePassages()...)
	add("Not checked", listed(c.NotChecked)...)
	add("Assumed", listed(c.Assumed)...)
	return p
}

func listed(notes []string) []passage {
	if len(notes) == 0 {
		return nil
	}
	return []passage{{Table: sentences("Note", notes)}}
}

// asBidPassages leaves out the evidence for any finding that is the same as with the lawful bids.
func asBidPassages(asBid, lawful stageWords) (passages []passage) {
	if asBid.allocationAnswer() != lawful.allocationAnswer() {
		passages = asBid.allocationPassages()
	}
	prices := asBid.pricePassages()
	if prices != nil && asBid.priceAnswer() == lawful.priceAnswer() {
		prices = []passage{{Text: prices[0].Text}}
	}
	passages = append(passages, prices...)
	if passages == nil {
		return asBid.allocationPassages()
	}
	return passages
}

func (c Certificate) breachPassages() []passage {
	if len(c.Breaches) == 0 {
		return nil
	}
	text, breaches := "The rules would have refused each of these. An unlawful clock bid or price is counted, "+
		"since later rounds were built on it. A bid that is left out does not take the rest of its list with it.",
		c.Breaches
	if c.Clock != nil {
		text, breaches = c.clockBreaches()
	}
	t := display.NewTable("Made by").Figures("Rule", "In this audit")
	for _, b := range breaches {
		effect := "Counted"
		if b.LeftOut {
			effect = "Left out"
		} else if b.Stops {
			effect = "Stops it"
		}
		row := t.Add(cmp.Or(b.Bidder, "The auctioneer"), string(b.Code), effect)
		row.Remark("Breach", b.Message)
		row.Remark("Where", b.Where)
		if b.Unsure {
			row.Remark("Open", "This may be no breach: it may fit the prices and demands that the auction announced.")
		}
	}
	return []passage{{Text: text, Table: t}}
}

// clockBreaches introduces those of the clock format, and returns the ones to list. The certain ones come first.
func (c Certificate) clockBreaches() (string, []audit.Breach) {
	text := "The rules would have refused each of these. One is counted if the rules say what it does, since later " +
		"rounds were built on it, and otherwise it stops the audit of the rounds. Each is judged from the outcome " +
		"that the rules give the round before. If that was not published, the auction may have announced another."
	if c.Clock.Tied != nil && c.Clock.UntriedFrom == 0 {
		text += " No other order of the tied changes fits as well with fewer breaches, though it may have others."
	}
	unsure := slices.DeleteFunc(slices.Clone(c.Breaches), func(b audit.Breach) bool { return !b.Unsure })
	breaches, rest := certified(append(c.sureBreaches(), unsure...))
	return text + rest, breaches
}

func (c Certificate) assignmentPassages(words present.Words) []passage {
	if len(c.Assignment) == 0 {
		return nil
	}
	t := display.NewTable("Round").Figures("Blocks", "Prices")
	passages := []passage{{Text: "Each round is judged from the published winners.", Table: t}}
	// Rounds with no fault share a row for each pair of answers, since there may be a hundred.
	alike, names := map[[2]string]*display.Row{}, map[*display.Row][]string{}
	for _, round := range c.Assignment {
		name, w := roundName(round.Round, round.Products), stageWords{words, round.Findings}
		if round.Round == 0 {
			name = present.Names(round.Products)
		}
		answers := [2]string{w.allocationAnswer(), w.priceAnswer()}
		if faultsOf(w) == nil {
			if alike[answers] == nil {
				alike[answers] = t.Add(name, answers[0], answers[1])
			}
			row := alike[answers]
			names[row] = append(names[row], strings.Join(round.Products, " + "))
			continue
		}
		t.Add(name, answers[0], answers[1]).Class = "faulted"
		var details []passage
		if w.allocationFault() != "" {
			details = w.allocationPassages()
		}
		if w.priceFault() != "" {
			details = append(details, w.pricePassages()...)
		}
		details[0].Heading = name
		passages = append(passages, details...)
	}
	for row, products := range names {
		if len(products) > 1 {
			row.Cells[0] = display.Count(len(products), "round")
			row.Note("For", products...)
		}
	}
	return passages
}

func (c Certificate) differencePassages() []passage {
	if len(c.Differences) == 0 {
		return nil
	}
	t := display.NewTable("Figure").Figures("Published", "Should be")
	differences, rest := c.Differences, ""
	open := "Its blocks were not published, and others that are as good may have had this price."
	if c.Clock != nil {
		differences, rest = certified(differences)
		open = "A tie in the clock or in an assignment round may explain it."
	}
	for _, d := range differences {
		row := t.Add(cmp.Or(d.Bidder, "The auction")+": "+d.Figure, d.Published, d.Right)
		if d.TieMayExplain {
			row.Remark("Open", open)
		}
	}
	return []passage{{Text: strings.TrimSpace(rest), Table: t}}
}
