package sqlstore

import (
	"bytes"
	"cmp"
	"io"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/planner/policy"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// Read is all that one scan reads.
type Read struct {
	// Path is nil for all rows, in any order.
	Path     *table.AccessPath
	Ranges   []kv.Range
	Order    kv.Order
	Ordinals []int
}

// Key implements sql.Partition.
func (*Read) Key() []byte { return nil }

// Partitions implements sql.Table.
func (t *Table) Partitions(ctx *sql.Context) (sql.PartitionIter, error) {
	if t.search != nil {
		ranges, err := t.search.candidates(ctx)
		return sql.PartitionsToPartitionIter(&Read{Path: t.Layout.Primary(), Ranges: ranges}), err
	}
	return sql.PartitionsToPartitionIter(&Read{}), nil
}

// LookupPartitions reads each row in a lookup's boxes once, in index order, and perhaps some rows beside them.
func (t *Table) LookupPartitions(ctx *sql.Context, lookup sql.IndexLookup) (sql.PartitionIter, error) {
	p := &Read{Path: lookup.Index.(*Index).path, Order: kv.Order(lookup.IsReverse)}
	boxes := lookup.Ranges.(sql.MySQLRangeCollection)
	for _, box := range boxes {
		ranges, err := p.Path.Ranges(seekable(ctx, box))
		if err != nil {
			return nil, err
		}
		p.Ranges = append(p.Ranges, ranges...)
	}
	var err error
	if len(boxes) > 1 {
		p.Ranges, err = InValueOrder(p.Path, p.Ranges)
	}
	return sql.PartitionsToPartitionIter(p), err
}

// InValueOrder sorts ranges and joins those that overlap. The upper half of an unsigned primary key is stored below
// the lowest value's key.
func InValueOrder(path *table.AccessPath, ranges []kv.Range) ([]kv.Range, error) {
	whole, err := path.Ranges(nil, nil, nil)
	if err != nil {
		return nil, err
	}
	origin := whole[0].Start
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
	return slices.Concat(joined[first:], joined[:first]), nil
}

// Seek reads the rows whose leading index columns have the given values, with nil for NULL.
func (t *Table) Seek(ctx *sql.Context, index *Index, equal []any) (sql.RowIter, error) {
	ranges, err := index.path.Ranges(equal, nil, nil)
	if err != nil {
		return nil, err
	}
	return t.PartitionRows(ctx, &Read{Path: index.path, Ranges: ranges})
}

// PartitionRows implements sql.Table.
func (t *Table) PartitionRows(ctx *sql.Context, p sql.Partition) (sql.RowIter, error) {
	read := *p.(*Read)
	read.Ordinals = t.ordinals
	s, err := openScan(ctx, t.Layout, read)
	if err != nil {
		return nil, err
	}
	if s.scope.Writing && !t.Layout.Def.IsVertex() && t.projections == nil {
		if s.remembered = t.Layout.Def; s.scope.lastRead == nil {
			s.scope.lastRead = map[*catalog.Table]*scan{}
		}
	}
	return s, nil
}

// ReadRows reads a table for a query. If it can, and into is not nil, it puts each row there and returns empty ones.
func ReadRows(ctx *sql.Context, layout *table.Table, read Read, into []types.Value) (_ sql.RowIter, isInto bool, _ error) {
	s, err := openScan(ctx, layout, read)
	if err != nil {
		return nil, false, err
	}
	if isInto = into != nil && s.restriction == nil && s.rows.ReadInto(into); isInto {
		s.width = 0
	}
	return s, isInto, nil
}

// openScan is the one place where SQL reads a table, so nothing above it meets a row that a policy hides.
func openScan(ctx *sql.Context, layout *table.Table, read Read) (*scan, error) {
	scope := ScopeOf(ctx)
	reader, err := scope.Reader(ctx)
	if err != nil {
		return nil, err
	}
	s, isWhole := &scan{scope: scope, width: len(read.Ordinals)}, read.Path == nil
	if isWhole {
		read.Path = layout.Primary()
		if read.Ranges, err = read.Path.Ranges(nil, nil, nil); err != nil {
			return nil, err
		}
	}
	if s.restriction, err = scope.Policies(ctx, layout.Def); s.restriction != nil && err == nil {
		paths := []*table.AccessPath{read.Path}
		if isWhole { // Nothing relies on its order, so it may go by another index.
			paths = append(paths, layout.AccessPaths()...)
		}
		read.Ordinals = slices.Concat(read.Ordinals, s.restriction.Ordinals)
		err = read.narrow(ctx, paths, s.restriction)
	}
	if err != nil {
		return nil, err
	}
	s.rows = read.Path.Scan(ctx, reader, read.Ranges, read.Order, read.Ordinals)
	if scope.scans == nil {
		scope.scans = map[*scan]struct{}{}
	}
	scope.scans[s] = struct{}{}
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
