package operate

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/console"
	"github.com/coreclock/coreclock/internal/service"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/service/api"
	"github.com/coreclock/coreclock/internal/service/notary"
	"github.com/coreclock/coreclock/internal/store/broker"
)

type serveFlags struct {
	processFlags
	store, listen string
	signingKey    string
	plaintext     bool
	replicas      int
	rate          float64
	web           webFlags
}

// NewServe returns the serve command.
func NewServe() *cobra.Command {
	var f serveFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Take commands, publish topics, keep deadlines and solve closes",
		Long: `With no flags, serve is the whole service in one process: NATS on loopback, a
durable store and a worker. The first start creates credentials in the store.
--tls-cert and --tls-key are then those of its own listener, and --tls-ca makes
NATS callers present a certificate too.

With --nats it uses a cluster that 'coreclock cluster' configured, which any
number of serve and worker processes can share. With --jobs 0 it solves nothing.

With --web it also serves pages for the auctioneer, the bidders and the public.
'coreclock credentials link' makes their sign-in links. The HTTP API is under
/api/v1 at the same address, and 'coreclock credentials token' makes its tokens.

` + environmentHelp,
		Example: `  coreclock serve
  coreclock serve --web 127.0.0.1:8080
  coreclock serve --web 127.0.0.1:8080 --web-url https://auction.example
  coreclock serve --store /var/lib/coreclock --listen 0.0.0.0:4222 --tls-cert cert.pem --tls-key key.pem
  coreclock serve --nats nats://nats-1:4222,nats://nats-2:4222 --creds service.creds --tls-ca ca.pem`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.serve(cmd) },
	}
	f.register(cmd, "", "service")
	flags := cmd.Flags()
	flags.StringVar(&f.store, "store", cmdutil.DefaultStore, "keep the log and the credentials in this `directory`")
	flags.StringVar(&f.listen, "listen", cmdutil.DefaultListen, "take NATS connections at this `address`")
	flags.StringVar(&f.signingKey, "signing-key", "",
		"sign receipts with the key in this `file` (default: signing.key beside the service's credentials)")
	registerPlaintext(cmd, &f.plaintext)
	f.web.register(cmd)
	registerReplicas(cmd, &f.replicas)
	flags.Float64Var(&f.rate, "rate", api.DefaultRate,
		"take this many `requests` a second from one bidder's or subscriber's credentials")
	cmd.MarkFlagsMutuallyExclusive("nats", "store")
	cmd.MarkFlagsMutuallyExclusive("nats", "listen")
	_ = cmd.MarkFlagDirname("store")
	cmdutil.FlagsFromEnvironment(cmd)
	return cmd
}

func (f *serveFlags) serve(cmd *cobra.Command) (err error) {
	if !(f.rate > 0 && f.rate <= 1e6) {
		return cmdutil.BadInput(fmt.Errorf("--rate: %g is not above 0 and at most 1,000,000", f.rate))
	}
	if err := checkReplicas(f.replicas); err != nil {
		return err
	}
	config, err := f.config(cmd)
	if err != nil {
		return err
	}
	config.Commands, config.Replicas, config.Rate = true, f.replicas, f.rate
	if f.conn.URL == "" && f.web.address != "" && f.web.cert+f.web.key == "" {
		f.web.cert, f.web.key = f.conn.Cert, f.conn.Key
	}
	pages, err := f.web.listen(f.plaintext)
	if err != nil {
		return cmdutil.BadInput(err)
	}
	if f.conn.URL != "" {
		if config.Conn, err = f.conn.ConnectService(); err != nil {
			return err
		}
		defer config.Conn.Close()
		if config.Notary, err = f.notary(filepath.Dir(f.conn.Creds), config.Logger); err != nil {
			return err
		}
		// Each user brings its own credentials.
		anonymous := f.conn
		anonymous.Creds = ""
		credentials, _ := os.ReadFile(f.conn.Creds) // Connecting has read it, if there is one.
		if err := f.web.attach(&config, pages, credentials, anonymous.Dial); err != nil {
			return err
		}
		return service.Run(cmd.Context(), config)
	}

	listener, err := f.listener()
	if err != nil {
		return cmdutil.BadInput(err)
	}
	own, err := service.StartStandalone(cmd.Context(), broker.Options{
		Store: f.store, Listener: listener, Logger: config.Logger,
	})
	if err != nil {
		return cmdutil.BlameStore(err)
	}
	defer func() { err = errors.Join(err, own.Close()) }()
	if config.Notary, err = f.notary(service.KeysDir(f.store), config.Logger); err != nil {
		return err
	}
	config.Conn, config.Health, config.Replicas = own.Conn, own.Check, 1
	config.Ready = func() { f.welcome(cmd, natsURL(own.URL(), listener.TLS), pages) }
	if err := f.web.attach(&config, pages, own.Credentials, own.Connect); err != nil {
		return err
	}
	return service.Run(cmd.Context(), config)
}

// notary is nil if there is no key in the directory, as in a cluster that an earlier release set up.
func (f *serveFlags) notary(keys string, logger *slog.Logger) (*notary.Notary, error) {
	path := cmp.Or(f.signingKey, access.SigningKeyPath(keys))
	file, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) && f.signingKey == "" {
		logger.Warn("receipts are not signed, as there is no signing key: 'coreclock cluster' writes one",
			"looked", path)
		return nil, nil
	}
	var signer *notary.Notary
	if err == nil {
		signer, err = notary.Parse(file)
	}
	if err != nil {
		return nil, cmdutil.BadInput(fmt.Errorf("--signing-key: %s: %w", path, err))
	}
	return signer, nil
}

func (f *serveFlags) listener() (l *broker.Listener, err error) {
	l = new(broker.Listener)
	if l.Host, l.Port, err = splitAddress(f.listen); err != nil {
		return nil, fmt.Errorf("--listen: %w", err)
	}
	switch {
	case f.store == "":
		return nil, errors.New("--store: the service needs a directory")
	case f.conn.Cert == "" && f.conn.Key == "" && f.conn.CA == "":
		return l, checkPlaintext(l.Host, f.plaintext)
	case f.conn.Cert == "" || f.conn.Key == "":
		return nil, errors.New("a listener with TLS takes both --tls-cert and --tls-key")
	}
	pair, err := tls.LoadX509KeyPair(f.conn.Cert, f.conn.Key)
	if err != nil {
		return nil, fmt.Errorf("--tls-cert: %w", err)
	}
	l.TLS = &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	if f.conn.CA != "" {
		if err := requireCertificates(l.TLS, f.conn.CA); err != nil {
			return nil, fmt.Errorf("--tls-ca: %w", err)
		}
	}
	return l, nil
}

// requireCertificates lets in only callers with a certificate from one of the authorities in a file.
func requireCertificates(c *tls.Config, path string) error {
	authorities, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	c.ClientCAs, c.ClientAuth = x509.NewCertPool(), tls.RequireAndVerifyClientCert
	if !c.ClientCAs.AppendCertsFromPEM(authorities) {
		return fmt.Errorf("%s holds no PEM certificate", path)
	}
	return nil
}

// natsURL turns the URL of the listener into one that callers can use.
func natsURL(listening string, secure *tls.Config) string {
	scheme, address, _ := strings.Cut(listening, "://")
	host, port, _ := net.SplitHostPort(address)
	return scheme + "://" + net.JoinHostPort(reachableHost(host, secure), port)
}

func (f *serveFlags) welcome(cmd *cobra.Command, url string, pages console.Config) {
	keys := service.KeysDir(f.store)
	var server, system, auctioneer, authority string
	if url != cmdutil.DefaultURL {
		server = " --nats " + url
	}
	creds := func(name string) string { return " --creds " + shellWord(cmdutil.CredentialsFile(f.store, name)) }
	if f.store != cmdutil.DefaultStore {
		system, auctioneer = creds("system"), creds("auctioneer")
		authority = " --authority " + shellWord(access.KeyPath(keys))
	}
	var link string
	if pages.Listener != nil {
		link = fmt.Sprintf(`The web pages are at %s, and the HTTP API is under /api/v1 there.
These print a link that signs in, and a token for the API:

  coreclock credentials link --auction whole --role auctioneer%[2]s
  coreclock credentials token --role system%[2]s

`, webURL(pages), server+authority)
	}
	fmt.Fprintf(cmd.OutOrStdout(), `Serving at %s, with the log in %s.
%s holds credentials for the auctioneer, the bidding system, the public and workers.

Next, in another terminal in this directory:

  coreclock example whole --nats %[1]s%[4]s
  coreclock publish whole%[5]s
  coreclock watch whole%[6]s
  coreclock credentials issue --auction whole --bidder north -o north.creds%[7]s

%[8]sCtrl-C stops the service.
`, url, f.store, keys, system, server+auctioneer, server+creds("public"), server+authority, link)
}

// shellWord quotes a path that a shell would otherwise split or expand.
func shellWord(path string) string {
	if !strings.ContainsAny(path, " \t\"'$&;|<>()*?#`!") {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}

func splitAddress(address string) (host string, port int, err error) {
	host, number, err := net.SplitHostPort(address)
	n, badPort := strconv.ParseUint(number, 10, 16)
	if err != nil || badPort != nil {
		return "", 0, fmt.Errorf("%q is not HOST:PORT, such as %s", address, cmdutil.DefaultListen)
	}
	return host, int(n), nil
}

func registerPlaintext(cmd *cobra.Command, plaintext *bool) {
	cmd.Flags().BoolVar(plaintext, "plaintext", false,
		"do without TLS beyond loopback, as on a network that is encrypted already")
}

func isLoopback(host string) bool {
	address, _ := netip.ParseAddr(host)
	return host == "localhost" || address.IsLoopback()
}

func checkPlaintext(host string, allowed bool) error {
	if allowed || isLoopback(host) {
		return nil
	}
	return fmt.Errorf("without TLS, bids to the host %q would cross the network readable: "+
		"give --tls-cert and --tls-key, or --plaintext", host)
}
