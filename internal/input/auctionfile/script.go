package auctionfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
)

// Target is where a script is played.
type Target interface {
	// Send has a command decided as the bidding system's, and stored. A command
	// that is already stored under this id succeeds.
	Send(ctx context.Context, id string, command auction.Command) error
	// Await returns the outcome of a closed round, be it recorded already or
	// still to come.
	Await(ctx context.Context, round auction.RoundID) (auction.Outcome, error)
}

// Script is a file as a sequence of commands. It plays once.
//
// It keeps an auction of its own a step ahead of the target. That refuses a
// stage's commands before any of them is sent, and says which assignment rounds
// follow from the winners.
type Script struct {
	file  *File
	state *aggregate.State
	// queued are the commands that state has accepted and the target has not seen.
	queued []queued
	// notes say what playing has shown to have no effect.
	notes []string
	// randomChecked saves searching a round twice.
	randomChecked auction.Solve
	// solved has the rounds that the script has cleared itself.
	solved map[auction.RoundID]clearing.Solved
}

type queued struct {
	id      string
	command auction.Command
}

// File returns the file that the script plays.
func (s *Script) File() *File { return s.file }

// Reading returns the file's notes on how it was read, and those made while it was played.
func (s *Script) Reading() []string { return slices.Concat(s.file.Reading, s.notes) }

func (s *Script) notef(format string, args ...any) {
	note := fmt.Sprintf(format, args...)
	if s.notes = append(s.notes, note); s.file.Note != nil {
		s.file.Note(note)
	}
}

// State returns the script's own auction. Once played, it has the outcomes that
// the target gave. Its times, event ids and hashes are not those of any log.
func (s *Script) State() *aggregate.State { return s.state }

// BidSet returns the bids of the round that closed last. Before the script is
// played, that is the allocation stage or the single assignment round.
func (s *Script) BidSet() auction.BidSet {
	set, _ := s.state.BidSet(s.state.Status().Round)
	return set
}

// Play sends the commands, waits for each solve, and returns the result.
// Playing the same file again resumes it, or repeats the answer. A breach of
// the rules, or another auction under the file's id, gives a [*RefusedError].
func (s *Script) Play(ctx context.Context, target Target) (auction.Result, error) {
	own, _ := target.(inMemory)
	for {
		// This comes first, so that no log gets a result that rests on a guess.
		if err := s.CheckRandom(ctx, own.options); err != nil {
			return auction.Result{}, err
		}
		if err := s.send(ctx, target); err != nil {
			return auction.Result{}, err
		}
		if result, finished := s.state.Result(); finished {
			return result, nil
		}
		queueNext := s.queueAssignmentStage
		if s.state.Status().Round.Phase == auction.AssignmentPhase {
			queueNext = s.queueAssignmentRound
		}
		if err := s.await(ctx, target); err != nil {
			return auction.Result{}, err
		}
		if err := queueNext(); err != nil {
			return auction.Result{}, err
		}
	}
}

func (s *Script) send(ctx context.Context, target Target) error {
	for _, q := range s.queued {
		err := target.Send(ctx, q.id, q.command)
		if refusals, ok := errors.AsType[auction.Refusals](err); ok {
			if code := refusals[0].Code; code == auction.CodeIDReused || code == auction.CodeAuctionExists {
				refusals = auction.Refusals{{Code: code, Message: fmt.Sprintf(
					"the log already holds a different auction with the id %q, and keeps it: give this one another id, or use another store", s.file.ID)}}
			}
			return &RefusedError{refusals, s.file, fixed("")}
		} else if err != nil {
			return err
		}
	}
	s.queued = nil
	return nil
}

func (s *Script) await(ctx context.Context, target Target) error {
	solve, _ := s.state.Pending()
	outcome, err := target.Await(ctx, solve.RoundID)
	if err != nil {
		return err
	}
	if _, err := s.accept(auction.SolverRole, auction.RecordResult{Solve: solve, Outcome: outcome}); err != nil {
		// Not wrapped, since this refusal is no fault of the file.
		return errors.New(err.Error())
	}
	return nil
}

// Solve plays the script with no log, and clears each stage itself.
func (s *Script) Solve(ctx context.Context, options clearing.Options) (auction.Result, error) {
	s.solved = map[auction.RoundID]clearing.Solved{}
	return s.Play(ctx, inMemory{s, options})
}

type inMemory struct {
	script  *Script
	options clearing.Options
}

func (inMemory) Send(context.Context, string, auction.Command) error { return nil }

func (m inMemory) Await(ctx context.Context, round auction.RoundID) (auction.Outcome, error) {
	solved, err := clearing.Solve(ctx, m.script.BidSet(), m.options)
	if err == nil {
		m.script.solved[round] = solved
	}
	return solved.Outcome, err
}

// FindTie is [clearing.FindTie] for a stage of the played script.
func (s *Script) FindTie(ctx context.Context, stage aggregate.Stage, options clearing.Options) (clearing.Tie, error) {
	if solved, own := s.solved[stage.Round]; own {
		return solved.FindTie(ctx)
	}
	set, _ := s.state.BidSet(stage.Round)
	return clearing.FindTie(ctx, set, stage.Outcome, options)
}

// queuePrincipalStage queues all that follows the opening, up to the first solve.
func (s *Script) queuePrincipalStage(ctx context.Context) error {
	for _, step := range s.file.PrincipalSteps() {
		if err := cmp.Or(ctx.Err(), s.queue(step.Command, step.place)); err != nil {
			return err
		}
	}
	if _, known := s.state.Allocation(); known {
		return s.queueAssignmentStage()
	}
	return s.checkClockEnded()
}

// queueAssignmentStage follows the winners, and queues the first round if there is one.
func (s *Script) queueAssignmentStage() error {
	if err := s.checkIdleBids(); err != nil {
		return err
	}
	return s.queueAssignmentRound()
}

// checkIdleBids refuses assignment bids for a product that gets no round,
// unless they are for the one assignment that is possible.
func (s *Script) checkIdleBids() error {
	idle := map[string]bool{}
	for _, entry := range s.file.Assignment {
		idle[entry.Product] = true
	}
	for _, round := range s.state.AssignmentRounds() {
		for _, product := range round.Products {
			idle[product] = round.Number == 0
		}
	}
	for _, entry := range s.file.Assignment {
		if !idle[entry.Product] {
			continue
		}
		if err := s.queueAssignmentBids([]string{entry.Product}); err != nil {
			return err
		}
	}
	return nil
}

// queueAssignmentRound queues the next round, unless the auction is finished.
func (s *Script) queueAssignmentRound() error {
	if s.state.Status().Step == aggregate.Finished {
		return nil
	}
	id := s.state.Status().Round
	if err := s.queue(auction.OpenRound{RoundID: id}, samePlace); err != nil {
		return err
	}
	for _, round := range s.state.AssignmentRounds() {
		if round.Number != id.Number {
			continue
		}
		if err := s.queueAssignmentBids(round.Products); err != nil {
			return err
		}
	}
	return s.queue(auction.CloseRound{RoundID: id}, samePlace)
}

func (s *Script) queueAssignmentBids(products []string) error {
	for _, step := range s.file.AssignmentSteps(products) {
		err := s.queue(step.Command, step.place)
		refusals, _ := errors.AsType[auction.Refusals](err)
		if err != nil && (refusals == nil || refusals[0].Code != auction.CodeNoBidsNeeded) {
			return err
		}
		if err != nil {
			s.notef("%s: the bid has no effect, since the blocks of product %q can be assigned in only one way",
				s.file.Where(step.Place("")), products[0])
		}
	}
	return nil
}

func (s *Script) queue(command auction.Command, place placer) error {
	id, err := s.accept(auction.SystemRole, command)
	if refusals, ok := errors.AsType[auction.Refusals](err); ok {
		return &RefusedError{refusals, s.file, place}
	} else if err != nil {
		return err
	}
	s.queued = append(s.queued, queued{id, command})
	return nil
}

// accept gives a command to the script's own auction. Its id is its position,
// and not a hash of it, so that a file that has lost, gained or changed any
// command reuses a stored id for other content, and is refused.
func (s *Script) accept(role auction.Role, command auction.Command) (id string, err error) {
	id = fmt.Sprintf("file-%d", s.state.Chain().Number+1)
	decision, err := s.state.Decide(aggregate.Request{ID: id, Actor: auction.Actor{Role: role}, Command: command, Time: time.Unix(1, 0)})
	if err != nil {
		return "", err
	}
	return id, s.state.Commit(decision)
}
