package endpoint

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/recovery"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/protocol"
)

// errUnavailable gives no cause, which could be a rival's competing write.
var errUnavailable = &protocol.Error{
	Code:    protocol.CodeUnavailable,
	Message: "the service cannot answer now, and a command may or may not be stored: send it again with the same id",
}

func refuse(code auction.Code, format string, args ...any) error {
	return auction.Refusals{{Code: code, Message: fmt.Sprintf(format, args...)}}
}

// statuses are micro's error codes, which follow HTTP's. Any other refusal has 422.
var statuses = map[auction.Code]string{
	protocol.CodeMalformed:     "400",
	auction.CodeForbidden:      "403",
	auction.CodeUnknownAuction: "404",
	protocol.CodeInterrupted:   "410",
	protocol.CodeTooLarge:      "413",
	protocol.CodeTooFrequent:   "429",
	protocol.CodeInternal:      "500",
	protocol.CodeDamaged:       "500",
	protocol.CodeUnavailable:   "503",
}

// fail answers with as much of the error as the caller may see. The headers
// hold only codes, never anybody's text.
func (s *Server) fail(r request, err error) {
	problem := s.problem(r, err)
	var code auction.Code
	if problem.Error != nil {
		code = problem.Error.Code
	} else {
		code = problem.Refusals[0].Code
	}
	status, listed := statuses[code]
	if !listed {
		status = "422"
	}
	// Only the status is counted, as a rule's code would tell a reader of the metrics about a bid.
	s.observe(r, status)
	body, _ := json.Marshal(problem) // It holds only strings and numbers.
	s.send(r, &nats.Msg{Header: nats.Header{micro.ErrorCodeHeader: {status}, micro.ErrorHeader: {string(code)}}, Data: body})
}

func (s *Server) problem(r request, err error) wire.Problem {
	if damage, damaged := errors.AsType[*eventlog.DamageError](err); damaged {
		// An event's number counts everybody's commands.
		message := "the auction is stopped until its operator restores its log"
		if errors.Is(damage, events.ErrNewerRelease) {
			// Another process may have been upgraded already.
			return wire.Problem{Error: &protocol.Error{Code: protocol.CodeUnavailable, Message: "the auction needs a newer release of the service"}}
		}
		if r.caller.SeesAll() {
			message = damage.Error()
		}
		return wire.Problem{Error: &protocol.Error{Code: protocol.CodeDamaged, Message: message}}
	}
	if refusals, refused := errors.AsType[auction.Refusals](err); refused {
		return wire.Problem{Refusals: refusals}
	}
	if failure, failed := errors.AsType[*protocol.Error](err); failed {
		return wire.Problem{Error: failure}
	}
	if recovery.Panicked(err) {
		s.config.Logger.Error("a request caused a panic", "auction", r.auction, "verb", r.verb, "error", err)
		return wire.Problem{Error: &protocol.Error{Code: protocol.CodeInternal, Message: "the service failed on this request: tell its operator"}}
	}
	if r.isAbandoned() {
		s.metrics.shed.Inc()
		return wire.Problem{Error: errUnavailable}
	}
	if isWorker(r.caller) && errors.Is(err, context.Canceled) {
		return wire.Problem{Error: errUnavailable}
	}
	s.config.Logger.Warn("a request could not be answered", "auction", r.auction, "verb", r.verb, "error", err)
	return wire.Problem{Error: errUnavailable}
}

type metrics struct {
	requests *prometheus.CounterVec
	seconds  *prometheus.HistogramVec
	shed     prometheus.Counter
}

func newMetrics(registerer prometheus.Registerer) metrics {
	with := promauto.With(registerer)
	return metrics{
		requests: with.NewCounterVec(prometheus.CounterOpts{
			Name: "coreclock_requests_total", Help: "Requests answered, by verb and by status: ok or an error code.",
		}, []string{"verb", "status"}),
		shed: with.NewCounter(prometheus.CounterOpts{
			Name: "coreclock_shed_requests_total", Help: "Requests that were dropped because their senders had given up.",
		}),
		seconds: with.NewHistogramVec(prometheus.HistogramOpts{
			Name: "coreclock_request_duration_seconds", Help: "Time from the arrival of a request to its answer.",
			Buckets: prometheus.ExponentialBuckets(0.0005, 4, 9),
		}, []string{"verb"}),
	}
}

// statusOK is the status of a request that succeeded.
const statusOK = "ok"

// observe counts an answered request, in the metrics and in $SRV.STATS.
func (s *Server) observe(r request, status string) {
	took := time.Since(r.arrived)
	s.metrics.requests.WithLabelValues(string(r.verb), status).Inc()
	s.metrics.seconds.WithLabelValues(string(r.verb)).Observe(took.Seconds())
	s.discovery.count(r.verb, status, took)
}
