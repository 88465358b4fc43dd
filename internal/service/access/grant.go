package access

import "github.com/coreclock/coreclock/internal/service/wire"

// Grant returns what the holder's account imports for the auction.
func (h Holder) Grant(auctionID string) wire.Grant { return wire.GrantFor(h.Party, auctionID) }
