package table

import (
	"context"

	"matchdb/storage/kv"
)

// After each censusLookups lookups, a census reads on for about half their cost.
const (
	censusLookups = 1024
	censusKeys    = 8 * censusLookups
	censusBytes   = 1 << 20
)

// census scans a parent's keys bit by bit while a statement keeps looking parents up. A load that
// references much of the table ends up reading it in order, and one that does not loses little.
type census struct {
	seen    keySet
	lookups int
	// next is the record key to go on from, if the scan has begun.
	next []byte
	done bool
}

// findParent is hasParent for a writer. The link's found set is of the present epoch.
func (w *Writer) findParent(ctx context.Context, l *link, key []byte) (bool, error) {
	if w.guessesParent(ctx, l, key) {
		return true, nil
	}
	// A cluster's lookups go in batches already, and a scan of the table being written would sort its writes.
	if l.parent != nil && l.namesParentRow() && l.parent != l.child && w.forecast.store == nil {
		c := &l.found.census
		if c.seen.has(key) {
			return true, nil
		}
		if c.lookups++; c.lookups%censusLookups == 0 && !c.done {
			if err := c.advance(ctx, w.txn, l.parent); err != nil {
				return false, err
			}
		}
	}
	return l.hasParent(ctx, w.txn, key)
}

func (c *census) advance(ctx context.Context, r kv.Reader, t *Table) error {
	rest := t.RecordRange()
	if c.next != nil {
		rest.Start = c.next
	}
	rows := r.Scan(ctx, []kv.Range{rest}, kv.Ascending)
	defer rows.Close()
	var key []byte
	for count, size := 0, 0; rows.Next() && !c.seen.isFull(); count++ {
		key = t.AppendVertexKey(key[:0], rows.Key())
		c.seen.add(key)
		if size += len(rows.Value()); count == censusKeys || size > censusBytes {
			c.next = kv.Successor(rows.Key())
			return nil
		}
	}
	c.done = true
	return rows.Err()
}
