package clear

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/input/simulate"
	"github.com/coreclock/coreclock/internal/input/table"
	"github.com/coreclock/coreclock/internal/input/valuations"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/robot"
)

const maxSeeds = 10_000

// simulation is one call of the simulate command.
type simulation struct {
	options simulate.Options
	solver  cmdutil.SolverFlags
	rules   cmdutil.RuleFlags
	input   cmdutil.SimulationInput

	output, values, writeValues string
	stats, asJSON               bool
	seeds                       int
	optimumLimit                time.Duration
}

// NewSimulate returns the simulate command.
func NewSimulate() *cobra.Command {
	var (
		s     simulation
		names []string
		list  strings.Builder
	)
	for _, shape := range simulate.Shapes() {
		names = append(names, shape.Name)
		fmt.Fprintf(&list, "\n  %-8s %s;\n           %d bidders", shape.Name, shape.About, shape.Bidders)
		if shape.Bids > 1 {
			fmt.Fprintf(&list, ", up to %d bids each", shape.Bids)
		}
	}
	cmd := &cobra.Command{
		Use:   "simulate [SHAPE | FILE]",
		Short: "Write the file of a synthetic auction, or measure a design",
		Long: `Simulate has seeded bidders play a whole auction that obeys the rules, and
writes its auction file. The same flags give the same file on every machine.
With --stats it prints the efficiency, revenue, unsold licences and rounds instead.
A seed gives the same values under any --book, --set and --reserve. The bidders
bid their values, and are not strategic.

FILE is an auction file, whose set-up is played and whose bids are ignored.
A SHAPE has invented areas, prices and bidders, and is mhz700 by default:
` + list.String(),
		Example: `  coreclock simulate -o auction.json
  coreclock simulate uk4g --book uk-2013 --seed 7 | coreclock solve -
  coreclock simulate mhz700 --bidders 30 --bids 5000 --sealed -o large.json
  coreclock simulate uk4g --seeds 20 --set format=clock
  coreclock simulate auction.json --values values.csv --reserve 150 --stats`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(names, cobra.ShellCompDirectiveDefault),
		RunE: func(cmd *cobra.Command, args []string) error {
			return s.run(cmd, append(args, simulated)[0])
		},
	}
	flags, o := cmd.Flags(), &s.options
	flags.StringVarP(&s.output, "output", "o", "-", "write to this `file`, or with - to standard output")
	flags.Uint64Var(&o.Seed, "seed", 1, "draw the bidders' values from this `number`")
	flags.IntVar(&o.Bidders, "bidders", 0, "have this many bidders (default: the shape's)")
	flags.IntVar(&o.Bids, "bids", 0, "let each bidder make up to this many supplementary bids (default: the shape's)")
	flags.IntVar(&o.Reserve, "reserve", 100, "open at this `percent` of the opening prices, with the same values")
	flags.BoolVar(&o.Sealed, "sealed", false, "write only the allocation stage, as a sealed set, and solve nothing")
	flags.StringVar(&s.values, "values", "", "read the bidders' values from this `file`: JSON or a table")
	flags.StringVar(&s.writeValues, "write-values", "", "write them to this `file`: .json, .csv, .tsv or .xlsx")
	flags.BoolVar(&s.stats, "stats", false, "print the figures, and write the auction file only with -o")
	flags.IntVar(&s.seeds, "seeds", 1, "print the figures of this many seeds, from --seed on")
	flags.BoolVar(&s.asJSON, "json", false, "print the figures as JSON")
	flags.DurationVar(&s.optimumLimit, "optimum-limit", 30*time.Second,
		"search this long for each seed's optimum, and then call it not known")
	s.solver.Register(cmd)
	s.rules.Register(cmd)
	s.input = cmdutil.NewSimulationInput(cmd)
	return cmd
}

func (s *simulation) run(cmd *cobra.Command, name string) error {
	ctx, cancel := s.solver.Limit(cmd.Context())
	defer cancel()
	if err := s.checkFlags(cmd); err != nil {
		return cmdutil.BadInput(err)
	}
	shape, err := s.shape(cmd, name)
	if err != nil {
		return cmdutil.BadInput(err)
	}
	sale, err := shape.Prepare(s.options)
	if err != nil {
		return cmdutil.BadInput(err)
	}
	if sale.Scale > 1 {
		fmt.Fprintf(cmd.ErrOrStderr(),
			"note: the shape's prices and values are multiplied by %d, to fit the bid unit\n", sale.Scale)
	}
	if err := s.claimAndWriteValues(sale); err != nil {
		return err
	}
	progress := cmdutil.ShowSolves(cmd, &s.solver.Options)
	defer progress.Stop()
	study := simulate.NewStudy(shape.Name, sale)
	for n := range s.seeds {
		if n > 0 {
			s.options.Seed++
			if sale, err = shape.Prepare(s.options); err != nil {
				return cmdutil.BadInput(err)
			}
		}
		progress.Set(fmt.Sprint("bidding with seed ", s.options.Seed))
		game, err := sale.Play(ctx, s.solver.Options)
		if err == nil && s.stats {
			progress.Set(fmt.Sprint("finding the optimum for seed ", s.options.Seed))
			err = study.Add(ctx, game, s.optimumLimit)
		}
		if err != nil {
			return err
		}
		if s.output != "" {
			file, err := game.File(ctx)
			if progress.Stop(); err != nil {
				return err
			}
			if err := atomicfile.Write(s.output, file.Write); err != nil || !s.stats {
				return err
			}
		}
	}
	progress.Stop()
	out := cmd.OutOrStdout()
	if study.Finish(); s.asJSON {
		return cmdutil.PrintJSON(out, study)
	}
	_, err = io.WriteString(out, study.Text(display.StyleOf(out)))
	return err
}

// checkFlags also leaves s.output empty if no auction file is wanted.
func (s *simulation) checkFlags(cmd *cobra.Command) error {
	given := cmd.Flags().Changed
	for _, name := range []string{"output", "values", "write-values"} {
		if given(name) && cmd.Flag(name).Value.String() == "" {
			return fmt.Errorf("--%s is empty", name)
		}
	}
	if s.stats = s.stats || s.asJSON || given("seeds"); s.stats && !given("output") {
		s.output = ""
	}
	_, isTable := table.FormatOf(s.writeValues)
	switch {
	case s.seeds < 1 || s.seeds > maxSeeds:
		return fmt.Errorf("--seeds is from 1 to %d, not %d", maxSeeds, s.seeds)
	case s.seeds > 1 && s.output+s.writeValues != "":
		return errors.New("-o and --write-values write one seed's file: choose it with --seed, and leave --seeds out")
	case s.stats && s.options.Sealed:
		return errors.New("--sealed solves nothing, so it gives no figures")
	case s.stats && s.output != "" && atomicfile.IsStdout(s.output):
		return errors.New("the figures go to standard output, so -o needs a file")
	case s.optimumLimit < 0:
		return errors.New("--optimum-limit cannot be negative")
	case s.writeValues != "" && !isTable && !strings.EqualFold(filepath.Ext(s.writeValues), ".json"):
		return fmt.Errorf("--write-values %s: the name must end in .json, .csv, .tsv or .xlsx", s.writeValues)
	case s.writeValues != "" && filepath.Clean(s.writeValues) == filepath.Clean(s.output):
		return errors.New("-o and --write-values name the same file")
	}
	return nil
}

// shape returns the shape of a name, or else that of a file, and completes the options for it.
func (s *simulation) shape(cmd *cobra.Command, name string) (simulate.Shape, error) {
	shape, err := simulate.ShapeNamed(name)
	path := ""
	if err != nil {
		if _, missing := os.Stat(name); missing != nil && name != "-" {
			return shape, fmt.Errorf("%w, or the path of an auction file", err)
		}
		path = name
	}
	file, err := s.input.Open(cmd, path)
	switch given := cmd.Flags().Changed("bidders"); {
	case err != nil:
		return shape, err
	case file != nil && given:
		return shape, errors.New("--bidders is for a shape: a file lists its own")
	case file != nil:
		if shape, err = simulate.ShapeOf(file); err != nil {
			return shape, err
		}
	}
	o := &s.options
	if !cmd.Flags().Changed("bidders") {
		o.Bidders = shape.Bidders
	}
	if !cmd.Flags().Changed("bids") {
		o.Bids = shape.Bids
	}
	o.Rules = func(own auction.Rules) (auction.Rules, error) { return s.rules.Apply(cmd, own) }
	if s.values != "" {
		var read []robot.Valuation
		o.Values = func(setup auction.Setup) (_ []robot.Valuation, err error) {
			if read == nil {
				read, err = s.input.Values(cmd, s.values, setup)
			}
			return read, err
		}
	}
	return shape, shape.Check(*o)
}

func (s *simulation) claimAndWriteValues(sale *simulate.Sale) error {
	if err := s.input.CheckFlags(); err != nil {
		return cmdutil.BadInput(err)
	}
	if err := s.input.Claim("-o", s.output); err != nil || s.writeValues == "" {
		return err
	}
	if err := s.input.Claim("--write-values", s.writeValues); err != nil {
		return err
	}
	rows := valuations.RowsOf(sale.Setup, sale.Values)
	return atomicfile.Write(s.writeValues, func(w io.Writer) error {
		if format, isTable := table.FormatOf(s.writeValues); isTable {
			return table.WriteValues(w, format, sale.Setup, rows)
		}
		return valuations.Write(w, rows)
	})
}
