package console_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
)

// postedSetup is in the clock format. It has 5 of X, 2 of Y, and so many further products of 1 licence.
func postedSetup(further int, bidders ...string) auction.Setup {
	setup := auction.Setup{
		Rules: auction.Rules{Format: auction.ClockFormat, Increment: 20 * auction.OnePercent, ExtensionRights: 1},
		Products: []auction.Product{
			{ID: "X", Supply: 5, OpeningPrice: 5000, Points: 1, Blocks: []string{"X1", "X2", "X3", "X4", "X5"}},
			{
				ID: "Y", Supply: 2, OpeningPrice: 1000, Points: 1,
				Blocks: []string{"Y1", "Y2"}, Unsold: auction.UnsoldLast,
			},
		},
	}
	for i := range further {
		setup.Products = append(setup.Products,
			auction.Product{ID: fmt.Sprintf("county %04d", i), Supply: 1, OpeningPrice: 100, Points: 1})
	}
	for _, b := range bidders {
		setup.Bidders = append(setup.Bidders, auction.Bidder{ID: b, Eligibility: int64(6 + further)})
	}
	return setup
}

func demands(round int, bidder string, rows ...auction.DemandRow) auction.DemandBid {
	return auction.DemandBid{Round: round, Bidder: bidder, Demands: append([]auction.DemandRow{}, rows...)}
}

func wants(quantity int, product string) auction.DemandRow {
	return auction.DemandRow{Product: product, Quantity: quantity}
}

func wantsXAt(quantity int, price auction.Money) auction.DemandRow {
	return auction.DemandRow{Product: "X", Quantity: quantity, Price: &price}
}

// inSecondRound opens round 2, where X runs from 5,000 to 6,000. North holds 4 X, 1 Y and every
// second further product, and Rivalco holds 2 X.
func inSecondRound(t testing.TB, s *site, further int) (auctioneer, system *client.Client) {
	auctioneer, system = s.client(ts.Auctioneer), s.client(ts.System)
	setup, rows := postedSetup(further, "north", "Rivalco"), []auction.DemandRow{wants(4, "X"), wants(1, "Y")}
	for i := 0; i < further; i += 2 {
		rows = append(rows, wants(1, setup.Products[2+i].ID))
	}
	ts.Send(t, auctioneer, auction.OpenAuction{Setup: setup}, auction.OpenRound{RoundID: clockRound(1)})
	ts.Send(t, system, demands(1, "north", rows...), demands(1, "Rivalco", wants(2, "X")))
	ts.Send(t, auctioneer, auction.CloseRound{RoundID: clockRound(1)},
		auction.OpenRound{RoundID: clockRound(2), Deadline: time.Now().Add(time.Hour)})
	return auctioneer, system
}

var (
	fieldPattern  = regexp.MustCompile(`<input [^>]*\bname="([^"]*)"[^>]*>`)
	tagPattern    = regexp.MustCompile(`<[^>]*>`)
	chosenPattern = regexp.MustCompile(`<option value="([^"]*)" selected`)
)

// fieldsIn returns what a browser would send for some HTML.
func fieldsIn(page string) url.Values {
	fields := url.Values{}
	for _, input := range fieldPattern.FindAllStringSubmatch(page, -1) {
		if !strings.Contains(input[0], `"checkbox"`) || strings.Contains(input[0], " checked") {
			fields.Add(input[1], attribute(input[0], " value"))
		}
	}
	if chosen := chosenPattern.FindStringSubmatch(page); chosen != nil {
		fields.Set("show", chosen[1])
	}
	return fields
}

// editor does to the bidder's form what the script does.
type editor struct {
	*visitor
	id, page string
	fields   url.Values
}

func (v *visitor) editor(round, reruns int) *editor {
	e := &editor{visitor: v, id: fmt.Sprintf("demands-clock-%d-%d", round, reruns)}
	v.await(e.id)
	e.fields = url.Values{"form": {e.id}}
	return e.set(nil)
}

// set changes some fields, and takes the answer of the check.
func (e *editor) set(changes url.Values) *editor {
	e.Helper()
	maps.Copy(e.fields, changes)
	status, page := e.post("check/demands", e.fields)
	if status != http.StatusOK {
		e.Fatalf("the check: %d %s", status, page)
	}
	e.page, e.fields = page, fieldsIn(page)
	e.fields.Set("form", e.id)
	return e
}

func (e *editor) upload(name, content string) *editor {
	file := base64.StdEncoding.EncodeToString([]byte(content))
	return e.set(url.Values{"edit": {"upload"}, "file_name": {name}, "file": {file}})
}

func (e *editor) shows(texts ...string) *editor {
	e.Helper()
	has(e, e.page, texts...)
	return e
}

// changes returns the rows that a review would send, apart from those of 1 licence at the clock price.
func (e *editor) changes() (text string, rows int) {
	e.Helper()
	_, fields := e.review("demands", e.fields)
	var bid auction.DemandBid
	check(e, json.Unmarshal([]byte(fields.Get("command")), &bid))
	for _, row := range bid.Demands {
		switch {
		case row.Price != nil:
			text += fmt.Sprintf("%d %s at %d; ", row.Quantity, row.Product, *row.Price)
		case row.Quantity != 1:
			text += fmt.Sprintf("%d %s; ", row.Quantity, row.Product)
		}
		if row.AllOrNothing {
			text += "whole; "
		}
	}
	return text, len(bid.Demands)
}

func (e *editor) wouldSend(want string, wantRows int) {
	e.Helper()
	if got, rows := e.changes(); got != want || rows != wantRows {
		e.Errorf("the form would send %d rows with %q, want %d with %q", rows, got, wantRows, want)
	}
}

// has checks that a page has each text, or lacks one that starts with "!".
func has(t testing.TB, page string, texts ...string) {
	t.Helper()
	page = html.UnescapeString(page)
	for _, text := range texts {
		if text, lacks := strings.CutPrefix(text, "!"); strings.Contains(page, text) == lacks {
			words := strings.Join(strings.Fields(tagPattern.ReplaceAllString(page, " ")), " ")
			t.Errorf("whether this has %q is wrong: %.2000s", text, words)
		}
	}
}

func (v *visitor) shows(path string, texts ...string) string {
	v.Helper()
	status, page := v.get(path)
	if status != http.StatusOK {
		v.Fatalf("%s: %d %s", path, status, page)
	}
	has(v, page, texts...)
	return page
}

func (v *visitor) asks(act string, fields url.Values, texts ...string) {
	v.Helper()
	_, dialog := v.post("review/"+act, fields)
	has(v, dialog, texts...)
}

func roundFields(round int) url.Values {
	return url.Values{"phase": {"clock"}, "round": {fmt.Sprint(round)}}
}

func TestABidderSetsItsDemandAlongTheRange(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	auctioneer, system := inSecondRound(t, s, 0)
	v := signIn(t, s.link(north))
	e := v.editor(2, 0).shows("5,000 to", "6,000", "6 of 5", "25,200",
		"This bid keeps what you hold", "!All or nothing")
	v.shows("", "without one you ask to drop the 5 licences that you hold", "your eligibility can fall to 0")
	e.wouldSend("4 X; ", 2)
	v.act("extension", roundFields(2))
	v.await("Your extension ends in")

	for fault, fields := range map[string]url.Values{
		"Give a quantity from 0 to the supply of 5": {"quantity-0": {""}, "price-0": {""}},
		"The price:":                      {"quantity-0": {"3"}, "price-0": {"much"}},
		"outside the round's range":       {"quantity-0": {"3"}, "price-0": {"6,001"}},
		"The row keeps the posted demand": {"quantity-0": {"4"}, "price-0": {"5,500"}},
	} {
		e.set(fields).shows(fault, "Correct X first", "!Cost")
		v.asks("demands", e.fields, "This cannot be sent")
	}
	e.set(url.Values{"quantity-0": {"5"}, "price-0": {""}}).shows("over the eligibility of 5", "6 of 5", "!is allowed")
	e.set(url.Values{"quantity-0": {"2"}, "price-0": {"5,500"}}).
		shows("4 to 2 at 5,500", "13,200", "from 5 to 3 points")
	e.set(url.Values{"whole-0": {"yes"}}).wouldSend("2 X at 5500; whole; ", 2)
	e.set(url.Values{"edit": {"add 0"}}).wouldSend("2 X at 5500; ", 3)
	e.shows("2 to 1 at 6,000").set(url.Values{"edit": {"remove 0"}}).wouldSend("2 X at 5500; ", 2)
	e.set(url.Values{"edit": {"keep 0"}}).wouldSend("4 X; ", 2)
	v.act("demands", e.fields)
	v.await("Your bid is in")
	e.set(url.Values{"quantity-0": {"2"}, "price-0": {"5,500"}}).shows("!This is your stored bid")
	v.asks("demands", e.fields, "Ask for 1 change in round 2?", "It replaces your earlier bid")
	v.act("demands", e.fields)
	v.await("13,200")
	v.editor(2, 0).shows("This is your stored bid").wouldSend("2 X at 5500; ", 2)

	// A bid from another program leaves Y out, which drops it. The form then starts from that.
	ts.Send(t, system, demands(2, "north", wantsXAt(2, 5500)), demands(2, "Rivalco", wants(2, "X")))
	v.await("12,000")
	v.editor(2, 0).shows("This is your stored bid").wouldSend("2 X at 5500; 0 Y at 1000; ", 2)
	ts.Send(t, auctioneer, auction.CloseRound{RoundID: clockRound(2)})
	v.await("What you won")
	for _, path := range []string{"", "round?number=2"} {
		v.shows(path, "applied in part (1 of 2), held by the supply", "not applied, held by the supply",
			"stays at or over its supply", "5,500", "17,500", "!Vickrey", "!inning bid")
	}
}

func TestASwitchWarnsOfTheEligibilityThatItRisks(t *testing.T) {
	t.Parallel()
	s, setup := newSite(t), postedSetup(0, "north", "Rivalco")
	setup.Products[1].Points = 2
	ts.Send(t, s.client(ts.System), auction.OpenAuction{Setup: setup}, auction.OpenRound{RoundID: clockRound(1)},
		demands(1, "north", wants(4, "X"), wants(1, "Y")), demands(1, "Rivalco", wants(2, "X")),
		auction.CloseRound{RoundID: clockRound(1)}, auction.OpenRound{RoundID: clockRound(2)})
	v := signIn(t, s.link(north))
	// If only one X can be dropped, there is no room for a second Y.
	e := v.editor(2, 0).shows("!can fall for good").set(url.Values{"quantity-0": {"2"}, "quantity-1": {"2"}})
	e.shows("6, if all is applied", "not below 5 points", "!is allowed")
	v.asks("demands", e.fields, "not below 5 points")
}

func TestADraftOfAnotherRoundIsNotSent(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	auctioneer, system := inSecondRound(t, s, 0)
	v := signIn(t, s.link(north))
	e := v.editor(2, 0).set(url.Values{"quantity-0": {"3"}})
	refused := func() {
		t.Helper()
		v.asks("demands", e.fields, "closed or been set aside", "!data-send")
		for _, path := range []string{"check/demands", "rows.csv"} {
			if status, _ := v.post(path, e.fields); status != http.StatusBadRequest {
				t.Errorf("%s gets %d", path, status)
			}
		}
	}
	ts.Send(t, auctioneer, auction.RollBack{Round: 1, Reason: "a slip"}, auction.OpenRound{RoundID: clockRound(2)})
	next := v.editor(2, 1)
	refused()
	e = next
	v.act("demands", e.fields)
	ts.Send(t, system.WithReruns(1), demands(2, "Rivalco", wants(2, "X")))
	ts.Send(t, auctioneer, auction.CloseRound{RoundID: clockRound(2)}, auction.OpenRound{RoundID: clockRound(3)})
	v.editor(3, 1).wouldSend("4 X; ", 2)
	refused()
}

// A session skips the public messages that another has read, and must still hear of the next.
func TestALateSessionFollowsTheRounds(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	auctioneer, system := inSecondRound(t, s, 30)
	signIn(t, s.link(north)).await("Clock round 2")
	late := signIn(t, s.link(north))
	ts.Send(t, system, demands(2, "north", wants(4, "X"), wants(1, "Y")), demands(2, "Rivalco", wants(2, "X")))
	ts.Send(t, auctioneer, auction.CloseRound{RoundID: clockRound(2)})
	late.await("Clock round 3 is next")
	late.shows("", "Clock round 1</bdi>:", "held back your 15 changes", "Round 1</a>", "Round 2</a>")
}

func TestTheAuctioneerConductsTheClockFormat(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	_, system := inSecondRound(t, s, 0)
	a, bidder := signIn(t, s.link(ts.Auctioneer)), signIn(t, s.link(north))
	ts.Send(t, system, demands(2, "north", wants(4, "X"), wants(1, "Y")))
	a.asks("close", roundFields(2), "no bid from Rivalco", "asks to drop all that it holds", "!leaves the clock")
	ts.Send(t, system, demands(2, "Rivalco", wants(2, "X")))
	a.act("close", roundFields(2))
	a.await("Open clock round 3")
	a.shows("", "Posted price after round\u00a02", "Rise of every posted price", `placeholder="7,200"`, "!Provisional")
	open := roundFields(3)
	open.Set("price-0", "6,000")
	a.asks("open", open, "must be above the posted price")
	open.Set("price-0", "6,600")
	open.Set("percent", "50")
	a.asks("open", open, "6,600", "1,500")
	a.act("open", open)
	bidder.editor(3, 0).shows("6,000 to", "6,600", "1,000 to", "1,500")
	exclude := url.Values{"bidder": {"Rivalco"}, "reason": {"collusion"}}
	a.await("Close clock round 3")
	a.asks("exclude", exclude, "Its demand is removed at once")
	a.asks("rollback", url.Values{"to": {"1"}, "reason": {"a slip"}}, "posted prices go back")

	ts.Send(t, system, demands(3, "north", wantsXAt(2, 6300), wants(1, "Y")), demands(3, "Rivalco", wants(2, "X")))
	a.act("close", roundFields(3))
	a.await("Winners and base prices")
	a.shows("", "19,900", "12,600", "!Vickrey", "!Winning bid")
	a.shows("round?number=3", "The close, step by step", "6,300", "Bidder's points")
	a.shows("list/round-close?number=3&show=ranking&find=north", "1/2", "applied in part")
	a.shows("list/round-close?number=3&show=ranking&find=Rivalco", "!north")
	a.asks("exclude", exclude, "The assignment stage starts again")
	a.act("exclude", exclude)
	a.await("Rivalco was excluded")
	a.shows("", "19,900", "!12,600</bdi>")
	a.act("rollback", url.Values{"to": {"1"}, "reason": {"a slip"}})
	bidder.await("Clock round 2 is next")
	bidder.shows("", "!What you won", "!6,300", "!Round 2</a>")
	if status, _ := bidder.get("round?number=2"); status != http.StatusNotFound {
		t.Errorf("a round that was set aside gets %d", status)
	}
}

func TestNoPageOfTheClockFormatHoldsAnythingOfARival(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	auctioneer, system := inSecondRound(t, s, 30)
	visitors := map[string]*visitor{"north": signIn(t, s.link(north)),
		"public": newVisitor(t, s.url()+"/public/"+id+"/"), "monitor": signIn(t, s.link(ts.Monitor))}
	var mu sync.Mutex
	seen := map[string]string{}
	keep := func(who, text string) { mu.Lock(); defer mu.Unlock(); seen[who] += text }
	for who, v := range visitors {
		v.stream(func(line string) { keep(who, line) })
	}
	keep("north", visitors["north"].editor(2, 0).page)
	// Only north's decrease can move, so no posted price tells of Rivalco's.
	ts.Send(t, system, demands(2, "north", wantsXAt(3, 5100)), demands(2, "Rivalco", wantsXAt(0, 5987)))
	ts.Send(t, auctioneer, auction.CloseRound{RoundID: clockRound(2)})
	steps, err := auctioneer.Processing(t.Context(), 2)
	check(t, err)
	for who, v := range visitors {
		v.await("Assignment round 1 is next")
		for _, path := range []string{
			"", "rounds", "round?", "list/prices?", "list/fates?", "list/bidders?", "list/winners?",
			"list/won?", "list/plan?", "list/history?",
			"list/round-fates?", "list/round-products?", "list/round-close?",
		} {
			if strings.HasSuffix(path, "?") {
				path += "number=2&show=ranking"
			}
			keep(who, v.shows(path))
		}
	}
	mu.Lock()
	defer mu.Unlock()
	for who, text := range seen {
		for _, secret := range []string{"Rivalco", "5,987", fmt.Sprint(steps.Changes[0].Random)} {
			if strings.Contains(text, secret) != (who == "monitor") {
				t.Errorf("whether %s has seen %q is wrong", who, secret)
			}
		}
	}
	has(t, seen["public"], "5,100", "5 of 5", "!north")
}

func TestThePublicSeesNoPriceThatTheRulesHide(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	setup, auctioneer := postedSetup(30, "north", "south"), s.client(ts.Auctioneer)
	setup.Rules.PublicSees, setup.Rules.DemandShown = auction.PublicResults, auction.ShowNone
	ts.Send(t, auctioneer, auction.OpenAuction{Setup: setup}, auction.OpenRound{RoundID: clockRound(1)})
	ts.Send(t, s.client(ts.System), demands(1, "north", wants(4, "X")), demands(1, "south", wants(4, "X")))
	ts.Send(t, auctioneer, auction.CloseRound{RoundID: clockRound(1)}, auction.OpenRound{RoundID: clockRound(2)})
	public, bidder := newVisitor(t, s.url()+"/public/"+id+"/"), signIn(t, s.link(north))
	public.shows("", "Clock round 2", "Opening price", "!6,000", "!8 of 5")
	public.shows("rounds", "There is no clock round to show")
	public.shows("list/history", "!5,000")
	bidder.editor(2, 0).shows("6,000", "!8 of 5", "!excess")
	bidder.shows("round?number=1", "5,000", "!8 of 5")
}

func TestPagesWithThousandsOfProducts(t *testing.T) {
	t.Parallel()
	const further, held = 2000, 1002
	s := newSite(t)
	auctioneer, system := inSecondRound(t, s, further)
	v, a := signIn(t, s.link(north)), signIn(t, s.link(ts.Auctioneer))
	public := newVisitor(t, s.url()+"/public/"+id+"/")
	short := func() {
		t.Helper()
		for _, reader := range []*visitor{v, a, public} {
			for _, path := range []string{"", "rounds", "round?number=1"} {
				if page := reader.shows(path); len(page) > 70_000 {
					t.Errorf("%s%s has %d bytes", reader.room, path, len(page))
				}
			}
		}
	}
	short()
	e := v.editor(2, 0).shows("1 to 25 of 1,002", "county 0044", "!county 0001", "!county 0046")
	e.wouldSend("4 X; ", held)
	// A change stays in the bid when its product leaves the screen.
	e.set(url.Values{"quantity-2": {"0"}, "edit": {"page 2"}}).shows("26 to 50 of 1,002", "!<bdi>county 0000")
	e.set(url.Values{"find": {"COUNTY 199"}}).shows("1 to 5 of 5")
	e.set(url.Values{"find": {"county 1999"}}).shows("found among all products")
	e.set(url.Values{"quantity-2001": {"1"}, "price-2001": {"110"}})
	e.set(url.Values{"find": {""}, "watch": {"5"}}).shows("1 to 25 of 1,004", "county 0003")
	e.set(url.Values{"show": {"changed"}}).shows("1 to 2 of 2").
		wouldSend("4 X; 0 county 0000; 1 county 1999 at 110; ", held+1)
	e.set(url.Values{"quantity-2001": {"0"}, "price-2001": {""}}).shows("1 to 2 of 2").
		wouldSend("4 X; 0 county 0000; ", held)
	e.set(url.Values{"quantity-2": {""}, "show": {"excess"}}).shows("1 to 1 of 1", "Correct county 0000 first")
	e.set(url.Values{"show": {"faults"}}).shows("Give a quantity").set(url.Values{"edit": {"reset"}})
	for round := 2; round < 5; round++ {
		v.act("demands", v.editor(round, 0).fields)
		ts.Send(t, system, demands(round, "Rivalco", wants(2, "X")))
		ts.Send(t, auctioneer, auction.CloseRound{RoundID: clockRound(round)})
		a.await(fmt.Sprint("Open clock round ", round+1))
		// So does a typed price.
		list := fieldsIn(a.shows("list/prices"))
		list.Set("price-1", fmt.Sprint(2000+round))
		list.Set("edit", "page 9")
		open := fieldsIn(a.shows("list/prices?"+list.Encode(), "201 to 225 of 2,002"))
		maps.Copy(open, roundFields(round+1))
		a.asks("open", open, fmt.Sprint("2,00", round), "2,001 other rises")
		a.act("open", open)
	}
	// The session has only the latest rounds, and the earlier ones come from the service.
	v.await("demands-clock-5-0")
	v.shows("list/history?find=X", "5,000 to 8,640", "7,200")
	public.shows("list/round-products?number=3&find=Y", "2,002", "1 of 2")
	ts.Send(t, system, demands(5, "Rivalco", wants(2, "X")))
	ts.Send(t, auctioneer, auction.CloseRound{RoundID: clockRound(5)})
	v.await("What you won")
	v.shows("", "1,004 licences of 1,002 products", "1 to 25 of 1,002", "for want of a row")
	short()
	first := auction.RoundID{Phase: auction.AssignmentPhase, Number: 1}
	ts.Send(t, auctioneer, auction.OpenRound{RoundID: first}, auction.CloseRound{RoundID: first})
	a.await("Ready to publish")
	a.act("publish", nil)
	v.await("Final result")
	public.await("Final result")
	short()
	v.shows("list/won?find=Y", "Y1")
	public.shows("list/plan?find=Rivalco", "1 to 1 of 1", "X1")
	a.shows("list/round-close?number=5&show=ranking&find=county+1998", "1 to 1 of 1", "held by the supply")
}
