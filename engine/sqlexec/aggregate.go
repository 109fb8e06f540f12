package sqlexec

import (
	"slices"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/engine/sqlvalue"
	"matchdb/internal/limit"
)

// newBuffer returns what accumulates one expression of a group.
func newBuffer(ctx *sql.Context, e sql.Expression, account *limit.Account) (sql.AggregationBuffer, error) {
	aggregate, ok := e.(sql.Aggregation)
	if !ok {
		return aggregation.NewFirstBuffer(e), nil
	}
	arguments := e.Children()
	if len(arguments) == 1 {
		if marked, ok := arguments[0].(*expression.DistinctExpression); ok {
			plain, err := e.WithChildren(ctx, marked.Child)
			if err != nil {
				return nil, err
			}
			buffer, err := newBuffer(ctx, plain, account)
			return newDistinctBuffer(ctx, buffer, marked.Children(), account), err
		}
	}
	switch e.(type) {
	case *aggregation.CountDistinct:
		if !slices.ContainsFunc(arguments, isStar) {
			return newDistinctBuffer(ctx, aggregation.NewCountBuffer(expression.NewStar()), arguments, account), nil
		}
	case *aggregation.Sum:
		if types.IsInteger(arguments[0].Type(ctx)) {
			return &integerSum{argument: arguments[0]}, nil
		}
	case *aggregation.Avg:
		if types.IsInteger(arguments[0].Type(ctx)) {
			return &integerAverage{integerSum{argument: arguments[0]}}, nil
		}
	case *aggregation.GroupConcat, *aggregation.JsonArray, *aggregation.JSONObjectAgg:
		if _, concatenates := e.(*aggregation.GroupConcat); !concatenates {
			mended, _, err := mapArguments(ctx, e, func(argument sql.Expression) sql.Expression { return forJSON(ctx, argument) })
			if err != nil {
				return nil, err
			}
			aggregate = mended.(sql.Aggregation)
		}
		buffer, err := aggregate.NewBuffer(ctx)
		return &collectingBuffer{AggregationBuffer: buffer, account: account}, err
	}
	return aggregate.NewBuffer(ctx)
}

func isStar(e sql.Expression) bool {
	_, ok := e.(*expression.Star)
	return ok
}

// distinctBuffer passes on the first row with each value of the arguments that holds no NULL.
type distinctBuffer struct {
	sql.AggregationBuffer
	key     *keyMaker
	seen    map[string]struct{}
	account *limit.Account
}

func newDistinctBuffer(ctx *sql.Context, buffer sql.AggregationBuffer, arguments []sql.Expression, account *limit.Account) *distinctBuffer {
	return &distinctBuffer{AggregationBuffer: buffer, key: newKeyMaker(ctx, arguments), seen: map[string]struct{}{}, account: account}
}

func (d *distinctBuffer) Update(ctx *sql.Context, row sql.Row) error {
	if hasNull, err := d.key.make(ctx, row); hasNull || err != nil {
		return err
	}
	if _, repeated := d.seen[string(d.key.bytes)]; repeated {
		return nil
	}
	d.seen[string(d.key.bytes)] = struct{}{}
	if err := d.account.Grow(len(d.key.bytes) + mapEntrySize); err != nil {
		return err
	}
	return d.AggregationBuffer.Update(ctx, row)
}

// collectingBuffer charges for an aggregate that keeps something of every row.
type collectingBuffer struct {
	sql.AggregationBuffer
	account *limit.Account
}

func (c *collectingBuffer) Update(ctx *sql.Context, row sql.Row) error {
	if err := c.account.Grow(sqlvalue.RowSize(row)); err != nil {
		return err
	}
	return c.AggregationBuffer.Update(ctx, row)
}

// integerSum adds integers without the rounding of a double.
type integerSum struct {
	argument sql.Expression
	total    apd.BigInt
	count    int64
}

func (s *integerSum) Update(ctx *sql.Context, row sql.Row) error {
	value, err := s.argument.Eval(ctx, row)
	if value == nil || err != nil {
		return err
	}
	var term apd.BigInt
	if n, ok := value.(uint64); ok {
		term.SetUint64(n)
	} else {
		n, _, err := types.Int64.Convert(ctx, value)
		if err != nil {
			return err
		}
		term.SetInt64(n.(int64))
	}
	s.total.Add(&s.total, &term)
	s.count++
	return nil
}

func (s *integerSum) Eval(*sql.Context) (any, error) {
	if s.count == 0 {
		return nil, nil
	}
	return IntegerSum(&s.total), nil
}

// IntegerSum returns a sum of integers as a value of SUM.
func IntegerSum(total *apd.BigInt) any { return apd.NewWithBigInt(total, 0) }

func (s *integerSum) Dispose(*sql.Context) {}

type integerAverage struct{ integerSum }

func (a *integerAverage) Eval(*sql.Context) (any, error) {
	if a.count == 0 {
		return nil, nil
	}
	if a.total.Sign() == 0 {
		return apd.New(0, -averageDigits), nil // The division would drop the decimals.
	}
	return types.DecimalDiv(apd.NewWithBigInt(&a.total, 0), apd.New(a.count, 0), averageDigits, false), nil
}
