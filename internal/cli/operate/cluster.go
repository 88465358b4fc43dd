package operate

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
	"github.com/coreclock/coreclock/internal/service/access"
)

// NewCluster returns the cluster command.
func NewCluster() *cobra.Command {
	var (
		cluster   access.Cluster
		dir       string
		plaintext bool
	)
	cmd := &cobra.Command{
		Use:   "cluster NODE NODE NODE... -o DIRECTORY",
		Short: "Write the NATS server configuration of a cluster",
		Long: `Cluster writes a nats-server configuration for each NODE, with the service's
accounts, and with every write synced to disk. Beside them it creates the
authority's key, the service's credentials and the key that signs receipts, or
keeps those that are there.

NODE is HOST, or HOST:CLIENT_PORT:ROUTE_PORT where those are not 4222 and 6222.
The paths of --data and the TLS flags are those on the servers' machines.`,
		Example: `  coreclock cluster nats-1 nats-2 nats-3 -o cluster \
    --tls-cert /etc/nats/cert.pem --tls-key /etc/nats/key.pem --tls-ca /etc/nats/ca.pem
  coreclock cluster 127.0.0.1:4221:6221 127.0.0.1:4222:6222 127.0.0.1:4223:6223 -o cluster --data data`,
		Args: cobra.MinimumNArgs(3),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if cluster.Nodes, err = parseNodes(args, plaintext || cluster.Cert != ""); err != nil {
				return cmdutil.BadInput(err)
			}
			upgraded := access.LacksSigningKey(dir)
			authority, _, err := access.EnsureKeys(dir)
			if err != nil {
				return cmdutil.BadInput(err)
			}
			if upgraded {
				fmt.Fprintf(cmd.ErrOrStderr(), "Warning: %s.\n", access.SigningKeyAdded)
			}
			var servers strings.Builder
			var urls []string
			for _, node := range cluster.Nodes {
				config, err := authority.ServerConfig(cluster, node)
				if err != nil {
					return err
				}
				path := filepath.Join(dir, node.Name+".conf")
				write := func(w io.Writer) error { _, err := io.WriteString(w, config); return err }
				if err := atomicfile.Write(path, write); err != nil {
					return err
				}
				fmt.Fprintf(&servers, "  nats-server -c %s    # on %s\n", shellWord(path), node.Host)
				urls = append(urls, "nats://"+node.ClientAddress())
			}
			connect := "--nats " + strings.Join(urls, ",")
			if cluster.CA != "" {
				connect += " --tls-ca " + shellWord(cluster.CA)
			}
			fmt.Fprintf(cmd.OutOrStdout(), `Start the servers:

%s
Then start the service, and issue credentials:

  coreclock serve %s --creds %s
  coreclock credentials issue --role auctioneer -o auctioneer.creds %[2]s --authority %[4]s
  coreclock credentials issue --role worker -o worker.creds %[2]s --authority %[4]s
  coreclock worker %[2]s --creds worker.creds
`, &servers, connect, shellWord(access.CredentialsPath(dir, "service")), shellWord(access.KeyPath(dir)))
			return nil
		},
	}
	flags := cmd.Flags()
	flags.StringVarP(&dir, "output", "o", "", "write the files to this `directory`")
	flags.StringVar(&cluster.Data, "data", "/var/lib/nats", "have the servers keep their data under this `directory`")
	flags.StringVar(&cluster.Cert, "tls-cert", "", "the `file` with a server's certificate, for clients and routes")
	flags.StringVar(&cluster.Key, "tls-key", "", "the `file` with its private key")
	flags.StringVar(&cluster.CA, "tls-ca", "", "the `file` with the authority that signed every server's certificate")
	registerPlaintext(cmd, &plaintext)
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key", "tls-ca")
	_ = cmd.MarkFlagRequired("output")
	_ = cmd.MarkFlagDirname("output")
	return cmd
}

var nodePattern = regexp.MustCompile(`^(?:([\w.-]+)|\[([0-9a-fA-F:.]+)\])(?::(\d+):(\d+))?$`)

func parseNodes(args []string, anyHost bool) (nodes []access.Node, err error) {
	var taken []string
	for i, arg := range args {
		match := nodePattern.FindStringSubmatch(arg)
		if match == nil {
			return nil, fmt.Errorf("the node %q is neither HOST nor HOST:CLIENT_PORT:ROUTE_PORT", arg)
		}
		node := access.Node{
			Name: fmt.Sprintf("node-%d", i+1), Host: match[1] + match[2], ClientPort: 4222, RoutePort: 6222,
		}
		if address, _ := netip.ParseAddr(node.Host); address.IsUnspecified() {
			return nil, fmt.Errorf("the node %q needs an address at which the others can reach it", arg)
		}
		if match[3] != "" {
			var client, route error
			_, node.ClientPort, client = splitAddress(":" + match[3])
			_, node.RoutePort, route = splitAddress(":" + match[4])
			if errors.Join(client, route) != nil || node.ClientPort == 0 || node.RoutePort == 0 {
				return nil, fmt.Errorf("the node %q has a port that is not from 1 to 65535", arg)
			}
		}
		for _, address := range []string{node.ClientAddress(), node.RouteAddress()} {
			if slices.Contains(taken, address) {
				return nil, fmt.Errorf("the address %s is used twice", address)
			}
			taken = append(taken, address)
		}
		if err := checkPlaintext(node.Host, anyHost); err != nil {
			return nil, err
		}
		nodes = append(nodes, node)
	}
	return nodes, nil
}
