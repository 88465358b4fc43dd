package operate

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"os"
	"strings"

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
	address, cert, key, ca, public, url string
	hosts                               []string
}

func (f *webFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.address, "web", "", "serve the web pages and the HTTP API at this `address`, such as 127.0.0.1:8080")
	flags.StringVar(&f.cert, "web-cert", "",
		"serve them with TLS, with the certificate in this `file` (default: that of the NATS listener)")
	flags.StringVar(&f.key, "web-key", "", "the `file` with the private key of --web-cert")
	flags.StringVar(&f.ca, "web-ca", "",
		"make browsers and HTTP callers present a certificate from an authority in this `file`")
	flags.StringVar(&f.url, "web-url", "",
		"the `URL` under which browsers reach the pages through a proxy, such as https://auction.example")
	flags.StringArrayVar(&f.hosts, "web-host", nil,
		"also answer browsers under this host `name` (repeatable); behind a proxy, give --web-url")
	flags.StringVar(&f.public, "web-public", "",
		"let anyone watch at /public/AUCTION/, with the public credentials in this `file`")
}

// listen returns the pages' configuration but for its connections. Its listener is nil without --web.
func (f *webFlags) listen(plaintext bool) (c console.Config, err error) {
	if f.address == "" {
		if f.cert+f.key+f.ca+f.public+f.url != "" || f.hosts != nil {
			err = errors.New("the flags for the web pages need --web ADDRESS")
		}
		return c, err
	}
	host, _, err := splitAddress(f.address)
	if err != nil {
		return c, fmt.Errorf("--web: %w", err)
	}
	c.Hosts = f.hosts
	if f.url != "" {
		address, err := parseWebURL(f.url)
		if err != nil {
			return c, fmt.Errorf("--web-url: %w", err)
		}
		if c.URL = address.Scheme + "://" + address.Host; !strings.EqualFold(c.URL, strings.TrimSuffix(f.url, "/")) {
			return c, fmt.Errorf("--web-url: the pages must be at the root of their host, as in %s", c.URL)
		}
		c.Hosts = append(c.Hosts, address.Hostname())
	}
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

func parseWebURL(text string) (*url.URL, error) {
	address, err := url.Parse(text)
	if err != nil || address.Hostname() == "" || address.Scheme != "http" && address.Scheme != "https" {
		return nil, fmt.Errorf("%q is not an address such as https://auction.example", text)
	}
	return address, nil
}

// webURL is where browsers reach the pages, as far as this process can know.
func webURL(c console.Config) string {
	if c.URL != "" {
		return c.URL
	}
	host, port, _ := net.SplitHostPort(c.Listener.Addr().String())
	if host = reachableHost(host, c.TLS); len(c.Hosts) > 0 {
		host = c.Hosts[0]
	}
	if c.TLS != nil {
		return "https://" + net.JoinHostPort(host, port)
	}
	return "http://" + net.JoinHostPort(host, port)
}

// reachableHost returns what to call a listener in a URL. Nobody can connect to 0.0.0.0,
// and under TLS callers accept only a name that the certificate has.
func reachableHost(host string, secure *tls.Config) string {
	const loopback = "127.0.0.1"
	if address, _ := netip.ParseAddr(host); host != "" && !address.IsUnspecified() {
		return host
	} else if secure == nil {
		return loopback
	}
	certificate := secure.Certificates[0].Leaf
	for _, name := range certificate.DNSNames {
		if !strings.HasPrefix(name, "*") {
			return name
		}
	}
	if len(certificate.IPAddresses) > 0 {
		return certificate.IPAddresses[0].String()
	}
	return loopback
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
