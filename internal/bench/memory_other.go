//go:build !unix

package bench

// peakMemory is unknown here, where no account of finished children is kept.
func peakMemory() int64 { return 0 }
