package catalog

import (
	"context"
	"errors"
	"math"
	"sync"

	"matchdb/internal/sqlerr"
	"matchdb/storage/kv"
)

// A block is a quarter of the values used so far, within these bounds. So a bulk load seldom waits
// for the disk, and a crash does not use up a narrow column.
const (
	minBlock = 16
	maxBlock = 1 << 16
)

// A counter's key is an id and then one of these.
const (
	rowIDCounter = iota
	autoIncrementCounter
)

var errExhausted = sqlerr.New(sqlerr.AutoIncrementExhausted, "Failed to read auto-increment value from storage engine")

// Counters allocates hidden row ids and AUTO_INCREMENT values. It reserves them durably, in blocks and
// outside the user's transaction, so a rollback or a crash leaves a gap. It is safe for concurrent use.
type Counters struct {
	store  *kv.Store
	blocks sync.Map // counterID to *block
	// original and ahead are set in an understudy.
	original *Counters
	ahead    uint64
	isTrial  bool
}

type counterID struct{ id, kind int64 }

func (id counterID) key() []byte { return counterSpace.Key(id.id, id.kind) }

// block is the values above used, up to and including limit, which is what the store held when it was reserved.
type block struct {
	storeMutex
	used, limit uint64
	// expected is how many values a rehearsal has seen coming.
	expected uint64
}

// NewCounters returns the allocator for a store.
func NewCounters(store *kv.Store) *Counters { return &Counters{store: store} }

// Understudy returns counters that only guess at the values which will be given out after so many others. They use up and
// store nothing, but make the next block large enough to reach that far.
func (c *Counters) Understudy(ahead uint64) *Counters {
	return &Counters{store: c.store, original: c, ahead: ahead}
}

// Trial is Understudy for a whole statement. It asks the store where this node knows nothing yet.
func (c *Counters) Trial() *Counters { return &Counters{store: c.store, original: c, isTrial: true} }

// NextRowID returns an unused handle for a table without a primary key.
func (c *Counters) NextRowID(ctx context.Context, def *Table) (int64, error) {
	id, err := c.next(ctx, counterID{def.StorageID, rowIDCounter}, 0)
	return int64(id), err
}

// NextAutoIncrement uses up and returns the table's next AUTO_INCREMENT value.
func (c *Counters) NextAutoIncrement(ctx context.Context, def *Table) (uint64, error) {
	value, err := c.next(ctx, def.AutoIncrement.counter(), def.AutoIncrement.floor())
	if value>>def.counterBits() != 0 {
		return 0, errExhausted
	}
	return value, err
}

// NextAutoIncrements uses up a run of values that are a step apart, and a whole number of steps from offset. It has
// fewer than were wanted only at the end of the counter's range.
func (c *Counters) NextAutoIncrements(ctx context.Context, def *Table, wanted, step, offset uint64) (first, count uint64, _ error) {
	id, highest := def.AutoIncrement.counter(), def.WithoutShard(math.MaxUint64)
	b, err := c.lock(ctx, id)
	if err != nil {
		return 0, 0, err
	}
	defer b.unlock()
	if offset > step {
		offset = 0
	}
	for isReserved := false; ; isReserved = true {
		used := max(b.used, def.AutoIncrement.floor())
		gap := step - (used%step+step-offset)%step
		if used >= highest || highest-used < gap {
			return 0, 0, errExhausted
		}
		first = used + gap
		count = min(wanted, (highest-first)/step+1)
		if last := first + (count-1)*step; last <= b.limit || isReserved {
			b.used = last
			return first, count, nil
		}
		if err := c.extend(ctx, id, b, def.AutoIncrement.floor(), wanted*step); err != nil {
			return 0, 0, err
		}
	}
}

// HasReserved reports whether this node's block still spans so many of the table's AUTO_INCREMENT values.
func (c *Counters) HasReserved(ctx context.Context, def *Table, span uint64) bool {
	b, err := c.lock(ctx, def.AutoIncrement.counter())
	if err != nil {
		return false
	}
	defer b.unlock()
	return b.limit-min(max(b.used, def.AutoIncrement.floor()), b.limit) >= span
}

// PeekAutoIncrement returns what NextAutoIncrement would.
func (c *Counters) PeekAutoIncrement(ctx context.Context, def *Table) (uint64, error) {
	id := def.AutoIncrement.counter()
	b, err := c.lock(ctx, id)
	if err != nil {
		return 0, err
	}
	defer b.unlock()
	used := b.used
	if b.used == b.limit {
		err := c.store.Read(ctx, func(r kv.Reader) error {
			_, err := ReadRecord(ctx, r, id.key(), &used)
			return err
		})
		if err != nil {
			return 0, err
		}
	}
	return min(max(used, def.AutoIncrement.floor()), math.MaxUint64-1) + 1, nil
}

// ObserveAutoIncrement makes later AUTO_INCREMENT values higher than one that a user has supplied.
func (c *Counters) ObserveAutoIncrement(ctx context.Context, def *Table, value uint64) error {
	id := def.AutoIncrement.counter()
	value &= 1<<def.counterBits() - 1
	b, err := c.lock(ctx, id)
	if err != nil {
		return err
	}
	defer b.unlock()
	if value > b.limit {
		return c.reserve(ctx, id, b, max(value, def.AutoIncrement.floor()))
	}
	b.used = max(b.used, value)
	return nil
}

// SkipAutoIncrement gives up the values that this node has reserved. A user of another node may have supplied some of them.
func (c *Counters) SkipAutoIncrement(ctx context.Context, def *Table) {
	b, err := c.lock(ctx, def.AutoIncrement.counter())
	if err != nil {
		return
	}
	defer b.unlock()
	b.used = b.limit
}

func (c Counter) counter() counterID { return counterID{c.ID, autoIncrementCounter} }
func (c Counter) floor() uint64      { return max(c.Start, 1) - 1 }

func (c *Counters) lock(ctx context.Context, id counterID) (*block, error) {
	found, ok := c.blocks.Load(id)
	if !ok {
		first := &block{}
		if c.original != nil {
			b, err := c.original.lock(ctx, id)
			if err != nil {
				return nil, err
			}
			first.used, first.limit, b.expected = b.used+min(c.ahead, math.MaxUint64-b.used), math.MaxUint64, max(b.expected, c.ahead+1)
			b.unlock()
			if c.isTrial && first.used == 0 {
				if err := c.store.Read(ctx, func(r kv.Reader) error { _, err := ReadRecord(ctx, r, id.key(), &first.used); return err }); err != nil {
					return nil, err
				}
			}
		}
		found, _ = c.blocks.LoadOrStore(id, first)
	}
	b := found.(*block)
	return b, b.lock(ctx)
}

func (c *Counters) next(ctx context.Context, id counterID, floor uint64) (uint64, error) {
	b, err := c.lock(ctx, id)
	if err != nil {
		return 0, err
	}
	defer b.unlock()
	if b.used == b.limit {
		if err := c.reserve(ctx, id, b, floor); err != nil {
			return 0, err
		}
	}
	if b.used == math.MaxUint64 {
		return 0, errExhausted
	}
	b.used++
	return b.used, nil
}

// reserve replaces the block with one above floor and above all that has been reserved.
func (c *Counters) reserve(ctx context.Context, id counterID, b *block, floor uint64) error {
	return c.extend(ctx, id, b, floor, 0)
}

// extend is reserve for a block of at least some size. If no other node has reserved since, the old block's rest stays.
func (c *Counters) extend(ctx context.Context, id counterID, b *block, floor, size uint64) error {
	if c.original != nil {
		return errExhausted
	}
	var used, limit uint64
	err := c.store.Update(ctx, func(txn *kv.Txn) error {
		used = 0
		if _, err := ReadRecord(ctx, txn, id.key(), &used); err != nil {
			return err
		}
		if size > 0 && used == b.limit {
			used = b.used
		}
		used = max(used, floor)
		limit = used + min(max(min(max(used/4, minBlock), maxBlock), size, b.expected), math.MaxUint64-used)
		return WriteRecord(txn, id.key(), limit)
	})
	if err == nil {
		b.used, b.limit, b.expected = used, limit, 0
	}
	return err
}

// DropRowIDs removes the row id counter of a retired StorageID.
func (c *Counters) DropRowIDs(txn *kv.Txn, storageID int64) error {
	return c.drop(txn, counterID{storageID, rowIDCounter})
}

// DropAutoIncrement removes the counter with a retired Counter.ID.
func (c *Counters) DropAutoIncrement(txn *kv.Txn, id int64) error {
	return c.drop(txn, counterID{id, autoIncrementCounter})
}

func (c *Counters) drop(txn *kv.Txn, id counterID) error {
	c.blocks.Delete(id)
	return txn.Delete(id.key())
}

// Close gives the unused values back, so that a clean restart leaves no gap.
func (c *Counters) Close(ctx context.Context) error {
	type remainder struct{ used, limit uint64 }
	remainders := map[counterID]remainder{}
	for key := range c.blocks.Range {
		b, err := c.lock(ctx, key.(counterID))
		if err != nil {
			return err
		}
		if b.used < b.limit {
			remainders[key.(counterID)] = remainder{b.used, b.limit}
		}
		b.used, b.limit = 0, 0
		b.unlock()
	}
	return c.store.Update(ctx, func(txn *kv.Txn) (err error) {
		for id, r := range remainders {
			var stored uint64
			_, readErr := ReadRecord(ctx, txn, id.key(), &stored)
			// Otherwise another node has reserved a later block, or the table is gone.
			if err = errors.Join(err, readErr); stored == r.limit {
				err = errors.Join(err, WriteRecord(txn, id.key(), r.used))
			}
		}
		return err
	})
}
