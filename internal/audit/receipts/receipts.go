// Package receipts checks the service's receipts against an auction's events.
package receipts

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/summary"
	"github.com/coreclock/coreclock/projector"
	"github.com/coreclock/coreclock/protocol"
)

// Check collects receipts, then visits an archive's events, then reports.
type Check struct {
	narrator summary.Narrator
	claims   []claim
	// found has an entry for each claim's hash, which is nil until its event is visited.
	found map[events.Hash]*finding
	// standing has the findings that are the latest bids of the open round, by bidder.
	standing map[string]*finding
}

type claim struct {
	hash events.Hash
	// receipt is nil if only the hash was given.
	receipt *protocol.Receipt
}

type finding struct {
	receipt    protocol.Receipt
	told       string
	replacedBy uint64
}

// NewCheck returns a check of no receipts yet.
func NewCheck(style display.Style) *Check {
	return &Check{narrator: summary.Narrator{Style: style}, found: map[events.Hash]*finding{}, standing: map[string]*finding{}}
}

// AddHash adds a receipt of which only the hash is known.
func (c *Check) AddHash(hash events.Hash) { c.add(claim{hash: hash}) }

func (c *Check) add(claim claim) {
	c.claims = append(c.claims, claim)
	c.found[claim.hash] = nil
}

// AddJSON adds the receipts in a series of JSON objects. It passes over topic
// messages without one, and the refusals that may stand between receipts.
func (c *Check) AddJSON(data []byte) error {
	in, before := json.NewDecoder(bytes.NewReader(data)), len(c.claims)
	for n := 1; ; n++ {
		var object struct {
			protocol.Receipt
			Inner    *protocol.Receipt `json:"receipt"`
			Topic    string            `json:"topic"`
			Refusals auction.Refusals  `json:"refusals"`
		}
		if err := in.Decode(&object); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return fmt.Errorf("object %d is not a receipt: %w", n, err)
		}
		next := claim{receipt: &object.Receipt}
		if object.Topic != "" || object.Refusals != nil {
			if next.receipt = object.Inner; next.receipt == nil {
				continue
			}
		}
		if err := next.hash.UnmarshalText([]byte(next.receipt.Hash)); err != nil {
			return fmt.Errorf("object %d is not a receipt: %w", n, err)
		}
		c.add(next)
	}
	if len(c.claims) == before {
		return errors.New("it holds no receipt")
	}
	return nil
}

// Visit takes the archive's next event.
func (c *Check) Visit(record events.Record) error {
	_, wanted := c.found[record.Hash]
	c.narrator.Details = wanted
	told := c.narrator.Tell(record)
	if wanted {
		c.found[record.Hash] = &finding{receipt: projector.Receipt(record), told: told}
	}
	var bidder string // A sealed set has none.
	//exhaustive:ignore Only bids can be replaced, and only within a round.
	switch e := record.Body.(type) {
	case events.ClockBidPlaced:
		bidder = e.Bidder
	case events.SupplementaryBidsPlaced:
		bidder = e.Bidder
	case events.AssignmentBidsPlaced:
		bidder = e.Bidder
	case events.SealedBidsPlaced:
	case events.RoundOpened:
		clear(c.standing)
		return nil
	default:
		return nil
	}
	if earlier := c.standing[bidder]; earlier != nil {
		earlier.replacedBy = record.Number
	}
	c.standing[bidder] = c.found[record.Hash]
	return nil
}

// Report writes what became of each receipt, and fails if any is not borne out.
func (c *Check) Report(w io.Writer) error {
	var text bytes.Buffer
	failed := 0
	for _, claim := range c.claims {
		found := c.found[claim.hash]
		if fault := claim.fault(found); fault != "" {
			failed++
			fmt.Fprintf(&text, "Receipt %s %s.\n", claim.hash, fault)
		}
		if found == nil {
			continue
		}
		text.WriteString(found.told)
		if found.replacedBy > 0 {
			fmt.Fprintf(&text, "         replaced by event %d\n", found.replacedBy)
		}
	}
	if failed == 0 {
		fmt.Fprintf(&text, "%s in the archive.\n", c.narrator.Style.Good("Found "+display.Count(len(c.claims), "receipt")))
	}
	if _, err := text.WriteTo(w); err != nil || failed == 0 {
		return err
	}
	return fmt.Errorf("the archive does not bear out %d of %s", failed, display.Count(len(c.claims), "receipt"))
}

func (c claim) fault(found *finding) string {
	if found == nil {
		return "is not in the archive: it is another auction's, or the archive was taken before it, or history was changed"
	}
	given, want := c.receipt, found.receipt
	if given != nil && (given.Auction != want.Auction || given.Command != want.Command || given.Actor != want.Actor ||
		!given.Time.Equal(want.Time) || given.CommandID != "" && given.CommandID != want.CommandID) {
		return "differs from its event in the auction, the command, its id, its sender or its time"
	}
	return ""
}
