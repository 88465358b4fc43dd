package audit

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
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
	var claimed report.Certificate
	if signed.IsJSON() {
		// Other files are the likeliest cause of a failed proof, and the plainest to name.
		if claimed, err = c.decode(signed); err != nil {
			return nil, err
		}
	}
	err = cmdutil.ReadArchive(cmd, proofPath, func(r io.Reader) error {
		return c.take(audit.Verify(cmd.Context(), c.input, r))
	})
	switch {
	case errors.Is(err, audit.ErrNotProof):
		return nil, cmdutil.BadInput(fmt.Errorf("%w: 'coreclock audit --proof' writes one", err))
	case err != nil:
		return nil, err
	case signed.IsJSON():
		return c, cmdutil.Blame(signed.Name, compareFindings(*claimed.Report, *c.Report))
	}
	page, err := c.Page()
	if err == nil && !bytes.Equal(page, signed.Data) {
		err = fmt.Errorf("%s: the proof holds, but this is not the page that it gives: the page was changed, or made "+
			"by another release or from files of other names, which a certificate in JSON allows", signed.Name)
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
func (c *auditCase) decode(signed auctionfile.Source) (claimed report.Certificate, err error) {
	text, err := signed.Text()
	if err == nil {
		decoder := json.NewDecoder(bytes.NewReader(text))
		decoder.DisallowUnknownFields()
		err = decoder.Decode(&claimed)
	}
	if err == nil && claimed.Report == nil {
		err = errors.New("it has no findings")
	}
	if err != nil {
		err = fmt.Errorf("%s is not a certificate that this release reads: %w", signed.Name, err)
		return claimed, cmdutil.BadInput(err)
	}
	for _, f := range c.Files {
		if !slices.ContainsFunc(claimed.Files, func(named report.InputFile) bool { return named.SHA256 == f.SHA256 }) {
			return claimed, fmt.Errorf("%s names no file with the SHA-256 of %s", signed.Name, f.Name)
		}
	}
	if len(claimed.Files) != len(c.Files) {
		return claimed, fmt.Errorf("%s names %s, and the audit has read %d",
			signed.Name, display.Count(len(claimed.Files), "file"), len(c.Files))
	}
	return claimed, nil
}

func compareFindings(claimed, proved audit.Report) error {
	got, errGot := fieldsOf(claimed)
	want, errWant := fieldsOf(proved)
	if err := cmp.Or(errGot, errWant); err != nil {
		return err
	}
	for _, key := range slices.Concat(slices.Sorted(maps.Keys(want)), slices.Sorted(maps.Keys(got))) {
		if !bytes.Equal(got[key], want[key]) {
			return fmt.Errorf("the proof holds, but does not give what the certificate has under %q", key)
		}
	}
	return nil
}

// fieldsOf returns a report's JSON without the parts that name files, which may have moved.
// It also leaves out the settings that are at their defaults, since a later release may have more.
func fieldsOf(r audit.Report) (fields map[string]json.RawMessage, err error) {
	r.Assumed, r.Breaches = nil, slices.Clone(r.Breaches)
	for i := range r.Breaches {
		r.Breaches[i].Where = ""
	}
	settings := r.Settings
	r.Settings = nil
	for _, s := range settings {
		if s.Value != s.Default {
			r.Settings = append(r.Settings, auction.Setting{Name: s.Name, Value: s.Value})
		}
	}
	text, err := json.Marshal(r)
	if err == nil {
		err = json.Unmarshal(text, &fields)
	}
	return fields, err
}
