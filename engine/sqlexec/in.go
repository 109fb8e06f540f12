package sqlexec

import (
	"fmt"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/engine/sqlvalue"
)

// in is IN with a list or a subquery. It is true exactly where "=" is true of some candidate, which
// go-mysql-server's is not when collations or types differ. It serves one execution of one statement.
type in struct {
	expression.BinaryExpressionStub
	// candidates are kept if they cannot vary.
	candidates *candidates
}

func newIn(left, right sql.Expression) *in {
	return &in{BinaryExpressionStub: expression.BinaryExpressionStub{LeftChild: left, RightChild: right}}
}

func (e *in) String() string               { return fmt.Sprintf("(%s IN %s)", e.LeftChild, e.RightChild) }
func (e *in) Type(*sql.Context) sql.Type   { return types.Boolean }
func (e *in) IsNullable(*sql.Context) bool { return true }

func (e *in) CollationCoercibility(*sql.Context) (sql.CollationID, byte) {
	const numeric = 5
	return sql.Collation_binary, numeric
}

func (e *in) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return newIn(children[0], children[1]), nil
}

func (e *in) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	value, err := e.LeftChild.Eval(ctx, row)
	if err != nil {
		return nil, err
	}
	found := e.candidates
	if found == nil {
		if found, err = e.gather(ctx, row); err != nil {
			return nil, err
		}
	}
	return found.contain(ctx, spread(value, len(found.probe)))
}

// spread returns the columns of a value that has the given number of them.
func spread(value any, width int) sql.Row {
	if columns, ok := value.([]any); ok && width > 1 {
		return columns
	}
	columns := make(sql.Row, width)
	columns[0] = value
	return columns
}

// columnsOf returns expressions that compare as the columns of e do.
func columnsOf(ctx *sql.Context, e sql.Expression) []sql.Expression {
	subquery, ok := e.(*plan.Subquery)
	if !ok {
		return elements(e)
	}
	return expression.SchemaToGetFields(subquery.Query.Schema(ctx), sql.ColSet{})
}

func (e *in) gather(ctx *sql.Context, row sql.Row) (*candidates, error) {
	found := &candidates{}
	for _, column := range columnsOf(ctx, e.LeftChild) {
		found.probe = append(found.probe, newOperand(ctx, column, nil))
	}
	gather := e.gatherList
	if _, ok := e.RightChild.(*plan.Subquery); ok {
		gather = e.gatherSubquery
	}
	constant, err := gather(ctx, row, found)
	if err == nil && constant {
		e.candidates = found
	}
	return found, err
}

func (e *in) gatherList(ctx *sql.Context, row sql.Row, found *candidates) (constant bool, err error) {
	constant = true
	for _, element := range e.RightChild.Children() {
		value, err := element.Eval(ctx, row)
		if err != nil {
			return false, err
		}
		columns := columnsOf(ctx, element)
		constant = constant && !slices.ContainsFunc(columns, func(e sql.Expression) bool {
			_, literal := e.(*expression.Literal)
			return !literal
		})
		if IsNumeral(element) && wouldRound(ctx, e.LeftChild, element) {
			columns[0] = retype(element, types.InternalDecimalType)
		}
		alike, err := found.kindOf(ctx, columns)
		if err == nil {
			err = alike.add(ctx, value)
		}
		if err != nil {
			return false, err
		}
	}
	return constant, nil
}

func (e *in) gatherSubquery(ctx *sql.Context, row sql.Row, found *candidates) (constant bool, err error) {
	subquery := e.RightChild.(*plan.Subquery)
	values, err := subquery.EvalMultiple(ctx, row)
	if err != nil {
		return false, err
	}
	alike, err := found.kindOf(ctx, columnsOf(ctx, subquery))
	if err != nil {
		return false, err
	}
	account := newAccount(ctx)
	if !subquery.CanCacheResults() {
		defer account.Release()
	}
	for _, value := range values {
		if err := account.Grow(sqlvalue.Size(value) + 2*mapEntrySize); err != nil {
			return false, err
		}
		if err := interrupted(ctx); err != nil {
			return false, err
		}
		if err := alike.add(ctx, value); err != nil {
			return false, err
		}
	}
	return subquery.CanCacheResults(), nil
}

// candidates are the values on the right of IN, apart by how they compare.
type candidates struct {
	probe []*operand
	kinds []*candidateKind
}

type candidateKind struct {
	stored  []*operand
	equals  sql.Expression
	buckets *buckets
}

func (c *candidates) kindOf(ctx *sql.Context, columns []sql.Expression) (*candidateKind, error) {
	if len(columns) != len(c.probe) {
		return nil, sql.ErrInvalidOperandColumns.New(len(c.probe), len(columns))
	}
	kind := &candidateKind{}
	for _, column := range columns {
		kind.stored = append(kind.stored, newOperand(ctx, column, nil))
	}
	for _, known := range c.kinds {
		if slices.EqualFunc(known.stored, kind.stored, func(a, b *operand) bool {
			return a.Typ.Equals(b.Typ) && a.collation == b.collation && a.coercibility == b.coercibility
		}) {
			return known, nil
		}
	}
	var probe, stored []sql.Expression
	for i := range columns {
		probe, stored = append(probe, c.probe[i]), append(stored, kind.stored[i])
	}
	kind.equals, kind.buckets = allEqual(ctx, probe, stored), newBuckets(ctx, probe, stored)
	c.kinds = append(c.kinds, kind)
	return kind, nil
}

func (k *candidateKind) add(ctx *sql.Context, value any) error {
	columns := spread(value, len(k.stored))
	return k.buckets.add(ctx, columns, columns)
}

func (c *candidates) contain(ctx *sql.Context, key sql.Row) (any, error) {
	for i, value := range key {
		c.probe[i].Val = value
	}
	var answer any = false
	for _, kind := range c.kinds {
		equal, unknown, err := kind.buckets.find(ctx, key, true)
		if err != nil {
			return nil, err
		}
		if found, err := kind.anyGives(ctx, equal, true); found || err != nil {
			return true, err
		}
		if found, err := kind.anyGives(ctx, unknown, nil); err != nil {
			return nil, err
		} else if found {
			answer = nil
		}
	}
	return answer, nil
}

// anyGives reports whether comparing the probe with one of the rows gives the outcome.
func (k *candidateKind) anyGives(ctx *sql.Context, rows []sql.Row, outcome any) (bool, error) {
	for _, row := range rows {
		for i, value := range row {
			k.stored[i].Val = value
		}
		if result, err := k.equals.Eval(ctx, nil); result == outcome || err != nil {
			return err == nil, err
		}
	}
	return false, nil
}
