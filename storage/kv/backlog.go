package kv

import (
	"bytes"
	"context"
	"slices"
	"sync"
)

const (
	// backlogAfter is how many writes in a row go to the buffer before the rest are left unsorted.
	backlogAfter = 512
	maxLanes     = 1024
	// ceilingAfter is how many writes make it worth finding the snapshot's last key in a lane.
	ceilingAfter = 256
)

// backlog holds a long run of writes in the order they came, since sorting once is far cheaper than
// keeping order. They are newer than the buffer, and move into it when something needs them in order.
type backlog struct {
	// mu lets reads, which may run concurrently, index the lanes and move them.
	mu sync.Mutex
	// lanes are sorted by prefix.
	lanes []*lane
	// bytes counts overwritten pairs too.
	bytes  int64
	streak int
}

func (b *backlog) search(key []byte) (at int, found bool) {
	id := laneIDOf(key)
	for end := len(b.lanes); at < end; {
		if middle := (at + end) / 2; b.lanes[middle].id.less(id) {
			at = middle + 1
		} else {
			end = middle
		}
	}
	return at, at < len(b.lanes) && b.lanes[at].id == id
}

func fitsLane(key []byte) bool {
	return len(key) >= laneWidth && key[0] != MetaPrefix && key[0] != 0xff
}

func (b *backlog) laneOf(key []byte) *lane {
	if len(b.lanes) > 0 && fitsLane(key) {
		if at, found := b.search(key); found {
			return b.lanes[at]
		}
	}
	return nil
}

// take reports whether it has kept the write. If not, it holds no write of that key.
func (b *backlog) take(key, value []byte, older *buffer) bool {
	if b.streak++; !fitsLane(key) {
		return false
	}
	at, found := b.search(key)
	if !found {
		if b.streak <= backlogAfter || len(b.lanes) == maxLanes {
			return false
		}
		b.lanes = slices.Insert(b.lanes, at, newLane(key, older))
	}
	b.lanes[at].add(key, value)
	b.bytes += int64(len(key) + len(value))
	return true
}

func (b *backlog) drop() { b.lanes, b.bytes, b.streak = nil, 0, 0 }

// settle moves the chosen lanes into the buffer. The caller holds the backlog's lock.
func (t *Txn) settle(chosen func(*lane) bool) {
	b := &t.backlog
	b.lanes = slices.DeleteFunc(b.lanes, func(l *lane) bool {
		if !chosen(l) {
			return false
		}
		t.buffer = t.buffer.writable()
		l.sorted(0, l.count, func(key, value []byte) bool { t.buffer.put(key, value); return true })
		if t.locks != nil && t.locks.bulk.isAllowed {
			t.locks.bulk.wantLanes(l)
		}
		b.bytes, b.streak = b.bytes-l.bytes, 0
		return true
	})
}

// settled returns the snapshot with all the writes on top.
func (t *Txn) settled() overlay {
	t.backlog.mu.Lock()
	defer t.backlog.mu.Unlock()
	t.settle(func(*lane) bool { return true })
	t.backlog.streak = 0
	return t.live()
}

// own returns what the transaction has written to key. If nothing, it gives the key's lane, if there is one.
func (t *Txn) own(key []byte) (value []byte, ok bool, l *lane) {
	t.backlog.mu.Lock()
	defer t.backlog.mu.Unlock()
	if l = t.backlog.laneOf(key); l != nil {
		if value, ok = l.get(key); ok {
			return value, true, nil
		} else if asString(key) > l.lastInBuffer {
			return nil, false, l
		}
	}
	value, ok = t.buffer.get(key)
	return value, ok, l
}

// isAboveCeiling tells, by one read for a whole lane, that the snapshot lacks a key. It spares a load
// into an empty table, or onto the end of one, a lookup for each row.
func (t *Txn) isAboveCeiling(ctx context.Context, l *lane, key []byte) (bool, error) {
	if l == nil || l.count < ceilingAfter {
		return false, nil
	}
	t.backlog.mu.Lock()
	defer t.backlog.mu.Unlock()
	if l.ceilingOf != t.snapshot {
		last := t.snapshot.Scan(ctx, []Range{PrefixRange(l.prefix)}, Descending)
		defer last.Close()
		if l.ceiling = nil; last.Next() {
			l.ceiling = bytes.Clone(last.Key())
		}
		if err := last.Err(); err != nil {
			return false, err
		}
		l.ceilingOf = t.snapshot
	}
	return bytes.Compare(key, l.ceiling) > 0, nil
}
