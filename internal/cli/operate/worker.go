package operate

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"time"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/service"
	"github.com/coreclock/coreclock/internal/service/solving"
)

// NewWorker returns the worker command.
func NewWorker() *cobra.Command {
	var f processFlags
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Solve the closes of a running service",
		Long: `Worker takes closes from the log's queue, and appends a result or a failure for
each. Any number of workers can share a service. SIGTERM hands a solve that is
under way to another worker.

` + environmentHelp,
		Example: `  coreclock worker
  coreclock worker --nats nats://nats-1:4222 --creds service.creds --engine both --time-limit 1h`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if f.jobs < 1 {
				return cmdutil.BadInput(errors.New("--jobs: a worker takes at least 1"))
			}
			config, err := f.config(cmd)
			if err != nil {
				return err
			}
			if config.Conn, err = f.conn.ConnectService(); err != nil {
				return err
			}
			defer config.Conn.Close()
			return service.Run(cmd.Context(), config)
		},
	}
	f.register(cmd, cmdutil.DefaultURL)
	cmdutil.FlagsFromEnvironment(cmd)
	return cmd
}

const environmentHelp = `Every flag can be set from the environment: CORECLOCK_TLS_CA is --tls-ca.`

// processFlags are the flags that serve and worker share.
type processFlags struct {
	conn      cmdutil.ConnFlags
	solver    cmdutil.SolverFlags
	jobs      int
	ackWait   time.Duration
	monitor   string
	logLevel  slog.Level
	logFormat string
}

func (f *processFlags) register(cmd *cobra.Command, url string) {
	f.conn.Register(cmd, url, "service")
	f.solver.Register(cmd)
	flags := cmd.Flags()
	flags.IntVar(&f.jobs, "jobs", 1, "run up to this many `solves` at a time")
	flags.DurationVar(&f.ackWait, "ack-wait", solving.DefaultAckWait, "give a solve to another worker when its own has been silent for this long")
	flags.StringVar(&f.monitor, "monitor", "127.0.0.1:9464", "serve /metrics, /healthz and /readyz at this `address`, or \"off\"")
	flags.TextVar(&f.logLevel, "log-level", slog.LevelInfo, "log from this `level` up: debug, info, warn or error")
	flags.StringVar(&f.logFormat, "log-format", "text", "log in this `format`: text or json")
}

// config returns all but the connection, and what only serve does.
func (f *processFlags) config(cmd *cobra.Command) (c service.Config, err error) {
	c = service.Config{
		Jobs: f.jobs, Version: cmd.Root().Version,
		Worker: solving.Options{Clearing: f.solver.Options, TimeLimit: f.solver.TimeLimit, AckWait: f.ackWait},
	}
	switch options := (&slog.HandlerOptions{Level: f.logLevel}); f.logFormat {
	case "text":
		c.Logger = slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), options))
	case "json":
		c.Logger = slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), options))
	default:
		return c, cmdutil.BadInput(fmt.Errorf("--log-format: %q is neither text nor json", f.logFormat))
	}
	switch {
	case f.jobs < 0 || f.jobs > 256:
		return c, cmdutil.BadInput(fmt.Errorf("--jobs: %d is not from 0 to 256", f.jobs))
	case f.ackWait < solving.MinAckWait:
		return c, cmdutil.BadInput(fmt.Errorf("--ack-wait: %s is under the least, %s", f.ackWait, solving.MinAckWait))
	case f.monitor == "off":
		return c, nil
	}
	if _, _, err := splitAddress(f.monitor); err != nil {
		return c, cmdutil.BadInput(fmt.Errorf("--monitor: %w", err))
	}
	if c.Monitor, err = net.Listen("tcp", f.monitor); err != nil && !cmd.Flags().Changed("monitor") {
		// Another process on this machine has the usual port. The log names this one's.
		c.Monitor, err = net.Listen("tcp", "127.0.0.1:0")
	}
	if err != nil {
		return c, fmt.Errorf("--monitor: %w", err)
	}
	return c, nil
}
