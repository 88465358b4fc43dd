package console_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/xuri/excelize/v2"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/cli/conduct"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/protocol"
)

// fetch is get for many requests in a row, which must all succeed.
func (v *visitor) fetch(path string) (text string) {
	v.Helper()
	status := http.StatusTooManyRequests
	for status == http.StatusTooManyRequests {
		status, text = v.get(path)
	}
	if status != http.StatusOK {
		v.Fatalf("%s: %d %s", path, status, text)
	}
	return text
}

// save downloads a file, and returns its path.
func (v *visitor) save(file string) string {
	v.Helper()
	path := filepath.Join(v.TempDir(), file)
	check(v, os.WriteFile(path, []byte(v.fetch("download/"+file)), 0o600))
	return path
}

// tables returns every CSV file that the page offers, without its byte-order mark.
func (v *visitor) tables() map[string]string {
	v.Helper()
	tables := map[string]string{}
	for _, link := range regexp.MustCompile(`"download/(\w+)\.csv"`).FindAllStringSubmatch(v.fetch("downloads"), -1) {
		var marked bool
		if tables[link[1]], marked = strings.CutPrefix(v.fetch("download/"+link[1]+".csv"), "\uFEFF"); !marked {
			v.Errorf("%s has no byte-order mark", link[1])
		}
	}
	return tables
}

func wantRows(t *testing.T, tables map[string]string, rows map[string]string) {
	t.Helper()
	for name, row := range rows {
		if !strings.Contains(tables[name], row) {
			t.Errorf("%s lacks %q:\n%.2000s", name, row, tables[name])
		}
	}
}

func runCommand(t *testing.T, cmd *cobra.Command, args ...string) []byte {
	t.Helper()
	var out, notes bytes.Buffer
	cmd.SetArgs(args)
	cmd.SetOut(&out)
	cmd.SetErr(&notes)
	if err := cmd.ExecuteContext(t.Context()); err != nil {
		t.Fatalf("%s %q: %v", cmd.Name(), args, err)
	}
	return out.Bytes()
}

// bidFromFile runs coreclock bid.
func (s *site) bidFromFile(t *testing.T, bidder protocol.Party, round, file string) {
	t.Helper()
	credentials := filepath.Join(t.TempDir(), "bidder.creds")
	check(t, os.WriteFile(credentials, s.issue(bidder), 0o600))
	runCommand(t, conduct.NewBid(), id, round, file, "--nats", s.own.URL(), "--creds", credentials)
}

func TestABiddersDownloadsAreReadBack(t *testing.T) {
	t.Parallel()
	aurora := ts.Bidder("Aurora")
	r := newSite(t).openRealSale(func(setup *auction.Setup) { setup.Rules.Decimals = 3 })
	position := func() auction.Position {
		position, err := r.auctioneer.Position(t.Context(), aurora.Bidder)
		check(t, err)
		return position
	}
	advise := func(args ...string) {
		t.Helper()
		var advised auction.Desk
		check(t, json.Unmarshal(runCommand(t, conduct.NewAdvise(), append(args, "--json")...), &advised))
		if live := position().Desk; advised.Round != live.Round || !reflect.DeepEqual(advised.KnockOut, live.KnockOut) {
			t.Errorf("advise %q gives %+v, and the service %+v", args, advised.KnockOut, live.KnockOut)
		}
	}

	r.open(auction.ClockPhase, 3)
	v := signIn(t, r.link(aurora))
	book := v.save("everything.xlsx")
	advise(book, "--demand", book)

	r.open(auction.SupplementaryPhase, 0)
	list := r.list(0, 300)
	ts.Send(t, r.system, auction.SupplementaryBids{Bidder: aurora.Bidder, Bids: list})
	v = signIn(t, r.link(aurora))
	book = v.save("everything.xlsx")
	advise(book, "--demand", book, "--ended")
	folder := t.TempDir()
	for _, name := range []string{"products", "bidders", "settings", "prices", "clock", "supplementary"} {
		check(t, os.Rename(v.save(name+".csv"), filepath.Join(folder, name+".csv")))
	}
	advise(folder, "--demand", v.save("rounds.csv"), "--ended")
	for _, file := range []string{v.save("supplementary.csv"), v.save("supplementary.xlsx"), book} {
		ts.Send(t, r.system, auction.SupplementaryBids{Bidder: aurora.Bidder, Bids: list[:1]})
		if r.bidFromFile(t, aurora, "supplementary", file); !reflect.DeepEqual(position().Supplementary, list) {
			t.Errorf("%s is read as another list", filepath.Base(file))
		}
	}

	for n := 1; !position().MayBid || n == 1; n++ {
		r.open(auction.AssignmentPhase, n)
	}
	status := r.settled()
	bid := r.bidOf(0, status.RoundID, position())
	ts.Send(t, r.system, bid)
	want := position().Assignments
	v = signIn(t, r.link(aurora))
	if rows := strings.Count(v.fetch("download/supplementary.csv"), "\n"); rows != 301 {
		t.Errorf("after its round the list has %d rows", rows)
	}
	for _, file := range []string{v.save("options.csv"), v.save("options.xlsx")} {
		ts.Send(t, r.system, auction.AssignmentBids{Bidder: aurora.Bidder, Product: status.Products[0]})
		if r.bidFromFile(t, aurora, "assignment", file); !reflect.DeepEqual(position().Assignments, want) {
			t.Errorf("%s is read as other bids", filepath.Base(file))
		}
	}
}

// The names would be formulas, and an amount has more digits than a spreadsheet keeps.
func TestDownloadsHoldWhatEachSeatSeesAndNoMore(t *testing.T) {
	t.Parallel()
	const own, winner, loser, large = "=1+1", "Rivalco", "@Loserco", 9_007_199_254_740_991
	s := newSite(t)
	auctioneer, system, setup := s.client(ts.Auctioneer), s.client(ts.System), smallSetup(own, winner, loser)
	setup.Rules.Decimals, setup.Seed, setup.Products[1].ID = 2, "the secret seed", "-Y"
	ts.Send(t, auctioneer, auction.OpenAuction{Setup: setup}, auction.OpenRound{RoundID: clockRound(1)})
	ts.Send(t, system, auction.ClockBid{Round: 1, Bidder: own, Package: oneXAnd(0)})
	ts.Send(t, auctioneer, auction.RollBack{Reason: "+cmd|' /C calc'!A0"}, auction.OpenRound{RoundID: clockRound(1)})
	for _, b := range []string{own, winner, loser} {
		ts.Send(t, system, auction.ClockBid{Round: 1, Bidder: b, Package: oneXAnd(0)})
	}
	ts.Send(t, auctioneer, auction.CloseRound{RoundID: clockRound(1)}, auction.OpenRound{RoundID: clockRound(2)})
	_, _ = system.Send(t.Context(), "late", auction.ClockBid{Round: 9, Bidder: loser})
	look := func(secrets ...string) (bidder, staff map[string]string) {
		t.Helper()
		seen := map[string]map[string]string{}
		for who, v := range map[string]*visitor{
			"bidder": signIn(t, s.link(ts.Bidder(own))), "public": signIn(t, s.link(ts.Public)),
			"monitor": signIn(t, s.link(ts.Monitor)),
		} {
			seen[who] = v.tables()
			for name, text := range seen[who] {
				wantNoFormula(t, name, text)
			}
			for form, text := range map[string]string{
				"CSV": fmt.Sprint(seen[who]), "XLSX": workbookText(t, v.fetch("download/everything.xlsx")),
				"print": strings.ReplaceAll(html.UnescapeString(v.fetch("print?table=everything")), ",", ""),
			} {
				for _, secret := range append(secrets, setup.Seed) {
					if strings.Contains(text, secret) != (who == "monitor" && secret != setup.Seed) {
						t.Errorf("whether %s has %q in %s is wrong", who, secret, form)
					}
				}
			}
			for _, file := range []string{"links.csv", "turnout.xlsx", "everything.csv", "rounds.tsv"} {
				status, _ := v.get("download/" + file)
				if status == http.StatusOK && (who != "monitor" || file != "turnout.xlsx") {
					t.Errorf("%s gets %s", who, file)
				}
			}
		}
		return seen["bidder"], seen["monitor"]
	}
	bidder, staff := look(winner, loser)
	wantRows(t, bidder, map[string]string{
		"rounds": "1,X,10.00,3,2\n1,'-Y,6.00,0,1\n2,X,11.00,,2\n",
		"record": ",10.00,Void,", "announcements": "Rolled back",
	})
	const want = "Round,Bidder,X,'-Y,Eligibility,Points,Amount\n1,'=1+1,1,0,5,2,10.00\n2,'=1+1,0,0,,0,\n"
	if bidder["clock"] != want {
		t.Errorf("the clock bids are %q", bidder["clock"])
	}
	wantRows(t, staff, map[string]string{
		"clock": "1,Rivalco,1,0,5,2,10.00\n", "refused": "system,clock_bid,wrong_round",
		"turnout": "Rivalco,Clock round 2,", "excess": "X,2,0,0,11.00,\n",
	})

	book := signIn(t, s.link(ts.Bidder(own))).save("everything.xlsx")
	runCommand(t, conduct.NewAdvise(), book, "--demand", book)

	supplementary := auction.RoundID{Phase: auction.SupplementaryPhase}
	assignment := auction.RoundID{Phase: auction.AssignmentPhase, Number: 1}
	ts.Send(t, system, auction.ClockBid{Round: 2, Bidder: own, Package: oneXAnd(0)},
		auction.ClockBid{Round: 2, Bidder: winner, Package: oneXAnd(0)})
	ts.Send(t, auctioneer, auction.CloseRound{RoundID: clockRound(2)}, auction.OpenRound{RoundID: supplementary})
	for _, b := range []string{own, loser} {
		runCommand(t, conduct.NewAdvise(), signIn(t, s.link(ts.Bidder(b))).save("everything.xlsx"), "--ended")
	}
	ts.Send(t, system, auction.SupplementaryBids{
		Bidder: winner, Bids: []auction.PackageBid{{Package: oneXAnd(0), Amount: large / 4}},
	})
	ts.Send(t, auctioneer, auction.CloseRound{RoundID: supplementary})
	sale := realSale{site: s, auctioneer: auctioneer}
	sale.settled()
	ts.Send(t, auctioneer, auction.OpenRound{RoundID: assignment})
	ts.Send(t, system, auction.AssignmentBids{
		Bidder: winner, Product: "X", Bids: []auction.BlockBid{{Blocks: []string{"X1"}, Amount: 876_543}},
	})
	bidder, staff = look(winner, loser, "22517998136852.47", "8765.43")
	wantRows(t, bidder, map[string]string{"won": "'=1+1,1,0,11.00,10.00,10.00\n", "assignment": "X,'=1+1,X2,0.00\n"})
	wantRows(t, staff, map[string]string{"won": "Rivalco,1,0,22517998136852.47,", "proofs": "verified"})

	ts.Send(t, auctioneer, auction.CloseRound{RoundID: assignment})
	sale.settled()
	ts.Send(t, auctioneer, auction.Publish{})
	bidder, staff = look(loser, "22517998136852.47", "8765.43")
	wantRows(t, bidder, map[string]string{
		"results": "Rivalco,1,0,10.00,0.00,10.00,X1\n", "blocks": "'=1+1,1,X,X2,0.00\n", "price": ",10.00,10.00,",
	})
	wantRows(t, staff, map[string]string{"results": "Digest"})
}

func wantNoFormula(t *testing.T, name, text string) {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	check(t, err)
	for _, cell := range slices.Concat(rows...) {
		if strings.IndexAny(cell, "=+-@\t\r") == 0 {
			t.Errorf("%s has the formula %s", name, cell)
		}
	}
}

// workbookText returns every cell's stored value, and fails the test if one is a formula.
func workbookText(t *testing.T, file string) (text string) {
	t.Helper()
	book, err := excelize.OpenReader(strings.NewReader(file))
	check(t, err)
	defer book.Close()
	for _, name := range book.GetSheetList() {
		rows, err := book.GetRows(name, excelize.Options{RawCellValue: true})
		check(t, err)
		text += fmt.Sprintln(name, rows)
		for i, row := range rows {
			for k := range row {
				cell, _ := excelize.CoordinatesToCellName(k+1, i+1)
				if formula, _ := book.GetCellFormula(name, cell); formula != "" {
					t.Errorf("%s!%s is the formula %s", name, cell, formula)
				}
			}
		}
	}
	return text
}

func TestDownloadsInTheClockFormat(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	auctioneer, system := inSecondRound(t, s, 30)
	rows := []auction.DemandRow{wantsXAt(1, 5500), wants(1, "Y")}
	ts.Send(t, system, demands(2, "north", rows...), demands(2, "Rivalco", wants(2, "X")))
	file := signIn(t, s.link(north)).save("bid.csv")
	ts.Send(t, system, demands(2, "north"))
	s.bidFromFile(t, north, "2", file)
	ts.Send(t, auctioneer, auction.CloseRound{RoundID: clockRound(2)})

	v := signIn(t, s.link(north))
	bidder := v.tables()
	wantRows(t, bidder, map[string]string{
		"rounds": "Supply\n1,X,5000,5000,5000,6,5\n", "demands": "2,north,X,1,5500,\n2,north,Y,1,,\n",
		"changes": `2,north,X,4,1,5500,1,"applied in part`, "holdings": "2,north,X,3\n", "activity": "\n2,north,",
	})
	all := fmt.Sprint(bidder, workbookText(t, v.fetch("download/everything.xlsx")))
	if strings.Contains(all, "Rivalco") {
		t.Errorf("a bidder has %s", all)
	}
	staff := signIn(t, s.link(ts.Auctioneer))
	wantRows(t, staff.tables(), map[string]string{
		"rounds": "2,X,5000,6000,5500,5,5\n", "holdings": "2,Rivalco,X,2\n", "ranking": ",north,X,4,1,5500,at 1/2,",
		"steps": ",north,X,5500,4,3,5,", "links": "north,,in use,",
	})
	if page := staff.fetch("print?" + url.Values{"table": {"rounds"}}.Encode()); strings.Count(page, "<tr") != 1+2*32 {
		t.Errorf("the rounds print as %.3000s", page)
	}
}

func TestDownloadsWithoutAClock(t *testing.T) {
	t.Parallel()
	sealed, stage := smallSetup(), smallSetup()
	sealed.Kind, sealed.Rules = auction.SealedSet, auction.Rules{}
	stage.Kind, stage.Rules = auction.AssignmentStage, auction.Rules{}
	for _, b := range []string{"north", "south"} {
		stage.Winners = append(stage.Winners, auction.GivenWinner{Bidder: b, Package: oneXAnd(0), Price: 1234})
	}
	for _, c := range []struct {
		setup auction.Setup
		rows  map[string]string
	}{
		{sealed, map[string]string{"products": "X,2,1000,2,"}},
		{stage, map[string]string{"won": "south,1,0,1234", "assignment": "X,south,X2,0"}},
	} {
		s := newSite(t)
		staff := signIn(t, s.link(ts.Auctioneer))
		if tables := staff.tables(); len(tables) > 0 {
			t.Errorf("before the opening there are %v", tables)
		}
		ts.Send(t, s.client(ts.Auctioneer), auction.OpenAuction{Setup: c.setup})
		staff = signIn(t, s.link(ts.Auctioneer))
		wantRows(t, staff.tables(), c.rows)
		workbookText(t, staff.fetch("download/everything.xlsx"))
	}
}
