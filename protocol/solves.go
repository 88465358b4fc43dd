package protocol

import (
	"time"

	"github.com/coreclock/coreclock/auction"
)

// Progress answers the progress query.
type Progress struct {
	// Solving says that a closed round is waiting for its result. The other fields are set only then.
	Solving bool `json:"solving"`
	auction.Solve
	// Step is the worker's latest report. It is empty until a worker has taken the round.
	Step string `json:"step,omitempty"`
	// Started is when that worker began, and Updated is when it last reported.
	Started time.Time `json:"started,omitzero"`
	Updated time.Time `json:"updated,omitzero"`
}

// Proofs answers the proofs query.
type Proofs struct {
	// Rounds has an entry for each solved round, in order.
	Rounds []RoundProof `json:"rounds"`
}

// RoundProof says how the result of one round was checked.
type RoundProof struct {
	auction.RoundID
	State ProofState `json:"state"`
}

// ProofState says what the service has checked of a result.
type ProofState string

const (
	// ProofVerified means that the service has checked the result's proof.
	ProofVerified ProofState = "verified"
	// ProofResolved means that there is no proof, and that the service found the same result itself.
	ProofResolved ProofState = "resolved"
	// ProofUnchecked means that the result was stored with no check. Publishing checks it first.
	ProofUnchecked ProofState = "unchecked"
	// ProofWrong means that the service has solved the round again, and refuses to publish the result.
	ProofWrong ProofState = "wrong"
)

// Provisional answers the provisional query. It gives the winners and prices as
// they would be if only the bids of the closed clock rounds counted.
type Provisional struct {
	// Round is the last clock round whose bids are counted, and 0 before the first close.
	Round int `json:"round"`
	// Pending says that no worker has answered for this round yet.
	Pending bool             `json:"pending"`
	Value   auction.Money    `json:"value"`
	Winners []auction.Winner `json:"winners,omitempty"`
	// Failure is why the worker gave no answer.
	Failure string `json:"failure,omitempty"`
}
