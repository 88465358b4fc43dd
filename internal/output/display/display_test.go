package display

import (
	"bytes"
	"math"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/auction"
)

func TestAmount(t *testing.T) {
	for _, c := range []struct {
		amount   auction.Money
		decimals int
		want     string
	}{
		{0, 0, "0"},
		{0, 2, "0.00"},
		{5, 2, "0.05"},
		{999, 0, "999"},
		{1000, 0, "1,000"},
		{-123450, 2, "-1,234.50"},
		{1234567891, 6, "1,234.567891"},
		{math.MinInt64, 0, "-9,223,372,036,854,775,808"},
	} {
		if got := Amount(c.amount, c.decimals); got != c.want {
			t.Errorf("Amount(%d, %d) = %q, want %q", c.amount, c.decimals, got, c.want)
		}
	}
}

func TestTextCannotSteerTheTerminal(t *testing.T) {
	if got, want := Text("Vidéo\x1b[2J\u202e\n\xff"), `Vidéo\u001b[2J\u202e\u000a`+"\uFFFD"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTableAlignsWideAndCombiningCharacters(t *testing.T) {
	table := NewTable("Winner").Figures("Bid")
	table.Add("中国移动", "1,000").Note("Empty").Note("Won", "A", "B", "C")
	table.Add("Vide\u0301o", "5")
	table.Total = []string{"Total", "1,005"}
	want := "" +
		"Winner      Bid\n" +
		"中国移动  1,000\n" +
		"  Won  A, B,\n" +
		"       C\n" +
		"Vide\u0301o         5\n" +
		"Total     1,005\n"
	if diff := cmp.Diff(want, Style{Width: 13}.Table(table)); diff != "" {
		t.Error(diff)
	}
	if got := table.Width(); got != 15 {
		t.Errorf("the width is %d, want 15", got)
	}
	if got := (Style{Colour: true}).Table(table); !strings.HasPrefix(got, "\x1b[1mWinner      Bid\x1b[0m\n中国") {
		t.Errorf("in colour, got %q", got)
	}
}

func TestListWrapsBetweenParts(t *testing.T) {
	got := Style{Width: 20}.List([]Item{
		{Label: "north", Parts: []string{"2 AA", "2 BB", "CC", "3 DD"}}, {Label: "e", Parts: []string{"AA"}},
	}, " +")
	want := "" +
		"north  2 AA + 2 BB +\n" +
		"       CC + 3 DD\n" +
		"e      AA\n"
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestProgress(t *testing.T) {
	for name, c := range map[string]struct {
		start func(*bytes.Buffer) *Progress
		lasts time.Duration
		want  string
	}{
		"not a terminal": {func(b *bytes.Buffer) *Progress { return StartProgress(b) }, time.Minute, ""},
		"quick work":     {func(b *bytes.Buffer) *Progress { return startProgress(b, 80) }, progressEvery / 2, ""},
		"long work": {func(b *bytes.Buffer) *Progress {
			return startProgress(b, 80)
		}, progressEvery + 1, "\r[0s] 北方 bids\r                \r"},
		"narrow screen": {
			func(b *bytes.Buffer) *Progress { return startProgress(b, 9) }, progressEvery + 1, "\r[0s] 北\r        \r",
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			var screen bytes.Buffer
			p := c.start(&screen)
			p.Set("北方 bids")
			time.Sleep(c.lasts)
			p.Stop()
			p.Stop()
			if got := screen.String(); got != c.want {
				t.Errorf("%s: got %q, want %q", name, got, c.want)
			}
		})
	}
}
