package eventlog

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nats-io/nats.go"
	"golang.org/x/mod/semver"
)

const (
	// ServersSubject is where the log's account imports [ServersRequest]. It is one of
	// the subjects on which the service's credentials of every release may publish.
	ServersSubject = "coreclock.servers"
	// ServersRequest is the system account's request that each server answers with its JetStream settings.
	ServersRequest = "$SYS.REQ.SERVER.PING.JSZ"
	// SettingsHidden tells the operator what to do about a [Server] whose SyncAlways is nil.
	SettingsHidden = "the NATS servers' accounts do not let the service see their settings and restarts: " +
		"run coreclock cluster again, and restart each server with its new file"

	// leastVersion is the oldest NATS on which the guard and the elections have been tested.
	// A server that does not know the guard's header would ignore it without a word.
	leastVersion = "2.15"
)

// Server is what a running NATS server says of itself.
type Server struct {
	Name string
	// ID is new at each start.
	ID      string
	Version string
	// SyncAlways is nil if the server's configuration does not let the service ask.
	SyncAlways *bool
}

// Faults says what makes the server unfit to hold the log, and how to mend it.
func (s Server) Faults() (faults []string) {
	if err := checkVersion(s.Version); err != nil {
		faults = append(faults, err.Error())
	}
	if s.SyncAlways != nil && !*s.SyncAlways {
		faults = append(faults, "it does not sync each write, so a power cut can lose bids that have receipts: "+
			"set sync_interval: always")
	}
	return faults
}

func checkVersion(version string) error {
	if semver.Compare(semver.MajorMinor("v"+version), "v"+leastVersion) < 0 {
		return fmt.Errorf("it runs NATS %s, and the log needs %s or later", version, leastVersion)
	}
	return nil
}

// Servers lists, by name, the servers that answer within a second. If their accounts
// lack the import of [ServersSubject], it lists only the one that the log is connected to.
func (l *Log) Servers(ctx context.Context) (servers []Server, err error) {
	conn := l.js.Conn()
	replies, err := conn.SubscribeSync(conn.NewInbox())
	if err != nil {
		return nil, err
	}
	defer func() { _ = replies.Unsubscribe() }() // It fails only on a closed connection.
	if err := conn.PublishRequest(ServersSubject, replies.Subject, nil); err != nil {
		return nil, err
	}
	waiting, cancel := context.WithTimeout(ctx, quickTimeout)
	defer cancel()
	for expected := 1; len(servers) < expected; {
		reply, err := replies.NextMsgWithContext(waiting)
		if errors.Is(err, nats.ErrNoResponders) {
			return connectedServer(conn), nil
		} else if err != nil {
			break
		}
		server, clusterSize, err := parseServer(reply.Data)
		if err != nil {
			return nil, err
		}
		expected = max(expected, clusterSize, l.Replicas())
		if server.Name != "" {
			servers = append(servers, server)
		}
	}
	slices.SortFunc(servers, func(a, b Server) int { return strings.Compare(a.Name, b.Name) })
	return servers, ctx.Err()
}

// connectedServer returns none while the connection is being made again.
func connectedServer(conn *nats.Conn) []Server {
	s := Server{Name: conn.ConnectedServerName(), ID: conn.ConnectedServerId(), Version: conn.ConnectedServerVersion()}
	if s.Name == "" || s.ID == "" || s.Version == "" {
		return nil
	}
	return []Server{s}
}

// parseServer returns the zero server for one that runs no JetStream, or has not started it yet.
func parseServer(reply []byte) (s Server, clusterSize int, err error) {
	var answer struct {
		Server struct{ Name, ID, Ver string }
		Data   struct {
			Config struct {
				StoreDir   string `json:"store_dir"`
				SyncAlways bool   `json:"sync_always"`
			}
			Cluster struct {
				Size int `json:"cluster_size"`
			} `json:"meta_cluster"`
		}
	}
	if err := json.Unmarshal(reply, &answer); err != nil {
		return s, 0, fmt.Errorf("cannot read a NATS server's settings: %w", err)
	}
	if config := answer.Data.Config; config.StoreDir != "" {
		s = Server{answer.Server.Name, answer.Server.ID, answer.Server.Ver, &config.SyncAlways}
	}
	return s, answer.Data.Cluster.Size, nil
}
