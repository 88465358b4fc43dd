package access_test

import (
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
