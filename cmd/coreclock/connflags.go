package main

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/service"
	"github.com/coreclock/coreclock/internal/service/access"
)

// Where serve keeps its store and listens, unless told otherwise.
const (
	defaultStore  = "coreclock-store"
	defaultListen = "127.0.0.1:4222"
	defaultURL    = "nats://" + defaultListen
)

// credentialsFile is where serve writes the credentials of the given name.
func credentialsFile(store, name string) string {
	return access.CredentialsPath(service.KeysDir(store), name)
}

// connFlags are the flags of every command that connects to NATS.
type connFlags struct {
	url, creds    string
	ca, cert, key string
}

// register adds the flags, with a default for --nats, and with the named
// credentials of a plain "coreclock serve" as the default for --creds.
func (f *connFlags) register(cmd *cobra.Command, url, credentials string) {
	f.registerServer(cmd, url)
	cmd.Flags().StringVar(&f.creds, "creds", credentialsFile(defaultStore, credentials), "log in to NATS with this credentials `file`")
}

// registerServer adds the flags of a command that brings its own credentials.
func (f *connFlags) registerServer(cmd *cobra.Command, url string) {
	flags := cmd.Flags()
	flags.StringVar(&f.url, "nats", url, "connect to NATS at this `URL`, or at several with commas between them")
	flags.StringVar(&f.ca, "tls-ca", "", "use TLS, and trust the certificate authorities in this `file`")
	flags.StringVar(&f.cert, "tls-cert", "", "use TLS, and present the certificate in this `file`")
	flags.StringVar(&f.key, "tls-key", "", "the `file` with the private key of --tls-cert")
}

// connect returns a connection that reconnects for as long as it is open.
func (f *connFlags) connect(more ...nats.Option) (*nats.Conn, error) {
	options := []nats.Option{
		nats.Name("coreclock"), nats.Timeout(10 * time.Second),
		nats.MaxReconnects(-1), nats.ReconnectWait(250 * time.Millisecond), nats.PingInterval(5 * time.Second),
	}
	if (f.cert == "") != (f.key == "") {
		return nil, inputError{errors.New("--tls-cert and --tls-key go together")}
	}
	for _, file := range []struct {
		flag, path string
		option     nats.Option
	}{
		{"--creds", f.creds, nats.UserCredentials(f.creds)},
		{"--tls-ca", f.ca, nats.RootCAs(f.ca)},
		{"--tls-cert", f.cert, nats.ClientCert(f.cert, f.key)},
	} {
		if file.path == "" {
			continue
		}
		if err := file.option(new(nats.Options)); err != nil {
			return nil, inputError{fmt.Errorf("%s: %w", file.flag, err)}
		}
		options = append(options, file.option)
	}
	conn, err := nats.Connect(f.url, append(options, more...)...)
	switch {
	case errors.Is(err, nats.ErrAuthorization):
		return nil, fmt.Errorf("NATS at %s refused the credentials: they are withdrawn, or for another service", f.url)
	case errors.Is(err, nats.ErrNoServers):
		return nil, fmt.Errorf("nothing answers at %s: start coreclock serve, or give the address with --nats", f.url)
	case err != nil:
		return nil, fmt.Errorf("cannot connect to NATS at %s: %w", f.url, err)
	}
	return conn, nil
}

// connectService is connect for a command that works on the log itself.
func (f *connFlags) connectService(more ...nats.Option) (*nats.Conn, error) {
	if contents, err := os.ReadFile(f.creds); err == nil && !access.Credentials(contents).IsService() {
		return nil, inputError{fmt.Errorf("--creds: %s cannot reach the log, which takes the service's own credentials, service.creds", f.creds)}
	}
	return f.connect(more...)
}

// connectCaller is connect for a command that sends requests to the service.
func (f *connFlags) connectCaller() (*nats.Conn, error) {
	if contents, err := os.ReadFile(f.creds); err == nil && access.Credentials(contents).IsService() {
		return nil, inputError{fmt.Errorf("--creds: %s is for the service itself, and sends no requests: give a role's or a bidder's credentials", f.creds)}
	}
	// An error that matters also fails a request, which reports it.
	return f.connect(nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))
}

// connFlagNames are the flags of [connFlags.register].
var connFlagNames = []string{"nats", "creds", "tls-ca", "tls-cert", "tls-key"}
