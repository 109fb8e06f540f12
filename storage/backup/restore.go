package backup

import (
	"bytes"
	"context"
	"errors"
	"io"

	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

const (
	// A commit of embeddedBatchSize goes straight to sorted files. On a cluster, small ones hold few locks.
	embeddedBatchSize = 32 << 20
	clusterBatchSize  = blockSize
	erasedAtOnce      = 4096
)

// ErrNotEmpty says that a store was left alone because it has been used.
var ErrNotEmpty = errors.New("the store is not empty; restore into a new directory, or under a new prefix")

// Restore loads a backup into a store that is empty or that holds an unfinished restore. No server can
// open the store until it has returned nil.
func Restore(ctx context.Context, in io.Reader, store *kv.Store) (Summary, error) {
	r, err := newReader(in)
	if err != nil {
		return Summary{}, err
	}
	l := &loader{store: store, claim: catalog.NewRestoreClaim(), batchSize: embeddedBatchSize}
	if store.Cluster() != nil {
		l.batchSize = clusterBatchSize
	}
	if err := l.claimStore(ctx); err != nil {
		return Summary{}, err
	}
	// An older release, which may take the backup's format, must not mistake the store for an empty or an earlier one.
	if err := store.Checkpoint(); err != nil {
		return Summary{}, err
	}
	if err := l.eraseLeftovers(ctx); err != nil {
		return Summary{}, err
	}
	if err := r.readPairs(ctx, func(pairs []kv.Mutation) error { return l.add(ctx, pairs) }); err != nil {
		return Summary{}, err
	}
	err = l.update(ctx, func(txn *kv.Txn) error {
		return errors.Join(txn.Apply(l.batch...), catalog.StampFormat(txn, r.FormatVersion))
	})
	if err != nil {
		return Summary{}, err
	}
	return r.Summary, store.Checkpoint()
}

type loader struct {
	store     *kv.Store
	claim     catalog.RestoreClaim
	batchSize int
	batch     []kv.Mutation
	size      int
}

func (l *loader) claimStore(ctx context.Context) error {
	return l.store.Update(ctx, func(txn *kv.Txn) error {
		unfinished, err := catalog.HasRestoreClaim(ctx, txn)
		if err != nil {
			return err
		}
		pairs := txn.Scan(ctx, []kv.Range{kv.Everything()}, kv.Ascending)
		defer pairs.Close()
		if !unfinished && pairs.Next() {
			return ErrNotEmpty
		}
		return errors.Join(pairs.Err(), l.claim.Take(txn))
	})
}

// update commits work only if no other restore has taken the store over.
func (l *loader) update(ctx context.Context, work func(*kv.Txn) error) error {
	return l.store.Update(ctx, func(txn *kv.Txn) error {
		if err := l.claim.Keep(ctx, txn); err != nil {
			return err
		}
		return work(txn)
	})
}

// eraseLeftovers deletes key by key, since a destroyed range may not be written again.
func (l *loader) eraseLeftovers(ctx context.Context) error {
	for _, keys := range kv.Everything().Without(catalog.StoreOwnRanges()) {
		for keys.Start != nil {
			var next []byte
			err := l.update(ctx, func(txn *kv.Txn) (err error) {
				next, err = eraseFirst(ctx, txn, keys)
				return err
			})
			if err != nil {
				return err
			}
			keys.Start = next
		}
	}
	return nil
}

// eraseFirst returns the key to go on from, if any.
func eraseFirst(ctx context.Context, txn *kv.Txn, keys kv.Range) (next []byte, err error) {
	pairs := txn.Scan(ctx, []kv.Range{keys}, kv.Ascending)
	defer pairs.Close()
	for count := 0; pairs.Next(); count++ {
		if count == erasedAtOnce {
			return bytes.Clone(pairs.Key()), nil
		}
		if err := txn.Delete(pairs.Key()); err != nil {
			return nil, err
		}
	}
	return nil, pairs.Err()
}

func (l *loader) add(ctx context.Context, pairs []kv.Mutation) error {
	for _, pair := range pairs {
		l.size += len(pair.Key) + len(pair.Value)
	}
	if l.batch = append(l.batch, pairs...); l.size < l.batchSize {
		return nil
	}
	err := l.update(ctx, func(txn *kv.Txn) error {
		// One at a time, they take the path of a bulk load.
		for _, pair := range l.batch {
			if err := txn.Apply(pair); err != nil {
				return err
			}
		}
		return nil
	})
	l.batch, l.size = l.batch[:0], 0
	return err
}
