package sqlstore

import (
	"bytes"
	"cmp"
	"io"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/planner/policy"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// partition is all that one scan reads.
type partition struct {
	path   *table.AccessPath
	ranges []kv.Range
	order  kv.Order
	// isWhole says that it is all rows, in any order.
	isWhole bool
}

func (*partition) Key() []byte { return nil }

// Partitions implements sql.Table.
func (t *Table) Partitions(ctx *sql.Context) (sql.PartitionIter, error) {
	if t.search != nil {
		ranges, err := t.search.candidates(ctx)
		return sql.PartitionsToPartitionIter(&partition{path: t.Layout.Primary(), ranges: ranges}), err
	}
	ranges, err := t.Layout.Primary().Ranges(nil, nil, nil)
	return sql.PartitionsToPartitionIter(&partition{path: t.Layout.Primary(), ranges: ranges, isWhole: true}), err
}

// LookupPartitions reads each row in a lookup's boxes once, in index order, and perhaps some rows beside them.
func (t *Table) LookupPartitions(ctx *sql.Context, lookup sql.IndexLookup) (sql.PartitionIter, error) {
	p := &partition{path: lookup.Index.(*Index).path, order: kv.Order(lookup.IsReverse)}
	boxes := lookup.Ranges.(sql.MySQLRangeCollection)
	for _, box := range boxes {
		ranges, err := p.path.Ranges(seekable(ctx, box))
		if err != nil {
			return nil, err
		}
		p.ranges = append(p.ranges, ranges...)
	}
	if len(boxes) > 1 {
		whole, err := p.path.Ranges(nil, nil, nil)
		if err != nil {
			return nil, err
		}
		p.ranges = inValueOrder(p.ranges, whole[0].Start)
	}
	return sql.PartitionsToPartitionIter(p), nil
}

// inValueOrder sorts ranges and joins those that overlap. The lowest value's key is origin: the upper
// half of an unsigned primary key is stored below it.
func inValueOrder(ranges []kv.Range, origin []byte) []kv.Range {
	slices.SortFunc(ranges, func(a, b kv.Range) int { return bytes.Compare(a.Start, b.Start) })
	var joined []kv.Range
	for _, r := range ranges {
		if last := len(joined) - 1; last < 0 || bytes.Compare(r.Start, joined[last].End) >= 0 {
			joined = append(joined, r)
		} else if bytes.Compare(r.End, joined[last].End) > 0 {
			joined[last].End = r.End
		}
	}
	first, _ := slices.BinarySearchFunc(joined, origin, func(r kv.Range, key []byte) int { return bytes.Compare(r.Start, key) })
	return slices.Concat(joined[first:], joined[:first])
}

// Seek reads the rows whose leading index columns have the given values, with nil for NULL.
func (t *Table) Seek(ctx *sql.Context, index *Index, equal []any) (sql.RowIter, error) {
	ranges, err := index.path.Ranges(equal, nil, nil)
	if err != nil {
		return nil, err
	}
	return t.PartitionRows(ctx, &partition{path: index.path, ranges: ranges})
}

// PartitionRows is the one place where SQL reads a table, so nothing above it meets a row that a policy hides.
func (t *Table) PartitionRows(ctx *sql.Context, p sql.Partition) (sql.RowIter, error) {
	scope := ScopeOf(ctx)
	reader, err := scope.Reader(ctx)
	if err != nil {
		return nil, err
	}
	part, ordinals := p.(*partition), t.ordinals
	s := &scan{scope: scope, width: len(ordinals)}
	if s.restriction, err = scope.Policies(ctx, t.Layout.Def); s.restriction != nil && err == nil {
		ordinals = slices.Concat(ordinals, s.restriction.Ordinals)
		part, err = t.narrowed(ctx, part, s.restriction)
	}
	if err != nil {
		return nil, err
	}
	s.rows = part.path.Scan(ctx, reader, part.ranges, part.order, ordinals)
	if scope.scans == nil {
		scope.scans = map[*scan]struct{}{}
	}
	scope.scans[s] = struct{}{}
	if scope.Writing && !t.Layout.Def.IsVertex() && t.projections == nil {
		if s.remembered = t.Layout.Def; scope.lastRead == nil {
			scope.lastRead = map[*catalog.Table]*scan{}
		}
	}
	return s, nil
}

type scan struct {
	scope *Scope
	// rows is nil once the scan is closed.
	rows *table.RowIterator
	// remembered is the table whose last row the scope keeps track of, if it does.
	remembered *catalog.Table
	// restriction, if set, reads the columns that follow the first width of them.
	restriction *policy.Restriction
	width       int
}

func (s *scan) row() sql.Row { return s.rows.Row()[:s.width:s.width] }

func (s *scan) advance(ctx *sql.Context) (found bool, err error) {
	for !found && err == nil && s.rows.Next() {
		if found = s.restriction == nil; !found {
			found, err = s.restriction.Admits(ctx, s.rows.Row()[s.width:])
		}
	}
	return found && err == nil, cmp.Or(err, s.rows.Err())
}

func (s *scan) Next(ctx *sql.Context) (sql.Row, error) {
	if s.rows == nil {
		return nil, io.EOF
	}
	if found, err := s.advance(ctx); !found {
		s.release()
		if err == nil {
			err = io.EOF
		}
		return nil, err
	}
	s.scope.LockRow(s.rows.RecordKey())
	if s.remembered != nil {
		s.scope.lastRead[s.remembered] = s
	}
	return s.row(), nil
}

func (s *scan) Close(*sql.Context) error {
	s.release()
	return nil
}

func (s *scan) release() {
	if s.rows == nil {
		return
	}
	s.rows.Close()
	s.rows = nil
	delete(s.scope.scans, s)
	if s.scope.lastRead[s.remembered] == s {
		delete(s.scope.lastRead, s.remembered)
	}
}
