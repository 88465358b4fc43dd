package audit

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/audit"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/report"
)

// NewAudit returns the audit command.
func NewAudit() *cobra.Command {
	var (
		input     cmdutil.InputFlags
		solver    cmdutil.SolverFlags
		asJSON    bool
		outputs   []string
		proofPath string
	)
	cmd := &cobra.Command{
		Use:   "audit FILE --expect TABLE",
		Short: "Judge the published result of an auction that ran elsewhere",
		Long: `Audit lists every breach of the rules in FILE, and judges the published winners
and prices in TABLE: whether they are right, and if not, by how much and why.
FILE is anything that 'solve' takes. TABLE may be JSON, as --json prints it. In
the clock format, a TABLE may also have the rounds' posted prices and demands.

It exits 0 if there is no breach and all that was published is right, 1 if not,
and 2 only if the input cannot be read. Winners that tie with coreclock's own
also exit 1, even if they cannot be faulted. The certificate is written either way.`,
		Example: `  coreclock audit auction.json --expect published.csv
  coreclock audit auction.json --expect winners.csv --expect rounds.csv
  coreclock audit tables/ --book uk-2013 --expect published.csv -o certificate.html
  coreclock audit auction.json --expect published.csv -o certificate.json --proof audit.proof`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			c, err := readCase(cmd, &input, args[0])
			if err == nil {
				err = claimOutputs(cmd, input.Tables, outputs, proofPath)
			}
			if err != nil {
				return err
			}
			ctx, cancel := solver.Limit(cmd.Context())
			defer cancel()
			progress := cmdutil.ShowSolves(cmd, &solver.Options)
			defer progress.Stop()
			run := func(proof io.Writer) error {
				return c.setReport(audit.Run(ctx, c.input, audit.Options{Solver: solver.Options, Proof: proof}))
			}
			if proofPath == "" {
				err = run(nil)
			} else {
				err = atomicfile.Write(proofPath, run)
			}
			if progress.Stop(); err != nil {
				return cmdutil.InUnits(err, c.Setup.Rules.Decimals)
			}
			for _, path := range outputs {
				write := func(w io.Writer) error { return c.write(w, isJSON(path)) }
				if err := atomicfile.Write(path, write); err != nil {
					return err
				}
			}
			if err := c.print(cmd, asJSON); err != nil || c.Verdict == audit.Same {
				return err
			}
			return errors.New(c.Shortfall())
		},
	}
	input.RegisterWithRules(cmd)
	input.Tables.RegisterExpect(cmd)
	solver.RegisterLimits(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the certificate as JSON")
	cmd.Flags().StringArrayVarP(&outputs, "output", "o", nil,
		"write the certificate to this `file`: as JSON if it ends in .json, and otherwise as HTML (repeatable)")
	cmd.Flags().StringVar(&proofPath, "proof", "", "write a proof of the findings to this `file`, for 'verify'")
	return cmd
}

func isJSON(path string) bool { return strings.EqualFold(filepath.Ext(path), ".json") }

func claimOutputs(cmd *cobra.Command, tables *cmdutil.TableFlags, outputs []string, proofPath string) error {
	paths := slices.Clone(outputs)
	if cmd.Flags().Changed("proof") {
		paths = append(paths, proofPath)
	}
	for i, path := range paths {
		flag := "-o"
		if i == len(outputs) {
			flag = "--proof"
		}
		isSame := func(other string) bool { return filepath.Clean(other) == filepath.Clean(path) }
		if slices.ContainsFunc(paths[:i], isSame) {
			return cmdutil.BadInput(fmt.Errorf("%s: %s is named for two outputs", flag, path))
		}
		if err := tables.CheckTarget(flag, path); err != nil {
			return err
		}
	}
	return nil
}

// auditCase is what the audit and verify commands have read, and the certificate that comes of it.
type auditCase struct {
	input audit.Input
	// reading has the notes on how the files were read.
	reading []string
	report.Certificate
}

func readCase(cmd *cobra.Command, flags *cmdutil.InputFlags, path string) (*auditCase, error) {
	file, err := flags.Read(cmd, path)
	if err != nil {
		return nil, err
	}
	input, sources, err := flags.Tables.Published(cmd, file)
	if err != nil {
		return nil, cmdutil.BadInput(err)
	}
	c := &auditCase{input: input, reading: file.Reading}
	c.Setup, c.Release = file.ToOpen().WithDefaults(), cmd.Root().Version
	for _, src := range sources {
		f := report.InputFile{Name: src.Name, SHA256: hex.EncodeToString(src.SHA256[:])}
		if !slices.Contains(c.Files, f) {
			c.Files = append(c.Files, f)
		}
	}
	return c, nil
}

// setReport is given what [audit.Run] or [audit.Verify] has returned.
func (c *auditCase) setReport(r *audit.Report, err error) error {
	if _, unreadable := errors.AsType[*audit.InputError](err); unreadable {
		return cmdutil.BadInput(err)
	} else if err != nil {
		return err
	}
	isRead := func(note string) bool { return slices.Contains(c.reading, note) }
	r.Assumed = slices.Concat(c.reading, slices.DeleteFunc(r.Assumed, isRead))
	c.Report = r
	return nil
}

func (c *auditCase) write(w io.Writer, asJSON bool) error {
	if asJSON {
		return cmdutil.PrintJSON(w, c.Certificate)
	}
	page, err := c.Page()
	if err == nil {
		_, err = w.Write(page)
	}
	return err
}

func (c *auditCase) print(cmd *cobra.Command, asJSON bool) error {
	out := cmd.OutOrStdout()
	if asJSON {
		return c.write(out, true)
	}
	_, err := io.WriteString(out, c.Text(display.StyleOf(out)))
	return err
}
