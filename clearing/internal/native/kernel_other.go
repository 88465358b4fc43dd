//go:build !amd64

package native

// Without vector kernels, the functions below are never called.
const hasVector = false

func repriceVector(*uint8, int, *int32, *int32, []segment, *int8, uint) { panic("no vector kernel") }
func dropVector(*int32, *int32, []segment, int32, int32)                { panic("no vector kernel") }
func addScaledVector([]float64, []float64, float64)                     { panic("no vector kernel") }

func siftVector(_ *uint8, _ int, _ *uint8, _, _, _, _ *int32, _, _, _ int32) (kept, least, best int32) {
	panic("no vector kernel")
}
