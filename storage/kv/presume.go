package kv

import (
	"context"

	"matchdb/internal/sqlerr"
)

// ErrPresumed says that work has rested on a wrong guess, and must be done again without it.
var ErrPresumed = sqlerr.New(sqlerr.Conflict, "A value was not as presumed; try restarting transaction")

// Presumer is a Snapshot with latency, which lets a statement go ahead on guesses. While one is wrong, all its reads and the
// commit of its transaction fail with ErrPresumed.
type Presumer interface {
	Prefetcher
	// BeginStatement lets it read the neighbours of keys that are asked for one at a time, until EndStatement.
	BeginStatement()
	// Presume starts to read a key, beside whatever is asked next. The guess is that its value will pass a test.
	Presume(ctx context.Context, key []byte, holds func(value []byte) bool)
	// Confirm waits for the verdict on all guesses. One that has come stands, also after the context or the transaction has ended.
	Confirm(ctx context.Context) error
	// EndStatement forgets the guesses, right or wrong, and what was read ahead.
	EndStatement()
}

// PresumerOf returns the snapshot under a transaction or a view if it is one, and otherwise nil.
func PresumerOf(r Reader) Presumer {
	presumer, _ := readerUnder(r).(Presumer)
	return presumer
}

// Confirm must come before anything that depends on a guess is shown or kept, unless a read has succeeded since the guess.
func Confirm(ctx context.Context, r Reader) error {
	if presumer := PresumerOf(r); presumer != nil {
		return presumer.Confirm(ctx)
	}
	return nil
}
