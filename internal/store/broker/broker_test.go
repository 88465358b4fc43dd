package broker

import (
	"errors"
	"net"
	"os"
	"strings"
	"testing"
)

func start(t *testing.T, o Options) *Broker {
	t.Helper()
	b, err := Start(o)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestAStoreSyncsEveryWriteAndHasOneUser(t *testing.T) {
	o := Options{Store: t.TempDir()}
	b := start(t, o)
	if !b.server.JetStreamConfig().SyncAlways {
		t.Error("writes are acknowledged before they are synced")
	}
	if b.server.Addr() != nil {
		t.Errorf("it listens at %s", b.server.Addr())
	}
	if _, err := Start(o); !errors.Is(err, ErrInUse) {
		t.Errorf("a second broker got %v", err)
	}
	if err := errors.Join(b.Check(), b.Close(), start(t, o).Close()); err != nil || !HasStore(o.Store) {
		t.Errorf("the store was not kept and given up: %v", err)
	}
}

func TestATemporaryStoreIsRemoved(t *testing.T) {
	b := start(t, Options{})
	dir := b.server.StoreDir()
	if err := b.Close(); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(dir); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("%s: %v", dir, err)
	}
}

func TestAPortInUseIsAnError(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	_, err = Start(Options{Listener: &Listener{Host: "127.0.0.1", Port: taken.Addr().(*net.TCPAddr).Port, Accounts: "accounts { A {} }"}})
	if err == nil || !strings.Contains(err.Error(), taken.Addr().String()) {
		t.Errorf("got %v", err)
	}
}
