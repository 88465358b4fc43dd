package console

import (
	"sync"
	"time"
)

// publicTopics keeps, by auction, what pages need of the public topic. That topic has every round's
// prices and is the same for all, so a new session reads only what no other has. The zero value is ready.
type publicTopics struct {
	mu        sync.Mutex
	byAuction map[string]publicTopic
}

type publicTopic struct {
	// number and time are those of the last message that any session has read.
	number int
	time   time.Time
	// lastClose is when a round last closed.
	lastClose     time.Time
	interventions []entry
}
