package console

import (
	"slices"
	"sync"
	"time"

	"github.com/coreclock/coreclock/protocol"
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

func (p *publicTopics) get(auctionID string) publicTopic {
	p.mu.Lock()
	defer p.mu.Unlock()
	topic := p.byAuction[auctionID]
	topic.interventions = slices.Clip(topic.interventions)
	return topic
}

// add takes in a message, unless another session has brought it already.
func (p *publicTopics) add(m protocol.Message) {
	p.mu.Lock()
	defer p.mu.Unlock()
	topic := p.byAuction[m.Auction]
	if m.Number != topic.number+1 {
		return
	}
	topic.number, topic.time = m.Number, m.Time
	if m.Type == protocol.RoundClosed {
		topic.lastClose = m.Time
	} else if isIntervention(m) {
		topic.interventions = append(topic.interventions, newEntry(m))
	}
	if p.byAuction == nil {
		p.byAuction = map[string]publicTopic{}
	}
	p.byAuction[m.Auction] = topic
}

// forget is for a log that no longer has what was read of it, as after a restore.
func (p *publicTopics) forget(auctionID string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.byAuction, auctionID)
}
