//go:build unix

package cli

import (
	"bytes"
	"os"
	"os/exec"
	"testing"
)

func TestInterruptWhileAPipeIsSilent(t *testing.T) {
	// The start of an archive with one long event, and more than a pipe holds:
	// once it is written, the command is reading and has its signal handler.
	input := append([]byte("coreclock archive 1\n\x01\x00\x00\x00"), make([]byte, 2<<20)...)
	for _, command := range []string{"solve", "replay"} {
		var stdout, stderr bytes.Buffer
		cmd := exec.CommandContext(t.Context(), "coreclock", command, "-")
		cmd.Stdout, cmd.Stderr = &stdout, &stderr
		stdin, err := cmd.StdinPipe()
		if err == nil {
			err = cmd.Start()
		}
		if err == nil {
			_, err = stdin.Write(input)
		}
		if err == nil {
			err = cmd.Process.Signal(os.Interrupt)
		}
		if err != nil {
			t.Fatal(err)
		}
		if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 1 || stdout.Len() > 0 || stderr.String() != "coreclock: interrupted\n" {
			t.Errorf("%s: %v, printing %q and %q", command, err, &stdout, &stderr)
		}
	}
}
