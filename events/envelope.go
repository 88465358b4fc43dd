package events

import (
	"crypto/sha256"
	"math"
	"reflect"

	"github.com/coreclock/coreclock/auction"
)

// commandLayout stores one kind of command.
type commandLayout struct {
	name   string
	fields *structLayout
}

// bodyLayout stores one kind of event: its command, and the fields that it adds.
type bodyLayout struct {
	goType  reflect.Type
	command *commandLayout
	added   *structLayout
}

// The layouts are built once, so a field of a type that cannot be stored stops
// every program and test at its start.
var (
	envelopeLayout = newStructLayout(reflect.TypeFor[Event](), 0)
	actorLayout    = newStructLayout(reflect.TypeFor[auction.Actor](), 0)
	commandLayouts = map[reflect.Type]*commandLayout{}
	// bodyLayouts is keyed by [Body.Type].
	bodyLayouts = map[string]*bodyLayout{}
)

func init() {
	for _, body := range bodies {
		register(body)
	}
}

func register(body Body) {
	bodyType, commandType := reflect.TypeOf(body), reflect.TypeOf(body.Command())
	if bodyType.Field(0).Type != commandType {
		panic("events: the first field of " + bodyType.Name() + " is not its command")
	}
	command := &commandLayout{body.Command().Name(), newStructLayout(commandType, 0)}
	commandLayouts[commandType] = command
	bodyLayouts[body.Type()] = &bodyLayout{bodyType, command, newStructLayout(bodyType, 1)}
}

// addressable copies a command or a body to where reflection can take the
// address of its fields.
func addressable(value any) reflect.Value {
	v := reflect.New(reflect.TypeOf(value)).Elem()
	v.Set(reflect.ValueOf(value))
	return v
}

// envelopeFields counts the elements of an event, without its map of named fields.
const envelopeFields = 13

// record stores a whole event. A writer leaves the hash for [Seal] to fill in.
func (c *codec) record(r *Record) {
	envelope := reflect.ValueOf(&r.Event).Elem()
	n := c.length(envelopeFields+envelopeLayout.maps(envelope), math.MaxInt32)
	formatAt := len(c.done())
	c.format = Format
	c.count(&c.format)
	switch {
	case c.format > extendedFormat:
		c.fail("it is in format %d: %w", c.format, ErrNewerRelease)
	case n != envelopeFields && (n != envelopeFields+1 || !c.writing() && c.format == Format):
		c.fail("it has %d fields in place of %d", n, envelopeFields)
	}
	commonWord(c, &r.Auction)
	number(c, &r.Number, math.MaxInt64)
	c.binary(r.ID[:])
	c.instant(&r.Time)
	c.binary(r.Previous[:])
	actorLayout.store(c, reflect.ValueOf(&r.Actor).Elem())
	word(c, &r.CommandID)

	sum := c.body(&r.Body)
	r.Fingerprint = sum
	c.binary(r.Fingerprint[:])
	if r.Fingerprint != sum {
		c.fail("its fingerprint is not that of its command")
	}
	if n > envelopeFields {
		envelopeLayout.storeNamed(c, envelope)
	}
	c.binary(r.Hash[:])

	// Only now is it known which format the event needs.
	needed := Format
	if c.extended {
		needed = extendedFormat
	}
	if c.writing() {
		c.done()[formatAt] = byte(needed)
	} else if c.format != needed {
		c.fail("it claims format %d, and its content is that of format %d", c.format, needed)
	}
}

// body stores the event's type, its command and its added fields, and returns
// the command's fingerprint.
func (c *codec) body(body *Body) Hash {
	var kind string
	if *body != nil {
		kind = (*body).Type()
	}
	commonWord(c, &kind)
	layout := bodyLayouts[kind]
	if layout == nil {
		c.unknown("kind of event", kind)
	} else if c.writing() && reflect.TypeOf(*body) != layout.goType {
		c.fail("a %T is not the body of an event", *body)
	}
	if c.err != nil {
		return Hash{}
	}
	v := reflect.New(layout.goType).Elem()
	if c.writing() {
		v.Set(reflect.ValueOf(*body))
	}
	sum := c.command(layout.command, v.Field(0))
	layout.added.store(c, v)
	if !c.writing() {
		*body = v.Interface().(Body)
	}
	return sum
}

// command stores [name, [fields]] and returns the hash of those bytes.
func (c *codec) command(layout *commandLayout, v reflect.Value) Hash {
	start, name := len(c.done()), layout.name
	c.fields(2)
	commonWord(c, &name)
	if name != layout.name {
		c.fail("its type does not fit its command %q", name)
	}
	layout.fields.store(c, v)
	return sha256.Sum256(c.done()[start:])
}
