package projector

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/testing/scenario"
	"github.com/coreclock/coreclock/protocol"
)

var (
	north, south = protocol.BidderParty("north"), protocol.BidderParty("south")
	lots         = scenario.Lots
)

// running is an auction whose topics follow each command.
type running struct {
	*testing.T
	*scenario.Live
	topics Topics
}

func open(t *testing.T, setup auction.Setup) *running {
	a := &running{T: t, Live: scenario.New()}
	a.do(auction.OpenAuction{Setup: setup})
	return a
}

func (a *running) send(actor auction.Actor, c auction.Command) {
	a.Helper()
	a.Must(a, actor, c)
	a.topics.Add(a.State, a.Records[len(a.Records)-1])
	check(a.T, a.topics.Err())
}

// do sends each command as the bidding system if it may, and else as the auctioneer.
func (a *running) do(commands ...auction.Command) {
	a.Helper()
	for _, c := range commands {
		role := auction.AuctioneerRole
		if aggregate.MaySend(auction.SystemRole, c) {
			role = auction.SystemRole
		}
		a.send(auction.Actor{Role: role}, c)
	}
}

func (a *running) closeRound() { a.do(auction.CloseRound{RoundID: a.Status().Round}) }

func (a *running) solve() { a.send(auction.Actor{Role: auction.SolverRole}, a.Solution(a)) }

// wantTold compares the messages of the last event, each written as its topic and a part of it.
func (a *running) wantTold(part func(*protocol.Message) string, want ...string) {
	a.Helper()
	var got []string
	for _, m := range a.topics.Between(uint64(len(a.Records)-1), math.MaxUint64) {
		got = append(got, strings.TrimSpace(m.Topic+" "+part(m)))
	}
	if diff := cmp.Diff(want, got); diff != "" {
		a.Error(diff)
	}
}

func typeAndReason(m *protocol.Message) string {
	return fmt.Sprint(m.Type, " ", m.Bidder, " ", m.Reason)
}

func clockBid(round int, bidder string, x int) auction.Command {
	return auction.ClockBid{Round: round, Bidder: bidder, Package: lots(x, 0)}
}

func list(bidder string, rows int) auction.Command {
	bid := auction.PackageBid{Package: lots(1, 0), Amount: 105}
	return auction.SupplementaryBids{Bidder: bidder, Bids: slices.Repeat([]auction.PackageBid{bid}, rows)}
}

func blockBids(bidder string, rows int) auction.Command {
	bid := auction.BlockBid{Blocks: []string{"X1"}, Amount: 7}
	return auction.AssignmentBids{Product: "X", Bidder: bidder, Bids: slices.Repeat([]auction.BlockBid{bid}, rows)}
}

func sealedBids(bidder string, rows int) auction.Command {
	bid := auction.Bid{Bidder: bidder, Package: lots(1, 0), Amount: 100}
	return auction.SealedBids{Bids: slices.Repeat([]auction.Bid{bid}, rows)}
}

// givenWinners is an assignment stage in which north, and then south, have won some of X.
func givenWinners(quantities ...int) auction.Setup {
	setup := scenario.SmallSetup()
	setup.Bidders = nil
	for i, x := range quantities {
		bidder := []string{"north", "south"}[i]
		setup.Winners = append(setup.Winners, auction.GivenWinner{Bidder: bidder, Package: lots(x, 0)})
	}
	return setup
}

func sealedSetup() auction.Setup {
	setup := scenario.SmallSetup()
	setup.Kind, setup.Bidders = auction.SealedSet, []auction.Bidder{{ID: "south"}}
	return setup
}

// inSupplementary has north and south bid for one X each in the only clock round.
func inSupplementary(t *testing.T) *running {
	a := open(t, scenario.SmallSetup())
	a.do(auction.OpenRound{RoundID: format.ClockID(1)}, clockBid(1, "north", 1), clockBid(1, "south", 1))
	a.closeRound()
	a.do(auction.OpenRound{RoundID: a.Status().Round})
	return a
}

func TestAnAssignmentStageTellsEachWinnerItsOwnPartAtOnce(t *testing.T) {
	part := func(m *protocol.Message) string {
		return fmt.Sprint("won ", m.Won != nil, ", result ", m.Result != nil)
	}
	open(t, givenWinners(1, 2)).wantTold(part, "public won false, result false", "auctioneer won false, result false",
		"bidder-north won true, result false", "bidder-south won true, result false")
	// There is one possible assignment, so the auction is finished as it opens.
	open(t, givenWinners(3)).wantTold(part,
		"public won false, result false", "auctioneer won false, result true", "bidder-north won true, result false")
}

func TestABidderGetsTheCommandIDOnlyIfItSentTheCommand(t *testing.T) {
	a := open(t, scenario.SmallSetup())
	part := func(m *protocol.Message) string { return m.Receipt.CommandID }
	a.do(auction.OpenRound{RoundID: format.ClockID(1)}, clockBid(1, "north", 1))
	a.wantTold(part, "auctioneer command 3", "bidder-north")
	a.send(auction.Actor{Role: auction.BidderRole, Bidder: "north"}, clockBid(1, "north", 1))
	a.wantTold(part, "auctioneer command 4", "bidder-north command 4")
}

func TestRivalsHearOfAnExclusionOnlyIfItSetsResultsAside(t *testing.T) {
	a := inSupplementary(t)
	a.do(auction.Exclude{Bidder: "east", Reason: "why"})
	a.wantTold(typeAndReason, "auctioneer excluded east why", "bidder-east excluded east why")
	a.closeRound()
	a.do(auction.Exclude{Bidder: "north", Reason: "why"})
	a.wantTold(typeAndReason,
		"auctioneer excluded north why", "bidder-north excluded north why", "public results_set_aside")
}

func TestTheReasonForARollBackIsTheAuctioneers(t *testing.T) {
	a := inSupplementary(t)
	a.do(auction.RollBack{Round: 0, Reason: "why"})
	a.wantTold(typeAndReason, "public rolled_back", "auctioneer rolled_back  why",
		"bidder-east rolled_back east", "bidder-north rolled_back north", "bidder-south rolled_back south")
}

func TestACloseTellsEachBidderItsBidOfThatRound(t *testing.T) {
	a := open(t, scenario.SmallSetup())
	a.do(auction.OpenRound{RoundID: format.ClockID(1)}, clockBid(1, "north", 2), clockBid(1, "south", 2))
	a.closeRound()
	a.do(auction.OpenRound{RoundID: format.ClockID(2), Deadline: a.Now.Add(time.Hour)}, clockBid(2, "north", 1))
	a.closeRound()
	a.wantTold(func(m *protocol.Message) string { return fmt.Sprint(m.Package, " ", m.DroppedOut) },
		"auctioneer <nil> false", "public <nil> false",
		"bidder-east nothing true", "bidder-north X false", "bidder-south nothing true")
}

func TestPublishingShowsTheClockOnlyIfItWasHidden(t *testing.T) {
	for sees, rounds := range map[auction.PublicView]int{auction.PublicRounds: 0, auction.PublicResults: 1} {
		setup := scenario.SmallSetup()
		setup.Rules.PublicSees = sees
		a := open(t, setup)
		for range 2 {
			a.do(auction.OpenRound{RoundID: a.Status().Round})
			a.closeRound()
		}
		a.solve()
		a.do(auction.Publish{})
		if topic := a.topics.Messages(public); len(topic[len(topic)-1].Clock) != rounds {
			t.Errorf("if the public sees %s, it is told %+v", sees, topic[len(topic)-1])
		}
	}
}

func TestASealedBidderIsToldOnceOfTheBidsThatStood(t *testing.T) {
	a := open(t, sealedSetup())
	var stood []auction.Bid
	for _, bidder := range []string{"north", "south", "north"} {
		stood = append(stood, auction.Bid{Bidder: bidder, Package: lots(1, 0), Amount: 100})
	}
	a.do(sealedBids("west", 1), auction.SealedBids{Bids: stood})
	a.closeRound()
	a.wantTold(func(m *protocol.Message) string { return fmt.Sprint(len(m.SealedBids)) },
		"public 0", "auctioneer 0", "bidder-south 1", "bidder-north 2")
}

func TestALongListThatIsReplacedIsRestoredFromItsEvent(t *testing.T) {
	assigning := open(t, givenWinners(1, 2))
	assigning.do(auction.OpenRound{RoundID: format.AssignmentID(1)})
	for a, bids := range map[*running]func(bidder string, rows int) auction.Command{
		inSupplementary(t): list, assigning: blockBids, open(t, sealedSetup()): sealedBids,
	} {
		a.do(bids("north", 1), bids("north", 400))
		short, long := len(a.Records)-2, len(a.Records)-1
		original := *a.topics.Messages(auctioneer)[long]
		a.do(bids("north", 0))
		topic := a.topics.Messages(auctioneer)
		if _, replaced := a.topics.Replaced(topic[short]); replaced {
			t.Errorf("%s: a short list was given up", original.Phase)
		}
		m := topic[long]
		event, replaced := a.topics.Replaced(m)
		if rows := len(m.SupplementaryBids) + len(m.AssignmentBids) + len(m.SealedBids); !replaced || rows > 0 {
			t.Fatalf("%s: the long list still has %d rows", m.Phase, rows)
		}
		restored, ok := Restore(*m, a.Records[event-1])
		if diff := cmp.Diff(original, restored); !ok || diff != "" {
			t.Errorf("%s: restored %t: %s", m.Phase, ok, diff)
		}
		if _, ok := Restore(*m, a.Records[short]); ok {
			t.Errorf("%s: the list was restored from another event", m.Phase)
		}
	}
}
