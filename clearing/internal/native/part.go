package native

import "slices"

// A part of a tree has every count-th child of the root, from the given one on. The first part also
// has the root itself, and the last the end of its children. The zero part is the whole tree.
type part struct{ first, count int }

// Each part bounds the root again, so a tree is split only if a search for a coalition has taken longTree.
const lastTreeParts, longTree = 8, 50e6

// split divides a long last claim among the workers. It is the core's, which can take longer than all the others.
func (e *Engine) split(claims []Claim) []Claim {
	if len(claims) == 0 || e.longestBetter < longTree || !e.onlyBranches() {
		return claims
	}
	last, claims := claims[len(claims)-1], slices.Clone(claims[:len(claims)-1])
	for first := range lastTreeParts {
		last.part = part{first, lastTreeParts}
		claims, last.Preface = append(claims, last), nil
	}
	return claims
}

// keepPart leaves the root, whose branching is just recorded, with only the children of the trace's part.
func (t *trace) keepPart(root *node) {
	if t == nil || t.part.count == 0 || t.branched {
		return
	}
	if t.branched = true; t.part.first > 0 {
		t.tree = t.tree[:0]
	}
	kept := root.children[:0]
	for i := t.part.first; i < len(root.children); i += t.part.count {
		kept = append(kept, root.children[i])
	}
	root.children = kept
}

// rest returns what is left to write of a finished search.
func (t *trace) rest() []byte {
	switch {
	case !t.branched && t.part.first > 0:
		return nil
	case t.branched && t.part.first < t.part.count-1:
		// The last byte ends the root's children, and more of them follow.
		return t.tree[:len(t.tree)-1]
	}
	return t.tree
}
