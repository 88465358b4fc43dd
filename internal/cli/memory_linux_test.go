package cli

import (
	"bytes"
	"fmt"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

// The largest inputs are either read or refused, and never take more than 2 GB.
func TestInputAtTheLimitsFitsInMemory(t *testing.T) {
	table := func(rows, ones int) []byte {
		var text bytes.Buffer
		text.WriteString("Bidder,Amount")
		for i := range 1000 {
			fmt.Fprintf(&text, ",P%d", i)
		}
		quantities := strings.Repeat(",1", ones) + strings.Repeat(",0", 1000-ones)
		for i := range rows {
			// The bids are in the solver's order already, since sorting them takes seconds and no memory.
			fmt.Fprintf(&text, "\nb%d,%d%s", i*10/rows, rows-i, quantities)
		}
		return text.Bytes()
	}
	const rows = sheet.MaxCells/1002 - 1
	for name, c := range map[string]struct {
		input func() []byte
		want  string
	}{
		"most cells and quantities": {func() []byte { return table(rows, auction.MaxLots/rows) }, "INCOMPLETE"},
		"too many quantities": {func() []byte { return table(rows, 1000) },
			"quantities above 0, which is the limit"},
		"text that triples": {func() []byte { return bytes.Repeat([]byte{0x80}, sheet.MaxBytes) },
			"256 MiB of text"},
	} {
		cmd := exec.CommandContext(t.Context(), "coreclock", "solve", "-", "--stop-at", "winners")
		cmd.Stdin = bytes.NewReader(c.input())
		out, _ := cmd.CombinedOutput()
		peak := cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss >> 10
		t.Logf("%s: %d MB", name, peak)
		if peak > 2000 || !bytes.Contains(out, []byte(c.want)) {
			t.Errorf("%s: took %d MB, and printed %.500s", name, peak, out)
		}
	}
}
