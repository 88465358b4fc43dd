package natsapi

import (
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/coreclock/coreclock/internal/service/wire"
)

// serviceName is the name under which "nats micro ls" shows the service.
const serviceName = "coreclock"

// discovery answers $SRV.PING, $SRV.INFO and $SRV.STATS, in the JSON of NATS's
// service API. A micro.Service would answer them too, but it counts a request
// when its handler returns. Ours return before the answer is known, so it would
// count no errors and no processing time.
type discovery struct {
	identity micro.ServiceIdentity
	started  time.Time

	mu        sync.Mutex
	endpoints map[wire.Verb]*micro.EndpointStats
}

func newDiscovery(instance, build string) *discovery {
	return &discovery{
		identity: micro.ServiceIdentity{
			Name: serviceName, ID: instance, Version: wire.Version, Metadata: map[string]string{"build": build},
		},
		started:   time.Now().UTC(),
		endpoints: map[wire.Verb]*micro.EndpointStats{},
	}
}

func (d *discovery) addEndpoint(verb wire.Verb, subject string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.endpoints[verb] = &micro.EndpointStats{Name: string(verb), Subject: subject, QueueGroup: micro.DefaultQueueGroup}
}

// count records an answered request. Any status but 200 is an error.
func (d *discovery) count(verb wire.Verb, status int, took time.Duration) {
	d.mu.Lock()
	defer d.mu.Unlock()
	e := d.endpoints[verb]
	e.NumRequests++
	e.ProcessingTime += took
	e.AverageProcessingTime = e.ProcessingTime / time.Duration(e.NumRequests)
	if status != http.StatusOK {
		e.NumErrors++
		e.LastError = strconv.Itoa(status)
	}
}

// subjects returns a handler for each subject of the service API.
func (d *discovery) subjects() map[string]nats.MsgHandler {
	handlers := map[string]nats.MsgHandler{}
	for _, verb := range []micro.Verb{micro.PingVerb, micro.InfoVerb, micro.StatsVerb} {
		all := micro.APIPrefix + "." + verb.String()
		for _, subject := range []string{all, all + "." + serviceName, all + "." + serviceName + "." + d.identity.ID} {
			handlers[subject] = func(msg *nats.Msg) {
				data, _ := json.Marshal(d.answer(verb)) // It holds only strings, numbers and a time.
				_ = msg.Respond(data)                   // The caller asks again if it hears nothing.
			}
		}
	}
	return handlers
}

func (d *discovery) answer(verb micro.Verb) any {
	stats := micro.Stats{ServiceIdentity: d.identity, Type: micro.StatsResponseType, Started: d.started}
	info := micro.Info{
		ServiceIdentity: d.identity, Type: micro.InfoResponseType, Description: "Runs combinatorial clock auctions",
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(d.endpoints)) {
		e := *d.endpoints[name]
		stats.Endpoints = append(stats.Endpoints, &e)
		info.Endpoints = append(info.Endpoints, micro.EndpointInfo{
			Name: e.Name, Subject: e.Subject, QueueGroup: e.QueueGroup,
		})
	}
	switch verb {
	case micro.StatsVerb:
		return stats
	case micro.InfoVerb:
		return info
	default:
		return micro.Ping{ServiceIdentity: d.identity, Type: micro.PingResponseType}
	}
}
