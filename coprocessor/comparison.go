package coprocessor

import (
	"cmp"
	"math"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/graphcodec"
)

// comparison is a column compared with a constant, with all settled that go-mysql-server works out for each row.
type comparison struct {
	sql.Expression
	column int
	// holds tells, for less, equal and greater, whether the comparison is true.
	holds [3]bool
	// The constant is text if comparator is set, and otherwise integer.
	integer    int64
	text       any
	comparator *graphcodec.Comparator
}

// Compile returns a condition in a form that is faster for one run, or else as it is.
func Compile(ctx *sql.Context, condition sql.Expression) sql.Expression {
	c := &comparison{Expression: condition}
	switch condition.(type) {
	case *expression.Equals:
		c.holds = [3]bool{false, true, false}
	case *expression.LessThan:
		c.holds = [3]bool{true, false, false}
	case *expression.LessThanOrEqual:
		c.holds = [3]bool{true, true, false}
	case *expression.GreaterThan:
		c.holds = [3]bool{false, false, true}
	case *expression.GreaterThanOrEqual:
		c.holds = [3]bool{false, true, true}
	default:
		return condition
	}
	operands := condition.Children()
	field, isField := operands[0].(*expression.GetField)
	if _, isConstant := ConstantOf(operands[1]); !isField || !isConstant {
		return condition
	}
	c.column = field.Index()
	value, err := operands[1].Eval(ctx, nil)
	if err != nil || !c.settle(field.Type(ctx), operands[1].Type(ctx), value) {
		return condition
	}
	return c
}

func (c *comparison) settle(column, constant sql.Type, value any) (ok bool) {
	if text, isText := column.(sql.StringType); isText {
		_, ok = value.(string)
		c.text, c.comparator = value, new(graphcodec.ComparatorOf(column))
		return ok && types.IsTextOnly(column) && types.IsTextOnly(constant) && text.CharacterSet() == sql.CharacterSet_utf8mb4
	}
	if f, isFloat := value.(float64); isFloat {
		c.integer, ok = int64(f), f == math.Trunc(f) && math.Abs(f) < 1<<53
	} else {
		c.integer, ok = asInteger(value)
	}
	return ok && types.IsSigned(column) && (types.IsInteger(constant) || constant == types.Float64)
}

func asInteger(value any) (int64, bool) {
	switch n := value.(type) {
	case int64:
		return n, true
	case int32:
		return int64(n), true
	case int16:
		return int64(n), true
	case int8:
		return int64(n), true
	}
	return 0, false
}

func (c *comparison) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	value := row[c.column]
	if _, isText := value.(string); isText && c.comparator != nil {
		order, err := c.comparator.Compare(ctx, value, c.text)
		return c.holds[cmp.Compare(order, 0)+1], err
	}
	if n, isInteger := asInteger(value); isInteger && c.comparator == nil {
		return c.holds[cmp.Compare(n, c.integer)+1], nil
	}
	return c.Expression.Eval(ctx, row)
}

// AfterPrefix returns the lowest text above all that start with the prefix, in the order of their bytes. It fails
// for an empty prefix, and where no character follows the last.
func AfterPrefix(prefix string) (_ string, ok bool) {
	last, size := utf8.DecodeLastRuneInString(prefix)
	return prefix[:len(prefix)-size] + string(last+1), last != utf8.RuneError && utf8.ValidRune(last+1)
}
