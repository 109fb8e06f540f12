package table

import (
	"context"
	"fmt"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/graphcodec"
	"matchdb/sql/types"
	"matchdb/storage/kv"
)

const (
	// Fetches start small, so that a LIMIT reads little, and grow, so that a long scan takes few round trips.
	firstFetch        = 4
	firstDistantFetch = 64
	maxFetch          = 1024
	// maxFetchBytes stops the growth when rows are large.
	maxFetchBytes = 4 << 20
	maxSlabRows   = 128
)

// RowIterator streams the rows of an access path.
type RowIterator struct {
	ctx     context.Context
	reader  kv.Reader
	path    *AccessPath
	keys    kv.Iterator
	decoder *Decoder
	// keyPositions is non-nil if the path's keys and values hold all the wanted columns. It gives each
	// one's place in the key, or -1 for one that is in the handle or the restored data.
	keyPositions []int

	// entry is the current key taken apart.
	entry parsedEntry
	// fetchedKeys and fetchedValues are the rows that have been read ahead.
	fetchedKeys, fetchedValues [][]byte
	fetchSize                  int

	// typed is set if the columns go into values.
	typed  []typedColumn
	values []types.Value

	recordKey []byte
	row, slab sql.Row
	slabRows  int
	keysRead  int64
	err       error
}

// Scan reads the given columns of the rows in ranges, which are in value order. Descending visits
// them from last to first. The reader must not change while the iterator is open: to write as you
// read, pass a view.
func (p *AccessPath) Scan(ctx context.Context, r kv.Reader, ranges []kv.Range, order kv.Order, ordinals []int) *RowIterator {
	if order == kv.Descending && len(ranges) > 1 {
		ranges = slices.Clone(ranges)
		slices.Reverse(ranges)
	}
	it := &RowIterator{ctx: ctx, reader: r, path: p, decoder: p.table.Decoder(ordinals), fetchSize: firstFetch}
	if p.Kind == Primary {
		it.keys = p.table.ScanRecords(ctx, r, ranges, order)
	} else {
		it.keys, it.keyPositions = r.Scan(ctx, ranges, order), p.keyPositions(ordinals)
	}
	if kv.PrefetcherOf(r) != nil {
		it.fetchSize = firstDistantFetch
	}
	return it
}

// ScanAll reads the given columns of every row, in the order of the record keys.
func (t *Table) ScanAll(ctx context.Context, r kv.Reader, ordinals []int) *RowIterator {
	return t.primary.Scan(ctx, r, []kv.Range{t.RecordRange()}, kv.Ascending, ordinals)
}

// Covers reports whether a scan of the given columns needs nothing but the path's own keys.
func (p *AccessPath) Covers(ordinals []int) bool {
	return p.Kind == Primary || p.keyPositions(ordinals) != nil
}

func (p *AccessPath) keyPositions(ordinals []int) []int {
	positions := make([]int, len(ordinals))
	for i, ordinal := range ordinals {
		positions[i] = -1
		if p.table.handlePosition[ordinal] >= 0 || slices.Contains(p.restored, ordinal) {
			continue
		}
		if at := slices.Index(p.Ordinals, ordinal); at >= 0 && p.PrefixLengths[at] == 0 {
			positions[i] = at
		} else if at := slices.Index(p.neighbour, ordinal); at >= 0 {
			positions[i] = len(p.Ordinals) + at
		}
		if positions[i] < 0 || !p.table.isLossless(ordinal) {
			return nil
		}
	}
	return positions
}

// Next moves to the next row. It returns false at the end and after an error.
func (it *RowIterator) Next() (found bool) {
	switch {
	case it.err != nil:
	case it.path.Kind == Primary:
		if found = it.nextKey(); found {
			it.recordKey = it.keys.Key()
			it.err = it.decodeRecord(it.keys.Value())
		}
	case it.keyPositions != nil:
		if found = it.nextEntry(); found {
			it.recordKey = it.entry.recordKey
			it.err = it.decodeEntry(it.newRow())
		}
	default:
		if found = len(it.fetchedKeys) > 0 || it.fetch(); found {
			it.recordKey = it.fetchedKeys[0]
			it.err = it.decodeRecord(it.fetchedValues[0])
			it.fetchedKeys, it.fetchedValues = it.fetchedKeys[1:], it.fetchedValues[1:]
		}
	}
	return found && it.err == nil
}

func (it *RowIterator) nextKey() bool {
	if !it.keys.Next() {
		it.err = it.keys.Err()
		return false
	}
	it.keysRead++
	return true
}

// nextEntry moves to the next key that belongs to the path. A range of vertices holds other edges' keys too.
func (it *RowIterator) nextEntry() bool {
	for it.nextKey() {
		var ours bool
		if ours, it.err = it.path.parseEntry(it.keys.Key(), it.keys.Value(), &it.entry); ours || it.err != nil {
			return it.err == nil
		}
	}
	return false
}

func (it *RowIterator) decodeEntry(dst sql.Row) (err error) {
	var restored graphcodec.Row
	if it.entry.restored != nil {
		if restored, err = graphcodec.ParseRow(it.entry.restored); err != nil {
			return err
		}
	}
	t, own := it.path.table, len(it.path.Ordinals)
	for i, ordinal := range it.decoder.ordinals {
		switch position := it.keyPositions[i]; {
		case position < 0:
			dst[i], err = t.decodeColumn(ordinal, it.entry.recordKey, &restored)
		case position < own:
			dst[i], err = decodeKeyColumn(it.entry.values, position, t.typeOf(ordinal))
		default:
			dst[i], err = decodeKeyColumn(it.entry.neighbour, position-own, t.typeOf(ordinal))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// fetch reads ahead, and reports whether there was anything to read.
func (it *RowIterator) fetch() bool {
	keys := make([][]byte, 0, it.fetchSize)
	var space []byte
	for len(keys) < it.fetchSize && it.nextEntry() {
		key := it.entry.recordKey
		if len(key) > cap(space)-len(space) {
			space = make([]byte, 0, len(key)*(it.fetchSize-len(keys)))
		}
		space = append(space, key...)
		keys = append(keys, slices.Clip(space[len(space)-len(key):]))
	}
	if len(keys) == 0 || it.err != nil {
		return false
	}
	values, err := it.reader.BatchGet(it.ctx, keys)
	if it.err = err; err != nil {
		return false
	}
	size := 0
	for i, value := range values {
		if value == nil {
			it.err = fmt.Errorf("%w: %s of %s leads to the missing row %x",
				graphcodec.ErrCorrupt, it.path.Name, it.path.table.Def, keys[i])
			return false
		}
		size += len(value)
	}
	it.keysRead += int64(len(keys))
	it.fetchedKeys, it.fetchedValues = keys, values
	it.fetchSize = max(1, min(2*it.fetchSize, maxFetch, maxFetchBytes*len(keys)/size))
	return true
}

// newRow makes the current row a fresh one. Rows are cut from slabs, to save allocations.
func (it *RowIterator) newRow() sql.Row {
	width := len(it.decoder.ordinals)
	if it.slab == nil || len(it.slab) < width {
		it.slabRows = min(2*it.slabRows+1, maxSlabRows)
		it.slab = make(sql.Row, width*it.slabRows)
	}
	it.row, it.slab = it.slab[:width:width], it.slab[width:]
	return it.row
}

// RecordKey returns the current row's key, which is valid until the next call of Next or Close.
func (it *RowIterator) RecordKey() []byte { return it.recordKey }

// Row returns the scan's columns of the current row. The caller may keep it.
func (it *RowIterator) Row() sql.Row { return it.row }

// KeysRead returns how many keys have been scanned or fetched.
func (it *RowIterator) KeysRead() int64 { return it.keysRead }

// Err returns the error that ended the scan, if any.
func (it *RowIterator) Err() error { return it.err }

// Close releases the scan.
func (it *RowIterator) Close() { it.keys.Close() }
