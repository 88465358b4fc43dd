package console_test

import (
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/console"
	"github.com/coreclock/coreclock/internal/service/access"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
)

// Each service stands for the log as a restore has left it: first shorter, and then as long but different.
func TestARestoredLogHasItsOwnAnnouncements(t *testing.T) {
	t.Parallel()
	var server console.Readers
	for _, commands := range [][]auction.Command{
		{auction.Pause{}, auction.Resume{}, auction.Pause{}},
		{auction.Pause{}},
		{auction.OpenRound{RoundID: clockRound(1)}},
	} {
		s := ts.New(t)
		s.Serve(t, 0)
		opening := auction.OpenAuction{Setup: smallSetup("north")}
		ts.Send(t, s.Client(t, ts.Auctioneer, id), append([]auction.Command{opening}, commands...)...)
		reader := server.New(t.Context(), access.Holder{Party: ts.Public, Auction: id}, s.Client(t, ts.Public, id))
		page, err := reader.Page()
		check(t, err)
		want := 0
		for _, c := range commands {
			if _, opens := c.(auction.OpenRound); !opens {
				want++
			}
		}
		if got := strings.Count(page["status"], "data-type="); got != want {
			t.Errorf("after %v there are %d announcements", commands, got)
		}
	}
}
