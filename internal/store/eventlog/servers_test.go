package eventlog_test

import (
	"bytes"
	"net"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/testing/testnats"
)

func TestAServerThatDoesNotSyncIsSeen(t *testing.T) {
	servers, err := testnats.Log(t, testnats.Start(t).Service(t)).Servers(t.Context())
	if err != nil || len(servers) != 1 || servers[0].Version != server.VERSION {
		t.Fatalf("%+v, %v", servers, err)
	}
	if faults := servers[0].Faults(); len(faults) != 1 || !strings.Contains(faults[0], "sync_interval: always") {
		t.Errorf("its faults are %q", faults)
	}
}

func TestAccountsWithoutTheImportShowOneServer(t *testing.T) {
	log, js := open(t)
	servers, err := log.Servers(t.Context())
	if err != nil || len(servers) != 1 || servers[0].ID != js.Conn().ConnectedServerId() {
		t.Fatalf("%+v, %v", servers, err)
	}
	if s := servers[0]; s.SyncAlways != nil || s.Faults() != nil {
		t.Errorf("%+v has the faults %q", s, s.Faults())
	}
}

func TestVersionsAreComparedAsNumbers(t *testing.T) {
	for version, fit := range map[string]bool{
		"2.15.0": true, "2.15.0-RC.1": true, "2.100.1": true, "3.0.0": true, "2.14.9": false, "2.9.25": false, "": false,
	} {
		if faults := (eventlog.Server{Version: version}).Faults(); (faults == nil) != fit {
			t.Errorf("version %q has the faults %q", version, faults)
		}
	}
}

// olderServer is a dialer whose connections change the version in the server's greeting.
type olderServer struct{ net.Conn }

func (olderServer) Dial(network, address string) (net.Conn, error) {
	conn, err := net.Dial(network, address)
	return olderServer{conn}, err
}

func (s olderServer) Read(data []byte) (int, error) {
	n, err := s.Conn.Read(data)
	older := bytes.Replace(data[:n], []byte(`"version":"`+server.VERSION), []byte(`"version":"2.9.0`), 1)
	return copy(data, older), err
}

func TestAnOldServerCanOnlyBeRead(t *testing.T) {
	s := testnats.Start(t)
	add(t, testnats.Log(t, s.Service(t)), "a", eventlog.Head{}, closing)
	conn := s.Service(t, nats.SetCustomDialer(olderServer{}))
	_, err := eventlog.Open(t.Context(), conn, eventlog.Options{Replicas: 1})
	if err == nil || !strings.Contains(err.Error(), "it runs NATS 2.9.0, and the log needs 2.15 or later") {
		t.Errorf("opening it as serve does gave %v", err)
	}
	log, err := eventlog.Open(t.Context(), conn, eventlog.Options{})
	check(t, err)
	defer log.Close()
	if records, _ := read(t, log, "a"); len(records) != 1 {
		t.Errorf("%d events were read", len(records))
	}
}
