package table

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"matchdb/graphcodec"
	"matchdb/storage/kv"
)

// ScanRecords is Scan for ranges of record keys. On a cluster, where a scan takes a request for each
// range, those of single rows are read by batch get.
func (t *Table) ScanRecords(ctx context.Context, r kv.Reader, ranges []kv.Range, order kv.Order) kv.Iterator {
	if kv.PrefetcherOf(r) == nil || !t.AreSingleRows(ranges) {
		return r.Scan(ctx, ranges, order)
	}
	return &pointScan{ctx: ctx, reader: r, ranges: ranges, size: maxFetch, index: -1}
}

// AreSingleRows reports whether each range holds one whole record key, which is its start, and no other.
func (t *Table) AreSingleRows(ranges []kv.Range) bool {
	var end []byte
	for _, keys := range ranges {
		handle, ours := bytes.CutPrefix(keys.Start, t.recordPrefix)
		if end = kv.AppendPrefixEnd(end[:0], keys.Start); !ours || !bytes.Equal(end, keys.End) || !t.isWholeHandle(handle) {
			return false
		}
	}
	return true
}

func (t *Table) isWholeHandle(handle []byte) bool {
	if t.handleKind != graphcodec.CommonHandle {
		return len(handle) == graphcodec.IDSize
	}
	// One that is shorter than an encoded integer is stored with fill.
	_, rest, err := graphcodec.SplitKey(handle, len(t.Def.PrimaryKey))
	return err == nil && len(rest) == 0 && len(handle) > graphcodec.IDSize
}

// pointScan gets the start of each range.
type pointScan struct {
	ctx    context.Context
	reader kv.Reader
	ranges []kv.Range
	// values are those of the ranges after index that have been read, and size is how many to read next.
	values      [][]byte
	value       []byte
	size, index int
	err         error
}

func (s *pointScan) Next() bool {
	for s.value = nil; s.value == nil; s.index++ {
		if len(s.values) == 0 && !s.fetch() {
			return false
		}
		s.value, s.values = s.values[0], s.values[1:]
	}
	return true
}

func (s *pointScan) fetch() bool {
	keys := make([][]byte, min(s.size, len(s.ranges)-s.index-1))
	if len(keys) == 0 || s.err != nil {
		return false
	}
	for i := range keys {
		keys[i] = s.ranges[s.index+1+i].Start
	}
	s.values, s.err = s.reader.BatchGet(s.ctx, keys)
	total := 1
	for _, value := range s.values {
		total += len(value)
	}
	s.size = max(1, min(maxFetch, maxFetchBytes*len(keys)/total))
	return s.err == nil
}

func (s *pointScan) Key() []byte     { return s.ranges[s.index].Start }
func (s *pointScan) Value() []byte   { return s.value }
func (s *pointScan) RangeIndex() int { return s.index }
func (s *pointScan) SkipRange()      {}
func (s *pointScan) Err() error      { return s.err }
func (s *pointScan) Close()          {}

// Prefetch reads the first rows of some ranges, in any order, for scans of the given columns that will each take one.
func (p *AccessPath) Prefetch(ctx context.Context, store kv.Prefetcher, ranges []kv.Range, ordinals []int) error {
	slices.SortFunc(ranges, func(a, b kv.Range) int { return cmp.Or(bytes.Compare(a.Start, b.Start), bytes.Compare(a.End, b.End)) })
	ranges = slices.CompactFunc(ranges, func(a, b kv.Range) bool { return bytes.Equal(a.Start, b.Start) && bytes.Equal(a.End, b.End) })
	var keys [][]byte
	if p.Kind == Primary && p.table.AreSingleRows(ranges) {
		for _, one := range ranges {
			keys = append(keys, one.Start)
		}
		return store.Prefetch(ctx, keys, nil)
	}
	err := store.Prefetch(ctx, nil, ranges)
	if err != nil || p.Covers(ordinals) {
		return err
	}
	if keys, err = p.firstRecordKeys(ctx, store, ranges); err != nil {
		return err
	}
	return store.Prefetch(ctx, keys, nil)
}
