package api

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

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

// statuses are HTTP's. Any other refusal has 422.
var statuses = map[auction.Code]int{
	protocol.CodeMalformed:     http.StatusBadRequest,
	protocol.CodeUnauthorized:  http.StatusUnauthorized,
	auction.CodeForbidden:      http.StatusForbidden,
	auction.CodeUnknownAuction: http.StatusNotFound,
	protocol.CodeInterrupted:   http.StatusGone,
	protocol.CodeTooLarge:      http.StatusRequestEntityTooLarge,
	protocol.CodeTooFrequent:   http.StatusTooManyRequests,
	protocol.CodeInternal:      http.StatusInternalServerError,
	protocol.CodeDamaged:       http.StatusInternalServerError,
	protocol.CodeUnavailable:   http.StatusServiceUnavailable,
}

// Refusal is the reply to a request that a transport cannot read.
func Refusal(code auction.Code, message string) Reply {
	return replyOf(wire.Problem{Refusals: auction.Refusals{{Code: code, Message: message}}})
}

// Unavailable is the reply of a transport that cannot take requests now.
func Unavailable() Reply { return replyOf(wire.Problem{Error: errUnavailable}) }

func replyOf(problem wire.Problem) (reply Reply) {
	if problem.Error != nil {
		reply.Code = problem.Error.Code
	} else {
		reply.Code = problem.Refusals[0].Code
	}
	reply.Status = cmp.Or(statuses[reply.Code], http.StatusUnprocessableEntity)
	reply.Body, _ = json.Marshal(problem) // It holds only strings and numbers.
	return reply
}

// replyTo makes the reply of a body, or else of as much of the error as the caller may see.
func (s *Service) replyTo(r *request, body []byte, err error) Reply {
	reply, status := Reply{Status: http.StatusOK, Body: body, Reruns: r.reruns}, "ok"
	if err != nil {
		reply = replyOf(s.problem(r, err))
		// Only the status is counted, as a rule's code would tell a reader of the metrics about a bid.
		status = strconv.Itoa(reply.Status)
	}
	// A verb that does not exist is a caller's text, and must not become a label.
	if r.route.callers != nil {
		s.metrics.requests.WithLabelValues(string(r.Verb), status).Inc()
	}
	if r.route.handle != nil {
		s.metrics.seconds.WithLabelValues(string(r.Verb)).Observe(time.Since(r.arrived).Seconds())
	}
	return reply
}

func failure(code auction.Code, message string) wire.Problem {
	return wire.Problem{Error: &protocol.Error{Code: code, Message: message}}
}

func (s *Service) problem(r *request, err error) wire.Problem {
	if damage, damaged := errors.AsType[*eventlog.DamageError](err); damaged {
		// An event's number counts everybody's commands.
		message := "the auction is stopped until its operator restores its log"
		if errors.Is(damage, events.ErrNewerRelease) {
			// Another process may have been upgraded already.
			return failure(protocol.CodeUnavailable, "the auction needs a newer release of the service")
		}
		if r.Caller.SeesAll() {
			message = damage.Error()
		}
		return failure(protocol.CodeDamaged, message)
	}
	if refusals, refused := errors.AsType[auction.Refusals](err); refused {
		return wire.Problem{Refusals: refusals}
	}
	if known, isKnown := errors.AsType[*protocol.Error](err); isKnown {
		return wire.Problem{Error: known}
	}
	if recovery.Panicked(err) {
		s.config.Logger.Error("a request caused a panic", "auction", r.Auction, "verb", r.Verb, "error", err)
		return failure(protocol.CodeInternal, "the service failed on this request: tell its operator")
	}
	if r.isAbandoned() {
		s.metrics.shed.Inc()
		return wire.Problem{Error: errUnavailable}
	}
	if isWorker(r.Caller) && errors.Is(err, context.Canceled) {
		return wire.Problem{Error: errUnavailable}
	}
	s.config.Logger.Warn("a request could not be answered", "auction", r.Auction, "verb", r.Verb, "error", err)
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
			Name: "coreclock_shed_requests_total",
			Help: "Requests that were dropped because their senders had given up.",
		}),
		seconds: with.NewHistogramVec(prometheus.HistogramOpts{
			Name: "coreclock_request_duration_seconds", Help: "Time from the arrival of a request to its answer.",
			Buckets: prometheus.ExponentialBuckets(0.0005, 4, 9),
		}, []string{"verb"}),
	}
}
