package coprocessor

import (
	"bytes"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/graphcodec"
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
	conditions []sql.Expression
	width      int
	known      map[string]*copied
	last       *copied
	lastValue  []byte
}

type copiedColumn struct {
	position   int
	id         int64
	columnType sql.Type
}

// copied is what one value of a g key holds.
type copied struct {
	// row has the columns at their positions in the scan. It is nil if the value lacks any.
	row      sql.Row
	rejected bool
}

// newCopyReader returns nil if none of the columns is included.
func newCopyReader(far *catalog.Endpoint, neighbours *catalog.Table, wanted *rowColumns, width int) *copyReader {
	r := &copyReader{width: width, known: map[string]*copied{}}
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
	if e.GetKind() == pb.Expression_COLUMN {
		return slices.ContainsFunc(r.columns, func(c copiedColumn) bool { return c.position == int(e.GetIndex()) })
	}
	return !slices.ContainsFunc(e.GetChildren(), func(child *pb.Expression) bool { return !r.covers(child) })
}

// testEarly has a scan of edges apply those of the compiled conditions that its copies decide.
func (s *scanner) testEarly() {
	if scan, ok := s.source.(*edgeScan); ok && scan.copies != nil {
		for i, message := range s.plan.Selection {
			if scan.copies.covers(message) {
				scan.copies.conditions = append(scan.copies.conditions, s.selection[i])
			}
		}
	}
}

func (r *copyReader) read(ctx *sql.Context, value []byte) (c *copied, err error) {
	if r.last != nil && bytes.Equal(value, r.lastValue) {
		return r.last, nil
	}
	if c = r.known[string(value)]; c == nil {
		if c, err = r.decode(ctx, value); err != nil {
			return nil, err
		}
		if len(r.known) < maxKnownCopies {
			r.known[string(value)] = c
		}
	}
	r.last, r.lastValue = c, append(r.lastValue[:0], value...)
	return c, nil
}

func (r *copyReader) decode(ctx *sql.Context, value []byte) (*copied, error) {
	row := make(sql.Row, r.width)
	for _, column := range r.columns {
		stored, found, err := graphcodec.FindCopy(value, column.id)
		if !found {
			return &copied{}, err
		}
		if stored == nil {
			continue
		}
		if row[column.position], err = graphcodec.DecodeRowValue(stored, column.columnType); err != nil {
			return nil, err
		}
	}
	// An error is left to the selection, where an earlier condition may spare the entry from it.
	holds, err := AllHold(ctx, r.conditions, row)
	return &copied{row: row, rejected: !holds && err == nil}, nil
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
