package events

import (
	"bytes"
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/coreclock/coreclock/auction"
)

// laterCommand and laterBody stand for a kind of event that a later release adds.
type laterCommand struct {
	Colour string         `json:"colour" values:"red,green"`
	Sizes  map[string]int `json:"sizes"`
	Key    []byte         `json:"key"`
	Flag   *bool          `json:"flag"`
}

type laterBody struct {
	Later laterCommand
	Count int `json:"count"`
}

func (laterCommand) Name() string            { return "later" }
func (laterBody) Type() string               { return "later_done" }
func (b laterBody) Command() auction.Command { return b.Later }

// learnLaterBody makes this release know laterBody, until forget is called.
func learnLaterBody(t *testing.T) (forget func()) {
	register(laterBody{})
	forget = func() {
		delete(bodyLayouts, laterBody{}.Type())
		delete(commandLayouts, reflect.TypeFor[laterCommand]())
	}
	t.Cleanup(forget)
	return forget
}

func TestANewKindOfEventNeedsOnlyItsDeclaration(t *testing.T) {
	learnLaterBody(t)
	want := laterBody{laterCommand{Colour: "red", Sizes: map[string]int{"b": 2, "a": 1}, Key: []byte{1, 2}, Flag: new(false)}, 3}
	for _, body := range []Body{want, laterBody{}} {
		got, err := Decode(sealAll(t, "a", []Body{body})[0].Bytes)
		if err != nil || !reflect.DeepEqual(got.Body, body) || got.Bytes[1] != extendedFormat {
			t.Errorf("got %+v, %v, want %+v in format 2", got.Body, err, body)
		}
	}
}

func TestOnlyTheFieldsInUseAreStored(t *testing.T) {
	learnLaterBody(t)
	r := sealAll(t, "a", []Body{laterBody{Later: laterCommand{Colour: "red", Sizes: map[string]int{}, Key: []byte{}}}})[0]
	var fields []any
	if err := msgpack.Unmarshal(r.Bytes, &fields); err != nil {
		t.Fatal(err)
	}
	want := []any{[]any{"later", []any{map[string]any{"colour": "red"}}}, []any{}}
	if !reflect.DeepEqual(fields[9:11], want) {
		t.Errorf("got %v, want %v", fields[9:11], want)
	}
}

func TestWhatThisReleaseDoesNotKnowNeedsANewerOne(t *testing.T) {
	forget := learnLaterBody(t)
	later := unhashed(sealAll(t, "a", []Body{laterBody{laterCommand{Colour: "red", Flag: new(true)}, 3}})[0])
	edit := func(data []byte, old, replacement string) []byte {
		if !bytes.Contains(data, []byte(old)) {
			t.Fatalf("%q is not in %q", old, data)
		}
		return bytes.Replace(data, []byte(old), []byte(replacement), 1)
	}
	check := func(data []byte, newer bool, want string) {
		t.Helper()
		_, err := new(Chain).Next(hashed(data))
		if err == nil || errors.Is(err, ErrNewerRelease) != newer || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s (a newer release: %t)", err, want, newer)
		}
	}
	check(edit(later, "\x9d\x02", "\x9f\x03"), true, "event 1: it is in format 3: a newer release of coreclock is needed")
	check(edit(later, "flag", "flog"), true, `it has the field or setting "flog"`)
	check(edit(later, "count", "mount"), true, `it has the field or setting "mount"`)
	check(edit(later, "red", "tan"), true, `it has "tan" where this release knows only red, green`)
	envelope := append(edit(later[:len(later)-2], "\x9d\x02", "\x9e\x02"), "\x81\xa4zone\x01\xc4\x20"...)
	check(envelope, true, `it has the field or setting "zone"`)

	// No release writes any of these.
	check(edit(later, "\xa4flag", "\xa6colour"), false, "repeated or out of order")
	check(edit(later, "\x91\x82", "\x91\xdf\xff\xff\xff\xff"), false, "bytes that are left")
	check(edit(later, "\x9d\x02", "\x9d\x01"), false, "it claims format 1, and its content is that of format 2")

	forget()
	check(later, true, `it has the kind of event "later_done"`)
}
