package proof

// These limits and those on an auction bound the checker's memory, however long
// the proof is: it holds only the path to the current node, the marks, the twins, one table and
// one batch, whose paths take at most as much again. A later release may raise one but never lower
// it, or old proofs would fail.
// Below, a score's length is that of the highest score of an option.
const (
	maxIntegerBytes = 1 << 16 // of a multiplier, or the prices' common denominator
	maxScoreBytes   = 1 << 30 // that denominator's, times the number of options
	maxRows         = 1 << 20 // in one stage
	maxTails        = 1 << 10 // in one sparse table
	maxChildBytes   = 1 << 20 // of a child that comes with a length

	// maxHeld bounds a node's depth times its size in units of 16 bytes, which is
	// options + bidders + products * (3 + a score's bits / 128).
	maxHeld = 1 << 27
	// maxMarkBytes bounds one tree's marks and twins. A mark counts as its key, a
	// score and 128 bytes. A twin counts as 64 bytes and a bit for each option.
	maxMarkBytes = 1 << 28
	// maxTableWords bounds a table's states * (bidders + 3) * (7 + a score's bits / 64).
	maxTableWords = 1 << 25
	// maxLayerBytes bounds a sparse table's states after one group. Each counts as a
	// score, 128 bytes, and 2 bytes for each of the most rows that are open at once.
	// Those 2 bytes also limit what remains of a product to 65,535.
	maxLayerBytes = 1 << 28

	// These reject no proof.
	maxBatchBytes  = 1 << 23
	maxGoroutines  = 16
	maxCachedWords = 1 << 22 // for each goroutine
)
