package graph

import (
	"slices"
	"strings"

	"matchdb/coprocessor"
	"matchdb/planner/pattern"
	"matchdb/sql/vector"
)

// orderedScan starts from vertices in the consumer's order. It runs the later stages to their end for
// each group of vertices that tie, and stops once the consumer has enough.
type orderedScan struct {
	*scan
	ordering *coprocessor.Ordering
	// columns are the pattern's that the keys read.
	columns []int
	// rank is that of the current group, if there is one.
	rank coprocessor.Rank
	// fruitful counts the groups that gave a row, and givenBefore the rows before the current one.
	fruitful, givenBefore int64
	// cached is set if the order is that of the whole primary key, and the cache has what the conditions read.
	cached *vertexTest
}

type rankedVertex struct {
	table *tableSource
	coprocessor.RankedEntry
}

func newOrderedScan(plain *scan) *orderedScan {
	o := &orderedScan{scan: plain}
	o.ordering, o.columns = orderingBy(plain.op.Order.Keys)
	if t := &o.tables[0]; o.op.Order.ByKey {
		if o.cached = o.newVertexTest(t.space, t.Conditions); o.cached != nil && o.unorderedAreFew() {
			o.noteCached(t.Program)
		} else {
			o.cached = nil
		}
	}
	return o
}

func (o *orderedScan) push(in *batch) error {
	if o.op.Order.Complete && o.query.Demand.Duplicates == pattern.Kept {
		o.output.stopAt = o.query.Demand.Limit
	}
	if o.cached != nil {
		if numbers, err := o.numberRangeOf(&o.tables[0].Access, o.cached.space); err != nil {
			return err
		} else if numbers != nil {
			return o.tryAsNumbered(in, numbers)
		}
	}
	if o.op.Order.ByIndex {
		return o.tryAsStored(in, &o.tables[0])
	}
	// Sorting every vertex would hold the table in memory. Take the best few, and more if they fall short.
	for tried, wanted := 0, int(min(max(o.query.Demand.Limit, 1024), 1<<20)); ; tried, wanted = wanted, wanted*8 {
		if found, err := o.tryBest(in, tried, wanted); found < wanted || err != nil {
			return err
		}
	}
}

// unorderedAreFew tells whether sorting the vertices that the cache has numbered out of order costs less than reading the store.
func (o *orderedScan) unorderedAreFew() bool {
	const few = 256
	keys, ascending := o.cached.space.shared.InOrder()
	return len(keys)-ascending <= few
}

// tryAsNumbered merges the vertices whose numbers are in the order of their keys with the others.
func (o *orderedScan) tryAsNumbered(in *batch, numbers *numberRange) error {
	keys := o.cached.space.shared.Keys()
	next, left, step := numbers.first, numbers.end-numbers.first, 1
	if o.op.Order.Keys[0].Descending {
		next, step = numbers.end-1, -1
	}
	compare := func(a, b uint32) int { return step * strings.Compare(keys[a], keys[b]) }
	var others, part []uint32
	for number := int(numbers.unordered); number < len(keys); number++ {
		others = append(others, uint32(number))
	}
	slices.SortFunc(others, compare)
	for size := int(min(o.query.Demand.Limit, maxBatch)); left > 0 || len(others) > 0; size = min(2*size, maxBatch) {
		for part = part[:0]; len(part) < size && (left > 0 || len(others) > 0); {
			if left > 0 && (len(others) == 0 || compare(next, others[0]) < 0) {
				part, next, left = append(part, next), next+uint32(step), left-1
			} else {
				part, others = append(part, others[0]), others[1:]
			}
		}
		if err := o.tryNumbers(in, part); err != nil {
			return err
		}
	}
	return nil
}

// tryNumbers takes vertices together if each gives one row, and otherwise one at a time.
func (o *orderedScan) tryNumbers(in *batch, vertices []uint32) (err error) {
	if vertices, err = o.cached.keep(vertices[:0], vertices); err != nil {
		return err
	}
	size := 1
	if len(o.plan.Stages) == 1 && o.query.Demand.Duplicates == pattern.Kept {
		size = maxBatch
	}
	for part := range slices.Chunk(vertices, size) {
		if err := o.giveNumbers(in, o.cached.space, part); err != nil {
			return err
		}
		if err := o.endGroup(); err != nil {
			return err
		}
	}
	return o.cancelled()
}

func (o *orderedScan) tryAsStored(in *batch, t *tableSource) error {
	return o.scanTable(t, noColumns, o.nextBatchSize, func(entries []coprocessor.Entry) error {
		for len(entries) > 0 {
			rows := coprocessor.LeadingRows(entries)
			keys, err := o.ordering.Keys(o.c, o.view(t, entries[0].Columns), rows)
			for at := 0; at < len(rows) && err == nil; at++ {
				ranked := coprocessor.RankedEntry{Entry: entries[at], Rank: coprocessor.Rank{Keys: keys, Row: rows[at]}}
				err = o.try(in, rankedVertex{t, ranked})
			}
			if entries = entries[len(rows):]; err != nil {
				return err
			}
		}
		return nil
	})
}

// view relies on the planner, which orders only by columns that each table has in the same type.
func (o *orderedScan) view(t *tableSource, scanned *vector.Batch) *vector.Batch {
	b := &vector.Batch{Len: scanned.Len}
	for _, index := range o.columns {
		column := &o.query.Columns[index]
		at := slices.Index(t.ordinals, t.Table.OrdinalOf(column.Name))
		b.IDs, b.Vectors = append(b.IDs, column.ID), append(b.Vectors, scanned.Vectors[t.positions[at]])
	}
	return b
}

// tryBest finds the first vertices in order, and tries those that it has not. Ties stay in scan order, so a longer
// list extends a shorter.
func (o *orderedScan) tryBest(in *batch, tried, wanted int) (found int, _ error) {
	var all []rankedVertex
	for i := range o.tables {
		t, best := &o.tables[i], coprocessor.NewBest(o.ordering, uint64(wanted), o.c.Memory)
		defer best.Release()
		err := o.scanTable(t, noColumns, fullBatch, func(entries []coprocessor.Entry) error {
			return best.Offer(o.c, entries, func(scanned *vector.Batch) *vector.Batch { return o.view(t, scanned) })
		})
		if err != nil {
			return 0, err
		}
		for _, entry := range best.Sorted() {
			all = append(all, rankedVertex{t, entry})
		}
	}
	if len(o.tables) > 1 {
		slices.SortStableFunc(all, func(a, b rankedVertex) int { return o.ordering.Compare(a.Rank, b.Rank) })
	}
	all = all[:min(len(all), wanted)]
	for _, v := range all[min(tried, len(all)):] {
		if err := o.try(in, v); err != nil {
			return 0, err
		}
	}
	return len(all), nil
}

func (o *orderedScan) try(in *batch, v rankedVertex) error {
	if o.rank.Keys != nil && o.ordering.Compare(o.rank, v.Rank) != 0 {
		if err := o.endGroup(); err != nil {
			return err
		}
	}
	o.rank = v.Rank
	return o.giveAll(in, v.table, []coprocessor.Entry{v.Entry})
}

func (o *orderedScan) endGroup() error {
	if err := o.excludingTime(o.stages[1].drain); err != nil {
		return err
	}
	if o.output.given > o.givenBefore {
		o.fruitful, o.givenBefore = o.fruitful+1, o.output.given
	}
	// Rows may be duplicates to a consumer that ignores them, but those of different groups are not.
	enough := o.output.given
	if o.query.Demand.Duplicates == pattern.Ignored {
		enough = o.fruitful
	}
	if enough >= o.query.Demand.Limit {
		return errEnough
	}
	return nil
}
