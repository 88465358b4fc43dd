package format

import "github.com/coreclock/coreclock/auction"

// OnBidUnit narrows a range to the amounts that can be bid, which are multiples of the unit.
func OnBidUnit(l auction.BidLimits, unit auction.Money) auction.BidLimits {
	l.Least = (l.Least + unit - 1) / unit * unit
	if l.Most != nil {
		l.Most = new(*l.Most / unit * unit)
	}
	return l
}
