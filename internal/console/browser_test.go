package console_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/console"
	"github.com/coreclock/coreclock/internal/console/mock"
	"github.com/coreclock/coreclock/internal/input/simulate"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/internal/testing/testtool"
)

// One browser bids, with a key and by keyboard alone, and another conducts with the conduct key.
func TestAWholeAuctionInTwoBrowsers(t *testing.T) {
	t.Parallel()
	const rival = `<img src=x onerror="document.title=1">`
	s := newSite(t)
	key, public := testtool.KeyFile(t)
	setup := smallSetup("north", rival)
	setup.Bidders[0].PublicKey = public
	conductKey, conductPublic := testtool.KeyFile(t)
	setup.ID, setup.ConductKey = "room", conductPublic
	file := filepath.Join(t.TempDir(), "auction.json")
	text, err := json.Marshal(setup)
	check(t, errors.Join(err, os.WriteFile(file, text, 0o600)))
	auctioneer := openTab(t, s.link(ts.Auctioneer))
	auctioneer.do(chromedp.SetUploadFiles(chromedp.CSS("#key-file"), []string{conductKey}))
	auctioneer.sees("Your key is ready")
	auctioneer.do(chromedp.SetUploadFiles(chromedp.CSS("#auction input"), []string{file}))
	conduct := func(review string) {
		t.Helper()
		auctioneer.confirm(review, "Sign and send")
	}
	conduct("Open the auction")
	auctioneer.sees("Open clock round 1")
	bidder := openTab(t, s.link(north))
	bid := loadKey(t, bidder, key)

	conduct("Open clock round 1")
	bidder.enter("Licences of X", "3")
	bidder.sees("is not a whole number from 0 to its supply")
	bidder.enter("Licences of X", "2")
	bidder.sees("2,000")
	bid("Review bid")
	ts.Send(t, s.client(ts.System), auction.ClockBid{Round: 1, Bidder: rival, Package: oneXAnd(1)})
	auctioneer.sees("2 of 2")
	conduct("Close clock round 1")
	auctioneer.until(`document.querySelector("#provisional table")`)
	auctioneer.inspect("auctioneer-between")
	conduct("Open clock round 2")

	// The service goes down between a review and its confirmation.
	bidder.sees("1,100")
	bidder.enter("Licences of X", "1")
	bidder.press("Review bid")
	bidder.sees("Your eligibility would fall")
	bidder.until(`document.querySelector("dialog[open] form")`)
	bidder.inspect("confirm")
	s.stop()
	auctioneer.sees("This page has lost the service")
	bidder.press("Sign and send")
	bidder.sees("There is no answer yet")
	s.start()
	bidder.sees("Your bid is stored")
	bidder.press("Done")
	ts.Send(t, s.client(ts.System), auction.ClockBid{Round: 2, Bidder: rival, Package: oneXAnd(1)})
	auctioneer.until(`document.body.dataset.connection == "live"`)
	conduct("Close clock round 2")

	conduct("Open the supplementary round")
	list := filepath.Join(t.TempDir(), "list.csv")
	check(t, os.WriteFile(list, []byte("Package,Amount\nX,1500\n2 X,9000\n"), 0o600))
	bidder.sees("The list has 1 bid")
	bidder.do(chromedp.SetUploadFiles(chromedp.CSS("#list-tools input"), []string{list}))
	bidder.sees("1 bid of 2 would be refused")
	bidder.inspect("list")
	bidder.enter("Amount of bid 2", "2,400")
	bidder.sees("The list has 2 bids, and is allowed")
	bid("Review list")
	conduct("Close the supplementary round")

	conduct("Open assignment round 1")
	bidder.enter("Bid for X2", "40")
	bidder.inspect("assignment")
	bid("Review bids")
	conduct("Close assignment round 1")
	auctioneer.sees("Proof verified by the service")
	conduct("Publish the result")
	for name, b := range map[string]*tab{"bidder-result": bidder, "auctioneer-result": auctioneer} {
		b.sees("Final result")
		b.sees(rival)
		b.inspect(name)
	}
	result, err := s.client(ts.Auctioneer).Result(t.Context())
	check(t, err)
	if w := result.Full.Winners[1]; w.Bid != 1500 || fmt.Sprint(w.Blocks) != "[X2]" {
		t.Errorf("north won %+v", w)
	}
	bidder.sees("Why you pay 1,000")
}

func startMock(t *testing.T, options mock.Options) mock.Links {
	game, err := mock.New(options)
	check(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	ready, done := make(chan mock.Links), make(chan error, 1)
	go func() {
		done <- game.Run(ctx, console.Config{Listener: listener}, "http://"+listener.Addr().String(),
			func(links mock.Links) error { ready <- links; return nil })
	}()
	select {
	case err := <-done:
		cancel()
		t.Fatal(err)
		return mock.Links{}
	case links := <-ready:
		t.Cleanup(func() { cancel(); check(t, <-done) })
		return links
	}
}

// A newcomer who takes each suggestion reaches final prices, and the robots do the rest.
func TestTheMockAuction(t *testing.T) {
	t.Parallel()
	links := startMock(t, mock.Options{Round: 90 * time.Second})
	b := openTab(t, links.Bidder)
	b.jumps = true
	forms := 0
	for played := ""; ; forms++ {
		b.until(fmt.Sprintf(`document.querySelector("h1").textContent == "Final result" ||
			document.querySelector('#work form:not(#extension, #desk):not([id=%q])')`, played))
		played = evaluate[string](b, `document.querySelector("#work form:not(#extension, #desk)")?.id ?? ""`)
		if played == "" {
			break
		}
		review, send := "Review bids", "Send bids"
		switch played[0] {
		case 'c':
			review, send = "Review bid", "Send bid"
			b.press("Suggest one")
		case 'l':
			review, send = "Review list", "Send list"
			b.press("Suggest a list")
			b.until(`document.querySelectorAll("#list-rows li").length > 1`)
			b.inspect("mock-list")
		}
		if forms == 2 {
			b.inspect("mock-clock")
		}
		b.confirm(review, send)
		b.press("Done")
	}
	b.sees("What you won")
	b.inspect("mock-result")
	if t.Logf("the player filled in %d forms", forms); forms > 12 {
		t.Error("that is too many for five minutes")
	}
}

func TestPagesWith56Products(t *testing.T) {
	t.Parallel()
	shape, err := simulate.ShapeNamed("mhz700")
	check(t, err)
	file, err := shape.Play(t.Context(), simulate.Options{Seed: 1, Bids: 5})
	check(t, err)
	links := startMock(t, mock.Options{File: file, Round: time.Hour})
	b := openTab(t, links.Bidder)
	b.jumps = true
	for round := 1; round < 3; round++ {
		b.until(fmt.Sprintf(`document.querySelector("#clock-clock-%d-0 .tally h2")`, round))
		b.do(chromedp.Click(chromedp.CSS("[data-edit=suggest]")))
		b.confirm("Review bid", "Send bid")
		b.press("Done")
	}
	b.until(`document.querySelector("#clock-clock-3-0")`)
	b.inspect("56-bidder")
	b.signIn(links.Auctioneer)
	b.until(`document.querySelector("#provisional table")`)
	b.inspect("56-auctioneer")
}

// The bidder signs, and uses only the keyboard.
func TestAWholeAuctionInTheClockFormat(t *testing.T) {
	t.Parallel()
	const rival = `<img src=x onerror="document.title=1">`
	s := newSite(t)
	key, public := testtool.KeyFile(t)
	setup, system := postedSetup(30, "north", rival), s.client(ts.System)
	setup.Bidders[0].PublicKey = public
	ts.Send(t, s.client(ts.Auctioneer), auction.OpenAuction{Setup: setup})
	auctioneer, bidder := openTab(t, s.link(ts.Auctioneer)), openTab(t, s.link(north))
	auctioneer.jumps = true
	bid := loadKey(t, bidder, key)

	auctioneer.confirm("Open clock round 1", "Open the round")
	bidder.enter("Licences of X", "4")
	bidder.enter("Licences of Y", "1")
	bidder.jumps = true
	bidder.enter("Find a product", "0029")
	bidder.sees("1 to 1 of 1")
	bidder.press("Watch county 0029")
	bidder.sees("★")
	bidder.sees("21,000")
	bid("Review bid")
	ts.Send(t, system, demands(1, rival, wants(3, "X")))
	auctioneer.confirm("Close clock round 1", "Close the round")

	// A typed price outlasts a turn of the page.
	auctioneer.enter("Next price of X", "6,500")
	auctioneer.press("Next")
	auctioneer.sees("26 to 32 of 32")
	auctioneer.inspect("posted-auctioneer")
	auctioneer.confirm("Open clock round 2", "Open the round")
	bidder.sees("6,500")
	bidder.sees("1 to 3 of 3")
	bidder.enter("Licences of X", "0")
	bidder.press("Undo the change to X")
	bidder.until(`document.activeElement.name == "quantity-0" && document.activeElement.value == "4"`)
	bidder.jumps = false
	bidder.enter("Licences of X", "3")
	bidder.enter("Price for X", "5,200")
	bidder.press("Add a step for X")
	bidder.enter("Licences of X, step 2", "1")
	bidder.enter("Price for X, step 2", "7,000")
	bidder.sees("outside the round's range")
	bidder.enter("Price for X, step 2", "5,500")
	bidder.sees("3 to 1 at 5,500")
	bidder.do(chromedp.Reload())
	bidder.sees("3 to 1 at 5,500")
	bidder.inspect("posted-bidder")
	bidder.jumps = true
	bidder.press("Review bid")
	bidder.sees("Ask for 2 changes in round 2?")
	bidder.inspect("posted-confirm")
	bidder.press("Go back")
	bid("Review bid")
	ts.Send(t, system, demands(2, rival, wants(3, "X")))
	auctioneer.confirm("Close clock round 2", "Close the round")
	bidder.sees("applied in part (1 of 2), held by the supply")

	auctioneer.confirm("Open assignment round 1", "Open the round")
	bidder.enter("Bid for X4, X5", "40")
	bid("Review bids")
	auctioneer.confirm("Close assignment round 1", "Close the round")
	auctioneer.confirm("Publish the result", "Publish")
	bidder.sees("Final result")
	bidder.sees("Why you pay 12,000")
	bidder.sees("X4, X5")
	bidder.inspect("posted-result")
	auctioneer.do(chromedp.Click(chromedp.CSS(`a[href="round?number=2"]`)))
	auctioneer.sees("1 to 2 of 2")
	auctioneer.enter("Find a product", "county 002")
	auctioneer.sees("1 to 10 of 10")
	auctioneer.inspect("posted-close")
}

// loadKey gives a bidder's tab its key file. It returns a function that reviews, signs and sends a bid.
func loadKey(t *testing.T, bidder *tab, key string) (bid func(review string)) {
	t.Helper()
	bidder.do(chromedp.SetUploadFiles(chromedp.CSS("#key-file"), []string{key}))
	bidder.sees("Your key is ready")
	return func(review string) {
		t.Helper()
		bidder.confirm(review, "Sign and send")
		bidder.sees("Your bid is stored")
		bidder.press("Done")
	}
}
