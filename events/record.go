package events

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"

	"github.com/coreclock/coreclock/auction"
)

const (
	// Format is the version of the stored form that this release writes.
	Format = 1
	// MaxBytes bounds one stored event.
	MaxBytes = 256 << 20
)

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
	// Hash ends Bytes, and covers all of them before it.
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
	if r.Bytes = c.out.Bytes(); len(r.Bytes) > MaxBytes {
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
	if c.err != nil {
		return Record{}, fmt.Errorf("it cannot be read: %w", c.err)
	}
	return r, nil
}

// Fingerprint returns the hash of a command's name and stored bytes, which
// tells a repeated command from another one under the same id.
func Fingerprint(command auction.Command) (Hash, error) {
	c := newWriter()
	sum := c.command(&command)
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

// Chain is the end of the part of a log that has been read. The zero value
// stands before the first event of any auction.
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
