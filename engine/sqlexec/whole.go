package sqlexec

import (
	"math"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/internal/sqlerr"
)

// finishMinus widens the negation of an unsigned number, which go-mysql-server wraps around in the operand's own size.
func finishMinus(ctx *sql.Context, e *expression.UnaryMinus) (sql.Expression, transform.TreeIdentity, error) {
	if !types.IsUnsigned(e.Child.Type(ctx)) {
		return e, transform.SameTree, nil
	}
	operands := expression.BinaryExpressionStub{LeftChild: expression.NewLiteral(int8(0), types.Int8), RightChild: e.Child}
	return &checkedArithmetic{BinaryExpressionStub: operands, op: "-"}, transform.NewTree, nil
}

// checkRounded refuses a number that CEIL or FLOOR would silently cut down to the largest BIGINT.
func checkRounded(value any) error {
	fits := true
	switch n := value.(type) {
	case float32:
		return checkRounded(float64(n))
	case float64:
		fits = n >= math.MinInt64 && n < math.MaxInt64
	case *apd.Decimal:
		fits = n.Cmp(apd.New(math.MinInt64, 0)) >= 0 && n.Cmp(apd.New(math.MaxInt64, 0)) <= 0
	}
	if !fits {
		return sqlerr.Unsupported("CEIL or FLOOR of a number beyond BIGINT")
	}
	return nil
}
