package pebblekv

import (
	"context"
	"fmt"
	"log/slog"
	"sync"

	"matchdb/internal/sqlerr"
	"matchdb/storage/kv"
)

// halt is the failure after which a store serves only reads.
type halt struct {
	once     sync.Once
	happened chan struct{}
	cause    error
	// calls goes to a goroutine whose stack has grown already, while that is idle.
	calls chan func()
}

func newHalt() *halt { return &halt{happened: make(chan struct{}), calls: make(chan func())} }

// serve runs calls of await until the context ends.
func (h *halt) serve(ctx context.Context) {
	for {
		select {
		case call := <-h.calls:
			call()
		case <-ctx.Done():
			return
		}
	}
}

func (h *halt) set(cause error) {
	h.once.Do(func() {
		slog.Error("the store takes no writes until it is restarted", "error", cause)
		h.cause = cause
		close(h.happened)
	})
}

// err returns nil while the store can write.
func (h *halt) err() error {
	select {
	case <-h.happened:
		return h.cause
	default:
		return nil
	}
}

// contain runs a call on this goroutine, unless the store has halted. A panic halts it.
func (h *halt) contain(call func() error) (err error) {
	if err := h.err(); err != nil {
		return err
	}
	defer func() {
		switch cause := recover().(type) {
		case nil:
			return
		case fatalError:
			h.set(cause.error)
		default:
			h.set(fmt.Errorf("pebble: %v", cause))
		}
		err = h.cause
	}()
	return call()
}

// await runs a call into Pebble that may write or wait, and gives it up if the store halts. See haltingFS.
func (h *halt) await(call func() error) error {
	if err := h.err(); err != nil {
		return err
	}
	result := make(chan error, 1)
	contained := func() { result <- h.contain(call) }
	select {
	case h.calls <- contained:
	default:
		go contained()
	}
	select {
	case err := <-result:
		return err
	case <-h.happened:
		return h.cause
	}
}

var _ kv.HaltingBackend = (*backend)(nil)

func (b *backend) Halted() error {
	if cause := b.halt.err(); cause != nil {
		return sqlerr.New(sqlerr.StoreUnavailable, "The store takes no writes until it is restarted, since: %v", cause)
	}
	return nil
}
