package sqlexec

import (
	"io"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"matchdb/engine/sqlvalue"
	"matchdb/internal/limit"
)

// bufferSize is about what one aggregate takes for a group.
const bufferSize = 96

// buildGroupBy groups on the statement's own goroutine, which a transaction needs, and by whole keys
// where go-mysql-server trusts their hashes.
func (b Builder) buildGroupBy(ctx *sql.Context, n *plan.GroupBy, row sql.Row) (sql.RowIter, error) {
	if len(n.GroupByExprs) == 0 && !slices.ContainsFunc(n.SelectDeps, foldsRows) {
		return nil, nil
	}
	input, err := b.All.Build(ctx, n.Child, row)
	if err != nil {
		return nil, err
	}
	return &grouper{node: n, input: input, account: newAccount(ctx)}, nil
}

func foldsRows(e sql.Expression) bool {
	_, isAggregate := e.(sql.Aggregation)
	_, isAnyValue := e.(*aggregation.AnyValue)
	return isAggregate && !isAnyValue
}

// grouper yields a row for each group, in the order in which the groups appeared.
type grouper struct {
	node    *plan.GroupBy
	input   sql.RowIter
	account limit.Account
	groups  [][]sql.AggregationBuffer
	loaded  bool
}

func (g *grouper) Next(ctx *sql.Context) (row sql.Row, err error) {
	if !g.loaded {
		g.loaded = true
		if err := g.load(ctx); err != nil {
			return nil, err
		}
	}
	if len(g.groups) == 0 {
		return nil, io.EOF
	}
	row = make(sql.Row, len(g.node.SelectDeps))
	for i, buffer := range g.groups[0] {
		if row[i], err = buffer.Eval(ctx); err != nil {
			return nil, err
		}
	}
	g.groups = g.groups[1:]
	return row, nil
}

func (g *grouper) load(ctx *sql.Context) error {
	key := newKeyMaker(ctx, g.node.GroupByExprs)
	numbers := map[string]int{}
	if len(g.node.GroupByExprs) == 0 {
		numbers[""] = 0
		if err := g.addGroup(ctx, 0); err != nil {
			return err
		}
	}
	return each(ctx, g.input, func(row sql.Row) error {
		if _, err := key.make(ctx, row); err != nil {
			return err
		}
		number, known := numbers[string(key.bytes)]
		if !known {
			number = len(g.groups)
			numbers[string(key.bytes)] = number
			if err := g.addGroup(ctx, len(key.bytes)+sqlvalue.RowSize(row)); err != nil {
				return err
			}
		}
		for _, buffer := range g.groups[number] {
			if err := buffer.Update(ctx, row); err != nil {
				return err
			}
		}
		return nil
	})
}

func (g *grouper) addGroup(ctx *sql.Context, size int) (err error) {
	buffers := make([]sql.AggregationBuffer, len(g.node.SelectDeps))
	for i, e := range g.node.SelectDeps {
		if buffers[i], err = newBuffer(ctx, e, &g.account); err != nil {
			return err
		}
	}
	g.groups = append(g.groups, buffers)
	return g.account.Grow(size + mapEntrySize + len(buffers)*bufferSize)
}

func (g *grouper) Close(ctx *sql.Context) error {
	g.groups = nil
	g.account.Release()
	return g.input.Close(ctx)
}

// keyMaker makes the grouping key of some expressions.
type keyMaker struct {
	expressions []sql.Expression
	types       []sql.Type
	bytes       []byte
}

func newKeyMaker(ctx *sql.Context, expressions []sql.Expression) *keyMaker {
	k := &keyMaker{expressions: expressions}
	for _, e := range expressions {
		k.types = append(k.types, e.Type(ctx))
	}
	return k
}

func (k *keyMaker) make(ctx *sql.Context, row sql.Row) (hasNull bool, err error) {
	k.bytes = k.bytes[:0]
	for i, e := range k.expressions {
		value, err := e.Eval(ctx, row)
		if err != nil {
			return false, err
		}
		hasNull = hasNull || value == nil
		if k.bytes, err = sqlvalue.AppendKey(ctx, k.bytes, k.types[i], value); err != nil {
			return false, err
		}
	}
	return hasNull, nil
}
