package endpoint

import (
	"cmp"
	"context"
	"encoding/json"
	"reflect"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// command returns the route of the command with the given type.
func command(kind reflect.Type) route {
	return route{kind, reflect.TypeFor[protocol.Receipt](), func(ctx context.Context, s *Server, r request) ([]byte, error) {
		if r.caller.Role == wire.Public {
			return nil, refuse(auction.CodeForbidden, "the public credentials may send no command")
		}
		var envelope wire.Envelope
		target := reflect.New(kind)
		if err := decode(r, &envelope, target.Interface()); err != nil {
			return nil, err
		}
		c := target.Elem().Interface().(auction.Command)
		if open, ok := c.(auction.OpenAuction); ok {
			open.ID = cmp.Or(open.ID, r.auction)
			c = open
		}
		actor := auction.Actor(r.caller)
		stored, err := s.config.Processor.Submit(ctx, r.auction, envelope.CommandID, actor, c)
		if err != nil {
			return nil, err
		}
		return json.Marshal(protocol.Receipt{
			Auction: r.auction, Command: c.Name(), CommandID: envelope.CommandID, Actor: actor, Time: stored.Time, Hash: stored.Hash.String(),
		})
	}}
}
