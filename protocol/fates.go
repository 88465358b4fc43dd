package protocol

// BidFates answers the bid_fates query. A stored bid stands unless it is listed.
type BidFates struct {
	// Fates are in the order in which they came about, so the list only grows.
	// A bid that was replaced and later made void is there twice.
	Fates []BidFate `json:"fates"`
}

// BidFate says that the bids of one command no longer stand.
type BidFate struct {
	// Hash is that of the command's [Receipt].
	Hash string `json:"hash"`
	// Void says that a roll-back or an exclusion set them aside. Otherwise later bids replaced them.
	Void bool `json:"void"`
}
