package receipts_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/audit/receipts"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	"github.com/coreclock/coreclock/projector"
	"github.com/coreclock/coreclock/protocol"
)

func report(t *testing.T, records []events.Record, receipt protocol.Receipt) (string, error) {
	t.Helper()
	check := receipts.NewCheck(display.Style{})
	data, err := json.Marshal(receipt)
	if err == nil {
		err = check.AddJSON(data)
	}
	state := aggregate.New()
	for _, record := range records {
		// A forged log may break the rules further on, which is not what these tests are about.
		_ = state.Apply(record)
		if err == nil {
			err = check.Visit(record)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	err = check.Report(&text, state)
	return text.String(), err
}

func TestAReceiptPinsItsEventAndAllBefore(t *testing.T) {
	records := testlog.New(t, testlog.Example(t, "whole")).Records
	receipt := projector.Receipt(records[3])
	if text, err := report(t, records, receipt); err != nil || !strings.Contains(text, "south bid for 2 X + Y") || strings.Contains(text, "replaced") {
		t.Errorf("an honest archive: %v\n%s", err, text)
	}
	rivals := testlog.Forge(t, records, 3, events.ClockBidPlaced{ClockBid: auction.ClockBid{Round: 1, Bidder: "north"}})
	if text, err := report(t, rivals, receipt); err == nil || !strings.Contains(text, "is not in the archive") {
		t.Errorf("with a rival's earlier bid changed: %v\n%s", err, text)
	}
	for field, change := range map[string]func(*protocol.Receipt){
		"auction":    func(r *protocol.Receipt) { r.Auction = "other" },
		"command":    func(r *protocol.Receipt) { r.Command = "cancel" },
		"command_id": func(r *protocol.Receipt) { r.CommandID = "other" },
		"actor":      func(r *protocol.Receipt) { r.Actor.Role = auction.AuctioneerRole },
		"time":       func(r *protocol.Receipt) { r.Time = r.Time.Add(-time.Millisecond) },
	} {
		changed := receipt
		change(&changed)
		if text, err := report(t, records, changed); err == nil || !strings.Contains(text, "differs from its event") {
			t.Errorf("with another %s: %v\n%s", field, err, text)
		}
	}
}

func TestABidThatARivalsExclusionVoidedIsShownAsSetAside(t *testing.T) {
	log := testlog.New(t, testlog.Example(t, "whole"))
	if err := log.Do(auction.AuctioneerRole, "out", auction.Exclude{Bidder: "east", Reason: "collusion"}); err != nil {
		t.Fatal(err)
	}
	i := slices.IndexFunc(log.Records, func(r events.Record) bool {
		bids, is := r.Body.(events.AssignmentBidsPlaced)
		return is && bids.Bidder == "north"
	})
	text, err := report(t, log.Records, projector.Receipt(log.Records[i]))
	isCounted := strings.Contains(text, "1 of them for bids that no longer stand")
	if err != nil || !isCounted || !strings.Contains(text, fmt.Sprint("set aside by event ", len(log.Records))) {
		t.Errorf("%v\n%s", err, text)
	}
}
