package proof

import (
	"math/big"
	"slices"
)

// A twin is a bidder whose options have the same lots as another's, in the same order.
type twin struct {
	bidder int
	// leading has the options at which the other's lead in score is largest.
	leading set
}

func (t *tree) twinsOf(g int) []twin {
	if t.twins[g] != nil {
		return t.twins[g]
	}
	twins := []twin{}
	sameLots := func(a, b *option) bool { return slices.Equal(a.lots, b.lots) }
	for h, options := range t.bidders {
		if h == g || !slices.EqualFunc(options, t.bidders[g], sameLots) {
			continue
		}
		tw := twin{h, make(set, len(options)/64+1)}
		var lead, most big.Int
		for k, o := range options {
			lead.Sub(&t.bidders[g][k].score, &o.score)
			if k == 0 || lead.Cmp(&most) > 0 {
				most.Set(&lead)
				clear(tw.leading)
			}
			if lead.Cmp(&most) == 0 {
				tw.leading.add(k)
			}
		}
		twins = append(twins, tw)
	}
	t.markBytes += len(twins) * (len(t.bidders[g])/8 + 64)
	if t.markBytes > maxMarkBytes {
		t.refuse("a tree has too many twins")
	}
	t.twins[g] = twins
	return twins
}

// dropFromTwins follows the child in which a bidder took option k. If a twin took
// k in a better allocation, the two could swap options. Where the bidder's lead is
// largest at k that loses nothing, and the child has shown that there is no such allocation.
func (t *tree) dropFromTwins(n *node, twins []twin, k int) {
	for _, tw := range twins {
		if n.chosen[tw.bidder] == nil && tw.leading.has(k) {
			t.of(n.listed, tw.bidder).remove(k)
			n.stale = true
		}
	}
}
