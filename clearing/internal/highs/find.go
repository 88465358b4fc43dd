package highs

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
)

const (
	// envPath names the executable, if it is not highs on PATH.
	envPath = "CORECLOCK_HIGHS"
	// envOptions holds more options for it, such as "presolve=on,random_seed=1".
	envOptions = "CORECLOCK_HIGHS_OPTIONS"
)

// safeOptions are the options of HiGHS that the environment may set. Others can
// make HiGHS call a solution optimal when it is not, as objective_bound and the
// tolerances do. Listing the safe ones also keeps out options of later versions.
var safeOptions = []string{
	// These steer the search.
	"presolve", "parallel", "threads", "random_seed", "simplex_strategy", "simplex_scale_strategy",
	"mip_allow_restart", "mip_detect_symmetry", "mip_root_presolve_only", "mip_pscost_minreliable",
	"mip_allow_cut_separation_at_nodes", "mip_lp_age_limit", "mip_pool_age_limit", "mip_pool_soft_limit",
	"mip_heuristic_effort", "mip_heuristic_run_feasibility_jump", "mip_heuristic_run_rins",
	"mip_heuristic_run_rens", "mip_heuristic_run_root_reduced_cost", "mip_heuristic_run_shifting",
	"mip_heuristic_run_zi_round",
	// Reaching one of these limits fails the solve.
	"time_limit", "mip_max_nodes", "mip_max_leaves", "mip_max_stall_nodes",
	// These only change the log.
	"output_flag", "log_to_console", "mip_report_level", "mip_min_logging_interval",
	// The gaps are always set back to 0.
	"mip_rel_gap", "mip_abs_gap",
}

// findHiGHS returns the solver of the highs engine, as the environment sets it up.
func findHiGHS() (*solver, error) {
	s, err := newSolver("highs", cmp.Or(os.Getenv(envPath), "highs"), "")
	if err != nil {
		return nil, fmt.Errorf("HiGHS is missing: put its executable on PATH, or name it in %s (%w)", envPath, err)
	}
	if s.options, err = parseOptions(os.Getenv(envOptions)); err != nil {
		return nil, fmt.Errorf("%s: %w", envOptions, err)
	}
	for _, option := range s.options {
		if name, _, _ := strings.Cut(option, "="); !slices.Contains(safeOptions, name) {
			return nil, fmt.Errorf("%s: %q is refused, because it might change the result: use only %s", envOptions, name, strings.Join(safeOptions, ", "))
		}
	}
	return s, nil
}

func newSolver(name, path, options string) (s *solver, err error) {
	switch name {
	case "highs":
		s = &solver{name: "HiGHS", dialect: highsDialect{}}
	case "cbc":
		s = &solver{name: "CBC", dialect: cbcDialect{}}
	case "scip":
		s = &solver{name: "SCIP", dialect: scipDialect{}}
	default:
		return nil, fmt.Errorf("there is no solver %q", name)
	}
	if path, err = exec.LookPath(path); err != nil {
		return nil, err
	}
	// The path must be absolute, because the solver runs in another directory.
	if s.path, err = filepath.Abs(path); err != nil {
		return nil, err
	}
	s.options, err = parseOptions(options)
	return s, err
}

// parseOptions splits a list at commas and line breaks, and returns each option as name=value.
func parseOptions(list string) ([]string, error) {
	var options []string
	for option := range strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' || r == '\n' }) {
		name, value, _ := strings.Cut(option, "=")
		name, value = strings.TrimSpace(name), strings.TrimSpace(value)
		if name == "" || value == "" || strings.ContainsFunc(name+value, unicode.IsSpace) {
			return nil, fmt.Errorf("%q is not of the form name=value", option)
		}
		options = append(options, name+"="+value)
	}
	return options, nil
}
