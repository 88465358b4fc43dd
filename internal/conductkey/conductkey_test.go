package conductkey

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
)

func TestTheSignatureCoversARoundsLength(t *testing.T) {
	text := Statement{Command: auction.OpenRound{Seconds: 1800}}.Text()
	if !strings.HasSuffix(string(text), "deadline\t0\nseconds\t1800\npercent\t0\n") {
		t.Errorf("got:\n%s", text)
	}
	text = Statement{Command: auction.ExtendRound{Seconds: 12}}.Text()
	if !strings.HasSuffix(string(text), "deadline\t0\nseconds\t12\n") {
		t.Errorf("got:\n%s", text)
	}
}

func TestTheTextIsAsTheManualGivesIt(t *testing.T) {
	got := string(Statement{
		Scope: auction.SigningScope{Auction: "demo", SeedCommitment: "ab", Reruns: 1}, Serial: 7, CommandID: "open-2",
		Command: auction.OpenRound{
			RoundID: auction.RoundID{Phase: auction.ClockPhase, Number: 2}, Percent: 750,
			Deadline: time.UnixMilli(1893456000123), Prices: map[string]auction.Money{"Y": 600, "X": 1050},
		},
	}.Text())
	const want = "coreclock signed conduct 1\nauction\tdemo\nseed_commitment\tab\nreruns\t1\nserial\t7\n" +
		"command_id\topen-2\ncommand\topen_round\nphase\tclock\nround\t2\ndeadline\t1893456000123\npercent\t750\n" +
		"price\tX\t1050\nprice\tY\t600\n"
	if got != want {
		t.Errorf("got:\n%s", got)
	}
}

// eachChange changes each field within v in turn, calls check, and puts the field back.
func eachChange(v reflect.Value, path string, check func(path string)) {
	defer v.Set(reflect.ValueOf(v.Interface()))
	switch {
	case v.Type() == reflect.TypeFor[time.Time]():
		v.Set(reflect.ValueOf(time.UnixMilli(1)))
	case v.Kind() == reflect.Struct:
		for field, value := range v.Fields() {
			eachChange(value, path+"."+field.Name, check)
		}
		return
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		eachChange(v.Index(0), path+"[0]", check)
		return
	case v.Kind() == reflect.Map:
		v.Set(reflect.ValueOf(map[string]auction.Money{"X": 1}))
	case v.Kind() == reflect.String:
		v.SetString("x")
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	default:
		v.SetInt(1)
	}
	check(path)
}

// A field that is added to a command, and not to the text, could be forged.
func TestEveryFieldOfEveryCommandIsSigned(t *testing.T) {
	for _, zero := range auction.Commands() {
		if _, opens := zero.(auction.OpenAuction); opens || !Signs(zero) {
			continue
		}
		v := reflect.New(reflect.TypeOf(zero)).Elem()
		seen := map[string]string{string(Statement{Command: zero}.Text()): "nothing"}
		eachChange(v, zero.Name(), func(path string) {
			text := string(Statement{Command: v.Interface().(auction.Command)}.Text())
			if other, twice := seen[text]; twice {
				t.Errorf("changing %s gives the same text as changing %s", path, other)
			}
			seen[text] = path
		})
	}
}
