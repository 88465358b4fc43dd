package natsapi_test

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/nats-io/nats.go/micro"

	ts "github.com/coreclock/coreclock/internal/testing/testservice"
)

func TestServiceStatisticsCountErrors(t *testing.T) {
	s := ts.Start(t)
	openDemo(t, s, "demo")
	conn := s.Caller(t, ts.Holder(north, "demo"))
	for _, body := range []string{`{"command_id": "a", "round": 1, "package": {}}`, `{`,
		`{"command_id": "b", "round": 1, "package": {"X": 3}}`} {
		ask(t, conn, "demo", "clock_bid", body)
	}
	operator := s.Service(t)
	var ping micro.Ping
	check(t, json.Unmarshal(must(operator.Request("$SRV.PING", nil, patience))(t).Data, &ping))
	var stats micro.Stats
	check(t, json.Unmarshal(must(operator.Request(must(micro.ControlSubject(micro.StatsVerb, ping.Name, ping.ID))(t),
		nil, patience))(t).Data, &stats))
	got := stats.Endpoints[slices.IndexFunc(stats.Endpoints, func(e *micro.EndpointStats) bool {
		return e.Name == "clock_bid"
	})]
	if stats.Type != micro.StatsResponseType || got.NumRequests != 3 || got.NumErrors != 2 ||
		got.LastError != "422" || got.ProcessingTime <= 0 {
		t.Errorf("got %+v", got)
	}
	var info micro.Info
	check(t, json.Unmarshal(must(operator.Request("$SRV.INFO.coreclock", nil, patience))(t).Data, &info))
	if info.Type != micro.InfoResponseType || len(info.Endpoints) != len(stats.Endpoints) {
		t.Errorf("got %+v", info)
	}
}
