//go:build !amd64

package native

// Without vector kernels, the functions below are never called.
const (
	hasVector = false
	absent    = "there are no vector kernels for this processor"
)

func dropVector(*int32, *int32, []segment, int32, int32)            { panic(absent) }
func addScaledVector(_, _, _ []float64, _ float64)                  { panic(absent) }
func excludeVector([]block, *block, int, []int32)                   { panic(absent) }
func measureVector(*uint8, int, *node, *stepState, bool) float32    { panic(absent) }
func turnVector(*int32, *stepState, float32, int32) (_, _ float32)  { panic(absent) }
func advanceVector(*int32, *int32, *stepState, float32, uint) int32 { panic(absent) }

func repriceVector(*uint8, int, *int32, *int32, []segment, *int8, uint, *[]int32, *int8) {
	panic(absent)
}

func unpackVector(_ []block, _, _, _ *int32, _, _, _ int32) (_, _, _ int32) { panic(absent) }

func filterVector(_ *uint8, _ int, _ *uint8, _, _, _, _ *int32, _, _, _ int32, _ bool) (_, _, _ int32) {
	panic(absent)
}
