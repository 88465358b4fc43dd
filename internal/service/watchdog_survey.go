package service

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/coreclock/coreclock/internal/store/eventlog"
)

// surveyEvery is how often the servers and the workers are looked at.
const surveyEvery = 2 * time.Second

// A surveyor is the part of the watchdog that looks at the other processes that use the log.
type surveyor struct {
	*watchdog
	unfit   *prometheus.GaugeVec
	earlier prometheus.Gauge
	// runs has the id of each server's latest start, by its name.
	runs map[string]string
	// warned is when workers of an earlier release were last reported.
	warned time.Time
}

func newSurveyor(w *watchdog, registerer prometheus.Registerer) *surveyor {
	metrics := promauto.With(registerer)
	return &surveyor{
		watchdog: w, runs: map[string]string{},
		unfit: metrics.NewGaugeVec(prometheus.GaugeOpts{
			Name: "coreclock_server_unfit", Help: "1 for a NATS server that is too old, or does not sync each write.",
		}, []string{"server"}),
		earlier: metrics.NewGauge(prometheus.GaugeOpts{
			Name: "coreclock_earlier_release_workers",
			Help: "Idle workers of an earlier release with the service's credentials, which cannot solve new auctions.",
		}),
	}
}

// checkServers judges each server once for each of its starts, and has it scanned. A
// file is most likely to have been cut short or replaced while its server was down.
func (s *surveyor) checkServers(ctx context.Context) time.Duration {
	servers, _ := s.log.Servers(ctx) // A server that does not answer is asked again.
	first := len(s.runs) == 0
	for _, server := range servers {
		if s.runs[server.Name] == server.ID {
			continue
		}
		s.runs[server.Name] = server.ID
		s.judge(server)
		if !first {
			s.Logger.Info("a NATS server has started, so the log's replicas are scanned", "server", server.Name)
			s.restarted.Store(new(time.Now()))
			s.askForScan()
		}
	}
	return surveyEvery
}

func (s *surveyor) judge(server eventlog.Server) {
	unfit := 0.0
	for _, fault := range server.Faults() {
		s.Logger.Error("a NATS server is unfit for the log", "server", server.Name, "fault", fault)
		unfit = 1
	}
	s.unfit.WithLabelValues(server.Name).Set(unfit)
	if server.SyncAlways == nil {
		s.Logger.Warn(eventlog.SettingsHidden)
	}
}

// checkWorkers repeats its warning each hour, as such a worker is seen only while it is idle.
func (s *surveyor) checkWorkers(ctx context.Context) time.Duration {
	waiting, err := s.log.EarlierWorkers(ctx)
	if err != nil {
		return surveyEvery
	}
	s.earlier.Set(float64(waiting))
	if waiting > 0 && time.Since(s.warned) > time.Hour {
		s.Logger.Warn("a process of an earlier release is waiting for solves, and cannot read new auctions, " +
			"which it may call damaged: replace it")
		s.warned = time.Now()
	}
	return surveyEvery
}
