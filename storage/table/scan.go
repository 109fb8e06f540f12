package table

import (
	"context"
	"fmt"
	"slices"

	"matchdb/graphcodec"
	"matchdb/sql/types"
	"matchdb/sql/vector"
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
	// one's place in the key, or -1 for one that is in the handle, the restored data or what an edge carries.
	keyPositions []int
	// carried are the wanted columns that an edge's key may turn out to lack.
	carried []int
	// isEntryUnused says that entry has been read for a row that is yet to be fetched.
	isEntryUnused bool

	// entry is the current key taken apart.
	entry parsedEntry
	// fetchedKeys and fetchedValues are the rows that have been read ahead.
	fetchedKeys, fetchedValues [][]byte
	fetchSize                  int

	// stored is the current row's value, or the restored data of its entry.
	stored graphcodec.Row
	// batchRows is the length of the last batch.
	batchRows int
	withKeys  bool

	recordKey []byte
	row, slab types.Row
	slabRows  int
	keysRead  int64
	isDone    bool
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
	for _, ordinal := range ordinals {
		if p.carries(ordinal) {
			it.carried = append(it.carried, ordinal)
		}
	}
	if it.carried != nil && kv.IsMixed(r) { // There a key can be of another version of the row.
		it.keyPositions = nil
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

func (p *AccessPath) carries(ordinal int) bool {
	return p.isEdgeKey() && slices.Contains(p.table.carried, ordinal)
}

func (p *AccessPath) keyPositions(ordinals []int) []int {
	positions := make([]int, len(ordinals))
	for i, ordinal := range ordinals {
		positions[i] = -1
		if p.table.handlePosition[ordinal] >= 0 || slices.Contains(p.restored, ordinal) || p.carries(ordinal) {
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
func (it *RowIterator) Next() bool {
	if !it.advance() {
		return false
	}
	row := it.newRow()
	for at := 0; at < len(row) && it.err == nil; at++ {
		row[at], it.err = it.value(at)
	}
	return it.err == nil
}

// WithRecordKeys has each batch end in one more vector, of the rows' record keys as strings.
func (it *RowIterator) WithRecordKeys() *RowIterator {
	it.withKeys = true
	return it
}

// NextBatch reads up to most rows into new vectors, and stops early once they take mostBytes. It returns no rows at the
// end and after an error.
func (it *RowIterator) NextBatch(most, mostBytes int) (columns []*vector.Vector, rows int) {
	if !it.advance() {
		return nil, 0
	}
	// A first batch starts small, since most scans find one row.
	room := min(max(4*it.batchRows, 1), most)
	if columns = it.decoder.NewVectors(room); it.withKeys {
		columns = append(columns, vector.WithRoom(types.Strings, room))
	}
	for size, more := 0, true; more; more = rows < most && size < mostBytes && it.advance() {
		for at := range it.decoder.ordinals {
			v, err := it.value(at)
			if err != nil {
				it.err = err
				return nil, 0
			}
			columns[at].Append(v)
			size += ValueSize(v)
		}
		if rows++; it.withKeys {
			columns[len(columns)-1].Append(types.StringValue(string(it.recordKey)))
			size += len(it.recordKey)
		}
	}
	if it.batchRows = rows; it.err != nil {
		return nil, 0
	}
	return columns, rows
}

// advance moves to the next row, and decodes none of its columns.
func (it *RowIterator) advance() (found bool) {
	switch {
	case it.err != nil:
	case it.path.Kind == Primary:
		if found = it.nextKey(); found {
			it.recordKey = it.keys.Key()
			it.stored, it.err = it.decoder.parse(it.keys.Value())
		}
	case it.keyPositions != nil:
		if found = it.nextEntry(); found && !it.path.table.HasCarried(it.entry.carried, it.carried) {
			it.keyPositions, it.isEntryUnused = nil, true
			return it.advance()
		}
		if found {
			if it.recordKey, it.stored = it.entry.recordKey, (graphcodec.Row{}); it.entry.restored != nil {
				it.stored, it.err = graphcodec.ParseRow(it.entry.restored)
			}
		}
	default:
		if found = len(it.fetchedKeys) > 0 || it.fetch(); found {
			it.recordKey = it.fetchedKeys[0]
			it.stored, it.err = it.decoder.parse(it.fetchedValues[0])
			it.fetchedKeys, it.fetchedValues = it.fetchedKeys[1:], it.fetchedValues[1:]
		}
	}
	return found && it.err == nil
}

func (it *RowIterator) nextKey() bool {
	if it.isDone = it.isDone || !it.keys.Next(); it.isDone {
		it.err = it.keys.Err()
		return false
	}
	it.keysRead++
	return true
}

// nextEntry moves to the next key that belongs to the path. A range of vertices holds other edges' keys too.
func (it *RowIterator) nextEntry() bool {
	if it.isEntryUnused {
		it.isEntryUnused = false
		return true
	}
	for it.nextKey() {
		var ours bool
		if ours, it.err = it.path.parseEntry(it.keys.Key(), it.keys.Value(), &it.entry); ours || it.err != nil {
			return it.err == nil
		}
	}
	return false
}

// value decodes one of the scan's columns of the current row.
func (it *RowIterator) value(at int) (types.Value, error) {
	t, ordinal := it.path.table, it.decoder.ordinals[at]
	if it.keyPositions != nil && it.keyPositions[at] < 0 && it.carried != nil {
		return t.decodeCarried(ordinal, it.recordKey, it.entry.carried)
	}
	if it.keyPositions == nil || it.keyPositions[at] < 0 {
		return t.decodeColumn(ordinal, it.recordKey, &it.stored)
	}
	position, own := it.keyPositions[at], len(it.path.Ordinals)
	if position < own {
		return decodeKeyColumn(it.entry.values, position, t.typeOf(ordinal))
	}
	return decodeKeyColumn(it.entry.neighbour, position-own, t.typeOf(ordinal))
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
func (it *RowIterator) newRow() types.Row {
	width := len(it.decoder.ordinals)
	if it.slab == nil || len(it.slab) < width {
		it.slabRows = min(2*it.slabRows+1, maxSlabRows)
		it.slab = make(types.Row, width*it.slabRows)
	}
	it.row, it.slab = it.slab[:width:width], it.slab[width:]
	return it.row
}

// RecordKey returns the current row's key, which is valid until the next call of Next or Close.
func (it *RowIterator) RecordKey() []byte { return it.recordKey }

// Row returns the scan's columns of the current row. The caller may keep it.
func (it *RowIterator) Row() types.Row { return it.row }

// KeysRead returns how many keys have been scanned or fetched.
func (it *RowIterator) KeysRead() int64 { return it.keysRead }

// Err returns the error that ended the scan, if any.
func (it *RowIterator) Err() error { return it.err }

// Close releases the scan.
func (it *RowIterator) Close() { it.keys.Close() }

// Passed returns the part of the scan's ranges, which ascend, that it has read.
func (it *RowIterator) Passed(ranges []kv.Range, order kv.Order) []kv.Range {
	switch {
	case it.isDone:
		return ranges
	case it.keysRead == 0:
		return nil
	}
	last := slices.Clone(it.keys.Key())
	passed := slices.Clone(ranges[:it.keys.RangeIndex()+1])
	if order == kv.Descending {
		passed = slices.Clone(ranges[len(ranges)-len(passed):])
		passed[0].Start = last
	} else {
		passed[len(passed)-1].End = kv.Successor(last)
	}
	return passed
}
