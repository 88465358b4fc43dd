package console_test

import (
	"cmp"
	"flag"
	"fmt"
	"html"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/console"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/testing/scenario"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/protocol"
)

var randomAuctions = flag.Int("auctions", 5, "the least number of random auctions that the pages are held to")

// stream is one with which the first five auctions have every situation.
const stream = 6

// mostSteps is the step at which an auction that has not ended is cancelled.
const mostSteps = 30

// situations are the announcements, marks and forms that the auctions must have between them.
const situations = `rolled_back paused resumed round_extended extension_used excluded results_set_aside schedule_set
	cancelled outage Void Replaced late clock demands list assignment extension sealed retry publish stop`

// After every step of random auctions, each role's page is held to the rules and to the log.
func TestPagesSayOnlyWhatIsSo(t *testing.T) {
	t.Parallel()
	s := ts.New(t)
	service, met := s.Serve(t, 1e6), map[string]bool{}
	unmet := func() []string {
		return slices.DeleteFunc(strings.Fields(situations), func(situation string) bool { return met[situation] })
	}
	// On a busy machine the timer can see an outage, which changes an auction's course. More are then played.
	for seed := 0; seed < *randomAuctions || len(unmet()) > 0 && seed < 40 && !t.Failed(); seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(uint64(seed), stream))
			p := &randomPlay{T: t, Rand: random, service: service, live: scenario.New()}
			p.setup = p.randomSetup(seed)
			p.setup.ID, p.setup.Seed = fmt.Sprint("random-", seed), "fixed"
			w := &witness{randomPlay: p, met: met, told: map[protocol.Party][]string{}, bids: map[string]sentBid{}}
			p.heard = w.hear
			p.plan()
			p.send(byAuctioneer, auction.OpenAuction{Setup: p.setup})

			var server console.Readers
			open, later := map[protocol.Party]console.Reader{}, map[protocol.Party]console.Reader{}
			for _, party := range everyParty() {
				holder, c := access.Holder{Party: party, Auction: p.setup.ID}, s.Client(t, party, p.setup.ID)
				open[party], later[party] = server.New(t.Context(), holder, c), server.New(t.Context(), holder, c)
			}
			checkPages := func(readers map[protocol.Party]console.Reader) {
				// A page spends much of its time waiting for the service, so all are loaded at once.
				parties := everyParty()
				pages, errs := make([]map[string]string, len(parties)), make([]error, len(parties))
				var loading sync.WaitGroup
				for i, party := range parties {
					loading.Go(func() { pages[i], errs[i] = readers[party].Page() })
				}
				loading.Wait()
				for i, party := range parties {
					check(t, errs[i])
					w.checkPage(party, pages[i], readers[party])
				}
			}
			for step := 0; step < mostSteps && !w.ended() && !t.Failed(); step++ {
				checkPages(open)
				p.step()
			}
			checkPages(open)
			if p.conduct("cancel") {
				checkPages(open)
			}
			checkPages(later)
		})
	}
	if len(unmet()) > 0 && !t.Failed() {
		t.Errorf("no auction had %v", unmet())
	}
}

func everyParty() []protocol.Party {
	parties := []protocol.Party{ts.Auctioneer, ts.Monitor, ts.Public}
	for _, b := range randomBidders {
		parties = append(parties, ts.Bidder(b))
	}
	return parties
}

// witness works out from the log's events what each page must say.
type witness struct {
	*randomPlay
	// met has the situations that any auction has reached.
	met map[string]bool
	// told has the types of the announcements that each party is due.
	// fresh has the parties that are due one for the last event.
	told  map[protocol.Party][]string
	fresh []protocol.Party
	// bids are by the hash of their receipt.
	bids map[string]sentBid
}

type sentBid struct {
	event  uint64
	bidder string
	round  auction.RoundID
	// words are those that its receipt must have.
	words []string
}

func (w *witness) ended() bool {
	return w.live.Status().Step == aggregate.Published || w.live.Status().Step == aggregate.Cancelled
}

func (w *witness) hear(before *aggregate.State, r events.Record) {
	w.fresh = nil
	tell := func(what protocol.Type, mayKnow func(protocol.Party) bool) {
		for _, party := range everyParty() {
			if w.met[string(what)] = true; mayKnow(party) {
				w.told[party], w.fresh = append(w.told[party], string(what)), append(w.fresh, party)
			}
		}
	}
	everyone := func(protocol.Party) bool { return true }
	bid := func(bidder string, amount auction.Money, what string) {
		words := []string{display.Amount(amount, 0), what}
		w.bids[r.Hash.String()] = sentBid{r.Number, bidder, before.Status().Round, words}
	}
	//exhaustive:ignore No other event is an intervention or a bid.
	switch e := r.Body.(type) {
	case events.RolledBack:
		tell(protocol.RolledBack, everyone)
	case events.Paused:
		w.met["outage"] = w.met["outage"] || r.Actor.Role == auction.TimerRole
		tell(protocol.Paused, everyone)
	case events.Resumed:
		tell(protocol.Resumed, everyone)
	case events.RoundExtended:
		tell(protocol.RoundExtended, everyone)
	case events.ScheduleSet:
		tell(protocol.ScheduleSet, everyone)
	case events.Cancelled:
		tell(protocol.Cancelled, everyone)
	case events.RoundOpened:
		if _, _, scheduled := before.Schedule(); scheduled && r.Actor.Role != auction.TimerRole {
			tell(protocol.RoundOpened, everyone)
		}
	case events.ExtensionUsed:
		if own := ts.Bidder(e.Bidder); !e.First {
			// A bidder has one announcement for a round, which is that of its own use if it makes one.
			i := slices.Index(w.told[own], string(protocol.ExtensionUsed))
			w.told[own] = slices.Delete(w.told[own], i, i+1)
		}
		tell(protocol.ExtensionUsed, func(p protocol.Party) bool {
			return e.First || p.SeesAll() || p.Bidder == e.Bidder
		})
	case events.Excluded:
		status := before.Status()
		_, hasWinners := before.Allocation()
		afterClose := hasWinners || status.Step == aggregate.Solving || status.Step == aggregate.Failed
		// A bidder in a sealed set has a topic only from the close on.
		hasTopic := afterClose || before.HasBidder(e.Bidder)
		tell(protocol.Excluded, func(p protocol.Party) bool { return p.SeesAll() || p.Bidder == e.Bidder && hasTopic })
		if afterClose {
			tell(protocol.ResultsSetAside, func(p protocol.Party) bool { return !p.SeesAll() })
		}
	case events.ClockBidPlaced:
		bid(e.Bidder, before.DryRunClock(e.ClockBid).Amount, e.Package.String())
	case events.DemandBidPlaced:
		target := before.DryRunDemands(e.DemandBid).Target
		bid(e.Bidder, target.Amount, target.Package.String())
	case events.SupplementaryBidsPlaced:
		bid(e.Bidder, e.Bids[0].Amount, e.Bids[0].Package.String())
	case events.AssignmentBidsPlaced:
		bid(e.Bidder, e.Bids[0].Amount, strings.Join(e.Bids[0].Blocks, ", "))
	case events.SealedBidsPlaced:
		bid("", auction.Money(len(e.Bids)), "sealed bid")
	}
}

func (w *witness) checkPage(party protocol.Party, page map[string]string, reader console.Reader) {
	whole := strings.Join(slices.Sorted(maps.Values(page)), "\n")
	faults := slices.Concat(w.buttonFaults(party, whole), w.receiptFaults(party, page["record"], reader),
		w.announcementFaults(party, page["status"]), w.secrecyFaults(party, whole))
	status := w.live.Status()
	if failed := party.SeesAll() && status.Step == aggregate.Failed && !status.Paused &&
		status.Failure == secretReason; strings.Contains(whole, "The solve has failed") != failed {
		faults = append(faults, "whether the solve has failed is wrong")
	}
	if len(faults) > 0 && !w.Failed() {
		last := w.live.Records[len(w.live.Records)-1]
		w.Errorf("after event %d, %T%+v, at %+v, the page of %s:\n%s",
			last.Number, last.Body, last.Body, status, party, strings.Join(faults, "\n"))
	}
}

var (
	formTag         = regexp.MustCompile(`<form([^>]*)data-act="(\w+)"`)
	receiptItem     = regexp.MustCompile(`(?s)<li data-bid="(\w+)" data-fate="(\w*)">(.*?)</li>`)
	announcementTag = regexp.MustCompile(`data-type="(\w+)"`)
)

func (w *witness) buttonFaults(party protocol.Party, page string) (faults []string) {
	offered := map[string]bool{}
	for _, form := range formTag.FindAllStringSubmatch(page, -1) {
		if strings.Contains(form[1], `id="stop"`) {
			form[2] = "stop"
		}
		offered[form[2]] = true
	}
	// The desk sends nothing, and the script disables the buttons of bidding that is barred.
	delete(offered, "desk")
	if strings.Contains(page, `id="bidding" data-barred`) {
		w.met["late"] = w.met["late"] || !w.live.Status().Paused
		clear(offered)
	}
	actor, forms := auction.Actor{Role: party.Role, Bidder: party.Bidder}, w.conductBy()
	maps.Copy(forms, w.bidsBy(cmp.Or(party.Bidder, randomBidders[0])))
	for form, commands := range forms {
		accepted := slices.ContainsFunc(commands, func(c auction.Command) bool { return w.accepts(actor, c) })
		if w.met[form] = w.met[form] || accepted; accepted != offered[form] {
			faults = append(faults, fmt.Sprintf("%s is offered: %t, and accepted: %t", form, offered[form], accepted))
		}
		delete(offered, form)
	}
	for form := range offered {
		faults = append(faults, form+" is offered, and has no command")
	}
	return faults
}

func (w *witness) receiptFaults(party protocol.Party, record string, reader console.Reader) (faults []string) {
	shown := map[string][]string{}
	for _, item := range receiptItem.FindAllStringSubmatch(record, -1) {
		shown[item[1]] = item
	}
	for hash, bid := range w.bids {
		item, isOwn := shown[hash], party.Bidder != "" && bid.bidder == party.Bidder
		if (item != nil) != (isOwn || party.SeesAll()) {
			faults = append(faults, fmt.Sprintf("whether it has the receipt of event %d is wrong", bid.event))
		}
		if item == nil {
			continue
		}
		mark := ""
		if fate, _ := w.live.BidFate(bid.event); fate.SetAsideBy > 0 {
			mark = "Void"
		} else if fate.ReplacedBy > 0 {
			mark = "Replaced"
		}
		w.met[mark] = true
		for _, word := range append(bid.words, mark, strings.TrimPrefix(bid.round.String(), "the ")[1:]) {
			if item[2] != mark || !strings.Contains(html.UnescapeString(item[3]), word) {
				faults = append(faults, fmt.Sprintf("event %d needs %q and %q: %s", bid.event, mark, word, item[0]))
			}
		}
		if !isOwn {
			continue
		}
		dialog, err := reader.Receipt(hash)
		check(w, err)
		status := w.live.Status()
		stands := mark == "" && status.Step == aggregate.Open && status.Round == bid.round
		if strings.Contains(dialog, "It stands") != stands || attribute(dialog, "data-fate") != mark {
			faults = append(faults, fmt.Sprintf("event %d is %q, and its dialog says: %s", bid.event, mark, dialog))
		}
	}
	return faults
}

func (w *witness) announcementFaults(party protocol.Party, status string) (faults []string) {
	var shown []string
	for _, tag := range announcementTag.FindAllStringSubmatch(status, -1) {
		shown = append(shown, tag[1])
	}
	due := w.told[party]
	if slices.Sort(shown); !slices.Equal(shown, slices.Sorted(slices.Values(due))) {
		faults = append(faults, fmt.Sprintf("it announces %v, and is due %v", shown, due))
	}
	unfolded, _, _ := strings.Cut(status, `<details id="earlier"`)
	if slices.Contains(w.fresh, party) && !strings.Contains(unfolded, `data-type="`+due[len(due)-1]) {
		faults = append(faults, "the latest announcement is folded away")
	}
	return faults
}

func (w *witness) secrecyFaults(party protocol.Party, page string) (faults []string) {
	if party.SeesAll() {
		return nil
	}
	if strings.Contains(page, secretReason) && !w.live.Excluded(party.Bidder) {
		faults = append(faults, "it gives a reason")
	}
	for _, b := range randomBidders {
		if b != party.Bidder && strings.Contains(page, b) && w.live.Status().Step != aggregate.Published {
			faults = append(faults, "it names "+b)
		}
	}
	return faults
}
