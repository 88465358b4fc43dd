package wire

// BidFatesQuery asks for the fates of bids, without the first After of them.
type BidFatesQuery struct {
	After int `json:"after,omitempty"`
}
