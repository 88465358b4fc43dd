package events

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// hashed ends some bytes with their hash, as a forger would.
func hashed(covered []byte) []byte {
	sum := sha256.Sum256(covered)
	return slices.Concat(covered, sum[:])
}

func unhashed(r Record) []byte { return r.Bytes[:len(r.Bytes)-sha256.Size] }

// Each of these has the right hash, and msgpack's own decoder takes most of them.
func TestDecodeGuards(t *testing.T) {
	log := sealAll(t, "a", samples())
	opened, bid, list, solved := log[1], log[5], log[6], log[14]
	for _, c := range []struct {
		name           string
		in             Record
		old, new, want string
	}{
		{"a format that the content does not need", bid, "\x9d\x01", "\x9d\x02", "it claims format 2, and its content is that of format 1"},
		{"a format of 0", bid, "\x9d\x01", "\x9d\x00", "it claims format 0"},
		{"a field too many", bid, "\x9d\x01", "\x9e\x01", "it has 14 fields"},
		{"a negative number", bid, "\x93\x07", "\x93\xff", "the number -1 is not from 0"},
		{"a number that wraps in 32 bits", bid, "\x93\x07", "\x93\xcf\x00\x00\x00\x01\x00\x00\x00\x07", "is not from 0 to 2147483647"},
		{"a number that wraps in 64 bits", list, "\x2c\x05", "\x2c\xcf\xff\xff\xff\xff\xff\xff\xff\xff", "is not from 0"},
		{"nil for a number", bid, "\x93\x07", "\x93\xc0", "does not start an integer"},
		{"a float for a number", bid, "\x93\x07", "\x93\xca\x40\xe0\x00\x00", "does not start an integer"},
		{"a map, which could repeat a key", bid, "\x94\xa1X", "\x82\xa1X", "does not start an array"},
		{"a repeated price", opened, "\xa1Y\x01", "\x00\x01", "repeated or out of order"},
		{"an array of 4 billion", list, "north\x92\x92", "north\xdd\xff\xff\xff\xff\x92", "bytes that are left"},
		{"a text of 4 GiB", bid, "\xa1X", "\xdb\xff\xff\xff\xffX", "bytes that are left"},
		{"a text of 64 MiB", bid, "\xa1X", "\xdb\x04\x00\x00\x00X", "bytes that are left"},
		{"an array past its limit", bid, "\x94\xa1X", "\xdc\x10\x00" + strings.Repeat("\x00", 4096), "the limit is 4000"},
		{"deep nesting", bid, "\x94\xa1X", strings.Repeat("\x92", 1<<20), "does not start a text"},
		{"half a lot", bid, "\x94\xa1X", "\x93\xa1X", "without a quantity"},
		{"a name not yet given", list, "\x92\x02\xcd", "\x92\x03\xcd", "the number 3 is not from 0 to 2"},
		{"a text that is not UTF-8", bid, "\xa1X", "\xa1\xff", "not UTF-8"},
		{"an exponent in a fraction", solved, "\xa435/2", "\xaa1e99999999", "is not a fraction"},
		{"a zero denominator", solved, "35/2", "35/0", "is not a fraction"},
		{"a fraction not in lowest terms", solved, "35/2", "34/2", "lowest terms"},
		{"an unknown command", bid, "\xa9clock_bid", "\xa9clock_bad", `does not fit its command "clock_bad"`},
		{"another type", bid, "bid_placed", "bid_played", `there is no kind of event "clock_bid_played"`},
		{"another command's fingerprint", bid, "\x93\x07", "\x93\x08", "its fingerprint is not that of its command"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if !bytes.Contains(unhashed(c.in), []byte(c.old)) {
				t.Fatalf("%q is not in %q", c.old, c.in.Bytes)
			}
			data := hashed(bytes.Replace(unhashed(c.in), []byte(c.old), []byte(c.new), 1))
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			_, err := Decode(data)
			runtime.ReadMemStats(&after)
			if err == nil || !strings.Contains(err.Error(), c.want) || errors.Is(err, ErrNewerRelease) {
				t.Errorf("got %v, want %s", err, c.want)
			}
			if used := after.TotalAlloc - before.TotalAlloc; used > 1<<20 {
				t.Errorf("it allocated %d bytes", used)
			}
		})
	}
	if _, err := Decode(hashed(bid.Bytes)); err == nil || !strings.Contains(err.Error(), "32 bytes follow its end") {
		t.Errorf("trailing bytes give %v", err)
	}
}

// FuzzDecode mutates an event in three parts, and sets its fingerprint and hash
// right, since no mutation would get past them otherwise.
func FuzzDecode(f *testing.F) {
	opened := addressable(AuctionOpened{})
	fill(opened, "")
	for _, r := range sealAll(f, "a", append(samples(), opened.Interface().(Body))) {
		w, command := newWriter(), r.Body.Command()
		w.command(commandLayouts[reflect.TypeOf(command)], addressable(command))
		head, rest, _ := bytes.Cut(r.Bytes, w.done())
		f.Add(head, w.done(), rest[:len(rest)-2*(2+sha256.Size)])
	}
	f.Fuzz(func(t *testing.T, head, command, added []byte) {
		sum, bin32 := sha256.Sum256(command), []byte{0xc4, sha256.Size}
		got, err := Decode(hashed(slices.Concat(head, command, added, bin32, sum[:], bin32)))
		if err != nil {
			return
		}
		sealed, err := Seal(got.Event)
		if err != nil {
			t.Fatalf("what was read cannot be written: %v", err)
		}
		again, err := Decode(sealed.Bytes)
		if diff := cmp.Diff(got.Event, again.Event, sameRat); err != nil || diff != "" {
			t.Fatalf("it reads back differently: %v\n%s", err, diff)
		}
	})
}
