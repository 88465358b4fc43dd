package events

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"reflect"

	"github.com/coreclock/coreclock/auction"
)

const (
	// Format is the format of an event that uses no field, setting or kind of
	// event that was added after the first release. Every release reads it.
	Format = 1
	// extendedFormat is the format of any other event. It stores the additions
	// by name, so further additions need no further format.
	extendedFormat = 2
	// MaxBytes bounds one stored event.
	MaxBytes = 256 << 20
)

// ErrNewerRelease is wrapped by the error for an event that is intact, but has a
// format, a kind, a field, a setting or a version of the rules that this release
// does not know. Such an event is not damage, and must not be skipped.
var ErrNewerRelease = errors.New("a newer release of coreclock is needed")

// Hash is a SHA-256. As text it is hexadecimal.
type Hash [sha256.Size]byte

func (h Hash) String() string { return hex.EncodeToString(h[:]) }

// MarshalText returns the hash in hexadecimal.
func (h Hash) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, h[:]), nil }

// UnmarshalText reads 64 hexadecimal digits.
func (h *Hash) UnmarshalText(text []byte) error {
	sum, err := hex.AppendDecode(nil, text)
	if err != nil || len(sum) != len(h) {
		return fmt.Errorf("%.80q is not a hash of 64 hexadecimal digits", text)
	}
	*h = Hash(sum)
	return nil
}

// Record is an event with its stored bytes. Only [Seal] and [Decode] make one.
type Record struct {
	Event
	// Fingerprint is the [Fingerprint] of the event's command.
	Fingerprint Hash `json:"fingerprint"`
	// Hash is the last 32 of Bytes: the SHA-256 of all the bytes before them.
	Hash  Hash   `json:"hash"`
	Bytes []byte `json:"-"`
}

// Seal encodes an event and hashes it.
func Seal(e Event) (Record, error) {
	r := Record{Event: e}
	c := newWriter()
	c.record(&r)
	if c.err != nil {
		return Record{}, c.err
	}
	r.Bytes = c.out.Bytes()
	if len(r.Bytes) > MaxBytes {
		return Record{}, fmt.Errorf("it takes %d bytes, and the limit is %d", len(r.Bytes), MaxBytes)
	}
	covered := len(r.Bytes) - len(r.Hash)
	r.Hash = sha256.Sum256(r.Bytes[:covered])
	copy(r.Bytes[covered:], r.Hash[:])
	return r, nil
}

// Decode checks one stored event's hash and reads it. The record keeps data.
// To read a log use a [Chain], which also checks each event's place.
func Decode(data []byte) (Record, error) {
	covered := len(data) - sha256.Size
	switch {
	case len(data) > MaxBytes:
		return Record{}, fmt.Errorf("it has %d bytes, and the limit is %d", len(data), MaxBytes)
	case covered < 1 || sha256.Sum256(data[:covered]) != Hash(data[covered:]):
		return Record{}, errors.New("it is damaged: its bytes do not match its hash")
	}
	r := Record{Bytes: data}
	c := newReader(data)
	c.record(&r)
	if c.err == nil && c.in.Len() > 0 {
		c.fail("%d bytes follow its end", c.in.Len())
	}
	switch {
	case errors.Is(c.err, ErrNewerRelease):
		return Record{}, c.err
	case c.err != nil:
		return Record{}, fmt.Errorf("it cannot be read: %w", c.err)
	}
	return r, nil
}

// Fingerprint returns the hash of a command's name and stored bytes. It tells a
// repeated command from a different one that was sent under the same id.
// A command has the same fingerprint in every release that knows it, because
// fields that it does not use are not stored.
func Fingerprint(command auction.Command) (Hash, error) {
	layout := commandLayouts[reflect.TypeOf(command)]
	if layout == nil {
		return Hash{}, fmt.Errorf("a %T is not a command", command)
	}
	c := newWriter()
	sum := c.command(layout, addressable(command))
	return sum, c.err
}

// Error names the first event of a log that is not as it should be.
type Error struct {
	// Number is the event's place in the log, from 1.
	Number uint64
	Err    error
}

func (e *Error) Error() string { return fmt.Sprintf("event %d: %v", e.Number, e.Err) }

func (e *Error) Unwrap() error { return e.Err }

// Chain tracks how far a log has been read, and checks that each event follows
// the one before. The zero value expects the first event of any auction.
type Chain struct {
	Auction string
	// Number and Head are the last event's number and hash.
	Number uint64
	Head   Hash
}

// Next decodes the event that should come next, and moves on to it. Its error
// is an [*Error], and leaves the chain as it was.
func (c *Chain) Next(data []byte) (Record, error) {
	r, err := Decode(data)
	if err != nil {
		return Record{}, &Error{c.Number + 1, err}
	}
	if err := c.Add(r); err != nil {
		return Record{}, err
	}
	return r, nil
}

// Add is Next for an event that is already decoded.
func (c *Chain) Add(r Record) error {
	var err error
	switch want := c.Number + 1; {
	case c.Auction != "" && r.Auction != c.Auction:
		err = fmt.Errorf("it belongs to auction %q, not %q", r.Auction, c.Auction)
	case r.Number > want:
		err = fmt.Errorf("it is missing or out of order: event %d is in its place", r.Number)
	case r.Number < want:
		err = fmt.Errorf("it is out of order: event %d is repeated in its place", r.Number)
	case r.Previous != c.Head:
		err = errors.New("the chain is broken: it does not follow the hash of the event before it")
	default:
		*c = Chain{r.Auction, r.Number, r.Hash}
		return nil
	}
	return &Error{c.Number + 1, err}
}
