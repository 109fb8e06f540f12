package sqlexec

import (
	"fmt"
	"reflect"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// finishBitOp takes over the operations on a signed and an unsigned integer, which go-mysql-server rounds to doubles.
func finishBitOp(ctx *sql.Context, e *expression.BitOp) (sql.Expression, transform.TreeIdentity, error) {
	left, right := e.LeftChild.Type(ctx), e.RightChild.Type(ctx)
	if !types.IsInteger(left) || !types.IsInteger(right) || types.IsUnsigned(left) == types.IsUnsigned(right) {
		return e, transform.SameTree, nil
	}
	return &exactBitOp{e}, transform.NewTree, nil
}

type exactBitOp struct{ *expression.BitOp }

func (e *exactBitOp) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &exactBitOp{expression.NewBitOp(children[0], children[1], e.Op)}, nil
}

func (e *exactBitOp) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	var bits [2]uint64
	for i, operand := range [2]sql.Expression{e.LeftChild, e.RightChild} {
		value, err := operand.Eval(ctx, row)
		if value == nil || err != nil {
			return nil, err
		}
		switch number := reflect.ValueOf(value); {
		case number.CanInt():
			bits[i] = uint64(number.Int())
		case number.CanUint():
			bits[i] = number.Uint()
		default: // Some expressions give another kind of value than their type says.
			return e.BitOp.Eval(ctx, row)
		}
	}
	switch e.Op {
	case "&":
		return bits[0] & bits[1], nil
	case "|":
		return bits[0] | bits[1], nil
	case "^":
		return bits[0] ^ bits[1], nil
	case "<<":
		return bits[0] << bits[1], nil
	case ">>":
		return bits[0] >> bits[1], nil
	}
	return nil, fmt.Errorf("unknown bit operation %s", e.Op)
}
