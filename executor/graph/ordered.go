package graph

import (
	"bytes"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/coprocessor"
	"matchdb/planner/pattern"
)

// orderedScan starts from vertices in the consumer's order. It runs the later stages to their end for
// each group of vertices that tie, and stops once the consumer has enough.
type orderedScan struct {
	*scan
	ordering *coprocessor.Ordering
	reader   *columnReader
	// rank is that of the current group.
	rank sql.Row
	// fruitful counts the groups that gave a row, and givenBefore the rows before the current one.
	fruitful, givenBefore int64
}

type rankedVertex struct {
	table *tableSource
	entry coprocessor.Entry
	rank  sql.Row
}

func newOrderedScan(plain *scan) *orderedScan {
	o := &orderedScan{scan: plain}
	o.ordering, o.reader = plain.ordering(plain.op.Order.Keys)
	return o
}

func (o *orderedScan) push(in *batch) error {
	if o.op.Order.Complete && o.query.Demand.Duplicates == pattern.Kept {
		o.output.stopAt = o.query.Demand.Limit
	}
	if o.op.Order.ByIndex {
		return o.eachVertex(o.nextBatchSize, func(v rankedVertex) error { return o.try(in, v) })
	}
	// Sorting every vertex would hold the table in memory. Take the best few, and more if they fall short.
	for tried, wanted := 0, int(min(max(o.query.Demand.Limit, 1024), 1<<20)); ; tried, wanted = wanted, wanted*8 {
		best, err := o.best(wanted)
		if err != nil {
			return err
		}
		for _, v := range best[tried:] {
			if err := o.try(in, v); err != nil {
				return err
			}
		}
		if len(best) < wanted {
			return nil
		}
	}
}

// eachVertex scans, and ranks each row from its own columns.
func (o *orderedScan) eachVertex(size func() int, use func(rankedVertex) error) error {
	for i := range o.tables {
		t := &o.tables[i]
		err := o.scanTable(t, size, func(entries []coprocessor.Entry) error {
			for _, entry := range entries {
				v := rankedVertex{table: t, entry: entry, rank: make(sql.Row, len(o.op.Order.Keys))}
				o.fillFromEntry(t, &entry)
				if err := o.ordering.Rank(o.row, v.rank); err != nil {
					return err
				}
				if err := use(v); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return o.ordering.Err()
}

// fillFromEntry relies on the planner, which orders only by columns that each table has in the same type.
func (o *orderedScan) fillFromEntry(t *tableSource, entry *coprocessor.Entry) {
	for _, reader := range o.reader.slots {
		for _, column := range reader.columns {
			at := slices.Index(t.ordinals, t.Table.OrdinalOf(o.query.Columns[column].Name))
			o.row[o.query.OuterWidth+column] = entry.Row[t.positions[at]]
		}
	}
}

// best returns the first vertices in order. Ties stay in scan order, so a longer list extends a shorter.
func (o *orderedScan) best(wanted int) ([]rankedVertex, error) {
	account := o.env.Memory.Account()
	defer account.Release()
	var best []rankedVertex
	var worst sql.Row
	cut := func() {
		slices.SortStableFunc(best, func(a, b rankedVertex) int { return o.ordering.Compare(a.rank, b.rank) })
		if len(best) >= wanted {
			best, worst = best[:wanted], best[wanted-1].rank
		}
	}
	err := o.eachVertex(fullBatch, func(v rankedVertex) error {
		if worst != nil && o.ordering.Compare(v.rank, worst) >= 0 {
			return nil
		}
		v.entry.Key = bytes.Clone(v.entry.Key)
		if best = append(best, v); len(best) == 2*wanted {
			cut()
		}
		if worst != nil {
			return nil
		}
		return account.Grow(v.entry.Size())
	})
	cut()
	return best, err
}

func (o *orderedScan) try(in *batch, v rankedVertex) error {
	if o.rank != nil && o.ordering.Compare(o.rank, v.rank) != 0 {
		if err := o.endGroup(); err != nil {
			return err
		}
	}
	o.rank = v.rank
	return o.giveAll(in, v.table, []coprocessor.Entry{v.entry})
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
