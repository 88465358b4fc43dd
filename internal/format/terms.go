package format

import (
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// Terms is what the stages of one auction share, and has the checks that several
// of them make. A stage never changes it.
type Terms struct {
	Setup auction.Setup
	// Rules has every setting of the set-up written out.
	Rules auction.Rules
	// RulesVersion is the version of its format's rules that the auction opened under.
	RulesVersion int
	Packages     *auction.PackageRules
	Catalogue    *auction.Catalogue
	// MaxAmount is each bidder's equal share of what one solve can take. A shared
	// total would let a refusal show what rivals have bid.
	MaxAmount auction.Money
	// Excluded has the bidders that have been excluded so far.
	Excluded map[string]bool
}

// NewTerms takes a valid set-up.
func (d Definition) NewTerms(setup auction.Setup, rulesVersion int) *Terms {
	packages := auction.NewPackageRules(setup)
	t := &Terms{
		Setup: setup, Rules: setup.Rules.InForce(), RulesVersion: rulesVersion,
		Packages: packages, Catalogue: packages.Catalogue(), MaxAmount: auction.MaxMoney, Excluded: map[string]bool{},
	}
	if !d.HandedIn {
		t.MaxAmount = min(t.MaxAmount, (1<<62)/auction.Money(max(len(setup.Bidders), 1)))
	}
	return t
}

// Vector checks a package against the products and their supply.
func (t *Terms) Vector(p auction.Package) (Vector, *auction.Refusal) {
	return NewVector(t.Setup.Products, t.Catalogue, p)
}

// Admit checks a package against the rules that the set-up fixes, such as the
// supply, the caps and the bidder's initial eligibility.
func (t *Terms) Admit(bidder string, p auction.Package) (Vector, *auction.Refusal) {
	if refusal := t.Packages.Check(bidder, p); refusal != nil {
		if refusal.Code == auction.CodeEligibility {
			refusal.Reason = refuse.GroupDigits(refusal.Message)
		}
		return nil, refusal
	}
	return t.Vector(p)
}

// Points returns the eligibility points of a package.
func (t *Terms) Points(v Vector) int64 {
	var sum int64
	for _, lot := range v {
		sum += t.Setup.Products[lot.Product].PointsOf(lot.Quantity)
	}
	return sum
}

// CheckNotExcluded refuses a bidder that has been excluded.
func (t *Terms) CheckNotExcluded(bidder string) *auction.Refusal {
	if t.Excluded[bidder] {
		return refuse.Bid(auction.CodeExcluded, "bidder %q has been excluded from the auction", bidder)
	}
	return nil
}

// CheckAmount refuses an amount that is negative or too large to solve with.
func (t *Terms) CheckAmount(amount auction.Money) *auction.Refusal {
	if amount < 0 || amount > t.MaxAmount {
		refusal := refuse.Bid(auction.CodeInvalid, "the amount %d is not from 0 to %d", amount, t.MaxAmount)
		refusal.Reason = refuse.Wordsf("%s is not from 0 to %s", t.Money(amount), t.Money(t.MaxAmount)).Reason
		return refuse.InField("amount", refusal)
	}
	return nil
}

// CheckOffer checks what every bid with a package and an amount of its own must meet.
func (t *Terms) CheckOffer(p auction.Package, amount auction.Money) *auction.Refusal {
	if len(p) == 0 {
		return refuse.InField("package", refuse.Bid(auction.CodeInvalid, "the package is empty"))
	}
	return t.CheckAmount(amount)
}

// CheckOpeningValue refuses an amount under the package's opening prices.
func (t *Terms) CheckOpeningValue(p auction.Package, amount auction.Money) *auction.Refusal {
	if opening := t.Catalogue.OpeningValue(p); amount < opening {
		return refuse.WithLimit(opening, refuse.Bid(auction.CodeBelowOpening,
			"%s is under the package's opening value of %s", t.Money(amount), t.Money(opening)))
	}
	return nil
}

// CheckUnit refuses an amount that is not a multiple of [auction.Rules.BidUnit].
func (t *Terms) CheckUnit(amount auction.Money) *auction.Refusal {
	if amount%t.Rules.BidUnit != 0 {
		return refuse.Bid(auction.CodeUnit, "%s is not a multiple of the bid unit of %s",
			t.Money(amount), t.Money(t.Rules.BidUnit))
	}
	return nil
}

// SpareRows is how many more rows a bidder's list may have than it can use. A
// longer one is refused unread, since each row can cost a refusal of its own.
const SpareRows = 1_000

// CheckListLength refuses a list of n bids if that is too many.
func CheckListLength(n, most int) auction.Refusals {
	if n > most {
		return refuse.Command(auction.CodeInvalid, "there are %d bids, and the limit is %d", n, most)
	}
	return nil
}

// NewBidSet returns a bid set with what the set-up fixes, and no bids. An
// assignment round has products of its own, which the caller fills in.
func (t *Terms) NewBidSet(stage auction.Stage) auction.BidSet {
	set := auction.BidSet{Stage: stage, Rules: t.Setup.Rules, Weights: t.Rules.Weights}
	if stage == auction.Allocation {
		set.Products, set.Floors = t.Setup.Products, t.Setup.Floors
		set.Caps = slices.DeleteFunc(slices.Clone(t.Setup.Caps), func(c auction.Cap) bool { return !c.Joint })
	}
	return set
}

// Money writes an amount for a refusal.
func (t *Terms) Money(m auction.Money) refuse.Words { return refuse.Money(m, t.Setup.Rules) }
