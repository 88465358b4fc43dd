package auction

// Step says what an auction is waiting for.
type Step string

// The steps. Before an auction is opened, its step is empty.
const (
	// StepWaiting means that the next round has yet to be opened.
	StepWaiting Step = "waiting"
	// StepOpen means that a round is taking bids until it is closed.
	StepOpen Step = "open"
	// StepSolving means that a closed round has yet to get its result.
	StepSolving Step = "solving"
	// StepFailed means that a solve has failed, and the auctioneer may retry it.
	StepFailed Step = "failed"
	// StepFinished means that the result is complete, but not yet published.
	StepFinished Step = "finished"
	// StepPublished means that the result is public. Nothing can follow it.
	StepPublished Step = "published"
	// StepCancelled means that the auction ended with no result. Nothing can follow it.
	StepCancelled Step = "cancelled"
)
