package report

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/summary"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/protocol"
)

// Question asks about one bidder's result. In the clock format it may instead ask about
// the close of a round, or with neither about the prices. Product narrows any of these.
type Question struct {
	Bidder, Product string
	Round           int
	// Packages are those for which the least winning bid is wanted.
	Packages []auction.Package
	// Misses is how many of its nearest losing bids to list. If it is negative,
	// a loser gets a few, unless Packages are given, and a winner none.
	Misses int
}

const defaultMisses = 3

// Answer answers a [Question] as the auctioneer sees it. It can be written as JSON.
type Answer struct {
	Auction  string `json:"auction"`
	Bidder   string `json:"bidder,omitempty"`
	Decimals int    `json:"decimals"`
	// Won, Parts and Weight are set for a winner. Weight is for core prices only.
	Won    *auction.Winner     `json:"won,omitempty"`
	Parts  []present.PricePart `json:"steps,omitempty"`
	Weight int64               `json:"weight,omitempty"`
	// Ties are those of the rounds in which the bidder took part.
	Ties []summary.Tie `json:"ties,omitempty"`
	// Packages answer [Question.Packages], and Misses are the nearest first.
	Packages []Miss `json:"packages,omitempty"`
	Misses   []Miss `json:"nearest_misses,omitempty"`
	ClockAnswer

	view *view
	// heading is set unless the answer is a winner's account.
	heading  string
	passages []passage
}

// Explain answers a question about a winner or a loser. It checks the recorded
// evidence, and takes the recorded winners to be the best ones. The error for a
// question that has no answer in this auction is a [*NoSuchError].
func (o Options) Explain(ctx context.Context, state *aggregate.State, q Question) (*Answer, error) {
	r, err := newView(ctx, state, protocol.Party{Role: auction.AuctioneerRole}, o)
	if err != nil {
		return nil, err
	}
	i := r.winnerIndex(q.Bidder)
	products, err := r.askedProducts(q)
	switch {
	case !r.posted && (q.Bidder == "" || q.Round != 0 || q.Product != ""):
		return nil, &NoSuchError{"name a bidder, and no round or product: only the clock format has posted prices " +
			"and closes to explain"}
	case err != nil:
		return nil, err
	case !r.complete && !r.posted:
		return nil, &NoSuchError{fmt.Sprintf("auction %q has no winners: %s", r.setup.ID, present.Progress(r.status))}
	case q.Bidder != "" && !takesPart(state, q.Bidder):
		return nil, r.unknownBidder(q.Bidder)
	case (q.Misses > 0 || len(q.Packages) > 0) && !r.allocates():
		return nil, &NoSuchError{"the least winning bid is worked out for an allocation stage, " +
			"and this auction has none"}
	case q.Misses < 0 && i < 0 && len(q.Packages) == 0 && r.allocates():
		q.Misses = defaultMisses
	}
	a := &Answer{Auction: r.setup.ID, Bidder: q.Bidder, Decimals: r.rules.Decimals, view: r}
	if q.Bidder == "" || q.Round != 0 {
		return a, a.explainClock(state, q, products)
	}
	if a.addAccount(q); q.Product == "" {
		err = a.findTies(ctx)
	}
	if err == nil {
		err = a.findMisses(ctx, state, q)
	}
	if r.posted {
		a.addDemands(q)
	}
	return a, err
}

// addAccount says what the bidder has won, and why it pays what it does.
func (a *Answer) addAccount(q Question) {
	r := a.view
	i := r.winnerIndex(q.Bidder)
	switch {
	case !r.complete:
		a.heading = fmt.Sprintf("%s in auction %s, which has no winners: %s", q.Bidder, a.Auction,
			present.Progress(r.status))
		return
	case i < 0:
		a.heading = fmt.Sprintf("%s won nothing in auction %s", q.Bidder, a.Auction)
		return
	}
	w := r.winners[i]
	a.Won, a.Parts, a.passages = &w.Winner, present.PriceParts(r.setup, w.Winner), r.account(w, true)
	if r.first != nil && r.rules.Payment == auction.CorePayment {
		a.Weight = r.first.shares[r.first.winnerIndex(q.Bidder)].Weight
	}
	if r.posted {
		a.Licences = slices.DeleteFunc(r.licencesOf(w), func(l Licences) bool { return !q.covers(q.Bidder, l.Product) })
	}
	if q.Product != "" {
		a.passages = []passage{r.licencesPassage(a.Licences, true)}
	}
}

func (a *Answer) findTies(ctx context.Context) error {
	r := a.view
	for _, s := range r.solved {
		if s != r.first && s.winnerIndex(a.Bidder) < 0 {
			continue
		}
		if err := s.findTie(ctx, r.options.Solver); err != nil {
			return err
		}
		if s.tie != nil {
			a.Ties = append(a.Ties, *s.tie)
		}
	}
	if sentences := summary.TieSentences(a.Ties); len(sentences) > 0 {
		a.passages = append(a.passages, passage{Heading: "Ties", Text: strings.Join(sentences, " ")})
	}
	return nil
}

func (a *Answer) findMisses(ctx context.Context, state *aggregate.State, q Question) error {
	r := a.view
	if effect, excluded := r.exclusion(q.Bidder); excluded {
		a.passages = append(a.passages, passage{Heading: "Exclusion", Text: "It was excluded, " + effect})
		return nil
	}
	for _, p := range q.Packages {
		miss, err := r.missOn(ctx, state, q.Bidder, p)
		if err != nil {
			return err
		}
		a.Packages = append(a.Packages, miss)
	}
	if len(a.Packages) > 0 {
		a.passages = append(a.passages, r.missPassage("What it would have had to bid", a.Packages))
	}
	if q.Misses <= 0 {
		return nil
	}
	thresholds, err := clearing.NearestMisses(ctx, r.first.set, r.first.outcome, q.Bidder, q.Misses, r.options.Solver)
	if err != nil {
		return err
	}
	for _, threshold := range thresholds {
		a.Misses = append(a.Misses, r.newMiss(state, q.Bidder, threshold))
	}
	nearest := r.missPassage("Its nearest misses", a.Misses)
	if len(a.Misses) == 0 {
		nearest.Text, nearest.Table = "It made no losing bid that a higher amount would have made a winner.", nil
	}
	a.passages = append(a.passages, nearest)
	return nil
}

// Text lays the answer out for a terminal.
func (a *Answer) Text(style display.Style) string {
	var b strings.Builder
	r := a.view
	if a.heading != "" {
		b.WriteString(style.Bold(display.Text(a.heading)) + "\n")
	} else {
		w := r.winners[r.winnerIndex(a.Bidder)]
		b.WriteString(style.Bold(display.Text(a.Bidder+" pays "+r.paysText(w)+" in auction "+a.Auction)) + "\n\n")
		facts := []display.Item{r.clipped(present.Holding(w.Winner))}
		if !r.noBids() {
			facts = append(facts, display.Item{Label: "Winning bid", Parts: []string{r.Money(w.Bid)}})
		}
		way := display.NewTable("Step").Figures("Adds", "Comes to").Words("")
		for _, s := range a.Parts {
			way.Add(s.Why, r.Signed(s.To-s.From), r.Money(s.To), s.Name)
		}
		b.WriteString(style.List(facts, ",") + "\n" + style.Table(way))
	}
	for _, p := range a.passages {
		b.WriteString(p.text(style))
	}
	return b.String()
}

func (r *view) unknownBidder(bidder string) error {
	const shown = 20
	var names []string
	for _, b := range r.setup.Bidders {
		names = append(names, fmt.Sprintf("%q", b.ID))
	}
	if r.first != nil {
		for _, bid := range r.first.set.Bids {
			names = append(names, fmt.Sprintf("%q", bid.Bidder))
		}
	}
	slices.Sort(names)
	message := fmt.Sprintf("auction %q has no bidder %q", r.setup.ID, bidder)
	if len(names) > 0 {
		message += ": its bidders are " + display.Series(slices.Compact(names), shown)
	}
	return &NoSuchError{message}
}
