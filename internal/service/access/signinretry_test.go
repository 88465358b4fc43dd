package access_test

import (
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/internal/service/access"
)

// A cluster answers like this only by chance, so a server without JetStream carries the answers.
func TestSignInsWaitForAStreamWithNoLeaderYet(t *testing.T) {
	s, err := server.NewServer(&server.Options{DontListen: true, NoSigs: true})
	if err != nil {
		t.Fatal(err)
	}
	s.Start()
	defer s.Shutdown()
	s.ReadyForConnections(time.Minute)
	conn, err := nats.Connect("", nats.InProcessServer(s))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	answer := `{"error": {"code": 503, "err_code": 10008, "description": "temporarily unavailable"}}`
	if _, err := conn.Subscribe("$JS.API.STREAM.INFO.*", func(request *nats.Msg) {
		_ = request.Respond([]byte(answer))
		answer = `{"config": {"name": "CORECLOCK_SIGN_INS"}}`
	}); err != nil {
		t.Fatal(err)
	}
	if _, err := access.OpenSignIns(t.Context(), conn, 3); err != nil {
		t.Error(err)
	}
}
