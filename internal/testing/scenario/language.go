package scenario

import (
	"cmp"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/conductkey"
	"github.com/coreclock/coreclock/internal/format"
)

// match returns the groups of a pattern that covers the whole text, or nil.
func match(text, pattern string) []string {
	if patterns[pattern] == nil {
		patterns[pattern] = regexp.MustCompile("^" + pattern + "$")
	}
	return patterns[pattern].FindStringSubmatch(text)
}

var patterns = map[string]*regexp.Regexp{}

func items(text, separator string) []string {
	if text == "" || text == "nothing" {
		return nil
	}
	return strings.Split(text, separator)
}

func join[T any](list []T, separator string, write func(T) string) string {
	if len(list) == 0 {
		return "nothing"
	}
	texts := make([]string, len(list))
	for i, item := range list {
		texts[i] = write(item)
	}
	return strings.Join(texts, separator)
}

func (p *play) number(text string) int64 {
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil && text != "" {
		p.failf("%v", err)
	}
	return n
}

func (p *play) time(text string) time.Time {
	if text == "" {
		return time.Time{}
	}
	t, err := time.Parse("15:04", text)
	if err != nil {
		p.failf("%v", err)
	}
	return day.Add(time.Duration(t.Hour()*60+t.Minute()) * time.Minute)
}

func (p *play) lots(text string) auction.Package {
	quantities := map[string]int{}
	for _, lot := range items(text, " + ") {
		quantity, product, counted := strings.Cut(lot, " ")
		if !counted {
			quantity, product = "1", lot
		}
		quantities[product] = int(p.number(quantity))
	}
	return auction.NewPackage(quantities)
}

// priced calls row for each "SOMETHING = AMOUNT" of a list.
func (p *play) priced(text string, row func(what string, amount auction.Money)) {
	for _, item := range items(text, ", ") {
		what, amount, _ := strings.Cut(item, " = ")
		row(what, auction.Money(p.number(amount)))
	}
}

func (p *play) list(bidder, text string) auction.SupplementaryBids {
	c := auction.SupplementaryBids{Bidder: bidder}
	p.priced(text, func(what string, amount auction.Money) {
		c.Bids = append(c.Bids, auction.PackageBid{Package: p.lots(what), Amount: amount})
	})
	return c
}

// declare handles the steps that send no command.
func (p *play) declare(text string) bool {
	if m := match(text, `product (\S+) of (\d+) at (\d+) with (\d+) points?`); m != nil {
		product := auction.Product{
			ID: m[1], Supply: int(p.number(m[2])), OpeningPrice: auction.Money(p.number(m[3])), Points: p.number(m[4]),
		}
		for i := range product.Supply {
			product.Blocks = append(product.Blocks, m[1]+strconv.Itoa(i+1))
		}
		p.setup.Products = append(p.setup.Products, product)
	} else if m := match(text, `bidder (\S+) with (\d+) points`); m != nil {
		p.setup.Bidders = append(p.setup.Bidders, auction.Bidder{ID: m[1], Eligibility: p.number(m[2])})
	} else if m := match(text, `set-up (.*)`); m != nil {
		in := json.NewDecoder(strings.NewReader(m[1]))
		in.DisallowUnknownFields()
		if err := in.Decode(&p.setup); err != nil || len(p.Records) > 0 {
			p.failf("the set-up is wrong, or comes after the opening: %v", err)
		}
	} else if m := match(text, `product (\S+) has (.*)`); m != nil {
		i := slices.IndexFunc(p.setup.Products, func(product auction.Product) bool { return product.ID == m[1] })
		if err := json.Unmarshal([]byte(m[2]), &p.setup.Products[i]); err != nil {
			p.failf("%v", err)
		}
	} else if text == "there is a conduct key" {
		p.setup.ConductKey = auction.FormatPublicKey(keyOf("conduct").Public().(ed25519.PublicKey))
	} else if m := match(text, `(\S+) has a key`); m != nil {
		key := auction.FormatPublicKey(keyOf(m[1]).Public().(ed25519.PublicKey))
		if i := slices.IndexFunc(p.setup.Bidders, func(b auction.Bidder) bool { return b.ID == m[1] }); i >= 0 {
			p.setup.Bidders[i].PublicKey = key
		} else {
			p.setup.AuctioneerKey = key
		}
	} else if m := match(text, `the time is (\S+)`); m != nil {
		p.Now = p.time(m[1])
	} else {
		return false
	}
	return true
}

func keyOf(name string) ed25519.PrivateKey {
	seed := sha256.Sum256([]byte(name))
	return ed25519.NewKeyFromSeed(seed[:])
}

// signed reads a command that ends with "signed by NAME with serial N".
func (p *play) signed(sentence, signer, serial string) (auction.Actor, auction.Command) {
	actor, command := p.command(sentence)
	p.lastID = cmp.Or(p.lastID, fmt.Sprint("signed ", p.sent))
	c, isBidders := command.(auction.BidderCommand)
	if !isBidders || signer == "conduct" {
		scope := p.SigningScope()
		scope.Auction = p.setup.ID
		statement := conductkey.Statement{Scope: scope, Serial: p.number(serial), CommandID: p.lastID, Command: command}
		p.signature = statement.Sign(keyOf(signer))
		p.lastSigned, p.lastSignature = command, p.signature
		return actor, command
	}
	bidder, _ := c.Author()
	signature := auction.Signature{Serial: p.number(serial)}
	if signer == "auctioneer" {
		signature.By = auction.AuctioneerRole
	}
	p.lastSigned = p.SigningScope().Sign(keyOf(signer), p.lastID, c.WithAuthor(cmp.Or(bidder, actor.Bidder), signature))
	return actor, p.lastSigned
}

// expand spells out the steps that stand for several commands.
func (p *play) expand(text string) []string {
	if m := match(text, `round (\d+)(.*?): (.*)`); m != nil {
		sentences := []string{"auctioneer opens clock " + m[1] + m[2]}
		for _, bid := range items(m[3], ", ") {
			sentences = append(sentences, strings.Replace(bid, " ", " bids ", 1))
		}
		return append(sentences, "auctioneer closes clock "+m[1])
	}
	if m := match(text, `the winners are (.*)`); m != nil {
		return append(p.expand("round 1: "+m[1]),
			"auctioneer opens supplementary", "auctioneer closes supplementary", "solver solves")
	}
	return []string{text}
}

func (p *play) command(sentence string) (auction.Actor, auction.Command) {
	if m := match(sentence, `(.*) having seen (\d+) reruns?`); m != nil {
		sentence, p.reruns = m[1], new(int(p.number(m[2])))
	}
	if m := match(sentence, `(.*) signed by (\S+) with serial (\d+)`); m != nil {
		return p.signed(m[1], m[2], m[3])
	}
	m := match(sentence, `(\S+)(?: for (\S+))? (.*)`)
	actor, bidder, text := auction.Actor{Role: auction.Role(m[1])}, m[2], m[3]
	if match(m[1], "(auctioneer|system|solver|timer)") == nil {
		actor = auction.Actor{Role: auction.BidderRole, Bidder: m[1]}
	}
	for _, parse := range []func() auction.Command{
		func() auction.Command { return p.act(text) },
		func() auction.Command { return p.conduct(bidder, text) },
		func() auction.Command { return p.roundCommand(text) },
		func() auction.Command { return p.bids(bidder, text) },
	} {
		if c := parse(); c != nil {
			return actor, c
		}
	}
	p.failf("%q is no command", sentence)
	return actor, nil
}

func (p *play) act(text string) auction.Command {
	switch text {
	case "solves":
		p.result = p.Solution(p)
		return p.result
	case "fails":
		p.result = p.Solution(p)
		return auction.RecordFailure{Solve: p.result.Solve, Reason: "out of time"}
	case "sends that signed command":
		p.signature = p.lastSignature
		return p.lastSigned
	}
	return map[string]auction.Command{
		"opens the auction":       auction.OpenAuction{Setup: p.setup},
		"answers that solve late": p.result,
		"pauses":                  auction.Pause{Reason: "a bidder's line is down"},
		"resumes":                 auction.Resume{},
		"publishes":               auction.Publish{},
		"cancels":                 auction.Cancel{Reason: "by order"},
	}[text]
}

func (p *play) conduct(bidder, text string) auction.Command {
	if m := match(text, `excludes (\S+)(?: for (.*))?`); m != nil {
		return auction.Exclude{Bidder: m[1], Reason: m[2]}
	}
	if m := match(text, `rolls back to round (\d+)(?: for (.*))?`); m != nil {
		return auction.RollBack{Round: int(p.number(m[1])), Reason: m[2]}
	}
	if m := match(text, `schedules (\d+) minutes with breaks of (\d+)(?: by (\d+)%)?`); m != nil {
		return auction.SetSchedule{
			RoundSeconds: 60 * int(p.number(m[1])), BreakSeconds: 60 * int(p.number(m[2])),
			Percent: auction.Percent(p.number(m[3])) * auction.OnePercent,
		}
	}
	if m := match(text, `ends the clock with round (\d+)`); m != nil {
		return auction.CloseRound{RoundID: format.ClockID(int(p.number(m[1]))), Final: true}
	}
	switch text {
	case "uses an extension":
		return auction.UseExtension{RoundID: p.Status().Round, Bidder: bidder}
	case "acts":
		due, _, _ := p.Due()
		return due.Command
	}
	return nil
}

func (p *play) roundCommand(text string) auction.Command {
	m := match(text, `(opens|extends|closes|retries) (\w+)(?: (\d+))?(?: at (.*?))?(?: by (\S+)%)?(?: until (\S+))?`+
		`(?: for (\S+) minutes)?`)
	if m == nil {
		return nil
	}
	id := auction.RoundID{Phase: auction.Phase(m[2]), Number: int(p.number(m[3]))}
	switch m[1] {
	case "extends":
		return auction.ExtendRound{RoundID: id, Deadline: p.time(m[6])}
	case "closes":
		return auction.CloseRound{RoundID: id}
	case "retries":
		return auction.RetrySolve{RoundID: id}
	}
	c := auction.OpenRound{RoundID: id, Prices: map[string]auction.Money{}, Deadline: p.time(m[6])}
	c.Seconds = 60 * int(p.number(m[7]))
	p.priced(m[4], func(product string, price auction.Money) { c.Prices[product] = price })
	if err := c.Percent.UnmarshalJSON([]byte(m[5])); err != nil && m[5] != "" {
		p.failf("%v", err)
	}
	return c
}

func (p *play) bids(bidder, text string) auction.Command {
	if m := match(text, `bids (.*?)(?: in round (\d+))?`); m != nil {
		round := len(p.ClockRounds())
		if m[2] != "" {
			round = int(p.number(m[2]))
		}
		if p.Rules().Format == auction.ClockFormat {
			return p.demandBid(bidder, m[1], round)
		}
		return auction.ClockBid{Round: round, Bidder: bidder, Package: p.lots(m[1])}
	}
	if m := match(text, `sends the package (.*)`); m != nil {
		return auction.ClockBid{Round: len(p.ClockRounds()), Bidder: bidder, Package: p.lots(m[1])}
	}
	if m := match(text, `sends the rows (.*)`); m != nil {
		return p.demandBid(bidder, m[1], len(p.ClockRounds()))
	}
	if m := match(text, `lists (.*)`); m != nil {
		return p.list(bidder, m[1])
	}
	if m := match(text, `offers in (\S+) (.*)`); m != nil {
		c := auction.AssignmentBids{Product: m[1], Bidder: bidder}
		p.priced(m[2], func(blocks string, amount auction.Money) {
			c.Bids = append(c.Bids, auction.BlockBid{Blocks: items(blocks, " + "), Amount: amount})
		})
		return c
	}
	if m := match(text, `seals (.*)`); m != nil {
		var c auction.SealedBids
		p.priced(m[1], func(bid string, amount auction.Money) {
			bidder, lots, _ := strings.Cut(bid, " ")
			c.Bids = append(c.Bids, auction.Bid{Bidder: bidder, Package: p.lots(lots), Amount: amount})
		})
		return c
	}
	return nil
}
