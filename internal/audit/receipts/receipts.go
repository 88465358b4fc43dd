// Package receipts checks the service's receipts against an auction's events.
package receipts

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/internal/strictjson"
	"github.com/coreclock/coreclock/projector"
	"github.com/coreclock/coreclock/protocol"
)

// Check collects receipts, then visits an archive's events, then reports.
type Check struct {
	// ServiceKey, if set, checks the signed notes in place of the archive's own key,
	// which whoever rebuilt an archive could have replaced.
	ServiceKey string

	narrator present.Narrator
	// opened is the archive's first event, and last the hash of its last.
	opened events.AuctionOpened
	last   events.Hash
	// heads are signed notes that each name the auction's last event.
	heads  []string
	claims []claim
	// found has an entry for each claim's hash, which is nil until its event is visited.
	found map[events.Hash]*finding
}

type claim struct {
	hash events.Hash
	// receipt is nil if only the hash was given.
	receipt *protocol.Receipt
}

type finding struct {
	event   uint64
	receipt protocol.Receipt
	told    string
}

// NewCheck returns a check of no receipts yet.
func NewCheck(style display.Style) *Check {
	return &Check{narrator: present.Narrator{Style: style}, found: map[events.Hash]*finding{}}
}

// AddHash adds a receipt of which only the hash is known.
func (c *Check) AddHash(hash events.Hash) { c.add(claim{hash: hash}) }

func (c *Check) add(claim claim) {
	c.claims = append(c.claims, claim)
	c.found[claim.hash] = nil
}

// AddJSON adds the receipts in a series of JSON objects, or of arrays of them. It takes
// the signed head from a topic's last message, and passes over other messages without a
// receipt, and the refusals that may stand between receipts.
func (c *Check) AddJSON(data []byte) error {
	in, before := json.NewDecoder(bytes.NewReader(data)), len(c.claims)+len(c.heads)
	for n := 1; ; {
		var value json.RawMessage
		if err := in.Decode(&value); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return fmt.Errorf("object %d is not a receipt: %w", n, err)
		}
		objects := []json.RawMessage{value}
		if value[0] == '[' {
			_ = json.Unmarshal(value, &objects) // It has just been read as an array.
		}
		for _, object := range objects {
			if err := c.addObject(object); err != nil {
				return fmt.Errorf("object %d is not a receipt: %w", n, err)
			}
			n++
		}
	}
	if len(c.claims)+len(c.heads) == before {
		return errors.New("it holds no receipt")
	}
	return nil
}

var format = strictjson.Format{Noun: "receipt", SkipUnknown: true}

func (c *Check) addObject(text []byte) error {
	var message struct {
		Receipt  *protocol.Receipt `json:"receipt,omitempty"`
		Topic    string            `json:"topic,omitempty"`
		HeadNote string            `json:"head_note,omitempty"`
		Refusals auction.Refusals  `json:"refusals,omitempty"`
	}
	if err := format.Decode(text, &message); err != nil {
		return err
	}
	if message.HeadNote != "" {
		c.heads = append(c.heads, message.HeadNote)
	}
	next := claim{receipt: message.Receipt}
	if message.Topic == "" && message.Refusals == nil {
		next.receipt = new(protocol.Receipt)
		if err := format.Decode(text, next.receipt); err != nil {
			return err
		}
	}
	if next.receipt == nil {
		return nil
	}
	if err := next.hash.UnmarshalText([]byte(next.receipt.Hash)); err != nil {
		return err
	}
	c.add(next)
	return nil
}

// Visit takes the archive's next event.
func (c *Check) Visit(record events.Record) error {
	_, wanted := c.found[record.Hash]
	c.narrator.Details = wanted
	told := c.narrator.Tell(record)
	if wanted {
		c.found[record.Hash] = &finding{event: record.Number, receipt: projector.Receipt(record), told: told}
	}
	c.last = record.Hash
	if opened, isFirst := record.Body.(events.AuctionOpened); isFirst {
		c.opened = opened
	}
	return nil
}

// Report writes what became of each receipt, and fails if any is not borne out. The
// state is the auction after the last event that was visited.
func (c *Check) Report(w io.Writer, state *aggregate.State) error {
	var text bytes.Buffer
	failed, signed, void, key := 0, 0, 0, cmp.Or(c.ServiceKey, c.opened.ServiceKey)
	for _, claim := range c.claims {
		found := c.found[claim.hash]
		fault := claim.fault(found)
		if claim.receipt != nil && claim.receipt.Note != "" {
			fault = signedFault(*claim.receipt, state.SigningScope(), key, fault)
			signed++
		}
		if fault != "" {
			failed++
			fmt.Fprintf(&text, "Receipt %s %s.\n", claim.hash, fault)
		}
		if found == nil {
			continue
		}
		// What became of a list goes above its bids, of which there may be hundreds.
		heading, bids, _ := strings.Cut(found.told, "\n")
		text.WriteString(heading + "\n")
		fate, _ := state.BidFate(found.event)
		if fate.ReplacedBy > 0 || fate.SetAsideBy > 0 {
			void++
		}
		if fate.ReplacedBy > 0 {
			fmt.Fprintf(&text, "         replaced by event %d\n", fate.ReplacedBy)
		}
		if fate.SetAsideBy > 0 {
			fmt.Fprintf(&text, "         set aside by event %d\n", fate.SetAsideBy)
		}
		text.WriteString(bids)
	}
	for _, note := range c.heads {
		switch head, err := protocol.OpenHead(note, key, c.opened.ID); {
		case err != nil:
			failed++
			fmt.Fprintf(&text, "A signed final head cannot be trusted: %v.\n", err)
		case head != c.last.String():
			failed++
			fmt.Fprintf(&text,
				"The service signed %s as the final head, and this archive ends with %s.\n", head, c.last)
		default:
			text.WriteString("The archive ends with the final head that the service signed.\n")
		}
	}
	if failed == 0 {
		fmt.Fprintf(&text,
			"%s in the archive.\n", c.narrator.Style.Good("Found "+display.Count(len(c.claims), "receipt")))
	}
	if failed == 0 && void > 0 {
		fmt.Fprintf(&text, "%d of them for bids that no longer stand\n", void)
	}
	if failed == 0 && signed > 0 {
		fmt.Fprintf(&text, "%d of them signed by the service, with the key %s\n", signed, display.Text(key))
	}
	if _, err := text.WriteTo(w); err != nil || failed == 0 {
		return err
	}
	return fmt.Errorf("the archive does not bear out %d of %s",
		failed, display.Count(len(c.claims)+len(c.heads), "receipt"))
}

// signedFault says what a signed receipt shows, given the fault that it has without its signature.
func signedFault(receipt protocol.Receipt, scope auction.SigningScope, key, fault string) string {
	switch err := receipt.Verify(key); {
	case err != nil:
		return display.Text(fmt.Sprintf("has a signature that does not hold: %v", err))
	case receipt.Auction != scope.Auction:
		return fault
	case receipt.SeedCommitment != scope.SeedCommitment:
		return "was signed by the service for an auction of this id with another seed than this archive's"
	case fault != "":
		return "was signed by the service for this very auction, and is not in the archive as signed: " +
			"unless the archive was taken before it, history was changed"
	}
	return ""
}

func (c claim) fault(found *finding) string {
	if found == nil {
		return "is not in the archive: it is another auction's, or the archive was taken before it, " +
			"or history was changed"
	}
	given, want := c.receipt, found.receipt
	if given != nil && (given.Auction != want.Auction || given.Command != want.Command || given.Actor != want.Actor ||
		!given.Time.Equal(want.Time) || given.CommandID != "" && given.CommandID != want.CommandID) {
		return "differs from its event in the auction, the command, its id, its sender or its time"
	}
	return ""
}
