package strictjson

import (
	"regexp"
	"strconv"
	"strings"
	"sync"
)

// Locate returns the offset of the value at a place. If the text has no such
// value, it returns the offset of the nearest one that would contain it.
func Locate(text []byte, place string) int {
	found, _ := locate(text, place)
	return found
}

func locate(text []byte, place string) (found int, isExact bool) {
	d := new(Format).NewDecoder(text)
	found = d.Offset()
	var walk func()
	walk = func() {
		rest, onPath := strings.CutPrefix(place, d.Place())
		if !onPath || len(d.path) > 0 && rest != "" && rest[0] != '.' && rest[0] != '[' {
			d.Skip()
			return
		}
		found = d.Offset()
		switch c := d.peek(); {
		case rest == "":
			isExact = true
			d.FailAt(found, "found") // A failure is the way to stop the decoder.
		case c == '{':
			d.object(func(string, int) { walk() })
		case c == '[':
			d.List(0, walk)
		default:
			d.Skip()
		}
	}
	walk()
	return found, isExact
}

// A Locator finds many places in one text. An audit may ask for thousands in a long list, so it
// reads a list only once, and counts lines on from the last place. It is safe for concurrent use.
type Locator struct {
	text []byte

	mu sync.Mutex
	// items has the offsets of a list's items, by the list's place.
	items map[string][]int
	// last is the position of the byte at lastOffset.
	last       Error
	lastOffset int
}

// NewLocator does not read the text yet.
func NewLocator(text []byte) *Locator { return &Locator{text: text, items: map[string][]int{}} }

// ErrorAt is [ErrorAt] the offset that [Locate] gives.
func (l *Locator) ErrorAt(place, cause string) *Error {
	l.mu.Lock()
	defer l.mu.Unlock()
	offset := l.offset(place)
	if offset < l.lastOffset || l.lastOffset == 0 {
		l.last, l.lastOffset = Error{Line: 1, Column: 1}, 0
	}
	e := ErrorAt(l.text[l.lastOffset:], offset-l.lastOffset, place, cause)
	if e.Line == 1 {
		e.Column += l.last.Column - 1
	}
	e.Line += l.last.Line - 1
	l.last, l.lastOffset = *e, offset
	return e
}

// inList parts a place at its last index.
var inList = regexp.MustCompile(`^(.*)\[(0|[1-9]\d{0,8})\](?:\.([^\[]+))?$`)

func (l *Locator) offset(place string) int {
	if parts := inList.FindStringSubmatch(place); parts != nil {
		index, _ := strconv.Atoi(parts[2])
		if items := l.itemsOf(parts[1]); index < len(items) {
			return items[index] + Locate(l.text[items[index]:], parts[3])
		}
	}
	return Locate(l.text, place)
}

// itemsOf returns nothing unless the text has a list at the place.
func (l *Locator) itemsOf(place string) []int {
	items, isKnown := l.items[place]
	if isKnown {
		return items
	}
	if start, isExact := locate(l.text, place); isExact {
		d := new(Format).NewDecoder(l.text[start:])
		d.List(0, func() {
			items = append(items, start+d.Offset())
			d.Skip()
		})
	}
	l.items[place] = items
	return items
}
