package ddl

import (
	"context"
	"math/rand/v2"
	"sync"
	"time"

	"matchdb/graphcodec"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

const (
	// A node of a cluster renews its claim to a block. One that has not for so long is taken to be gone.
	claimLifetime, claimRenewal = 24 * time.Hour, time.Minute
	// idsPerChange is more than a change of one table allocates.
	idsPerChange = 16
)

// block is this node's ids for temporary tables. A record in the store claims it, and lets others erase what a crash leaves.
type block struct {
	sweeping sync.Mutex

	mu             sync.Mutex
	number, lastID int64
	isClaimed      bool
	tended         time.Time
	released       []holding
}

func (b *block) release(holdings []holding) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.released = append(b.released, holdings...)
}

// temporaryIDs returns the id after which one change may allocate its own.
func (r *Runner) temporaryIDs(ctx context.Context) (int64, error) {
	b := &r.block
	b.mu.Lock()
	defer b.mu.Unlock()
	for !b.isClaimed {
		var isTaken bool
		b.number = rand.Int64N(catalog.TemporaryBlocks)
		err := r.store.Update(ctx, func(txn *kv.Txn) (err error) {
			if isTaken, err = catalog.ReadRecord(ctx, txn, catalog.BlockSpace.Key(b.number), new(time.Time)); isTaken || err != nil {
				return err
			}
			return catalog.WriteRecord(txn, catalog.BlockSpace.Key(b.number), time.Now())
		})
		if err != nil {
			return 0, err
		}
		b.isClaimed, b.lastID = !isTaken, catalog.FirstTemporaryID(b.number)
	}
	b.lastID += idsPerChange
	return b.lastID - idsPerChange, nil
}

// sweepTemporary erases the temporary tables that this node has dropped, and now and then those of nodes that are gone.
func (r *Runner) sweepTemporary(ctx context.Context) error {
	b := &r.block
	b.sweeping.Lock()
	defer b.sweeping.Unlock()
	b.mu.Lock()
	released, isDue := b.released, time.Since(b.tended) > claimRenewal
	if b.released = nil; isDue {
		b.tended = time.Now()
	}
	b.mu.Unlock()
	for at, h := range released {
		if err := r.erase(ctx, h, nil); err != nil {
			b.release(released[at:])
			return err
		}
	}
	if !isDue {
		return nil
	}
	claims, err := r.claims(ctx)
	for number, renewed := range claims {
		if err == nil {
			err = r.tend(ctx, number, renewed)
		}
	}
	return err
}

func (r *Runner) claims(ctx context.Context) (claims map[int64]time.Time, err error) {
	claims = map[int64]time.Time{}
	return claims, r.store.Read(ctx, func(reader kv.Reader) error {
		records := reader.Scan(ctx, []kv.Range{catalog.BlockSpace.Range()}, kv.Ascending)
		defer records.Close()
		for records.Next() {
			var renewed time.Time
			if err := catalog.DecodeRecord(records.Key(), records.Value(), &renewed); err != nil {
				return err
			}
			claims[graphcodec.DecodeID(records.Key()[len(catalog.BlockSpace):])] = renewed
		}
		return records.Err()
	})
}

// tend renews this node's claim, or ends another that is over. The embedded store has no other node.
func (r *Runner) tend(ctx context.Context, number int64, renewed time.Time) error {
	r.block.mu.Lock()
	isOwn, key := r.block.isClaimed && r.block.number == number, catalog.BlockSpace.Key(number)
	r.block.mu.Unlock()
	switch isShared := r.store.Cluster() != nil; {
	case isOwn && isShared:
		return r.store.Update(ctx, func(txn *kv.Txn) error { return catalog.WriteRecord(txn, key, time.Now()) })
	case isOwn, isShared && time.Since(renewed) < claimLifetime:
		return nil
	}
	for _, keys := range catalog.TemporaryRanges(number, number+1) {
		if err := r.eraseRange(ctx, keys); err != nil {
			return err
		}
	}
	return r.store.Update(ctx, func(txn *kv.Txn) error { return txn.Delete(key) })
}
