package sqlmatch

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/engine/sqlexec"
	"matchdb/internal/sqlerr"
	"matchdb/planner/pattern"
)

// tuneGroupBy lets a MATCH under an aggregation leave duplicates out, or give their number in their stead.
func (r *rewriter) tuneGroupBy(group *plan.GroupBy, parent need) (sql.Node, need) {
	if counted, below := r.countVertices(group); counted != nil {
		return counted, below
	}
	below := need{duplicates: pattern.Ignored}.reading(r.ctx, group.Expressions()...)
	for _, e := range group.GroupByExprs {
		if alias, ok := e.(*expression.Alias); ok {
			e = alias.Child
		}
		if field, ok := e.(*expression.GetField); ok {
			below.grouped.Add(field.Id())
		}
	}
	if below.duplicates == pattern.Kept || !slices.ContainsFunc(group.SelectDeps, seesDuplicates) {
		return group, below
	}
	weights := r.weights(group.Child)
	aggregates := slices.Clone(group.SelectDeps)
	for i, e := range aggregates {
		if !seesDuplicates(e) {
			continue
		}
		_, counts := e.(*aggregation.Count)
		_, sums := e.(*aggregation.Sum)
		if len(weights) == 0 || !counts && (!sums || !types.IsNumber(e.Children()[0].Type(r.ctx))) {
			below.duplicates = pattern.Kept
			return group, below
		}
		argument := e.Children()[0]
		if _, isStar := argument.(*expression.Star); isStar {
			argument = expression.NewTrue()
		}
		aggregates[i] = &weighted{Aggregation: e.(sql.Aggregation), counts: counts, operands: append([]sql.Expression{argument}, weights...)}
	}
	below.duplicates, below.summary = pattern.Counted, r.leaders(group, parent, below)
	return plan.NewGroupBy(aggregates, group.GroupByExprs, group.Child), below
}

// seesDuplicates tells whether a column of an aggregation changes when a row is repeated.
func seesDuplicates(e sql.Expression) bool {
	switch e.(type) {
	case *aggregation.CountDistinct, *aggregation.Min, *aggregation.Max, *aggregation.AnyValue, *aggregation.BitAnd, *aggregation.BitOr:
		return false
	case sql.Aggregation:
		if arguments := e.Children(); len(arguments) == 1 {
			_, distinct := arguments[0].(*expression.DistinctExpression)
			return !distinct
		}
		return true
	}
	return false
}

// weights returns the multiplicity columns of the MATCHes in a FROM clause, whose product is a row's.
func (r *rewriter) weights(n sql.Node) []sql.Expression {
	switch n := n.(type) {
	case *node:
		return []sql.Expression{n.all.field(0)}
	case *plan.Filter:
		return r.weights(n.Child)
	case *plan.JoinNode:
		return append(r.weights(n.Left()), r.weights(n.Right())...)
	}
	return nil
}

// weighted is COUNT or SUM over rows that each stand for several. It keeps the name and id of the
// aggregate that it replaces. Its operands are the argument, and then the multiplicities.
type weighted struct {
	sql.Aggregation
	counts   bool
	operands []sql.Expression
}

func (w *weighted) Children() []sql.Expression { return w.operands }
func (w *weighted) Resolved() bool             { return expression.ExpressionsResolved(w.operands...) }

func (w *weighted) WithChildren(_ *sql.Context, operands ...sql.Expression) (sql.Expression, error) {
	return &weighted{Aggregation: w.Aggregation, counts: w.counts, operands: operands}, nil
}

func (w *weighted) NewBuffer(ctx *sql.Context) (sql.AggregationBuffer, error) {
	typ := w.operands[0].Type(ctx)
	return &weightedBuffer{weighted: w, isInteger: types.IsInteger(typ), isFloat: types.IsFloat(typ)}, nil
}

type weightedBuffer struct {
	weighted           *weighted
	isInteger, isFloat bool
	count              int64
	// whole has the part of an exact sum that needs no decimal arithmetic.
	whole       int64
	exact       apd.Decimal
	approximate float64
}

func (b *weightedBuffer) Update(ctx *sql.Context, row sql.Row) error {
	value, err := b.weighted.operands[0].Eval(ctx, row)
	if value == nil || err != nil {
		return err
	}
	weight := uint64(1)
	for _, operand := range b.weighted.operands[1:] {
		factor, err := operand.Eval(ctx, row)
		if err != nil {
			return err
		}
		// An outer join's row without a match counts once.
		if factor, ok := factor.(int64); ok {
			high, low := bits.Mul64(weight, uint64(factor))
			if weight = low; high != 0 {
				weight = math.MaxUint64
			}
		}
	}
	if weight > uint64(math.MaxInt64-b.count) {
		return sqlerr.New(sqlerr.ValueOutOfRange, "BIGINT value is out of range in '%s'", b.weighted)
	}
	if b.count += int64(weight); b.weighted.counts {
		return nil
	}
	if b.isFloat {
		term, _, err := types.Float64.Convert(ctx, value)
		if err == nil {
			b.approximate += term.(float64) * float64(weight)
		}
		return err
	}
	if small, ok := value.(int32); ok && b.isInteger && weight < 1<<16 && b.whole < 1<<62 && b.whole > -1<<62 {
		b.whole += int64(small) * int64(weight)
		return nil
	}
	decimal, err := types.InternalDecimalType.ConvertToDecimal(value)
	var term apd.Decimal
	if err == nil {
		_, err = sql.DecimalCtx.Mul(&term, decimal, apd.New(int64(weight), 0))
	}
	if err == nil {
		_, err = sql.DecimalCtx.Add(&b.exact, &b.exact, &term)
	}
	return err
}

func (b *weightedBuffer) Eval(*sql.Context) (any, error) {
	switch {
	case b.weighted.counts:
		return b.count, nil
	case b.count == 0:
		return nil, nil
	case b.isFloat:
		return b.approximate, nil
	case b.isInteger:
		total := new(apd.BigInt).Set(&b.exact.Coeff)
		if b.exact.Negative {
			total.Neg(total)
		}
		return sqlexec.IntegerSum(total.Add(total, apd.NewBigInt(b.whole))), nil
	}
	return &b.exact, nil
}

func (b *weightedBuffer) Dispose(*sql.Context) {}
