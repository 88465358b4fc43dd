package api

import (
	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/projector"
	"github.com/coreclock/coreclock/protocol"
)

func bidFates(state *aggregate.State, caller wire.Party, q wire.BidFatesQuery) (protocol.BidFates, error) {
	return projector.BidFates(state, caller, q.After), nil
}
