package auctionfile_test

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/testing/testlog"
)

func edited(t *testing.T, example, old, new string) []byte {
	t.Helper()
	text := testlog.Example(t, example)
	if !bytes.Contains(text, []byte(old)) {
		t.Fatalf("%s has no %s", example, old)
	}
	return bytes.Replace(text, []byte(old), []byte(new), 1)
}

func TestPlayResumesFromAnyEvent(t *testing.T) {
	text := testlog.Example(t, "whole")
	whole := testlog.New(t, text)
	want, _ := whole.State.Result()
	for n := range len(whole.Records) + 1 {
		l := whole.Prefix(t, n)
		if got, err := l.Play(t.Context(), text); err != nil || got.Digest != want.Digest || len(l.Records) != len(whole.Records) {
			t.Errorf("after %d events: digest %s, %d events, %v", n, got.Digest, len(l.Records), err)
		}
	}
}

func TestAnotherFileUnderTheSameIDIsRefused(t *testing.T) {
	whole := testlog.New(t, testlog.Example(t, "whole"))
	for name, edit := range map[string][2]string{
		"set-up":      {`"eligibility": 50`, `"eligibility": 51`},
		"changed bid": {`3500`, `3501`},
		"lost bid":    {`{"bidder": "south", "package": {"X": 1, "Y": 1}, "amount": 3500},`, ``},
		"lost last":   {`{"bidder": "north", "blocks": ["X2"], "amount": 131},`, ``},
	} {
		l := whole.Prefix(t, len(whole.Records))
		_, err := l.Play(t.Context(), edited(t, "whole", edit[0], edit[1]))
		if !strings.HasPrefix(fmt.Sprint(err), `file: the log already holds a different auction with the id "whole"`) || l.State.Chain() != whole.State.Chain() {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestABreachStoresNothingOfItsStage(t *testing.T) {
	l := &testlog.Log{}
	if _, err := l.Play(t.Context(), edited(t, "whole", `3350`, `3351`)); err == nil || len(l.Records) > 0 {
		t.Fatalf("%d events, %v", len(l.Records), err)
	}
	_, err := l.Play(t.Context(), edited(t, "whole", `["Y2"], "amount": 425`, `["Y1", "Y2"], "amount": 425`))
	if refusals, _ := errors.AsType[auction.Refusals](err); len(refusals) != 1 || refusals[0].Code != auction.CodeNotAnOption || !strings.Contains(err.Error(), ": assignment[1].bids[3]: ") {
		t.Fatalf("got %v", err)
	}
	if _, err := l.Play(t.Context(), testlog.Example(t, "whole")); err != nil {
		t.Errorf("the mended file: %v", err)
	}
}

func TestAssignmentEntries(t *testing.T) {
	const south = `{"bidder": "south", "blocks": ["City-1", "Coast-1"], "amount": 4000}`
	want, _ := testlog.New(t, testlog.Example(t, "settings")).State.Result()
	with := func(product, bid string) [2]string {
		return [2]string{south, fmt.Sprintf(`%s]}, {"product": %q, "bids": [%s`, south, product, bid)}
	}
	for name, c := range map[string]struct {
		edit [2]string
		code auction.Code
	}{
		"either product of a shared round":   {edit: [2]string{`"product": "City"`, `"product": "Coast"`}},
		"both products of a shared round":    {edit: with("Coast", `{"bidder": "south", "blocks": ["Coast-2", "City-2"], "amount": 0}`)},
		"a bid for the only possible option": {edit: with("BC", `{"bidder": "north", "blocks": ["B"], "amount": 9}`)},
		"a bid that the link rules out":      {with("BC", `{"bidder": "north", "blocks": ["C"], "amount": 9}`), auction.CodeNotAnOption},
		"a bid of a loser":                   {with("A", `{"bidder": "east", "blocks": ["A"], "amount": 9}`), auction.CodeNotAnOption},
	} {
		got, err := new(testlog.Log).Play(t.Context(), edited(t, "settings", c.edit[0], c.edit[1]))
		if refusals, _ := errors.AsType[auction.Refusals](err); c.code == "" && got.Digest != want.Digest || c.code != "" && (refusals == nil || refusals[0].Code != c.code) {
			t.Errorf("%s: digest %s, %v", name, got.Digest, err)
		}
	}
}
