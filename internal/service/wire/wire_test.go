package wire

import (
	"encoding/json"
	"regexp"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/coreclock/coreclock/auction"
)

func FuzzToken(f *testing.F) {
	for _, id := range []string{"north", "a.b", "*", ">", "%41", "a b+c", "é", "bidder-x", "$1", "\x00", ""} {
		f.Add(id)
	}
	plain := regexp.MustCompile(`^[A-Za-z0-9_%-]*$`)
	f.Fuzz(func(t *testing.T, id string) {
		party := Party{Role: Bidder, Bidder: id}
		back, err := ParseParty(party.String())
		if valid := auction.CheckName(id) == nil; valid != (err == nil) || valid && back != party || !plain.MatchString(Token(id)) {
			t.Errorf("%q becomes %q, and then %+v, %v", id, party, back, err)
		}
		if name, err := ParseToken(id); err == nil && Token(name) != id {
			t.Errorf("%q is a second spelling of %q", id, name)
		}
	})
}

// What the strict decoder accepts, it reads as encoding/json does, and reads
// again once it has been encoded.
func FuzzDecode(f *testing.F) {
	for _, body := range []string{
		`{"command_id": "a", "bidder": "north", "bids": [{"package": {"X": 2, "Y": 0}, "amount": 2500}]}`,
		`{"command_id": "a", "phase": "clock", "round": 2, "prices": {"X": 1}, "percent": 2.5, "deadline": "2030-01-31T15:00:00+01:00"}`,
		`{"command_id": "a", "products": [{"id": "X", "supply": 1}], "rules": {"package_limit": 0}, "shared_rounds": [["X"]]}`,
		`{"command_id": "a"}`, `{"command_id": "a", "command_id": "b"}`, `[1e999]`,
		`{"command\u005fid" : "a\\\"]}" , "bids" : [ { "package" : { "X,}" : 1 } , "amount" : 1 } ] }`, `{"command_id": [{"a": "]"}, 1]}`,
	} {
		f.Add([]byte(body))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		agree[auction.SupplementaryBids](t, body)
		agree[auction.OpenRound](t, body)
		agree[auction.OpenAuction](t, body)
		agree[auction.Resume](t, body)
	})
}

func agree[C auction.Command](t *testing.T, body []byte) {
	var envelope, envelopeAgain Envelope
	var strict, loose, again C
	if Decode(body, &envelope, &strict) != nil {
		return
	}
	if err := json.Unmarshal(body, &loose); err != nil || !cmp.Equal(strict, loose) {
		t.Fatalf("%s: %v %s", body, err, cmp.Diff(strict, loose))
	}
	encoded, err := Encode(envelope, strict)
	if err != nil {
		t.Skip("Go reads some time zones that it cannot write")
	}
	if err := Decode(encoded, &envelopeAgain, &again); err != nil || envelope != envelopeAgain || !cmp.Equal(strict, again, cmpopts.EquateEmpty()) {
		t.Fatalf("%s becomes %s: %v", body, encoded, err)
	}
}
