// Package cmdutil holds the flags and helpers that several groups of commands share.
package cmdutil

import "errors"

// BadInput marks an error as the fault of the input or the call, for which the
// program exits with 2. Any other error makes it exit with 1.
// It returns nil for nil.
func BadInput(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

// IsBadInput reports whether [BadInput] has marked the error, or one that it wraps.
func IsBadInput(err error) bool { return errors.As(err, new(inputError)) }

type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }
