package access_test

import (
	"encoding/base64"
	"errors"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/testing/testnats"
)

func TestTheAddressOutlastsTheSessions(t *testing.T) {
	t.Parallel()
	conn := testnats.Start(t).Service(t)
	js, err := jetstream.New(conn)
	check(t, err)
	// Here a second stands for the 30 days.
	stream, err := js.CreateStream(t.Context(), jetstream.StreamConfig{
		Name: "CORECLOCK_SIGN_INS", Subjects: []string{"coreclock.signin.*"}, MaxMsgsPerSubject: 1, MaxAge: time.Second,
	})
	check(t, err)
	signIns, err := access.OpenSignIns(t.Context(), conn, 0)
	check(t, err)
	stop, err := signIns.KeepAddress(t.Context(), "https://auction.example")
	check(t, err)
	defer stop()
	later, err := js.Publish(t.Context(), "coreclock.signin.later", nil)
	check(t, err)
	testnats.Eventually(t, "the address to be there once a later message has expired", func() bool {
		_, expired := stream.GetMsg(t.Context(), later.Sequence)
		address, _ := signIns.Address(t.Context())
		return expired != nil && address == "https://auction.example"
	})
}

// These are the messages of the link "LINK" and the session "SESSION", as the first release stored them.
func TestStoredLinksAndSessionsStillWork(t *testing.T) {
	t.Parallel()
	conn := testnats.Start(t).Service(t)
	signIns, err := access.OpenSignIns(t.Context(), conn, 1)
	check(t, err)
	for subject, text := range map[string]string{
		"coreclock.signin.035c003be17dff38005300e43486d97847dd8866667b4236d3cd96d9b579aee3": "" +
			"HadpD3OZnf4rwG3/HpPifO+FNeVm/wkUxqcrhhQGTl2QRv7f0OUNyKAP/xUvTZ9sutkpVTsE45bhiPjaeLw9FoLz3rLz0WmtVd2T" +
			"xfPcpaEjXhNu39isT1Rd0KsRdWZ2avdYGmul2h2T7SWCp74GtUeRAfkLHlWe4na4Vvv5ISsJlNvg2yLlJT+gW8/q9dPvQg==",
		"coreclock.signin.a42d496523c311ac94ff608b553a3f5207f52ecafd9f0b7711a141d624fbd41d": "" +
			"bfSXKBK5ZZGXkKxrslcLOdyj3/07Os1g/UqaG1zRseu/K7NB4vR/vBxTrfM4dgIoZ18GmsZ3gvgvDmKLXKqFU0ZtgjiExjip65h4" +
			"WurVnuu/hAQ3RReBcldYdt2njalA/tkFo/cdA9XVt9VgBKqfLv4fOStxxmGLgRfISmBg5A3FqpKHQRR0pJND6lxDpkqS9g==",
	} {
		sealed, err := base64.StdEncoding.DecodeString(text)
		check(t, err)
		_, err = conn.Request(subject, sealed, time.Minute)
		check(t, err)
	}
	redeemed, err := signIns.Redeem(t.Context(), "LINK")
	check(t, err)
	for _, session := range []string{"SESSION", redeemed} {
		if pass, err := signIns.Session(t.Context(), session); pass.Holder.Bidder != "north" ||
			string(pass.Credentials) != "secret" {
			t.Errorf("the session %s has %+v, %v", session, pass, err)
		}
	}
	if links, err := signIns.Links(t.Context()); len(links) != 1 || links[0].State != access.LinkInUse {
		t.Errorf("the links are %+v, %v", links, err)
	}
}

func TestALinkIsRedeemedOnceAndDisputedOnlyInTime(t *testing.T) {
	t.Parallel()
	signIns, err := access.OpenSignIns(t.Context(), testnats.Start(t).Service(t), 1)
	check(t, err)
	link, err := signIns.NewLink(t.Context(), access.Pass{Expires: time.Now().Add(time.Hour)})
	check(t, err)
	if err := signIns.Dispute(t.Context(), link); !errors.Is(err, access.ErrNotSignedIn) {
		t.Errorf("disputing an unused link gives %v", err)
	}
	sessions := make(chan string, 8)
	var racing sync.WaitGroup
	for range cap(sessions) {
		racing.Go(func() {
			if session, err := signIns.Redeem(t.Context(), link); err == nil {
				sessions <- session
			}
		})
	}
	if racing.Wait(); len(sessions) != 1 {
		t.Fatalf("the link has started %d sessions", len(sessions))
	}
	session, ended := <-sessions, make(chan struct{})
	check(t, signIns.OnEnd(t.Context(), session, func() { close(ended) }))
	check(t, signIns.Dispute(t.Context(), link))
	<-ended
	_, gone := signIns.Session(t.Context(), session)
	if _, again := signIns.Redeem(t.Context(), link); gone == nil || again == nil {
		t.Errorf("after a dispute the session gives %v, and the link %v", gone, again)
	}
	if (access.Link{State: access.LinkInUse, Expires: time.Now()}).CanBeDisputed() {
		t.Error("a link can be disputed after its time")
	}
}
