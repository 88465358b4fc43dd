package native

import "golang.org/x/sys/cpu"

var hasVector = cpu.X86.HasAVX2 && cpu.X86.HasPOPCNT

// packing[mask] lists the lanes whose bits are set, which moves them to the front.
//
//nolint:unused // The assembly reads it.
var packing = func() (table [1 << lanes][lanes]uint8) {
	for mask := range table {
		set := table[mask][:0]
		for lane := range uint8(lanes) {
			if mask>>lane&1 == 1 {
				set = append(set, lane)
			}
		}
	}
	return table
}()

// repriceVector takes planes and their windows, or else wide rows and nil.
//
//go:noescape
func repriceVector(rows *uint8, stride int, ids, costs *int32, segments []segment, change *int8, shift uint,
	windows *[]int32, windowed *int8)

//go:noescape
func dropVector(ids, costs *int32, segments []segment, slack, filler int32)

//go:noescape
func filterVector(rows *uint8, stride int, room *uint8, ids, costs, toIDs, toCosts *int32, count, limit, filler int32, wide bool) (kept, least, best int32)

//go:noescape
func unpackVector(marked []block, costs, toIDs, toCosts *int32, first, limit, filler int32) (kept, least, best int32)

//go:noescape
func addScaledVector(z, y, x []float64, factor float64)

//go:noescape
func excludeVector(blocks []block, over *block, stride int, levels []int32)

//go:noescape
func measureVector(rows *uint8, stride int, n *node, h *stepState, wide bool) float32

//go:noescape
func turnVector(prices *int32, h *stepState, keep float32, floor int32) (norm, widest float32)

//go:noescape
func advanceVector(prices, remaining *int32, h *stepState, length float32, shift uint) int32
