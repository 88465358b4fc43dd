package audit

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/audit"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/report"
)

// verifyCertificate audits the files again, with a proof in place of the solver,
// and checks that a certificate says what comes of that.
func verifyCertificate(
	cmd *cobra.Command, flags *cmdutil.InputFlags, path, proofPath, certificatePath string,
) (*auditCase, error) {
	c, err := readCase(cmd, flags, path)
	if err != nil {
		return nil, err
	}
	signed, err := auctionfile.Load(cmd.Context(), certificatePath, cmd.InOrStdin())
	if err != nil {
		return nil, cmdutil.BadInput(err)
	}
	var claimed map[string]jsontext.Value
	if signed.IsJSON() {
		// Other files are the likeliest cause of a failed proof, and the plainest to name.
		if claimed, err = c.decode(signed); err != nil {
			return nil, err
		}
	}
	err = cmdutil.ReadArchive(cmd, proofPath, func(r io.Reader) error {
		return c.setReport(audit.Verify(cmd.Context(), c.input, r))
	})
	switch {
	case errors.Is(err, audit.ErrNotProof):
		return nil, cmdutil.BadInput(fmt.Errorf("%w: 'coreclock audit --proof' writes one", err))
	case err != nil:
		return nil, err
	case signed.IsJSON():
		return c, cmdutil.Blame(signed.Name, c.compare(claimed))
	}
	page, err := c.Page()
	if err == nil && !bytes.Equal(page, signed.Data) {
		err = fmt.Errorf("%s: the proof holds, but this is not the page that it gives: the page was changed, or made "+
			"by another release or from files of other names", signed.Name)
	}
	return c, err
}

func (c *auditCase) printVerified(cmd *cobra.Command, asJSON bool) error {
	if out := cmd.OutOrStdout(); !asJSON {
		fmt.Fprintf(out, "%s the proof holds, and the certificate says what it proves.\n\n",
			display.StyleOf(out).Good("Verified:"))
	}
	return c.print(cmd, asJSON)
}

// decode reads a certificate in JSON, and checks that it is about the files that were read.
// The decoder refuses a repeated key and a second document, which readers would take differently.
func (c *auditCase) decode(signed auctionfile.Source) (claimed map[string]jsontext.Value, err error) {
	var files []report.InputFile
	text, err := signed.Text()
	if err == nil {
		err = json.Unmarshal(text, &claimed)
	}
	if err != nil || json.Unmarshal(claimed["files"], &files) != nil {
		err = cmp.Or(err, errors.New("it names no files"))
		return nil, cmdutil.BadInput(fmt.Errorf("%s is not a certificate: %w", signed.Name, err))
	}
	for _, f := range c.Files {
		if !slices.Contains(files, f) {
			return nil, fmt.Errorf("%s names no file %s with the SHA-256 %s", signed.Name, f.Name, f.SHA256)
		}
	}
	if len(files) != len(c.Files) {
		return nil, fmt.Errorf("%s names %s, and the audit has read %d",
			signed.Name, display.Count(len(files), "file"), len(c.Files))
	}
	return claimed, nil
}

// compare checks every field of a certificate but its release, which may be an earlier one.
func (c *auditCase) compare(claimed map[string]jsontext.Value) error {
	expected, found := c.Certificate, *c.Report
	expected.Report, found.Settings = &found, maps.Clone(found.Settings)
	// A fault in either shows below, as a field that differs.
	var settings map[string]string
	_, _ = json.Unmarshal(claimed["release"], &expected.Release), json.Unmarshal(claimed["settings"], &settings)
	for _, s := range c.Setup.Rules.Settings() {
		// A setting that an earlier release did not have is at its default.
		if _, listed := settings[s.Name]; !listed && s.Value == s.Default {
			delete(found.Settings, s.Name)
		}
	}
	var text bytes.Buffer
	var proved map[string]jsontext.Value
	if err := cmp.Or(cmdutil.PrintJSON(&text, expected), json.Unmarshal(text.Bytes(), &proved)); err != nil {
		return err
	}
	for _, key := range slices.Concat(slices.Sorted(maps.Keys(proved)), slices.Sorted(maps.Keys(claimed))) {
		got, want := claimed[key].Clone(), proved[key].Clone()
		if got.Compact() != nil || want.Compact() != nil || !bytes.Equal(got, want) {
			return fmt.Errorf("the proof holds, but does not give what the certificate has under %.60q", key)
		}
	}
	return nil
}
