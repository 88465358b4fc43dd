package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"

	"github.com/coreclock/coreclock/clearing"
)

// Peer is a general solver with one choice of settings.
type Peer struct {
	// Name is what the user wrote, such as "highs:presolve=on".
	Name string
	// Build is the solver's own account of its version, and its path.
	Build  string
	solver clearing.Peer
}

// DefaultPeers are the settings under which each solver did best on some auction.
// Those that are most often fastest come first, so that the others stop sooner.
var DefaultPeers = []string{
	"cbc", "scip:separating=off,presolving=fast,heuristics=fast", "scip",
	"highs:heuristics=off", "highs", "highs:presolve=on",
}

// noHeuristics is what the option heuristics=off stands for. Given a good
// start, HiGHS often does better without them.
const noHeuristics = "mip_heuristic_effort=0,mip_heuristic_run_feasibility_jump=false," +
	"mip_heuristic_run_rins=false,mip_heuristic_run_rens=false,mip_heuristic_run_root_reduced_cost=false"

var versionLine = regexp.MustCompile(`(?m)(?:HiGHS version|^Version:|^SCIP version) (.*?)(?:\. Copyright.*| \[.*)?\s*$`)

// FindPeer takes "highs", "cbc" or "scip", then perhaps a colon and the solver's own
// options as name=value, with commas between them.
func FindPeer(ctx context.Context, name string) (Peer, error) {
	solver, options, _ := strings.Cut(name, ":")
	var title, path, versionFlag string
	switch solver {
	case "highs":
		title, versionFlag = "HiGHS", "--version"
		path, options = cmp.Or(os.Getenv("CORECLOCK_HIGHS"), solver), strings.ReplaceAll(options, "heuristics=off", noHeuristics)
	case "cbc":
		title, path, versionFlag = "CBC", solver, "-quit"
	case "scip":
		title, path, versionFlag = "SCIP", solver, "--version"
	default:
		return Peer{}, fmt.Errorf("%w, not %q", ErrUnknownPeer, solver)
	}
	path, err := exec.LookPath(path)
	if err != nil {
		return Peer{}, fmt.Errorf("%s is missing: put its executable on PATH (%w)", title, err)
	}
	banner, err := exec.CommandContext(ctx, path, versionFlag).Output()
	if err != nil {
		return Peer{}, fmt.Errorf("%s %s failed: %w", path, versionFlag, err)
	}
	version := versionLine.FindSubmatch(banner)
	if version == nil {
		return Peer{}, fmt.Errorf("%s does not say which version of %s it is", path, title)
	}
	return Peer{
		Name:   name,
		Build:  fmt.Sprintf("%s %s, at %s", title, version[1], path),
		solver: clearing.Peer{Solver: solver, Path: path, Options: options},
	}, nil
}

// ErrUnknownPeer is the one error of FindPeer that lies in the name.
var ErrUnknownPeer = errors.New("a peer is highs, cbc or scip")
