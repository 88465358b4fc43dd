package cmdutil

import (
	"context"
	"errors"
	"io/fs"

	"github.com/coreclock/coreclock/internal/service/embedded"
)

// OpenStore opens or creates a store that no service is using.
func OpenStore(ctx context.Context, dir string) (*embedded.Store, error) {
	store, err := embedded.Open(ctx, dir)
	return store, BlameStore(err)
}

// BlameStore marks the error as bad input if the path cannot hold a store.
func BlameStore(err error) error {
	if _, ok := errors.AsType[*fs.PathError](err); ok {
		return BadInput(err)
	}
	return err
}
