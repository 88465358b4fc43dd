// Package recovery turns a panic into an error, so that a fault in the work on
// one auction does not end a process that serves many.
package recovery

import (
	"errors"
	"fmt"
	"runtime/debug"
)

// Panic is the error of a function that panicked. It is safe to log, because it
// has the type of the panic's value and not the value, which may hold a bid.
//
// A panic is a fault in this program, so the same call would probably panic
// again. Callers should not retry it at once.
type Panic struct {
	valueType string
	stack     []byte
}

func (p *Panic) Error() string {
	return fmt.Sprintf("a panic of type %s:\n%s", p.valueType, p.stack)
}

// Call returns the error of f, or a [*Panic] if f panics.
func Call(f func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = &Panic{fmt.Sprintf("%T", value), debug.Stack()}
		}
	}()
	return f()
}

// Panicked reports whether err is or wraps a [*Panic].
func Panicked(err error) bool {
	_, is := errors.AsType[*Panic](err)
	return is
}
