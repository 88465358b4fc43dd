package operate

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/service"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/service/solving"
	"github.com/coreclock/coreclock/internal/service/wire"
)

// NewWorker returns the worker command.
func NewWorker() *cobra.Command {
	var f processFlags
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Solve the closes of a running service",
		Long: `Worker takes closed stages from the service, and answers each with its result and
a proof, which the service verifies. Its credentials can do nothing else, and can
be withdrawn. Any number of workers can share a service. SIGTERM hands a solve
that is under way to another worker.

With service.creds a worker appends to the log itself. That still works, but then
its machine has to be trusted with everything.

` + environmentHelp,
		Example: `  coreclock worker
  coreclock worker --nats nats://nats-1:4222 --creds worker.creds --engine both --time-limit 1h`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if f.jobs < 1 {
				return cmdutil.BadInput(errors.New("--jobs: a worker takes at least 1"))
			}
			config, err := f.config(cmd)
			if err != nil {
				return err
			}
			if config.Untrusted, err = f.hasWorkersCredentials(cmd); err != nil {
				return err
			}
			if config.Conn, err = f.conn.Connect(); err != nil {
				return err
			}
			defer config.Conn.Close()
			return service.Run(cmd.Context(), config)
		},
	}
	f.register(cmd, cmdutil.DefaultURL, "worker")
	cmdutil.FlagsFromEnvironment(cmd)
	return cmd
}

// hasWorkersCredentials is false for the service's own, and refuses any others.
func (f *processFlags) hasWorkersCredentials(cmd *cobra.Command) (bool, error) {
	contents, err := os.ReadFile(f.conn.Creds)
	if errors.Is(err, fs.ErrNotExist) && !cmd.Flags().Changed("creds") {
		// A store that an earlier release is serving has no worker.creds.
		service := cmdutil.CredentialsFile(cmdutil.DefaultStore, "service")
		if _, err := os.Stat(service); err == nil {
			f.conn.Creds = service
		}
	}
	holder, isCallers := access.Credentials(contents).Holder()
	if isCallers && holder.Role != wire.Worker {
		return false, cmdutil.BadInput(fmt.Errorf("--creds: %s is not for a worker: 'coreclock credentials issue --role worker' writes one", f.conn.Creds))
	}
	return isCallers, nil
}

const environmentHelp = `Every flag can be set from the environment: CORECLOCK_TLS_CA is --tls-ca.`

// processFlags are the flags that serve and worker share.
type processFlags struct {
	conn      cmdutil.ConnFlags
	solver    cmdutil.SolverFlags
	jobs      int
	ackWait   time.Duration
	proofMiB  int64
	verify    time.Duration
	monitor   string
	logLevel  slog.Level
	logFormat string
}

func (f *processFlags) register(cmd *cobra.Command, url, credentials string) {
	f.conn.Register(cmd, url, credentials)
	f.solver.Register(cmd)
	flags := cmd.Flags()
	flags.IntVar(&f.jobs, "jobs", 1, "run up to this many `solves` at a time")
	flags.DurationVar(&f.ackWait, "ack-wait", solving.DefaultAckWait, "give a solve to another worker when its own has been silent for this long")
	flags.Int64Var(&f.proofMiB, "proof-limit", solving.DefaultProofBytes>>20,
		"as the service, fail a solve whose proof is longer than this many `MiB`")
	flags.DurationVar(&f.verify, "verify-limit", solving.DefaultVerifyTime,
		"as the service, fail a solve whose proof takes longer than this to verify")
	flags.StringVar(&f.monitor, "monitor", "127.0.0.1:9464", "serve /metrics, /healthz and /readyz at this `address`, or \"off\"")
	flags.TextVar(&f.logLevel, "log-level", slog.LevelInfo, "log from this `level` up: debug, info, warn or error")
	flags.StringVar(&f.logFormat, "log-format", "text", "log in this `format`: text or json")
}

// config returns all but the connection, and what only serve does.
func (f *processFlags) config(cmd *cobra.Command) (c service.Config, err error) {
	c = service.Config{
		Jobs: f.jobs, Version: cmd.Root().Version,
		Worker: solving.Options{Clearing: f.solver.Options, TimeLimit: f.solver.TimeLimit, AckWait: f.ackWait},
		Proofs: solving.ProofLimits{Bytes: f.proofMiB << 20, Time: f.verify},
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
	case f.proofMiB < 1 || f.proofMiB > 1<<20:
		return c, cmdutil.BadInput(fmt.Errorf("--proof-limit: %d is not from 1 to %d", f.proofMiB, 1<<20))
	case f.verify <= 0:
		return c, cmdutil.BadInput(fmt.Errorf("--verify-limit: %s leaves no time to verify a proof", f.verify))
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
