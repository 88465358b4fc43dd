package highs

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/clearing/internal/mip"
)

type highsDialect struct{}

// Not every build of HiGHS has these flags, and a solve can do without them.
const (
	startFlag   = "--read_solution_file"
	threadsFlag = "--threads"
)

func (highsDialect) arguments(dir *workspace, c call) ([]string, error) {
	// A later line wins, so the caller's options can turn presolve on, but cannot
	// open the gaps. Presolve is off because it has been reported to return wrong optima.
	// Threads and files are not set here: a WebAssembly build would then
	// refuse the whole file.
	lines := slices.Concat([]string{"presolve=off"}, c.options, []string{"mip_rel_gap=0", "mip_abs_gap=0", "write_solution_style=0", ""})
	// HiGHS writes this in its working directory, and it shows amounts.
	if _, err := dir.create("Highs.log"); err != nil {
		return nil, err
	}
	options, err := dir.write("options.txt", func(w io.Writer) error {
		_, err := io.WriteString(w, strings.Join(lines, "\n"))
		return err
	})
	arguments := []string{"--model_file", c.modelFile, "--options_file", options, "--solution_file", c.solutionFile}
	if err != nil || c.basic {
		return arguments, err
	}
	if arguments = append(arguments, threadsFlag, strconv.Itoa(c.threads)); c.start == nil {
		return arguments, nil
	}
	head := fmt.Sprintf("Model status\nUnknown\n\n# Primal solution values\nFeasible\nObjective 0\n# Columns %d\n", len(c.start))
	start, err := dir.write("start.txt", writeValues(head, "%[2]s %[3]d\n", c))
	return append(arguments, startFlag, start), err
}

func (highsDialect) read(solution []string, m *mip.Model) (string, []float64, error) {
	if len(solution) < 2 || solution[0] != "Model status" {
		return "", nil, errors.New("has no status")
	}
	switch status := solution[1]; status {
	case optimal:
	case "Primal infeasible or unbounded": // Every variable is bounded.
		return infeasible, nil, nil
	default:
		return status, nil, nil
	}
	head := slices.Index(solution, fmt.Sprint("# Columns ", len(m.Variables)))
	if head < 0 {
		return "", nil, errors.New("does not list the model's variables")
	}
	values, err := readValues(solution[head+1:], 0, m)
	return optimal, values, err
}

// progressLine matches the share explored, the bound and the best solution in HiGHS's log.
var progressLine = regexp.MustCompile(`(?m)^[^%\n]*\d\.\d\d% +(-?\d[\d.e+-]*) +(-?\d[\d.e+-]*) `)

// loggedGap returns the last gap in a log, in the model's units before its shift, or nil.
func loggedGap(log string, shift int) *big.Int {
	lines := progressLine.FindAllStringSubmatch(log, -1)
	if len(lines) == 0 {
		return nil
	}
	bound, boundErr := strconv.ParseFloat(lines[len(lines)-1][1], 64)
	best, bestErr := strconv.ParseFloat(lines[len(lines)-1][2], 64)
	if boundErr != nil || bestErr != nil {
		return nil
	}
	// The log rounds both figures.
	gap := math.Abs(best-bound) + 1e-6*math.Abs(bound)
	return big.NewInt(int64(min(math.Ceil(math.Ldexp(gap, shift)), 1<<62)))
}

type cbcDialect struct{}

func (cbcDialect) arguments(dir *workspace, c call) ([]string, error) {
	// The default preprocessing may add columns, and CBC 2.10 then aborts on a start.
	arguments := []string{c.modelFile, "-preprocess", "on"}
	if c.threads > 1 {
		arguments = append(arguments, "-threads", strconv.Itoa(c.threads))
	}
	for _, option := range c.options {
		name, value, _ := strings.Cut(option, "=")
		arguments = append(arguments, "-"+name, value)
	}
	if c.start != nil {
		start, err := dir.write("start.txt", writeValues("", "%d %s %d\n", c))
		if err != nil {
			return nil, err
		}
		arguments = append(arguments, "-mipstart", start)
	}
	return append(arguments, "-ratioGap", "0", "-allowableGap", "0", "-solve", "-printingOptions", "all", "-solution", c.solutionFile), nil
}

func (cbcDialect) read(solution []string, m *mip.Model) (string, []float64, error) {
	switch status, _, _ := strings.Cut(solution[0], " - "); status {
	case optimal:
	case "Integer infeasible":
		return infeasible, nil, nil
	default:
		return status, nil, nil
	}
	// The rows come first.
	values, err := readValues(solution[min(1+len(m.Rows), len(solution)):], 1, m)
	return optimal, values, err
}
