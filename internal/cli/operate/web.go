package operate

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"

	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/console"
	"github.com/coreclock/coreclock/internal/service"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/service/httpapi"
	"github.com/coreclock/coreclock/internal/service/wire"
)

// webFlags are the flags of serve that concern the web pages.
type webFlags struct {
	address, cert, key, ca, public string
	hosts                          []string
}

func (f *webFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.address, "web", "", "serve the web pages and the HTTP API at this `address`, such as 127.0.0.1:8080")
	flags.StringVar(&f.cert, "web-cert", "",
		"serve them with TLS, with the certificate in this `file` (default: that of the NATS listener)")
	flags.StringVar(&f.key, "web-key", "", "the `file` with the private key of --web-cert")
	flags.StringVar(&f.ca, "web-ca", "",
		"make browsers and HTTP callers present a certificate from an authority in this `file`")
	flags.StringArrayVar(&f.hosts, "web-host", nil,
		"also answer browsers under this host `name`, as behind a proxy (repeatable)")
	flags.StringVar(&f.public, "web-public", "",
		"let anyone watch at /public/AUCTION/, with the public credentials in this `file`")
}

// listen returns the pages' configuration but for its connections. Its listener is nil without --web.
func (f *webFlags) listen(plaintext bool) (c console.Config, err error) {
	if f.address == "" {
		if f.cert+f.key+f.ca+f.public != "" || f.hosts != nil {
			err = errors.New("the flags for the web pages need --web ADDRESS")
		}
		return c, err
	}
	host, _, err := splitAddress(f.address)
	if err != nil {
		return c, fmt.Errorf("--web: %w", err)
	}
	c.Hosts = f.hosts
	if f.cert+f.key != "" {
		pair, err := tls.LoadX509KeyPair(f.cert, f.key)
		if err != nil {
			return c, fmt.Errorf("--web-cert and --web-key: %w", err)
		}
		c.TLS = &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	} else if checkPlaintext(host, plaintext) != nil {
		return c, fmt.Errorf("--web: without TLS, bids to the host %q would cross the network readable: "+
			"give --web-cert and --web-key, or --plaintext", host)
	}
	if f.ca != "" && c.TLS == nil {
		return c, errors.New("--web-ca needs --web-cert and --web-key")
	} else if f.ca != "" {
		if err := requireCertificates(c.TLS, f.ca); err != nil {
			return c, fmt.Errorf("--web-ca: %w", err)
		}
	}
	if _, err := netip.ParseAddr(host); err != nil && host != "" {
		c.Hosts = append(c.Hosts, host)
	}
	c.Listener, err = net.Listen("tcp", f.address)
	return c, err
}

// webURL is where browsers reach the pages, as far as this process can know.
func webURL(c console.Config) string {
	scheme := "http://"
	if c.TLS != nil {
		scheme = "https://"
	}
	host, port, _ := net.SplitHostPort(c.Listener.Addr().String())
	if address, _ := netip.ParseAddr(host); len(c.Hosts) > 0 {
		host = c.Hosts[0]
	} else if address.IsUnspecified() {
		host = "localhost"
		if c.TLS != nil {
			host = cmp.Or(append(c.TLS.Certificates[0].Leaf.DNSNames, host)...)
		}
	}
	return scheme + net.JoinHostPort(host, port)
}

// attach has the service serve the pages and the HTTP API once it is ready. It does nothing without --web.
func (f *webFlags) attach(
	process *service.Config, c console.Config, own access.Credentials,
	connect func(...nats.Option) (*nats.Conn, error),
) (err error) {
	if c.Listener == nil {
		return nil
	}
	if f.public != "" {
		// This is read late, since a first start creates the file.
		if c.Public, err = os.ReadFile(f.public); err != nil {
			return cmdutil.BadInput(fmt.Errorf("--web-public: %w", err))
		}
		if holder, _ := c.Public.Holder(); holder.Role != wire.Public {
			return cmdutil.BadInput(fmt.Errorf("--web-public: %s does not hold the public's credentials", f.public))
		}
	}
	c.Connect, c.Logger = connect, process.Logger
	ready := process.Ready
	process.Ready = nil
	process.Extra = func(ctx context.Context, parts service.Parts) (err error) {
		if c.SignIns, err = access.OpenSignIns(ctx, process.Conn, process.Replicas); err != nil {
			return err
		}
		stop, err := c.SignIns.KeepAddress(ctx, webURL(c))
		if err != nil {
			return err
		}
		defer stop()
		api := httpapi.Config{Service: parts.Service, Log: parts.Log, Credentials: own, Connect: connect}
		if c.API, err = httpapi.New(api); err != nil {
			c.Logger.Warn("there is no HTTP API", "error", err)
		}
		c.Logger.Info("serving the web pages", "url", webURL(c))
		if ready != nil {
			ready()
		}
		return console.Serve(ctx, c)
	}
	return nil
}
