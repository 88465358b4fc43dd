package service

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/coreclock/coreclock/internal/store/eventlog"
)

// monitor answers /metrics, /healthz and /readyz.
type monitor struct {
	config   Config
	registry *prometheus.Registry
	// ready checks the log. It is nil while the process starts or drains.
	ready atomic.Pointer[func(context.Context) error]
}

func newMonitor(c Config) *monitor {
	m := &monitor{config: c, registry: prometheus.NewRegistry()}
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	promauto.With(m.registry).NewCounterFunc(prometheus.CounterOpts{
		Name: "coreclock_nats_reconnects_total", Help: "Times that the connection to NATS was lost and made again.",
	}, func() float64 { return float64(c.Conn.Stats().Reconnects) })
	return m
}

func (m *monitor) watch(log *eventlog.Log) {
	promauto.With(m.registry).NewGaugeFunc(prometheus.GaugeOpts{
		Name: "coreclock_damaged_auctions", Help: "Auctions that are stopped because their log is not whole.",
	}, func() float64 { return float64(log.Damaged()) })
	promauto.With(m.registry).NewCounterFunc(prometheus.CounterOpts{
		Name: "coreclock_stray_messages_total", Help: "Times that a message on the log's subjects was no event, and was passed over.",
	}, func() float64 { return float64(log.Strays()) })
}

func (m *monitor) serve(listener net.Listener) (stop func()) {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{}))
	mux.Handle("GET /healthz", probe(m.health))
	mux.Handle("GET /readyz", probe(m.readiness))
	server := &http.Server{Handler: mux, ReadTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute}
	m.config.Logger.Info("serving metrics, health and readiness", "monitor", "http://"+listener.Addr().String())
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			m.config.Logger.Error("the monitor has stopped", "error", err)
		}
	}()
	return func() { server.Close() }
}

func (m *monitor) health(*http.Request) error {
	if m.config.Health == nil {
		return nil
	}
	return m.config.Health()
}

func (m *monitor) readiness(r *http.Request) error {
	check := m.ready.Load()
	switch err := m.health(r); {
	case err != nil:
		return err
	case check == nil:
		return errors.New("starting or draining")
	case !m.config.Conn.IsConnected():
		return errors.New("not connected to NATS")
	}
	return (*check)(r.Context())
}

func probe(check func(*http.Request) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if err := check(r); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	}
}
