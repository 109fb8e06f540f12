package sqlexec

import (
	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"matchdb/internal/sqlerr"
)

// finishArithmetic checks the integer arithmetic that can overflow, where go-mysql-server's wraps around.
// The rest stays as it is, which the coprocessor can evaluate.
func finishArithmetic(ctx *sql.Context, e *expression.Arithmetic) (sql.Expression, transform.TreeIdentity, error) {
	left, right := e.LeftChild.Type(ctx), e.RightChild.Type(ctx)
	if !types.IsInteger(left) || !types.IsInteger(right) || !types.IsInteger(e.Type(ctx)) {
		return e, transform.SameTree, nil
	}
	unsignedDifference := e.Op == "-" && types.IsUnsigned(e.Type(ctx))
	if magnitudeBits(ctx, e) < 63 && !unsignedDifference {
		return e, transform.SameTree, nil
	}
	checked := &checkedArithmetic{BinaryExpressionStub: e.BinaryExpressionStub, op: e.Op}
	checked.unsigned = isUnsigned(ctx, e.LeftChild) || isUnsigned(ctx, e.RightChild)
	return checked, transform.NewTree, nil
}

// isUnsigned trusts only the widest type, because go-mysql-server gives the others to literals such as 200.
func isUnsigned(ctx *sql.Context, e sql.Expression) bool {
	switch e := e.(type) {
	case *expression.Literal:
		return magnitudeBits(ctx, e) == 64 && types.IsUnsigned(e.Typ)
	case *expression.Arithmetic:
		return isUnsigned(ctx, e.LeftChild) || isUnsigned(ctx, e.RightChild)
	case *onCopies, *function.Round, *function.Truncate, *function.AbsVal: // The first is FLOOR or CEIL.
		return isUnsigned(ctx, e.Children()[0])
	}
	return e.Type(ctx) == types.Uint64
}

// magnitudeBits bounds the size of an integer expression's values.
func magnitudeBits(ctx *sql.Context, e sql.Expression) int {
	switch e := e.(type) {
	case *expression.Literal:
		if value := (&apd.BigInt{}); setInteger(value, e.Val) {
			return value.BitLen()
		}
	case *expression.Arithmetic:
		left, right := magnitudeBits(ctx, e.LeftChild), magnitudeBits(ctx, e.RightChild)
		if e.Op == "*" {
			return left + right
		}
		return max(left, right) + 1
	case *expression.GetField:
		switch e.Type(ctx).Type() {
		case sqltypes.Int8, sqltypes.Uint8, sqltypes.Int16, sqltypes.Uint16:
			return 16
		case sqltypes.Int24, sqltypes.Uint24, sqltypes.Int32, sqltypes.Uint32:
			return 32
		}
	}
	return 64
}

func setInteger(dst *apd.BigInt, value any) bool {
	switch n := value.(type) {
	case int64:
		dst.SetInt64(n)
	case int32:
		dst.SetInt64(int64(n))
	case int16:
		dst.SetInt64(int64(n))
	case int8:
		dst.SetInt64(int64(n))
	case int:
		dst.SetInt64(int64(n))
	case uint64:
		dst.SetUint64(n)
	case uint32:
		dst.SetUint64(uint64(n))
	case uint16:
		dst.SetUint64(uint64(n))
	case uint8:
		dst.SetUint64(uint64(n))
	default:
		return false
	}
	return true
}

// checkedArithmetic is +, - or * on integers, with an error for a result that its type cannot hold.
type checkedArithmetic struct {
	expression.BinaryExpressionStub
	op       string
	unsigned bool
}

func (a *checkedArithmetic) String() string {
	return expression.NewArithmetic(a.LeftChild, a.RightChild, a.op).String()
}

func (a *checkedArithmetic) Type(*sql.Context) sql.Type {
	if a.unsigned {
		return types.Uint64
	}
	return types.Int64
}

func (a *checkedArithmetic) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	changed := *a
	changed.LeftChild, changed.RightChild = children[0], children[1]
	return &changed, nil
}

func (a *checkedArithmetic) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	left, err := a.LeftChild.Eval(ctx, row)
	if err != nil {
		return nil, err
	}
	right, err := a.RightChild.Eval(ctx, row)
	if left == nil || right == nil || err != nil {
		return nil, err
	}
	var x, y apd.BigInt
	if !setInteger(&x, left) || !setInteger(&y, right) {
		// Truth values and some functions' results are integers only by their declared type.
		l, r := expression.NewLiteral(left, a.LeftChild.Type(ctx)), expression.NewLiteral(right, a.RightChild.Type(ctx))
		return expression.NewArithmetic(l, r, a.op).Eval(ctx, nil)
	}
	switch a.op {
	case "+":
		x.Add(&x, &y)
	case "-":
		x.Sub(&x, &y)
	default:
		x.Mul(&x, &y)
	}
	switch {
	case a.unsigned && x.IsUint64():
		return x.Uint64(), nil
	case a.unsigned:
		return nil, sqlerr.New(sqlerr.ValueOutOfRange, "BIGINT UNSIGNED value is out of range in '%s'", a)
	case x.IsInt64():
		return x.Int64(), nil
	}
	return nil, sqlerr.New(sqlerr.ValueOutOfRange, "BIGINT value is out of range in '%s'", a)
}
