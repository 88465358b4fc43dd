package auctionfile

import (
	"bytes"
	"encoding/json"
	"io"

	"github.com/coreclock/coreclock/auction"
)

// Write writes the file as JSON that [Parse] reads back, with one product,
// bidder, round or bid on each line, so that files are easy to search and compare.
func (f *File) Write(w io.Writer) error {
	out := &writer{}
	out.text.WriteString("{\n  \"id\": ")
	out.value(f.ID)
	kind := f.kind()
	if kind == auction.SingleAssignment {
		out.field("stage", auction.Assignment)
	}
	if f.Seed != "" {
		out.field("seed", f.Seed)
	}
	if f.Rules != (auction.Rules{}) {
		out.field("rules", f.Rules)
	}
	writeRows(out, "products", f.Products, false, same)
	writeRows(out, "bidders", f.Bidders, false, same)
	writeRows(out, "caps", f.Caps, false, same)
	writeRows(out, "links", f.Links, false, same)
	writeRows(out, "shared_rounds", f.SharedRounds, false, same)
	if len(f.AssignmentOrder) > 0 {
		out.field("assignment_order", f.AssignmentOrder)
	}
	sealed := kind == auction.SealedSet || kind == auction.SingleAssignment
	if f.RandomGiven {
		writeRows(out, "bids", f.Bids, sealed, same)
	} else {
		writeRows(out, "bids", f.Bids, sealed, withoutRandom)
	}
	writeRows(out, "clock", f.Clock, f.Clock != nil, same)
	writeRows(out, "supplementary", f.Supplementary, false, withoutRandom)
	writeRows(out, "assignment", f.Assignment, false, same)
	out.text.WriteString("\n}\n")
	if out.err != nil {
		return out.err
	}
	_, err := out.text.WriteTo(w)
	return err
}

type writer struct {
	text bytes.Buffer
	err  error
}

func (w *writer) value(value any) {
	data, err := json.Marshal(value)
	if err != nil {
		w.err = err
	}
	w.text.Write(data)
}

func (w *writer) field(name string, value any) {
	w.text.WriteString(",\n  \"" + name + "\": ")
	w.value(value)
}

func writeRows[T, Row any](w *writer, name string, items []T, evenIfEmpty bool, row func(T) Row) {
	if len(items) == 0 {
		if evenIfEmpty {
			w.field(name, []Row{})
		}
		return
	}
	before := ",\n  \"" + name + "\": [\n    "
	for _, item := range items {
		w.text.WriteString(before)
		w.value(row(item))
		before = ",\n    "
	}
	w.text.WriteString("\n  ]")
}

func same[T any](item T) T { return item }

type plainBid struct {
	Bidder  string          `json:"bidder"`
	Package auction.Package `json:"package"`
	Amount  auction.Money   `json:"amount"`
}

func withoutRandom(bid auction.Bid) plainBid { return plainBid{bid.Bidder, bid.Package, bid.Amount} }

// MarshalJSON writes the bids as an object, in their order, which is the order
// of their commands.
func (r ClockRound) MarshalJSON() ([]byte, error) {
	bids := make([][]byte, len(r.Bids))
	for i, bid := range r.Bids {
		entry, err := json.Marshal(map[string]auction.Package{bid.Bidder: bid.Package})
		if err != nil {
			return nil, err
		}
		bids[i] = entry[1 : len(entry)-1]
	}
	return json.Marshal(struct {
		Prices  map[string]auction.Money `json:"prices,omitzero"`
		Percent auction.Percent          `json:"percent,omitempty"`
		Bids    json.RawMessage          `json:"bids"`
	}{r.Prices, r.Percent, json.RawMessage("{" + string(bytes.Join(bids, []byte(","))) + "}")})
}
