package auctionfile

import (
	"bytes"
	"encoding/json"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/strictjson"
)

// document is a [File] as JSON has it.
type document struct {
	Schema string        `json:"$schema,omitempty" doc:"For editors. It is ignored."`
	Stage  auction.Stage `json:"stage,omitempty" values:"allocation,assignment" default:"allocation" doc:"With assignment, the bids are one assignment round, and list every option of every bidder."`
	auction.Setup
	Bids          sealedBids        `json:"bids,omitzero" doc:"All bids of a sealed set or a single assignment round. Either all have a random number or none has."`
	Clock         []clockRound      `json:"clock,omitzero" doc:"The clock rounds of a whole auction, up to the last."`
	Supplementary sealedBids        `json:"supplementary,omitzero" doc:"All rows of one bidder are one submission. Either all rows have a random number or none has."`
	Assignment    []AssignmentRound `json:"assignment,omitempty" doc:"Matched by product, in any order. What is left out has a bid of 0."`
}

// Format is how auction files are read. A field that has no rule here is read by
// its type and its tags, and then judged by [auction.Setup.Validate]. The bounds
// below refuse a long list before it takes memory.
var Format = &strictjson.Format{
	Noun: "file",
	File: true,
	// This leaves room for the longest id with every byte escaped.
	MaxTextBytes: 4096,
	Rules: map[strictjson.FieldID]strictjson.Rule{
		// The kind follows from the file's other fields.
		strictjson.FieldOf[auction.Setup]("kind"): {Hidden: true},
		// A table may bring the products.
		strictjson.FieldOf[auction.Setup]("products"):         {Optional: true, Most: auction.MaxClockProducts},
		strictjson.FieldOf[auction.Setup]("bidders"):          {Most: auction.MaxBidders},
		strictjson.FieldOf[auction.Setup]("caps"):             {Most: auction.MaxCaps},
		strictjson.FieldOf[auction.Setup]("links"):            {Most: 2 * auction.MaxClockProducts},
		strictjson.FieldOf[auction.Setup]("shared_rounds"):    {Most: auction.MaxClockProducts},
		strictjson.FieldOf[auction.Setup]("assignment_order"): {Most: auction.MaxClockProducts},
		strictjson.FieldOf[auction.Product]("blocks"):         {Most: auction.MaxBlocks},
		strictjson.FieldOf[auction.Bidder]("eligibility"):     {Most: int64(auction.MaxMoney)},
		strictjson.FieldOf[auction.Cap]("products"):           {Most: auction.MaxClockProducts},
		strictjson.FieldOf[auction.Cap]("bidders"):            {Most: auction.MaxBidders},
		strictjson.FieldOf[auction.Bid]("random"):             {Most: auction.MaxRandom},
		strictjson.FieldOf[document]("clock"):                 {Most: auction.MaxClockRounds},
		strictjson.FieldOf[document]("assignment"):            {Most: auction.MaxClockProducts},
		strictjson.FieldOf[clockRound]("prices"):              {Most: auction.MaxClockProducts, KeyNoun: "product"},
		strictjson.FieldOf[clockRound]("random"):              {Most: auction.MaxBidders, KeyNoun: "bidder"},
		strictjson.FieldOf[clockRound]("demands"):             {Most: auction.MaxLots},
		strictjson.FieldOf[AssignmentBid]("random"):           {Most: auction.MaxRandom},
		strictjson.FieldOf[AssignmentBid]("blocks"):           {Most: auction.MaxSupply},
	},
}

// lineFormat is [Format] with messages that speak of a line.
var lineFormat = &strictjson.Format{Noun: "line", File: true, MaxTextBytes: Format.MaxTextBytes, Rules: Format.Rules}

// plainBid is how a bid that brings no random number is written.
type plainBid struct {
	Bidder  string          `json:"bidder"`
	Package auction.Package `json:"package"`
	Amount  auction.Money   `json:"amount"`
}

func withoutRandom(bid auction.Bid) plainBid {
	return plainBid{bid.Bidder, bid.Package, bid.Amount}
}

// sealedBids is a list of bids of which either all or none have a random number.
type sealedBids struct {
	list        []auction.Bid
	randomGiven bool
}

// ReadJSON implements [strictjson.Reader].
func (s *sealedBids) ReadJSON(d *strictjson.Decoder) {
	const (
		rule = "give random numbers on all bids or on none"
		// A file has no negative numbers, so this stays only if the field is left out.
		missing = -1
	)
	s.list = []auction.Bid{}
	first := d.Place() + "[0]"
	d.List(auction.MaxBids, func() {
		at := d.Offset()
		s.list = append(s.list, auction.Bid{Random: missing})
		bid := &s.list[len(s.list)-1]
		d.Value(bid)
		given := bid.Random != missing
		bid.Random = max(bid.Random, 0)
		switch {
		case len(s.list) == 1:
			s.randomGiven = given
		case given && !s.randomGiven:
			d.FailAt(at, "it has a random number and %s has none: %s", first, rule)
		case !given && s.randomGiven:
			d.FailAt(at, "it has no random number and %s has one: %s", first, rule)
		}
	})
}

// clockRound is a [ClockRound] as JSON has it.
type clockRound struct {
	Prices  map[string]auction.Money `json:"prices,omitzero" doc:"From product id to price. A product that is left out keeps its price, or in the clock format rises by percent."`
	Percent auction.Percent          `json:"percent,omitempty" doc:"In place of prices, raises each product that had excess demand. In the clock format it raises each product that prices leaves out."`
	Bids    clockBids                `json:"bids,omitzero" doc:"From bidder id to package. A bidder that is left out bids for nothing."`
	Random  map[string]randomNumber  `json:"random,omitempty" doc:"From bidder id to the random number that a past auction drew for its bid in this round."`
	Demands []Demand                 `json:"demands,omitzero" doc:"The rows of the clock format. All rows of one bidder are one submission."`
}

// randomNumber is read within its limit, which a map's rule cannot give.
type randomNumber int64

// ReadJSON implements [strictjson.Reader].
func (r *randomNumber) ReadJSON(d *strictjson.Decoder) {
	at := d.Offset()
	d.Value((*int64)(r))
	if int64(*r) > auction.MaxRandom {
		d.FailAt(at, "%d is over the limit of %d", *r, auction.MaxRandom)
	}
}

// convertNumbers keeps a nil map nil.
func convertNumbers[To, From ~int64](numbers map[string]From) map[string]To {
	if numbers == nil {
		return nil
	}
	converted := make(map[string]To, len(numbers))
	for bidder, n := range numbers {
		converted[bidder] = To(n)
	}
	return converted
}

// clockBids is an object from bidder to package. It keeps the order of the
// file, which is the order of the commands.
type clockBids []auction.Holding

// ReadJSON implements [strictjson.Reader].
func (c *clockBids) ReadJSON(d *strictjson.Decoder) {
	d.Map("bidder", auction.MaxBidders, func(bidder string) {
		*c = append(*c, auction.Holding{Bidder: bidder, Package: d.Package()})
	})
}

func (c clockBids) MarshalJSON() ([]byte, error) {
	entries := make([][]byte, len(c))
	for i, bid := range c {
		entry, err := json.Marshal(map[string]auction.Package{bid.Bidder: bid.Package})
		if err != nil {
			return nil, err
		}
		entries[i] = entry[1 : len(entry)-1]
	}
	return []byte("{" + string(bytes.Join(entries, []byte(","))) + "}"), nil
}

func (doc *document) file() *File {
	f := &File{Setup: doc.Setup, Bids: doc.Bids.list, RandomGiven: doc.Bids.randomGiven, Assignment: doc.Assignment}
	if doc.Stage == auction.Assignment {
		f.Kind = auction.SingleAssignment
	}
	f.Clock = convertAll(doc.Clock, func(r clockRound) ClockRound {
		return ClockRound{r.Prices, r.Percent, r.Bids, convertNumbers[int64](r.Random), r.Demands}
	})
	f.Supplementary, f.SupplementaryRandomGiven = doc.Supplementary.list, doc.Supplementary.randomGiven
	return f
}

func (f *File) document() *document {
	doc := &document{Setup: f.Setup, Bids: sealedBids{f.Bids, f.RandomGiven}, Assignment: f.Assignment}
	if f.format().Solve == auction.Assignment {
		doc.Stage = auction.Assignment
	}
	// An empty list of bids is what makes the file a sealed set, and no other kind may have one.
	if len(f.Bids) == 0 {
		doc.Bids = sealedBids{}
		if f.format().HandedIn {
			doc.Bids.list = []auction.Bid{}
		}
	}
	postsPrices := f.format().PostedPrices
	doc.Clock = convertAll(f.Clock, func(r ClockRound) clockRound {
		// A round that has no bids is written with its format's empty list.
		if postsPrices && r.Demands == nil {
			r.Demands = []Demand{}
		} else if !postsPrices && r.Bids == nil {
			r.Bids = []auction.Holding{}
		}
		return clockRound{r.Prices, r.Percent, r.Bids, convertNumbers[randomNumber](r.Random), r.Demands}
	})
	if len(f.Supplementary) > 0 {
		doc.Supplementary = sealedBids{f.Supplementary, f.SupplementaryRandomGiven}
	}
	return doc
}

// convertAll keeps a nil list nil, since a missing list differs from an empty one.
func convertAll[From, To any](items []From, convert func(From) To) []To {
	if items == nil {
		return nil
	}
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}
