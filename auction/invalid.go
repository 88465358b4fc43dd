package auction

import (
	"errors"
	"fmt"
	"slices"
	"unicode"
	"unicode/utf8"
)

// InvalidError says where and why some input makes no sense.
type InvalidError struct {
	// Place is a path in the terms of the auction file, such as "bids[3].amount".
	Place string
	Cause string
}

func (e *InvalidError) Error() string { return e.Place + ": " + e.Cause }

func invalid(place, format string, args ...any) error {
	return &InvalidError{place, fmt.Sprintf(format, args...)}
}

// within puts the path of the enclosing object before an [*InvalidError]'s place.
func within(path string, err error) error {
	if inner, ok := errors.AsType[*InvalidError](err); ok {
		return &InvalidError{path + "." + inner.Place, inner.Cause}
	}
	return err
}

// CheckName reports why a text cannot be the id of an auction, a product, a
// block or a bidder. Any short, printable text can.
func CheckName(name string) error {
	switch {
	case name == "":
		return errors.New("the id is missing or empty")
	case len(name) > MaxNameBytes:
		return fmt.Errorf("the id is %d bytes long, and the limit is %d", len(name), MaxNameBytes)
	case !utf8.ValidString(name):
		return fmt.Errorf("the id %q is not UTF-8", name)
	}
	for _, r := range name {
		if unicode.IsControl(r) {
			return fmt.Errorf("the id %q holds a control character", name)
		}
	}
	return nil
}

// checkText accepts a text that is empty or could be an id.
func checkText(place, text string) error {
	if text != "" && CheckName(text) != nil {
		return invalid(place, "it must be printable text of at most %d bytes", MaxNameBytes)
	}
	return nil
}

func checkRange(place string, n, least, most int64) error {
	if n < least || n > most {
		return &InvalidError{place, outOfRange(n, least, most)}
	}
	return nil
}

func outOfRange(n, least, most int64) string {
	if n < 0 {
		return fmt.Sprintf("%d is negative", n)
	}
	return fmt.Sprintf("%d is not from %d to %d", n, least, most)
}

// checkOneOf refuses a text that is none of two or more values.
func checkOneOf[T ~string](place string, text T, values ...T) error {
	if slices.Contains(values, text) {
		return nil
	}
	list := fmt.Sprintf("%q", values[0])
	for _, value := range values[1 : len(values)-1] {
		list += fmt.Sprintf(", %q", value)
	}
	return invalid(place, "%.200q is none of %s and %q", text, list, values[len(values)-1])
}

// checkNames refuses a name that is unknown, or in seen, to which it adds them.
func checkNames(place, noun string, names []string, known map[string]int, seen map[string]bool) error {
	for i, name := range names {
		if _, found := known[name]; !found {
			return invalid(fmt.Sprintf("%s[%d]", place, i), "there is no %s %.200q", noun, name)
		}
		if seen[name] {
			return invalid(fmt.Sprintf("%s[%d]", place, i), "%s %q is named twice", noun, name)
		}
		seen[name] = true
	}
	return nil
}
