package exact

import (
	"math/big"
	"slices"
)

// inverse keeps the inverse of a positive definite integer matrix G as its
// adjugate over its determinant. Every division in an update is exact, so no
// fraction is ever reduced and no entry outgrows a minor of G.
type inverse struct {
	det big.Int
	// adj is the lower triangle of the adjugate, which is symmetric.
	adj [][]big.Int
}

func (g *inverse) at(i, j int) *big.Int { return &g.adj[max(i, j)][min(i, j)] }

// times returns adj·v, in the memory of out.
func (g *inverse) times(out, v []big.Int) []big.Int {
	out = zeros(out, len(v))
	var term big.Int
	for j := range v {
		if v[j].Sign() == 0 {
			continue
		}
		for i := range out {
			if entry := g.at(i, j); entry.Sign() != 0 {
				out[i].Add(&out[i], term.Mul(entry, &v[j]))
			}
		}
	}
	return out
}

// add adds scale·a·aᵀ to G.
func (g *inverse) add(scale *big.Int, a []big.Int) {
	v := g.times(nil, a)
	det := dot(a, v)
	det.Add(&g.det, det.Mul(det, scale))
	g.update(det, new(big.Int).Neg(scale), v)
}

// grow gives G a last row and column: the border, then the corner.
func (g *inverse) grow(border []big.Int, corner *big.Int) {
	v := g.times(nil, border)
	last := make([]big.Int, len(v)+1)
	for i := range v {
		last[i].Neg(&v[i])
	}
	last[len(v)].Set(&g.det)
	det := new(big.Int).Mul(corner, &g.det)
	g.update(det.Sub(det, dot(border, v)), big.NewInt(1), v)
	g.adj = append(g.adj, last)
}

// shrink takes row and column p out of G.
func (g *inverse) shrink(p int) {
	det := g.at(p, p)
	v := slices.Clone(g.adj[p][:p])
	for i := p + 1; i < len(g.adj); i++ {
		v = append(v, g.adj[i][p])
		g.adj[i] = slices.Delete(g.adj[i], p, p+1)
	}
	g.adj = slices.Delete(g.adj, p, p+1)
	g.update(det, big.NewInt(-1), v)
}

// update moves to the new determinant, with adj = (det·adj + scale·v·vᵀ) / old determinant.
func (g *inverse) update(det, scale *big.Int, v []big.Int) {
	var scaled, left, right big.Int
	for i, entries := range g.adj {
		scaled.Mul(scale, &v[i])
		for j := range entries {
			if entries[j].Sign() == 0 && (scaled.Sign() == 0 || v[j].Sign() == 0) {
				continue
			}
			left.Mul(det, &entries[j])
			left.Add(&left, right.Mul(&scaled, &v[j]))
			entries[j].QuoRem(&left, &g.det, &right)
		}
	}
	g.det.Set(det)
}

func dot(a, b []big.Int) *big.Int {
	var total, term big.Int
	for i := range a {
		total.Add(&total, term.Mul(&a[i], &b[i]))
	}
	return &total
}
