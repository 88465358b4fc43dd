package faulttest

import (
	"flag"
	"os"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/rogpeppe/go-internal/testscript"

	"github.com/coreclock/coreclock/internal/cli"
)

var (
	faults   = flag.Int("faults", 1, "how often each test repeats its fault")
	finished = flag.Int("finished", 100, "how many finished auctions a store is filled with")
	seed     = flag.Uint64("seed", 1, "chooses the faults' moments and victims, and how rounds close")
)

// isLong reports whether this is the long form of the tests, which does not save on CPU time.
func isLong() bool { return *faults > 1 }

// TestMain puts this binary on the PATH as both programs. That spares building them,
// and lets go test see that a change to either outdates its cached result.
func TestMain(m *testing.M) {
	// The tests mostly wait for elections and timeouts, so more of them run at once than
	// there are cores. A -parallel on the command line is read later, and wins.
	if err := flag.Set("test.parallel", "6"); err != nil {
		panic(err)
	}
	testscript.Main(m, map[string]func(){
		"coreclock":   func() { os.Exit(cli.Main("")) },
		"nats-server": func() { runNATS(os.Args[1]) },
	})
}

// runNATS runs an unchanged server from its configuration file, until a signal stops it.
func runNATS(configFile string) {
	options, err := server.ProcessConfigFile(configFile)
	if err != nil {
		panic(err)
	}
	s, err := server.NewServer(options)
	if err != nil {
		panic(err)
	}
	s.ConfigureLogger()
	s.Start()
	s.WaitForShutdown()
}
