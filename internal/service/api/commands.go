package api

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"reflect"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/conductkey"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/service/solving"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// command returns the route of the command with the given type.
func command(zero auction.Command) route {
	return route{
		request: reflect.TypeOf(zero), reply: reflect.TypeFor[protocol.Receipt](), command: zero, handle: submit,
		callers: func(p protocol.Party) bool { return aggregate.MaySend(p.Role, zero) },
	}
}

// keyedEnvelope is a [wire.Envelope] whose command_id is optional, since the header Idempotency-Key gave one.
type keyedEnvelope struct {
	CommandID string `json:"command_id,omitempty"`
	Reruns    *int   `json:"reruns,omitempty"`
}

// decodeCommand fills in as much of the rules' request as it can read, even if it fails.
func decodeCommand(r *request) (aggregate.Request, error) {
	var envelope wire.Envelope
	var conduct wire.ConductEnvelope
	command := reflect.New(r.route.request)
	targets := []any{&envelope, command.Interface()}
	if r.CommandID != "" {
		envelope.CommandID, targets[0] = r.CommandID, (*keyedEnvelope)(&envelope)
	}
	if conductkey.Signs(r.route.command) {
		targets = append(targets, &conduct)
	}
	err := decode(r, targets...)
	if err == nil && r.CommandID != "" && envelope.CommandID != r.CommandID {
		err = auction.Refusals{{
			Code: protocol.CodeMalformed, Place: "command_id", Message: "it differs from the header Idempotency-Key",
		}}
	}
	request := aggregate.Request{
		ID: envelope.CommandID, Actor: auction.Actor(r.Caller), Command: command.Elem().Interface().(auction.Command),
		Reruns: envelope.Reruns, Effects: conduct.Effects, ConductSignature: conduct.Signature,
	}
	if open, opens := request.Command.(auction.OpenAuction); opens {
		open.ID = cmp.Or(open.ID, r.Auction)
		request.Command = open
	}
	return request, err
}

func submit(ctx context.Context, s *Service, r *request) (reply []byte, err error) {
	if r.isAbandoned() {
		return nil, context.DeadlineExceeded
	}
	submission := processor.Submission{Auction: r.Auction, Arrival: r.arrival, GiveUp: r.giveUp}
	defer func() { s.recordRefusal(r, submission.Request.ID, err) }()
	if submission.Request, err = decodeCommand(r); err != nil {
		return nil, err
	}
	stored, err := s.store(ctx, submission)
	if errors.Is(err, solving.ErrResultChanged) {
		stored, err = s.store(ctx, submission)
	}
	if err != nil {
		return nil, err
	}
	receipt, err := s.config.Notary.For(stored.ServiceKey, stored.SeedCommitment).Receipt(protocol.Receipt{
		Auction: r.Auction, Command: string(r.Verb), CommandID: submission.Request.ID, Actor: submission.Request.Actor,
		Time: stored.Time, Hash: stored.Hash.String(), Reruns: stored.Reruns,
	})
	if err != nil {
		return nil, err
	}
	return json.Marshal(receipt)
}

func (s *Service) store(ctx context.Context, submission processor.Submission) (_ processor.Stored, err error) {
	submission.Check, err = s.config.Coordinator.Prepare(ctx, submission.Auction, submission.Request.Command)
	if err != nil {
		return processor.Stored{}, err
	}
	return s.processor.Store(ctx, submission)
}

func dryRunConduct(ctx context.Context, s *Service, r *request, q wire.ConductQuery) (e auction.Effects, err error) {
	commands := q.Commands()
	if len(commands) != 1 {
		return e, refuse(auction.CodeInvalid, "give one command that conducts an open auction, under its name")
	}
	err = s.viewOpened(ctx, r.Auction, func(state *aggregate.State) error {
		r.reruns = new(state.SigningScope().Reruns)
		e, err = unlessRefused(state.DryRunConduct(commands[0], r.arrived))
		return err
	})
	return e, err
}

// recordRefusal adds a refused command to the record, without holding its answer up.
func (s *Service) recordRefusal(r *request, commandID string, err error) {
	refusals, refused := errors.AsType[auction.Refusals](err)
	if !refused || refusals[0].Code == auction.CodeUnknownAuction ||
		r.route.command == nil || !sendsCommands(r.Caller) {
		return
	}
	omitted, allowed := r.limiter.refusals.Take()
	s.mu.Lock()
	defer s.mu.Unlock()
	if !allowed || s.open.Err() != nil {
		return
	}
	entry := protocol.RefusedCommand{
		Time: r.arrived.UTC(), Actor: auction.Actor(r.Caller), Command: string(r.Verb), CommandID: commandID,
		Refusals: refusals, Omitted: omitted,
	}
	s.dispatch(func() {
		ctx, cancel := context.WithTimeout(s.work, requestTimeout/10)
		defer cancel()
		if err := s.config.Refused.Add(ctx, r.Auction, entry); err != nil {
			s.config.Logger.Warn("a refused command was not recorded", "auction", r.Auction, "error", err)
		}
	})
}

// sendsCommands is false for the roles that only read, whose stray commands are not worth a write.
func sendsCommands(p protocol.Party) bool {
	return p.Role == auction.BidderRole || p.Role == auction.AuctioneerRole || p.Role == auction.SystemRole
}
