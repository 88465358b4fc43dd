package highs

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"syscall"
)

// detachLast unlinks the newest file while it is still empty, and leaves in
// its place a link to the descriptor that the solver will inherit. No bid then
// outlives the two processes, even if they are killed.
func (w *workspace) detachLast() error {
	const descriptors, firstInherited = "/proc/self/fd", 3
	if _, err := os.Stat(descriptors); err != nil {
		return nil //nolint:nilerr // Without /proc the file keeps its name.
	}
	last := len(w.files) - 1
	if err := os.Remove(w.files[last].Name()); err != nil {
		return err
	}
	return os.Symlink(fmt.Sprintf("%s/%d", descriptors, firstInherited+last), w.files[last].Name())
}

// run runs the solver so that it dies with this process. It gets a process
// group of its own, so that stopping a wrapper script stops what that started.
func (w *workspace) run(cmd *exec.Cmd) error {
	// The signal is sent when the thread that started the child ends.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	cmd.ExtraFiles = w.files
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	return cmd.Run()
}
