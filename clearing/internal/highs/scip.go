package highs

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/clearing/internal/mip"
)

// scipDialect drives SCIP's command shell. Its gaps are 0 unless they are set.
type scipDialect struct{}

// emphasised are the groups of SCIP's settings that take off, fast or aggressive as a whole.
var emphasised = []string{"presolving", "separating", "heuristics"}

func (scipDialect) arguments(dir *workspace, c call) (arguments []string, err error) {
	var commands []string
	for _, option := range c.options {
		name, value, _ := strings.Cut(option, "=")
		if slices.Contains(emphasised, name) {
			name += "/emphasis"
		}
		commands = append(commands, "set "+strings.ReplaceAll(name, "/", " ")+" "+value)
	}
	commands = append(commands, `read "`+c.modelFile+`"`)
	if c.start != nil {
		start, err := dir.write("start.sol", writeValues("", "%[2]s %[3]d\n", c))
		if err != nil {
			return nil, err
		}
		commands = append(commands, `read "`+start+`"`)
	}
	for _, command := range append(commands, "optimize", `write solution "`+c.solutionFile+`"`, "quit") {
		arguments = append(arguments, "-c", command)
	}
	return arguments, nil
}

func (scipDialect) read(solution []string, m *mip.Model) (string, []float64, error) {
	switch status, _ := strings.CutPrefix(solution[0], "solution status: "); status {
	case "optimal solution found":
	case "infeasible":
		return infeasible, nil, nil
	default:
		return status, nil, nil
	}
	// Variables that are 0 are left out.
	named := map[string]string{}
	for _, line := range solution[1:] {
		if fields := strings.Fields(line); len(fields) > 1 {
			named[fields[0]] = fields[1]
		}
	}
	values := make([]float64, len(m.Variables))
	for i, v := range m.Variables {
		if text, found := named[v.Name]; found {
			var err error
			if values[i], err = strconv.ParseFloat(text, 64); err != nil {
				return "", nil, errors.New("has no number for variable " + v.Name)
			}
		}
	}
	return optimal, values, nil
}
