package feed_test

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/feed"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/projector"
	"github.com/coreclock/coreclock/protocol"
)

// sharedText is a log that a test reads while the feed writes to it.
type sharedText struct {
	mu   sync.Mutex
	text strings.Builder
}

func (s *sharedText) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(p)
}

func (s *sharedText) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.String()
}

func TestAFaultIsReportedAndTheNextEventIsPublished(t *testing.T) {
	for name, c := range map[string]struct {
		fault    func() error
		attempts int32
		report   string
	}{
		"read error": {func() error { return errors.New("no leader") }, 5, "no leader"},
		"panic":      {func() error { panic("a secret") }, 1, "a panic of type string"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := ts.New(t)
			// Only the feed under test can publish: this process loses its endpoints.
			process := s.Serve(t, 0)
			process.Stop()
			var attempts atomic.Int32
			var logged sharedText
			published := make(chan protocol.Message, 10)
			f, err := feed.Start(t.Context(), feed.Config{
				Log: s.Log, Logger: slog.New(slog.NewTextHandler(&logged, nil)),
				Publish: func(m protocol.Message) error { published <- m; return nil },
				Source: func(ctx context.Context, id string, upTo uint64, look func(*aggregate.State, *projector.Topics) error) error {
					if upTo == 1 {
						attempts.Add(1)
						return c.fault()
					}
					return process.Processor.ViewTopics(ctx, id, upTo, look)
				},
			})
			if err != nil {
				t.Fatal(err)
			}
			defer f.Stop(t.Context())
			submit := func(command auction.Command) {
				if _, err := process.Processor.Submit(t.Context(), "demo", command.Name(), auction.Actor{Role: auction.AuctioneerRole}, command); err != nil {
					t.Fatal(err)
				}
			}
			submit(auction.OpenAuction{Setup: auction.Setup{ID: "demo", Kind: auction.SealedSet, Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 1}}}})
			testnats.Eventually(t, "the report", func() bool { return strings.Contains(logged.String(), "were not published") })
			submit(auction.Cancel{})
			if m := <-published; m.Type != protocol.Cancelled {
				t.Errorf("after the fault came %+v", m)
			}
			if text := logged.String(); attempts.Load() != c.attempts || !strings.Contains(text, c.report) || strings.Contains(text, "secret") {
				t.Errorf("%d attempts, and the log has:\n%s", attempts.Load(), text)
			}
		})
	}
}
