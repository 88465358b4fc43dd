package highs

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/coreclock/coreclock/clearing/internal/mip"
	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// solver is an executable that solves integer programs.
type solver struct {
	name, path string
	dialect    dialect
	// options are passed on to the executable, each as name=value.
	options []string
	// basic is set once the executable has refused a flag that is not essential.
	basic atomic.Bool
}

// dialect is how one executable is called and how it answers.
type dialect interface {
	// arguments also writes the files that they name, but for the model and the solution.
	arguments(dir *workspace, call call) ([]string, error)
	// read returns the status, and a value for each variable if that is optimal.
	read(solution []string, m *mip.Model) (status string, values []float64, err error)
}

// call describes one solve.
type call struct {
	model                   *mip.Model
	modelFile, solutionFile string
	// start may be nil.
	start   []int64
	threads int
	options []string
	basic   bool
}

// The two statuses that are answers. Each dialect translates its own words to these.
const (
	optimal    = "Optimal"
	infeasible = "Infeasible"
)

// run returns the solver's values for an optimum of the model. Start may be nil.
func (s *solver) run(ctx context.Context, m *mip.Model, start []int64, threads int) ([]float64, error) {
	c := call{model: m, start: start, threads: threads, options: s.options, basic: s.basic.Load()}
	solution, log, err := s.execute(ctx, c)
	switch {
	case ctx.Err() != nil:
		return nil, &interruption{gap: loggedGap(log, m.Shift), cause: context.Cause(ctx)}
	case len(solution) == 0 && !c.basic && (strings.Contains(log, startFlag) || strings.Contains(log, threadsFlag)):
		s.basic.Store(true)
		return s.run(ctx, m, start, threads)
	case len(solution) == 0:
		return nil, s.failure(cmp.Or(err, errors.New("it wrote no solution")), log)
	}
	status, values, readErr := s.dialect.read(strings.Split(strings.ReplaceAll(string(solution), "\r", ""), "\n"), m)
	switch {
	case readErr != nil:
		return nil, s.failure(cmp.Or(err, fmt.Errorf("its solution file %w", readErr)), log)
	case status != optimal && status != infeasible:
		return nil, s.failure(fmt.Errorf("it ended with the status %.80q, and only a proved optimum counts", status), log)
	case err != nil:
		return nil, s.failure(err, log)
	case status == infeasible:
		return nil, wdp.ErrInfeasible
	}
	return values, nil
}

// execute runs the executable once, and returns its solution file and the end of its output.
func (s *solver) execute(ctx context.Context, c call) (solution []byte, log string, err error) {
	if err := ctx.Err(); err != nil {
		return nil, "", err
	}
	dir, err := newWorkspace()
	if err != nil {
		return nil, "", err
	}
	defer dir.remove()
	if c.modelFile, err = dir.write("model.mps", c.model.WriteMPS); err != nil {
		return nil, "", err
	}
	result, err := dir.create("solution.txt")
	if err != nil {
		return nil, "", err
	}
	c.solutionFile = result.Name()
	arguments, err := s.dialect.arguments(dir, c)
	if err != nil {
		return nil, "", err
	}

	var output tail
	cmd := exec.CommandContext(ctx, s.path, arguments...)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = dir.dir, &output, &output, time.Second
	err = dir.run(cmd)
	solution, readErr := io.ReadAll(result)
	return solution, string(output), cmp.Or(err, readErr)
}

func (s *solver) failure(err error, log string) error {
	if line := complaint(log); line != "" {
		return fmt.Errorf("%s (%s) failed: %w: %.300s", s.name, s.path, err, line)
	}
	return fmt.Errorf("%s (%s) failed: %w", s.name, s.path, err)
}

// complaint picks the first error message out of a log. The rest is kept out
// of errors, as it shows amounts.
func complaint(log string) string {
	for line := range strings.Lines(log) {
		if strings.Contains(strings.ToLower(line), "error") && strings.Contains(line, ": ") && len(line) < 1000 {
			return strings.Join(strings.Fields(line), " ")
		}
	}
	return ""
}

// tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(p []byte) (int, error) {
	const keep = 1 << 18
	if *t = append(*t, p...); len(*t) > 2*keep {
		*t = bytes.Clone((*t)[len(*t)-keep:])
	}
	return len(p), nil
}

// writeValues writes a line per variable, from a format that may use its index, name and value.
func writeValues(head, format string, c call) func(io.Writer) error {
	return func(w io.Writer) error {
		out := bufio.NewWriter(w)
		fmt.Fprint(out, head)
		for i, v := range c.model.Variables {
			fmt.Fprintf(out, format, i, v.Name, c.start[i])
		}
		return out.Flush()
	}
}

// readValues reads a line per variable, in which the given field is its name and the next its value.
func readValues(lines []string, field int, m *mip.Model) ([]float64, error) {
	// A whole file ends in a line break, and so in one more, empty line.
	if len(lines) <= len(m.Variables) {
		return nil, errors.New("is cut short")
	}
	values := make([]float64, len(m.Variables))
	for i, v := range m.Variables {
		fields := strings.Fields(lines[i])
		if len(fields) < field+2 || fields[field] != v.Name {
			return nil, fmt.Errorf("lacks variable %s", v.Name)
		}
		var err error
		if values[i], err = strconv.ParseFloat(fields[field+1], 64); err != nil {
			return nil, fmt.Errorf("has no number for variable %s", v.Name)
		}
	}
	return values, nil
}
