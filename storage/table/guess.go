package table

import (
	"context"

	"matchdb/storage/kv"
)

// Guess has the writer take new keys for free and parents for present, on a store where it saves a round trip. If that is
// wrong, the commit fails with kv.ErrPresumed. It is for a transaction's only row, whose failure nobody would handle.
func (w *Writer) Guess() {
	// Without checks, a missing parent is no failure.
	if w.options.ForeignKeyChecks && w.options.Filters == nil && !w.txn.HasWrites() {
		w.guesser, w.forecast.store = kv.PresumerOf(w.txn), nil
	}
}

// holderOf returns the value of a unique key that a row is about to take.
func (w *Writer) holderOf(ctx context.Context, key []byte) ([]byte, error) {
	if w.presumes(ctx, key, false) {
		return nil, nil
	}
	return w.txn.Get(ctx, key)
}

// guessesParent reports whether it has.
func (w *Writer) guessesParent(ctx context.Context, l *link, key []byte) bool {
	return w.guesser != nil && l.parent != nil && l.namesParentRow() && w.presumes(ctx, l.parent.AppendRecordKey(nil, key), true)
}

// presumes makes a guess unless the snapshot cannot judge it: a stored function among the row's values may have written the key.
func (w *Writer) presumes(ctx context.Context, key []byte, exists bool) bool {
	if w.guesser == nil {
		return false
	}
	_, isWritten := w.txn.Written(key)
	if !isWritten {
		w.guesser.Presume(ctx, key, func(value []byte) bool { return (value != nil) == exists })
	}
	return !isWritten
}
