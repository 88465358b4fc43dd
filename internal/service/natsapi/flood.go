package natsapi

import (
	"log/slog"
	"net/http"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/coreclock/coreclock/protocol"
)

// NATS puts no limit on how fast a caller publishes, and answering a request costs the
// service more than sending it costs the caller. A caller that took no notice of its refusals
// could so fill the inbox, and NATS would then drop other callers' bids. Dropping a request
// unanswered costs less than sending it, so that is what becomes of a flood.

const (
	// refusalsPerSecond and refusalBurst bound the answers that say that a request was not admitted.
	refusalsPerSecond, refusalBurst = 1000, 4000
	floodWarningEvery               = 10 * time.Second
)

// floodGuard knows which credentials have used up their refusals. It is safe for concurrent use.
type floodGuard struct {
	logger *slog.Logger

	mu sync.Mutex
	// budgets has an entry for each set of credentials that has had such a refusal.
	budgets map[string]*refusalBudget
}

type refusalBudget struct {
	*rate.Limiter
	party   protocol.Party
	warning rate.Sometimes
}

// noteAnswer charges a sender for a request that was refused before it reached the rules.
func (g *floodGuard) noteAnswer(from sender, status int) {
	if status == http.StatusOK || status == http.StatusUnprocessableEntity || status >= http.StatusInternalServerError {
		return
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.budgets[from.account] == nil {
		g.budgets[from.account] = &refusalBudget{
			Limiter: rate.NewLimiter(refusalsPerSecond, refusalBurst), party: from.party,
			warning: rate.Sometimes{Interval: floodWarningEvery},
		}
	}
	g.budgets[from.account].Allow()
}

// drops reports whether the requests of an account go unanswered for now.
func (g *floodGuard) drops(account string) bool {
	g.mu.Lock()
	budget := g.budgets[account]
	g.mu.Unlock()
	if budget == nil || budget.Tokens() >= 1 {
		return false
	}
	budget.warning.Do(func() {
		g.logger.Warn("a caller floods the service, and its requests are dropped: consider withdrawing its credentials",
			"caller", budget.party.String(), "credentials", account)
	})
	return true
}
