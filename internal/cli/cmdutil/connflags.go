package cmdutil

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/service"
	"github.com/coreclock/coreclock/internal/service/access"
)

// Where serve keeps its store and listens, unless told otherwise.
const (
	DefaultStore  = "coreclock-store"
	DefaultListen = "127.0.0.1:4222"
	DefaultURL    = "nats://" + DefaultListen
)

// DefaultTimeout is how long a command goes on trying to reach the service.
const DefaultTimeout = 15 * time.Second

// CredentialsFile is where serve writes the credentials of the given name.
func CredentialsFile(store, name string) string {
	return access.CredentialsPath(service.KeysDir(store), name)
}

// ConnFlags are the flags of every command that connects to NATS.
type ConnFlags struct {
	URL, Creds    string
	CA, Cert, Key string
}

// Register adds the flags, with a default for --nats, and with the named
// credentials of a plain "coreclock serve" as the default for --creds.
func (f *ConnFlags) Register(cmd *cobra.Command, url, credentials string) {
	f.RegisterServer(cmd, url)
	cmd.Flags().StringVar(&f.Creds, "creds", CredentialsFile(DefaultStore, credentials), "log in to NATS with this credentials `file`")
}

// RegisterServer adds the flags of a command that brings its own credentials.
func (f *ConnFlags) RegisterServer(cmd *cobra.Command, url string) {
	flags := cmd.Flags()
	flags.StringVar(&f.URL, "nats", url, "connect to NATS at this `URL`, or at several with commas between them")
	flags.StringVar(&f.CA, "tls-ca", "", "use TLS, and trust the certificate authorities in this `file`")
	flags.StringVar(&f.Cert, "tls-cert", "", "use TLS, and present the certificate in this `file`")
	flags.StringVar(&f.Key, "tls-key", "", "the `file` with the private key of --tls-cert")
}

// Dial is Connect with the errors of package nats, for a caller that must tell them apart.
func (f *ConnFlags) Dial(more ...nats.Option) (*nats.Conn, error) {
	options := []nats.Option{
		nats.Name("coreclock"), nats.Timeout(10 * time.Second),
		nats.MaxReconnects(-1), nats.ReconnectWait(250 * time.Millisecond), nats.PingInterval(5 * time.Second),
	}
	if strings.Contains(f.URL, ",") {
		// A frozen server accepts a connection and then says nothing. With others to turn to, that is not waited out.
		options = append(options, nats.Timeout(time.Second))
	}
	if (f.Cert == "") != (f.Key == "") {
		return nil, BadInput(errors.New("--tls-cert and --tls-key go together"))
	}
	for _, file := range []struct {
		flag, path string
		option     nats.Option
	}{
		{"--creds", f.Creds, nats.UserCredentials(f.Creds)},
		{"--tls-ca", f.CA, nats.RootCAs(f.CA)},
		{"--tls-cert", f.Cert, nats.ClientCert(f.Cert, f.Key)},
	} {
		if file.path == "" {
			continue
		}
		if err := file.option(new(nats.Options)); err != nil {
			return nil, BadInput(fmt.Errorf("%s: %w", file.flag, err))
		}
		options = append(options, file.option)
	}
	return nats.Connect(f.URL, append(options, more...)...)
}

// Connect returns a connection that reconnects for as long as it is open.
func (f *ConnFlags) Connect(more ...nats.Option) (*nats.Conn, error) {
	conn, err := f.Dial(more...)
	switch {
	case IsBadInput(err):
		return nil, err
	case errors.Is(err, nats.ErrAuthorization):
		return nil, fmt.Errorf("NATS at %s refused the credentials: they are withdrawn, or for another service", f.URL)
	case errors.Is(err, nats.ErrNoServers):
		return nil, fmt.Errorf("nothing answers at %s: start coreclock serve, or give the address with --nats", f.URL)
	case err != nil:
		return nil, fmt.Errorf("cannot connect to NATS at %s: %w", f.URL, err)
	}
	return conn, nil
}

// ConnectService is Connect for a command that works on the log itself.
func (f *ConnFlags) ConnectService(more ...nats.Option) (*nats.Conn, error) {
	if contents, err := os.ReadFile(f.Creds); err == nil && !access.Credentials(contents).IsService() {
		return nil, BadInput(fmt.Errorf("--creds: %s cannot reach the log, which takes the service's own credentials, service.creds", f.Creds))
	}
	return f.Connect(more...)
}

// ConnectCaller is Connect for a command that sends requests to the service.
func (f *ConnFlags) ConnectCaller(more ...nats.Option) (*nats.Conn, error) {
	if contents, err := os.ReadFile(f.Creds); err == nil && access.Credentials(contents).IsService() {
		return nil, BadInput(fmt.Errorf("--creds: %s is for the service itself, and sends no requests: give a role's or a bidder's credentials", f.Creds))
	}
	// An error that matters also fails a request, which reports it.
	return f.Connect(append(more, nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))...)
}

// ConnFlagNames are the flags of [ConnFlags.Register].
var ConnFlagNames = []string{"nats", "creds", "tls-ca", "tls-cert", "tls-key"}
