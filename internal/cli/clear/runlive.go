package clear

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/service/remote"
)

// liveTimeout outlasts a restart of the service, or an election in its cluster.
const liveTimeout = 4 * cmdutil.DefaultTimeout

func (f *runFlags) registerLive(cmd *cobra.Command) {
	f.conn.Register(cmd, "", "system")
	// The environment never gives --nats, so that no file reaches a live log unasked.
	cmdutil.FlagsFromEnvironment(cmd, "creds", "tls-ca", "tls-cert", "tls-key")
	for _, local := range []string{"store", "export", "engine", "threads", "time-limit"} {
		cmd.MarkFlagsMutuallyExclusive("nats", local)
	}
}

// playLive returns the end of the auction's log.
func (f *runFlags) playLive(cmd *cobra.Command, script *auctionfile.Script) (events.Chain, error) {
	if f.conn.URL == "" {
		return events.Chain{}, cmdutil.BadInput(errors.New("--nats: the URL is empty"))
	}
	conn, err := f.conn.ConnectCaller()
	if err != nil {
		return events.Chain{}, err
	}
	defer conn.Close()
	c := client.New(conn, script.State().Setup().ID)
	c.Patience = liveTimeout
	progress := display.StartProgress(cmd.ErrOrStderr())
	defer progress.Stop()
	chain, err := remote.Play(cmd.Context(), c, script, progress.Set)
	if errors.Is(err, remote.ErrNotSystem) {
		err = cmdutil.BadInput(err)
	}
	return chain, err
}
