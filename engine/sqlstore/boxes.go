package sqlstore

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/coprocessor"
	"matchdb/engine/sqlvalue"
)

// maxBoxes bounds the product of conditions such as two IN lists.
const maxBoxes = 1 << 16

// boxer turns a condition into boxes, each an interval for every column of an index, that hold at
// least the rows for which the condition is true. go-mysql-server's own ranges can lose rows when a
// constant's type or collation is not the column's.
type boxer struct {
	ctx   *sql.Context
	table *Table
	index *Index
	whole sql.MySQLRange
	// shapes has the positions of the index's expressions.
	shapes map[string]int
}

func newBoxer(ctx *sql.Context, t *Table, index *Index) *boxer {
	b := &boxer{ctx: ctx, table: t, index: index, whole: make(sql.MySQLRange, len(index.columns)), shapes: index.indexedExpressions(ctx)}
	for i := range b.whole {
		b.whole[i] = sql.AllRangeColumnExpr(index.rangeType(ctx, i))
	}
	return b
}

// boxes returns false if the condition says nothing about the index's columns.
func (b *boxer) boxes(condition sql.Expression) ([]sql.MySQLRange, bool) {
	switch e := condition.(type) {
	case *expression.And:
		return b.all(e.Children())
	case *expression.Or:
		return b.any(expression.SplitDisjunction(e))
	case *expression.Between:
		return b.all([]sql.Expression{expression.NewGreaterThanOrEqual(e.Val, e.Lower), expression.NewLessThanOrEqual(e.Val, e.Upper)})
	case *expression.InTuple, *expression.HashInTuple:
		return b.list(e.Children()[0], e.Children()[1].Children())
	case sql.IsNullExpression:
		return b.compare(e.Children()[0], sql.IndexScanOpNullSafeEq, expression.NewLiteral(nil, e.Children()[0].Type(b.ctx)))
	case *expression.Equals:
		return b.compare(e.Left(), sql.IndexScanOpEq, e.Right())
	case *expression.NullSafeEquals:
		return b.compare(e.Left(), sql.IndexScanOpNullSafeEq, e.Right())
	case *expression.LessThan:
		return b.compare(e.Left(), sql.IndexScanOpLt, e.Right())
	case *expression.LessThanOrEqual:
		return b.compare(e.Left(), sql.IndexScanOpLte, e.Right())
	case *expression.GreaterThan:
		return b.compare(e.Left(), sql.IndexScanOpGt, e.Right())
	case *expression.GreaterThanOrEqual:
		return b.compare(e.Left(), sql.IndexScanOpGte, e.Right())
	}
	return nil, false
}

func (b *boxer) all(conditions []sql.Expression) (boxes []sql.MySQLRange, known bool) {
	for _, condition := range conditions {
		more, ok := b.boxes(condition)
		switch {
		case ok && !known:
			boxes, known = more, true
		case ok && len(boxes)*len(more) <= max(maxBoxes, len(boxes), len(more)):
			boxes = b.intersect(boxes, more)
		}
	}
	return boxes, known
}

func (b *boxer) intersect(these, those []sql.MySQLRange) (common []sql.MySQLRange) {
	for _, this := range these {
	pairs:
		for _, that := range those {
			box := slices.Clone(this)
			for i := range box {
				interval, overlap, err := this[i].TryIntersect(b.ctx, that[i])
				if err != nil {
					continue // Either interval alone holds the rows.
				}
				if !overlap {
					continue pairs
				}
				box[i] = interval
			}
			common = append(common, box)
		}
	}
	return common
}

func (b *boxer) any(conditions []sql.Expression) (boxes []sql.MySQLRange, known bool) {
	for _, condition := range conditions {
		more, ok := b.boxes(condition)
		if !ok {
			return nil, false
		}
		boxes = append(boxes, more...)
	}
	return boxes, true
}

func (b *boxer) list(left sql.Expression, elements []sql.Expression) (boxes []sql.MySQLRange, known bool) {
	for _, element := range elements {
		more, ok := b.compare(left, sql.IndexScanOpEq, element)
		if !ok {
			return nil, false
		}
		boxes = append(boxes, more...)
	}
	return boxes, true
}

func (b *boxer) compare(left sql.Expression, op sql.IndexScanOp, right sql.Expression) ([]sql.MySQLRange, bool) {
	if columns, ok := left.(expression.Tuple); ok {
		values, ok := right.(expression.Tuple)
		if !ok || op != sql.IndexScanOpEq || len(values) != len(columns) {
			return nil, false
		}
		equalities := make([]sql.Expression, len(columns))
		for i := range columns {
			equalities[i] = expression.NewEquals(columns[i], values[i])
		}
		return b.all(equalities)
	}
	if b.position(left) < 0 {
		left, op, right = right, op.Swap(), left
	}
	at := b.position(left)
	if at < 0 || !isConstant(b.ctx, right) {
		return nil, false
	}
	value, err := right.Eval(b.ctx, nil)
	if err != nil {
		return nil, false // The filter reports it, if a row gets that far.
	}
	interval, known := b.interval(at, left, op, right, value)
	if interval == nil {
		return nil, known
	}
	box := slices.Clone(b.whole)
	box[at] = *interval
	return []sql.MySQLRange{box}, true
}

// interval returns nil and true if no value of the column compares so with the key.
func (b *boxer) interval(at int, indexed sql.Expression, op sql.IndexScanOp, key sql.Expression, value any) (*sql.MySQLRangeColumnExpr, bool) {
	typ := b.whole[at].Typ
	if value == nil {
		if op == sql.IndexScanOpNullSafeEq {
			return new(sql.NullRangeColumnExpr(typ)), true
		}
		return nil, true
	}
	bound, fit := sqlvalue.SeekValue(b.ctx, b.index.columns[at], key, value)
	if _, isColumn := indexed.(*expression.GetField); !isColumn && types.IsText(typ) {
		// An expression's collation can yield to the key's, where a column's would not.
		if !sqlvalue.ComparesAlike(b.ctx, indexed, b.index.columns[at], key) {
			return nil, false
		}
	}
	equality := op == sql.IndexScanOpEq || op == sql.IndexScanOpNullSafeEq
	switch {
	case equality && fit >= sqlvalue.Covering:
		return new(sql.ClosedRangeColumnExpr(bound, bound, typ)), true
	case fit < sqlvalue.Nearest:
		return nil, equality && fit == sqlvalue.Outside
	case op == sql.IndexScanOpLt && fit == sqlvalue.Exact:
		return new(sql.LessThanRangeColumnExpr(bound, typ)), true
	case op == sql.IndexScanOpGt && fit == sqlvalue.Exact:
		return new(sql.GreaterThanRangeColumnExpr(bound, typ)), true
	case op == sql.IndexScanOpLt || op == sql.IndexScanOpLte:
		return new(sql.LessOrEqualRangeColumnExpr(bound, typ)), true
	default:
		return new(sql.GreaterOrEqualRangeColumnExpr(bound, typ)), true
	}
}

// position returns which column of the index an expression is, or -1.
func (b *boxer) position(e sql.Expression) int {
	if field, ok := e.(*expression.GetField); ok && b.owns(field) {
		return b.index.position(field.Name())
	}
	if b.shapes != nil {
		if at, ok := b.shapes[shapeOf(b.ctx, e, b.owns)]; ok {
			return at
		}
	}
	return -1
}

func (b *boxer) owns(field *expression.GetField) bool {
	if b.table.alias != "" {
		return strings.EqualFold(field.Table(), b.table.alias)
	}
	// The analyser tells no alias in a statement on one table, where only a trigger's rows are outside it.
	return !strings.EqualFold(field.Table(), "new") && !strings.EqualFold(field.Table(), "old")
}

func isConstant(ctx *sql.Context, e sql.Expression) bool {
	return !transform.InspectExpr(ctx, e, func(_ *sql.Context, e sql.Expression) bool {
		switch e := e.(type) {
		case *expression.GetField, *expression.BindVar, *expression.ProcedureParam, *plan.Subquery, *coprocessor.Parameter:
			return true
		case sql.NonDeterministicExpression:
			function, _ := e.(sql.FunctionExpression)
			// These vary between statements, and not within one.
			return e.IsNonDeterministic() && (function == nil || !slices.Contains(clockFunctions, function.FunctionName()))
		}
		return false
	})
}

var clockFunctions = []string{"now", "current_timestamp", "curdate", "current_date", "utc_timestamp", "last_insert_id"}
