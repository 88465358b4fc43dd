//go:build unix

package bench

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"syscall"
)

// peakMemory returns the most bytes that this process, or any one of its finished children, has had resident.
func peakMemory() int64 {
	own := maxResident(syscall.RUSAGE_SELF)
	// On Linux that figure starts from the parent's, and this one from nothing.
	if status, err := os.ReadFile("/proc/self/status"); err == nil {
		var kibibytes int64
		_, line, _ := strings.Cut(string(status), "VmHWM:")
		if _, err := fmt.Sscan(line, &kibibytes); err == nil {
			own = kibibytes << 10
		}
	}
	return max(own, maxResident(syscall.RUSAGE_CHILDREN))
}

func maxResident(who int) int64 {
	var usage syscall.Rusage
	if syscall.Getrusage(who, &usage) != nil {
		return 0
	}
	resident := int64(usage.Maxrss) //nolint:unconvert // It is an int32 on 32-bit systems.
	if runtime.GOOS == "darwin" {
		return resident
	}
	return resident << 10
}
