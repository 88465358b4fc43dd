package access_test

import (
	"errors"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/testing/testnats"
)

var (
	north  = access.Holder{Party: wire.Party{Role: wire.Bidder, Bidder: "north.*"}, Auction: "700 MHz"}
	south  = access.Holder{Party: wire.Party{Role: wire.Bidder, Bidder: "south"}, Auction: "700 MHz"}
	public = access.Holder{Party: wire.Party{Role: wire.Public}}
	system = access.Holder{Party: wire.Party{Role: wire.System}}
)

const wait = time.Minute

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// echo answers each request with the subject on which it arrived.
func echo(t *testing.T, service *nats.Conn) {
	_, err := service.Subscribe(wire.AllInbound, func(m *nats.Msg) { _ = m.Respond([]byte(m.Subject)) })
	check(t, errors.Join(err, service.Flush()))
}

func TestOnlyThisAuthoritysCredentialsConnect(t *testing.T) {
	s := testnats.Start(t)
	stranger, err := access.NewAuthority()
	check(t, err)
	forged, err := stranger.Service()
	check(t, err)
	for name, option := range map[string]nats.Option{
		"none": nats.Name("none"), "another authority's": forged.Option(), "a private broker's": nats.UserInfo("self", ""),
	} {
		if _, err := nats.Connect(s.URL(), option, nats.Timeout(wait)); !errors.Is(err, nats.ErrAuthorization) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestTheBrokerNamesTheCaller(t *testing.T) {
	s := testnats.Start(t)
	echo(t, s.Service(t))
	conn := s.Caller(t, north)
	reply, err := conn.Request(wire.RequestSubject(north.Auction, "status"), nil, wait)
	check(t, err)
	if caller, id, _, err := wire.ParseInbound(string(reply.Data)); caller != north.Party || id != north.Auction {
		t.Errorf("the service saw %v in %q, %v", caller, id, err)
	}
	for _, subject := range []string{wire.RequestSubject("other", "status"), strings.Replace(string(reply.Data), north.String(), "system", 1)} {
		if _, err := conn.Request(subject, nil, wait); !errors.Is(err, nats.ErrNoResponders) {
			t.Errorf("%s: %v", subject, err)
		}
	}
}

func TestNoCallerReachesTheLog(t *testing.T) {
	s := testnats.Start(t)
	service := s.Service(t)
	log := testnats.Log(t, service)
	echo(t, service)
	for _, holder := range []access.Holder{north, public, system} {
		conn := s.Caller(t, holder)
		for _, subject := range []string{"$JS.API.STREAM.INFO.CORECLOCK", "$JS.API.STREAM.MSG.GET.CORECLOCK", "coreclock.log.a.solved"} {
			reply, err := conn.Request(subject, nil, wait)
			if !errors.Is(err, nats.ErrNoResponders) && (err != nil || !strings.Contains(string(reply.Data), "not enabled")) {
				t.Errorf("%v got %v, %v from %s", holder, reply, err, subject)
			}
		}
		// In a shared account, the service's reply would be stored as an event.
		replies, err := conn.SubscribeSync("coreclock.log.a.solved")
		check(t, err)
		check(t, conn.PublishRequest(wire.RequestSubject(north.Auction, "status"), replies.Subject, nil))
		_, err = replies.NextMsg(wait)
		check(t, err)
	}
	if ids, err := log.Auctions(t.Context()); err != nil || len(ids) > 0 {
		t.Errorf("the log holds %q, %v", ids, err)
	}
}

func TestASubscriberToEverythingGetsOnlyItsOwn(t *testing.T) {
	s := testnats.Start(t)
	service := s.Service(t)
	echo(t, service)
	conn := s.Caller(t, north)
	everything, err := conn.SubscribeSync(">")
	check(t, errors.Join(err, conn.Flush()))

	_, err = s.Caller(t, south).Request(wire.RequestSubject(south.Auction, "status"), nil, wait)
	check(t, err)
	testnats.Log(t, service)
	own := []string{wire.TopicSubject(north.Auction, "public"), wire.TopicSubject(north.Auction, north.String())}
	others := []string{wire.TopicSubject(south.Auction, south.String()), wire.TopicSubject(south.Auction, "auctioneer"), wire.TopicSubject("other", "public")}
	for _, subject := range append(others, own...) {
		check(t, service.Publish(subject, nil))
	}
	for _, want := range own {
		if got, err := everything.NextMsg(wait); err != nil || got.Subject != want {
			t.Fatalf("got %v, %v, want %s", got, err, want)
		}
	}
}

func TestTheServiceCannotChangeTheStream(t *testing.T) {
	s := testnats.Start(t)
	refused := make(chan error, 1)
	service := s.Service(t, nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { refused <- err }))
	testnats.Log(t, service)
	for _, verb := range []string{"UPDATE", "DELETE", "PURGE", "MSG.DELETE", "RESTORE", "PEER.REMOVE"} {
		check(t, service.PublishRequest("$JS.API.STREAM."+verb+"."+eventlog.Stream, nats.NewInbox(), nil))
		select {
		case err := <-refused:
			if !errors.Is(err, nats.ErrPermissionViolation) {
				t.Errorf("%s: %v", verb, err)
			}
		case <-time.After(wait):
			t.Fatalf("%s was not refused", verb)
		}
	}
}

func TestWithdraw(t *testing.T) {
	s := testnats.Start(t)
	echo(t, s.Service(t))
	old, id, err := s.Registry.Issue(t.Context(), north)
	check(t, err)
	conn, rival := s.Dial(t, old, nats.NoReconnect()), s.Caller(t, south)
	find := func() access.Issued {
		list, err := s.Registry.List(t.Context())
		check(t, err)
		return list[slices.IndexFunc(list, func(i access.Issued) bool { return i.ID == id })]
	}
	issued := find()
	check(t, s.Registry.Withdraw(t.Context(), issued))

	testnats.Eventually(t, "the connection to end", conn.IsClosed)
	if got := find(); issued.Withdrawn || !got.Withdrawn || got.Holder != north || !got.Since.After(issued.Since) {
		t.Errorf("listed as %+v, and then as %+v", issued, got)
	}
	for _, conn := range []*nats.Conn{rival, s.Caller(t, north)} {
		_, err = conn.Request(wire.RequestSubject(north.Auction, "status"), nil, wait)
		check(t, err)
	}
	if _, err := nats.Connect(s.URL(), old.Option(), nats.Timeout(wait)); !errors.Is(err, nats.ErrAuthorization) {
		t.Errorf("the withdrawn credentials got %v", err)
	}
}

func TestKeysArePrivateAndNeverReplaced(t *testing.T) {
	dir := t.TempDir()
	_, service, err := access.EnsureKeys(dir)
	check(t, err)
	if !service.IsService() || testnats.Start(t).Issue(t, system).IsService() {
		t.Error("IsService is wrong")
	}
	for _, path := range []string{access.KeyPath(dir), access.CredentialsPath(dir, "service")} {
		if info, err := os.Stat(path); err != nil || runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
			t.Errorf("%s: %v, %v", path, info, err)
		}
		if err := access.WriteSecret(path, nil); !errors.Is(err, fs.ErrExist) {
			t.Errorf("writing over %s: %v", path, err)
		}
	}
	check(t, os.Remove(access.KeyPath(dir)))
	if _, _, err := access.EnsureKeys(dir); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("with credentials and no key: %v", err)
	}
}
