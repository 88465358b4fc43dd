package client

import (
	"cmp"
	"errors"
	"strconv"
	"sync"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/wire"
)

// history is the count of reruns that a client's caller has seen.
type history struct {
	mu sync.Mutex
	// latest is nil until a count is known. What it points to never changes.
	latest *int
	// unanswered has the count of each command that may or may not be stored, by its id.
	// Sent again, it is still for the auction as its caller saw it then.
	unanswered map[string]*int
}

// WithReruns returns a client whose commands are for the auction as it stood at this count
// of [protocol.Status.Reruns]. They are refused once a roll-back or an exclusion has moved it.
//
// Without this, a command carries the latest count that the client has shown its caller: with
// the status, a position, a dry run or any other view of the rounds, a topic's message, or the
// receipt of the caller's own roll-back or exclusion. Use this where one goroutine looks at the
// auction while another may still act on what it saw before.
func (c *Client) WithReruns(count int) *Client {
	pinned := *c
	pinned.reruns = &count
	return &pinned
}

// forOwnUse returns a client for the queries that this one makes for itself.
func (c *Client) forOwnUse() *Client {
	own := *c
	own.unseen = true
	return &own
}

// noteReruns takes the count from the headers of an answer. The set-up is the same at every count.
func (c *Client) noteReruns(verb wire.Verb, header nats.Header) {
	if count, err := strconv.Atoi(header.Get(wire.RerunsHeader)); err == nil && verb != wire.Setup && !c.unseen {
		c.history.show(count)
	}
}

// rerunsFor returns the count that the command with this id is to carry, or nil for none.
func (c *Client) rerunsFor(id string) *int {
	c.history.mu.Lock()
	defer c.history.mu.Unlock()
	return cmp.Or(c.reruns, c.history.unanswered[id], c.history.latest)
}

// noteSent takes the end of an attempt to send a command.
func (h *history) noteSent(id string, count *int, err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if _, refused := errors.AsType[auction.Refusals](err); err == nil || refused {
		delete(h.unanswered, id)
	} else if count != nil {
		h.unanswered[id] = count
	}
}

// show notes a count that the caller is being shown. An old message does not take the count back.
func (h *history) show(count int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.latest == nil || count > *h.latest {
		h.latest = &count
	}
}

// assume notes a count that the caller has not been shown, unless one is known already.
func (h *history) assume(count int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.latest == nil {
		h.latest = &count
	}
}
