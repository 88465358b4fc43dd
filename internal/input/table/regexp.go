package table

import (
	"regexp"
	"sync"
)

// lazyRegexp compiles the expression on its first use. Compiling all of this
// package's at start-up would take a tenth of the time of a small auction.
func lazyRegexp(expr string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expr) })
}
