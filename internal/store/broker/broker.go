// Package broker runs a NATS server with JetStream inside the process.
package broker

import (
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"
)

// LogAccount is the NATS account that holds the log. JetStream files streams
// under the account's name, so one fixed name lets a store be opened with any
// keys or with none. It is a hash spelt as a public key: nobody has the private
// half, and the account's users are signed with a signing key instead.
var LogAccount = func() string {
	sum := sha256.Sum256([]byte("coreclock log account"))
	key, err := nkeys.Encode(nkeys.PrefixByteAccount, sum[:])
	if err != nil {
		panic(err)
	}
	return string(key)
}()

// ErrInUse says that another process has the store open.
var ErrInUse = errors.New("another coreclock process is using it")

// Options say where a broker keeps its store, and who can reach it.
type Options struct {
	// Store is a directory, which is created if need be. Every append to it is
	// synced to disk before it is acknowledged. If Store is empty, the broker
	// uses a temporary directory, syncs nothing and removes it on Close.
	Store string
	// Listener is nil for a broker that only this process can reach.
	Listener *Listener
	// Logger takes the server's warnings and errors. It may be nil.
	Logger *slog.Logger
}

// Listener opens a broker to other processes.
type Listener struct {
	Host string
	// Port is 0 for any free port.
	Port int
	// Accounts is the part of a server configuration that says who may connect.
	Accounts string
	// TLS is nil for plain text.
	TLS *tls.Config
	// Prepare, if not nil, is called once the store is locked, before the server reads it.
	Prepare func() error
}

// Broker is a running server.
type Broker struct {
	server *server.Server
	// release unlocks the store, or removes a temporary one.
	release func() error
}

// Start returns once the store is recovered and connections are accepted.
func Start(o Options) (*Broker, error) {
	dir, release, err := claim(o.Store)
	if err != nil {
		return nil, err
	}
	b := &Broker{release: release}
	if err := b.start(dir, o); err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return b, nil
}

// HasStore reports whether a broker has run in the directory.
func HasStore(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, server.JetStreamStoreDir))
	return err == nil
}

func claim(store string) (dir string, release func() error, err error) {
	if store == "" {
		dir, err = os.MkdirTemp("", "coreclock-")
		return dir, func() error { return os.RemoveAll(dir) }, err
	}
	if err := os.MkdirAll(store, 0o700); err != nil {
		return "", nil, fmt.Errorf("cannot create the store: %w", err)
	}
	file, err := os.OpenFile(filepath.Join(store, "lock"), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return "", nil, fmt.Errorf("cannot open the store: %w", err)
	}
	if err := lock(file); err != nil {
		file.Close()
		return "", nil, fmt.Errorf("cannot open the store %s: %w", store, err)
	}
	return store, file.Close, nil
}

func (b *Broker) start(dir string, o Options) error {
	options := &server.Options{
		ServerName: "coreclock",
		JetStream:  true,
		StoreDir:   dir,
		SyncAlways: o.Store != "",
		NoSigs:     true,
		DontListen: o.Listener == nil,
		// The server would otherwise limit the log to a share of the space that is
		// free at the start, and then fail to open it again on a fuller disk.
		JetStreamMaxStore:      1 << 50,
		JetStreamMaxMemory:     1 << 30,
		DisableJetStreamBanner: true,
	}
	accounts := fmt.Sprintf("accounts { %s { jetstream: enabled, users: [{user: self}] } }\nno_auth_user: self", LogAccount)
	if l := o.Listener; l != nil {
		if l.Prepare != nil {
			if err := l.Prepare(); err != nil {
				return err
			}
		}
		accounts, options.Host, options.Port = l.Accounts, l.Host, l.Port
		if l.Port == 0 {
			options.Port = server.RANDOM_PORT
		}
		if l.TLS != nil {
			options.TLSConfig, options.TLSTimeout, options.TLSVerify = l.TLS, 10, l.TLS.ClientCAs != nil
		}
		options.AuthTimeout = 10
	}
	if err := options.ProcessConfigString(accounts); err != nil {
		return fmt.Errorf("cannot configure the NATS server: %w", err)
	}
	s, err := server.NewServer(options)
	if err != nil {
		return fmt.Errorf("cannot configure the NATS server: %w", err)
	}
	b.server = s
	logger := newServerLogger(o.Logger)
	s.SetLogger(logger, false, false)
	s.Start()
	select {
	case cause := <-logger.fatal:
		return fmt.Errorf("cannot start the NATS server: %s", cause)
	default:
	}
	if !s.ReadyForConnections(time.Minute) {
		return errors.New("the NATS server did not start within a minute")
	}
	return nil
}

// Connect opens a connection that uses no socket. A broker with a listener
// needs credentials among the options.
func (b *Broker) Connect(options ...nats.Option) (*nats.Conn, error) {
	return nats.Connect("", append([]nats.Option{nats.InProcessServer(inProcess{b.server}), nats.Timeout(time.Minute)}, options...)...)
}

// URL returns the address of the listener.
func (b *Broker) URL() string { return b.server.ClientURL() }

// Check reports a store that can no longer be written, as after a full disk.
func (b *Broker) Check() error {
	if !b.server.JetStreamEnabled() {
		return errors.New("JetStream has shut down")
	}
	if health := b.server.Healthz(nil); health.Error != "" {
		return errors.New(strings.Replace(health.Error, LogAccount+" > ", "", 1))
	}
	return nil
}

// Close stops the server and gives up the store.
func (b *Broker) Close() error {
	if b.server != nil {
		b.server.Shutdown()
		b.server.WaitForShutdown()
	}
	return b.release()
}
