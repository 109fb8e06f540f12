package graph

import (
	"cmp"

	"matchdb/planner/pattern"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/kv"
)

const (
	firstWideFetch = 64
	// maxFetchBytes is what the columns of one batch may take if they are wide.
	maxFetchBytes = 4 << 20
)

// fetcher reads the columns of the matches that come into a stage, and of fewer at once the wider they are.
type fetcher struct {
	*columnReader
	// part is room for some matches of a batch. It is nil unless the columns can be wide.
	part *batch
	most int
}

func newFetcher(reader *columnReader) *fetcher {
	f := &fetcher{columnReader: reader}
	if width := widthOf(reader.query, reader.columns); width > 0 {
		f.part = &batch{refs: make([][]ref, len(f.query.Elements)), values: map[int][]types.Value{}}
		f.most = int(max(min(f.c.Memory.Limit()/4/width, firstWideFetch), 1))
	}
	return f
}

// widthOf returns the most bytes that the wide ones among some columns can take for one match.
func widthOf(query *pattern.Query, columns []int) (bytes int64) {
	const narrow = 1 << 10
	for _, index := range columns {
		if column := &query.Columns[index]; column.Kind == pattern.Property && column.Type.Length > narrow {
			bytes += min(int64(column.Type.Length), kv.MaxEntrySize)
		}
	}
	return bytes
}

// each passes on all of a batch's matches, in parts, with their columns.
func (f *fetcher) each(b *batch, use func(part *batch, columns *vector.Batch) error) error {
	for first, size := 0, b.size; first < size; {
		part := b
		if count := min(f.most, size-first); f.part != nil && count < size {
			part = f.part
			part.truncate()
			if err := part.inherit(b, vector.First(first + count)[first:], f.plan.Stages[f.index-1].Live); err != nil {
				return err
			}
		}
		columns, err := f.read(part)
		if err != nil {
			return err
		}
		if first += part.size; f.part != nil {
			budget := int(min(maxFetchBytes, f.c.Memory.Limit()/16))
			f.most = max(min(budget*part.size/columns.Size(), maxDistantBatch), 1)
			if f.values.Held() > f.elementAllowance() {
				f.forgetValues()
			}
		}
		if err := cmp.Or(use(part, columns), f.cancelled()); err != nil {
			return err
		}
	}
	return nil
}
