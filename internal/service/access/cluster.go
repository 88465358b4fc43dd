package access

import (
	"encoding/hex"
	"fmt"
	"net"
	"path"
	"strconv"
	"strings"
)

// Node is one server of a cluster.
type Node struct {
	Name string
	// Host is how clients and the other nodes reach it.
	Host                  string
	ClientPort, RoutePort int
}

// ClientAddress returns the host and port to which clients connect.
func (n Node) ClientAddress() string { return net.JoinHostPort(n.Host, strconv.Itoa(n.ClientPort)) }

// RouteAddress returns the host and port to which the other nodes connect.
func (n Node) RouteAddress() string { return net.JoinHostPort(n.Host, strconv.Itoa(n.RoutePort)) }

// Cluster describes NATS servers that hold the log together. Its paths are
// those on the servers' machines.
type Cluster struct {
	Nodes []Node
	// Data is the directory under which each node has one of its name.
	Data string
	// Cert, Key and CA are all set, or all empty for plain text.
	Cert, Key, CA string
}

// ServerConfig returns the nats-server configuration of one node. It holds the
// password of the cluster's routes, which carry every account's messages.
func (a *Authority) ServerConfig(c Cluster, node Node) (string, error) {
	data := path.Join(c.Data, node.Name)
	accounts, err := a.Accounts(path.Join(data, "accounts"))
	if err != nil {
		return "", err
	}
	// A leading letter keeps the parser from reading a number.
	password := "p" + hex.EncodeToString(a.derive("routes"))
	var routes strings.Builder
	for _, peer := range c.Nodes {
		fmt.Fprintf(&routes, "    %s\n", quote("nats-route://route:"+password+"@"+peer.RouteAddress()))
	}
	var tls, routeTLS string
	if c.Cert != "" {
		tls = fmt.Sprintf("tls { cert_file: %s, key_file: %s, ca_file: %s, timeout: 10 }\n", quote(c.Cert), quote(c.Key), quote(c.CA))
		routeTLS = "  " + tls
	}
	return fmt.Sprintf(`# Written by coreclock cluster, for nats-server 2.15 or later. Keep it secret.
server_name: %s
listen: %s
%s
jetstream {
  store_dir: %s
  # Without this, a receipt can be given for a bid that a power cut then loses.
  sync_interval: always
}

cluster {
  name: coreclock
  # Without these, requests go on being sent to a server that is cut off for over a minute.
  ping_interval: "1s"
  ping_max: 2
  listen: %s
%s  authorization { user: route, password: %s, timeout: 10 }
  routes: [
%s  ]
}

%s`, quote(node.Name), quote(node.ClientAddress()), tls, quote(data), quote(node.RouteAddress()), routeTLS, quote(password), &routes, accounts), nil
}

var escapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\r", `\r`)

// quote writes a string of a server configuration.
func quote(s string) string { return `"` + escapes.Replace(s) + `"` }
