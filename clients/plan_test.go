package clients_test

import (
	"context"
	"encoding/json"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/service/wire"
)

// game is an auction file, and how to play it.
type game struct {
	file     string
	restarts bool
	// byTelephone has the bidding system send every bid, signed with the auctioneer's key.
	byTelephone bool
}

const planFile = "plan.json"

// plan tells a player which commands to send, and which topics to follow.
type plan struct {
	URLs    []string          `json:"urls"`
	Auction string            `json:"auction"`
	Callers map[string]caller `json:"callers"`
	// Topics has the caller that follows each topic.
	Topics map[string]string `json:"topics"`
	Steps  []step            `json:"steps"`
}

type caller struct {
	Token string `json:"token"`
	Key   string `json:"key"`
}

type step struct {
	Caller string          `json:"caller"`
	Verb   string          `json:"verb"`
	Body   json.RawMessage `json:"body"`
	// Look has the caller ask for the status first.
	Look bool `json:"look"`
	// Restart has the player print a line first, and wait for one. The service is then down.
	Restart bool `json:"restart"`
	outcome string
}

// awkward renames ids. UTF-16, which JavaScript sorts by, has the two products the other way round.
var awkward = strings.NewReplacer(`"X"`, `"Ａ"`, `"Y"`, `"😀"`, `"north"`, `"nörd/1 %41"`, `"whole"`, `"Enchère 1/2?"`)

// recorder notes a script's commands, and answers with the outcomes of the same auction played before.
type recorder struct {
	solved   *aggregate.State
	commands []auction.Command
}

func (r *recorder) Send(_ context.Context, _ string, command auction.Command) error {
	r.commands = append(r.commands, command)
	return nil
}

func (r *recorder) Await(_ context.Context, round auction.RoundID) (auction.Outcome, error) {
	outcome, _ := r.solved.Outcome(round)
	return outcome, nil
}

// commandsOf returns the commands that a file stands for, and its result with no service.
func commandsOf(t *testing.T, path string) ([]auction.Command, auction.Result) {
	text, err := os.ReadFile(path)
	check(t, err)
	file, err := auctionfile.Parse(auctionfile.Source{Name: path, Data: []byte(awkward.Replace(string(text)))})
	check(t, err)
	first, err := file.Check(t.Context())
	check(t, err)
	result, err := first.Solve(t.Context(), clearing.Options{})
	check(t, err)
	second, err := file.Check(t.Context())
	check(t, err)
	r := &recorder{solved: first.State()}
	_, err = second.Play(t.Context(), r)
	check(t, err)
	return r.commands, result
}

var (
	publicKey = regexp.MustCompile(`[A-Za-z0-9+/]{43}=`)
	// The signed text has a package's products in byte order and no quantity of 0, whatever the JSON has.
	bothProducts = regexp.MustCompile(`\{("Ａ":\d+),("😀":\d+)\}`)
	oneProduct   = regexp.MustCompile(`("package":\{"Ａ":\d+)\}`)
)

func newPlan(t *testing.T, s *service, g game) (plan, auction.Result) {
	commands, result := commandsOf(t, g.file)
	open := commands[0].(auction.OpenAuction)
	open.Rules.ExtensionRights, open.Rules.ExtensionSeconds = 1, 60
	p := plan{URLs: []string{"http://" + s.web}, Auction: open.ID, Callers: map[string]caller{
		"auctioneer": {Token: s.token("--role", "auctioneer")},
	}}
	withKey := func(name string, flags ...string) (public string) {
		key := strings.ReplaceAll(name, "/", "") + ".key"
		p.Callers[name] = caller{Token: s.token(flags...), Key: key}
		return string(publicKey.Find(s.coreclock("keygen", "-o", key)))
	}
	for i, b := range open.Bidders {
		open.Bidders[i].PublicKey = withKey(b.ID, "--auction", open.ID, "--bidder", b.ID)
	}
	if g.byTelephone {
		open.AuctioneerKey = withKey("system", "--role", "system")
	}
	follower, other := open.Bidders[0].ID, open.Bidders[1].ID
	p.Topics = map[string]string{"public": "auctioneer", "bidder-" + follower: follower}

	add := func(command auction.Command) *step {
		next := step{Caller: "auctioneer", Verb: command.Name(), outcome: command.Name()}
		if bid, isBid := command.(auction.BidderCommand); isBid && g.byTelephone {
			next.Caller, next.Look = "system", true
		} else if isBid {
			// The client has to find out its own id.
			next.Caller, _ = bid.Author()
			command, next.Look = bid.WithAuthor("", auction.Signature{}), true
		}
		body, err := wire.Encode(command)
		check(t, err)
		body = bothProducts.ReplaceAll(body, []byte("{$2,$1}"))
		next.Body = oneProduct.ReplaceAll(body, []byte(`$1,"😀":0}`))
		p.Steps = append(p.Steps, next)
		return &p.Steps[len(p.Steps)-1]
	}
	// A first round is rolled back, so that all later signatures are for a rerun.
	round := auction.RoundID{Phase: auction.ClockPhase, Number: 1}
	extension := auction.UseExtension{RoundID: round, Bidder: other}
	add(open)
	add(auction.OpenRound{RoundID: round, Deadline: time.Now().Add(time.Hour)})
	add(extension)
	add(auction.RollBack{Reason: "a rehearsal"})
	add(commands[1])
	stale := add(extension)
	stale.Look, stale.outcome = false, string(auction.CodeWrongRound)
	restarts := g.restarts
	for i, command := range commands[2:] {
		// The service is down for a signed bid from the middle of the auction.
		if next := add(command); restarts && next.Look && i > len(commands)/2 {
			next.Restart, next.Look, restarts = true, false, false
		}
	}
	add(auction.Publish{})
	return p, result
}
