package sqlzone

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// shifted shifts some columns of a query by position, since their names may repeat.
type shifted struct {
	plan.UnaryNode
	// columns read a row of the query's own columns.
	columns []sql.Expression
}

func (s *shifted) String() string   { return s.Child.String() }
func (s *shifted) IsReadOnly() bool { return s.Child.IsReadOnly() }

func (s *shifted) WithChildren(_ *sql.Context, children ...sql.Node) (sql.Node, error) {
	return &shifted{plan.UnaryNode{Child: children[0]}, s.columns}, nil
}

// Schema has TIMESTAMP exactly where the column is a moment.
func (s *shifted) Schema(ctx *sql.Context) sql.Schema {
	schema := s.Child.Schema(ctx).Copy()
	for i, column := range s.columns {
		if shift, ok := column.(*Shift); ok && shift.toMoment {
			schema[i].Type = types.TimestampMaxPrecision
		} else if ok {
			schema[i].Type = shift.typ
		}
	}
	return schema
}

// Builder is a priority builder for this package's node.
type Builder struct{ All sql.NodeExecBuilder }

// Build implements sql.NodeExecBuilder.
func (b Builder) Build(ctx *sql.Context, node sql.Node, outer sql.Row) (sql.RowIter, error) {
	s, ok := node.(*shifted)
	if !ok {
		return nil, nil
	}
	rows, err := b.All.Build(ctx, s.Child, outer)
	if err != nil {
		return nil, err
	}
	return shiftedRows{rows, s.columns}, nil
}

type shiftedRows struct {
	sql.RowIter
	columns []sql.Expression
}

func (s shiftedRows) Next(ctx *sql.Context) (sql.Row, error) {
	row, err := s.RowIter.Next(ctx)
	if err != nil {
		return nil, err
	}
	row = slices.Clone(row)
	own := row[len(row)-len(s.columns):]
	for i := 0; i < len(own) && err == nil; i++ {
		own[i], err = s.columns[i].Eval(ctx, own)
	}
	return row, err
}
