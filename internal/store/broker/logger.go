package broker

import (
	"fmt"
	"log/slog"
)

// serverLogger passes the server's messages to slog. It drops traces, which
// show payloads.
type serverLogger struct {
	to *slog.Logger
	// fatal holds the first reason for which the server gave up.
	fatal chan string
}

func newServerLogger(to *slog.Logger) serverLogger {
	if to == nil {
		to = slog.New(slog.DiscardHandler)
	}
	return serverLogger{to.With("part", "nats"), make(chan string, 1)}
}

func (l serverLogger) Tracef(string, ...any)           {}
func (l serverLogger) Debugf(string, ...any)           {}
func (l serverLogger) Noticef(format string, v ...any) { l.to.Debug(fmt.Sprintf(format, v...)) }
func (l serverLogger) Warnf(format string, v ...any)   { l.to.Warn(fmt.Sprintf(format, v...)) }
func (l serverLogger) Errorf(format string, v ...any)  { l.to.Error(fmt.Sprintf(format, v...)) }

func (l serverLogger) Fatalf(format string, v ...any) {
	select {
	case l.fatal <- fmt.Sprintf(format, v...):
	default:
		l.Errorf(format, v...)
	}
}
