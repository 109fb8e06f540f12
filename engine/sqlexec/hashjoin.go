package sqlexec

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"matchdb/engine/sqlvalue"
)

// buckets holds rows so that those which may equal a probe are found at once.
type buckets struct {
	bucketings []sqlvalue.Bucketing
	rows       map[string][]sql.Row
	// withNull are the rows with a NULL in their key, which equal nothing, and may make a comparison NULL.
	withNull []sql.Row
	all      []sql.Row
	name     []byte
}

// newBuckets prepares for comparing each probe expression with its stored counterpart.
func newBuckets(ctx *sql.Context, probe, stored []sql.Expression) *buckets {
	b := &buckets{rows: map[string][]sql.Row{}}
	for i := range probe {
		b.bucketings = append(b.bucketings, sqlvalue.BucketingOf(ctx, probe[i], stored[i]))
	}
	return b
}

func (b *buckets) nameFor(ctx *sql.Context, key sql.Row) (err error) {
	b.name = b.name[:0]
	for i, value := range key {
		if b.name, err = b.bucketings[i].Append(ctx, b.name, value); err != nil {
			return err
		}
	}
	return nil
}

func (b *buckets) add(ctx *sql.Context, key, row sql.Row) error {
	b.all = append(b.all, row)
	if slices.Contains(key, nil) {
		b.withNull = append(b.withNull, row)
		return nil
	}
	if err := b.nameFor(ctx, key); err != nil {
		return err
	}
	b.rows[string(b.name)] = append(b.rows[string(b.name)], row)
	return nil
}

// find returns the rows for which a comparison with key may be true, and then, if asked, those for
// which it may be NULL.
func (b *buckets) find(ctx *sql.Context, key sql.Row, unknownToo bool) (equal, unknown []sql.Row, err error) {
	if slices.Contains(key, nil) {
		unknown = b.all
	} else if err = b.nameFor(ctx, key); err == nil {
		equal, unknown = b.rows[string(b.name)], b.withNull
	}
	if !unknownToo {
		unknown = nil
	}
	return equal, unknown, err
}

// elements returns the parts of a row constructor, or else the expression itself.
func elements(e sql.Expression) []sql.Expression {
	if tuple, ok := e.(expression.Tuple); ok {
		return tuple
	}
	return []sql.Expression{e}
}

// leaves returns the parts of row constructors at any depth.
func leaves(e sql.Expression) (parts []sql.Expression) {
	tuple, ok := e.(expression.Tuple)
	if !ok {
		return []sql.Expression{e}
	}
	for _, element := range tuple {
		parts = append(parts, leaves(element)...)
	}
	return parts
}

func evalAll(ctx *sql.Context, expressions []sql.Expression, row sql.Row) (values sql.Row, err error) {
	values = make(sql.Row, len(expressions))
	for i, e := range expressions {
		if values[i], err = e.Eval(ctx, row); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// hashedSide stands in for the input of a plan.HashLookup, and keeps that input's rows once they are read.
type hashedSide struct {
	plan.UnaryNode
	buckets *buckets
}

func (h *hashedSide) String() string   { return h.Child.String() }
func (h *hashedSide) IsReadOnly() bool { return h.Child.IsReadOnly() }

// WithChildren forgets the rows, as it must when a correlated subquery copies its plan for another outer row.
func (h *hashedSide) WithChildren(_ *sql.Context, children ...sql.Node) (sql.Node, error) {
	return &hashedSide{UnaryNode: plan.UnaryNode{Child: children[0]}}, nil
}

// buildHashLookup yields the candidates for one outer row. The join above tests its condition on each.
func (b Builder) buildHashLookup(ctx *sql.Context, n *plan.HashLookup, row sql.Row) (sql.RowIter, error) {
	side, ok := n.Child.(*hashedSide)
	probe := leaves(n.LeftProbeKey)
	if !ok || side.buckets == nil && len(probe) != len(leaves(n.RightEntryKey)) {
		return b.All.Build(ctx, n.Child, row)
	}
	if side.buckets == nil {
		stored := leaves(n.RightEntryKey)
		filled := newBuckets(ctx, probe, stored)
		input, err := b.All.Build(ctx, side.Child, row)
		if err != nil {
			return nil, err
		}
		err = Drain(ctx, input, func(row sql.Row) error {
			key, err := evalAll(ctx, stored, row)
			if err != nil {
				return err
			}
			return filled.add(ctx, key, row)
		})
		if err != nil {
			return nil, err
		}
		side.buckets = filled
	}
	key, err := evalAll(ctx, probe, row)
	if err != nil {
		return nil, err
	}
	equal, unknown, err := side.buckets.find(ctx, key, n.JoinType.IsExcludeNulls())
	switch {
	case len(unknown) == 0:
		return &sliceRows{rows: equal}, err
	case len(equal) == 0:
		return &sliceRows{rows: unknown}, err
	default:
		return &sliceRows{rows: slices.Concat(equal, unknown)}, err
	}
}
