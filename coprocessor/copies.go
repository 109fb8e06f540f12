package coprocessor

import (
	"bytes"
	"slices"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/graphcodec"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
)

// maxKnownCopies bounds the distinct values that a scan remembers. Past it they are too varied to repeat much.
const maxKnownCopies = 1024

// copyReader takes the neighbours' included columns from the values of g keys. It decodes and tests each
// distinct value once, so an edge that a condition on them rejects costs little more than its key.
type copyReader struct {
	columns []copiedColumn
	// suffices says that the scan reads nothing else of the neighbour's row.
	suffices bool
	// conditions are those of the plan that read only copies. The selection applies them again.
	conditions []expr.Expr
	known      map[string]*copied
	last       *copied
	lastValue  []byte
}

type copiedColumn struct {
	position   int
	id         int64
	columnType types.Type
}

// copied is what one value of a g key holds.
type copied struct {
	// row has the reader's columns. It is nil if the value lacks any.
	row      types.Row
	rejected bool
}

// newCopyReader returns nil if none of the columns is included.
func newCopyReader(far *catalog.Endpoint, neighbours *catalog.Table, wanted *rowColumns) *copyReader {
	r := &copyReader{known: map[string]*copied{}}
	for i, ordinal := range wanted.ordinals {
		column := neighbours.Columns[ordinal]
		if id := far.CopyID(neighbours, column.ID); id != 0 {
			r.columns = append(r.columns, copiedColumn{wanted.positions[i], id, column.Type})
		}
	}
	if r.columns == nil {
		return nil
	}
	r.suffices = len(r.columns) == len(wanted.ordinals)
	return r
}

func (r *copyReader) covers(e *pb.Expression) bool {
	if column, ok := e.GetKind().(*pb.Expression_Column); ok {
		return slices.ContainsFunc(r.columns, func(c copiedColumn) bool { return c.position == int(column.Column) })
	}
	return !slices.ContainsFunc(e.GetOperands(), func(operand *pb.Expression) bool { return !r.covers(operand) })
}

// testEarly has a scan of edges apply those of the conditions that its copies decide.
func (s *scanner) testEarly() {
	if scan, ok := s.source.(*edgeScan); ok && scan.copies != nil {
		for i, message := range s.plan.Selection {
			if scan.copies.covers(message) {
				scan.copies.conditions = append(scan.copies.conditions, s.selection[i])
			}
		}
	}
}

func (r *copyReader) read(c *expr.Context, value []byte) (found *copied, err error) {
	if r.last != nil && bytes.Equal(value, r.lastValue) {
		return r.last, nil
	}
	if found = r.known[string(value)]; found == nil {
		if found, err = r.decode(value); err != nil {
			return nil, err
		}
		if len(r.known) < maxKnownCopies {
			r.known[string(value)], found.rejected = found, found.row != nil && r.rejects(c, found.row)
		}
	}
	r.last, r.lastValue = found, append(r.lastValue[:0], value...)
	return found, nil
}

func (r *copyReader) decode(value []byte) (*copied, error) {
	row := make(types.Row, len(r.columns))
	for at, column := range r.columns {
		stored, found, err := graphcodec.FindCopy(value, column.id)
		if !found {
			return &copied{}, err
		}
		if stored == nil {
			continue
		}
		if row[at], err = graphcodec.ReaderOf(column.columnType)(stored); err != nil {
			return nil, err
		}
	}
	return &copied{row: row}, nil
}

// rejects leaves an error or a warning to the selection, where an earlier condition may spare the entry from it.
func (r *copyReader) rejects(c *expr.Context, row types.Row) (isRejected bool) {
	if len(r.conditions) == 0 {
		return false
	}
	b, only := &vector.Batch{Len: 1}, vector.First(1)
	for at, column := range r.columns {
		b.IDs, b.Vectors = append(b.IDs, columnID(column.position)), append(b.Vectors, expr.Repeat(column.columnType, row[at], 1, only))
	}
	return c.Try(func() { isRejected = len(expr.Select(c, b, only, r.conditions...)) == 0 }) && isRejected
}

// Copies names the columns of a scan of edges that it takes from INCLUDE.
func (p *Program) Copies(edges, neighbours *catalog.Table) (names []string) {
	far := edges.Edge.Far(p.Plan.Scan.GetEdges().GetInbound())
	for _, column := range p.Plan.Scan.Columns {
		if column.OfNeighbour && far.CopyID(neighbours, column.Id) != 0 {
			names = append(names, neighbours.Column(column.Id).Name)
		}
	}
	return names
}
