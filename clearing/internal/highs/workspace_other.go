//go:build !linux

package highs

import "os/exec"

func (*workspace) detachLast() error { return nil }

func (*workspace) run(cmd *exec.Cmd) error { return cmd.Run() }
