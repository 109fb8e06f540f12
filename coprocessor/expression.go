package coprocessor

import (
	"context"
	"errors"
	"slices"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/builtin"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// An expression travels as a tree of calls by name, and the receiver binds each again to the same kernel.

// CanPush reports whether the coprocessor can evaluate an expression under a session's settings, given which of its columns a
// scan would read. It binds the expression again as a service would, and wants the same one back.
func CanPush(c *expr.Context, e expr.Expr, isScanned func(vector.ColumnID) bool) bool {
	if expr.IsVolatile(e) {
		return false
	}
	remote, _ := contextOf(context.Background(), sessionMessage(c))
	b := rebinder{c: remote}
	e = withScannedColumns(e, func(column *expr.Column) (int, bool) {
		if !isScanned(column.ID) {
			return 0, false
		}
		b.columns = append(b.columns, &expr.Column{ID: columnID(len(b.columns)), T: column.T})
		return len(b.columns) - 1, true
	})
	var t translator
	message := t.translate(e)
	for at, parameter := range t.parameters {
		if _, isConstant := parameter.(*expr.Constant); !isConstant {
			parameter = &expr.Parameter{Index: at, T: parameter.Type()}
		}
		if b.parameters = append(b.parameters, parameter); !travels(parameter.Type()) {
			return false
		}
	}
	if inflates(message) {
		return false
	}
	again := b.bind(message)
	return b.c.Failure() == nil && expr.Equal(e, expr.Rewrite(again, func(part expr.Expr) expr.Expr {
		if parameter, ok := part.(*expr.Parameter); ok {
			return t.parameters[parameter.Index]
		}
		return part
	}))
}

func inflates(message *pb.Expression) bool {
	return function.IsInflating(message.GetCall()) || slices.ContainsFunc(message.Operands, inflates)
}

// withScannedColumns gives the columns that have a position the IDs that go with those.
func withScannedColumns(e expr.Expr, position func(*expr.Column) (int, bool)) expr.Expr {
	return expr.Rewrite(e, func(part expr.Expr) expr.Expr {
		if column, ok := part.(*expr.Column); ok {
			if at, isScanned := position(column); isScanned {
				return &expr.Column{ID: columnID(at), Name: column.Name, T: column.T}
			}
		}
		return part
	})
}

// translator makes a parameter of each largest part that reads no column of the scan.
type translator struct{ parameters []expr.Expr }

func (t *translator) translate(e expr.Expr) *pb.Expression {
	if column, ok := e.(*expr.Column); ok && column.ID < 0 {
		return &pb.Expression{Kind: &pb.Expression_Column{Column: uint32(columnID(0) - column.ID)}}
	}
	message, before, readsScan := &pb.Expression{}, len(t.parameters), false
	for _, operand := range e.Operands() {
		part := t.translate(operand)
		_, isParameter := part.Kind.(*pb.Expression_Parameter)
		message.Operands, readsScan = append(message.Operands, part), readsScan || !isParameter
	}
	if readsScan {
		message.Kind, message.Type = &pb.Expression_Call{Call: function.NameOf(e)}, typeMessage(e.Type())
	} else {
		t.parameters = append(t.parameters[:before], e)
		message.Kind, message.Operands = &pb.Expression_Parameter{Parameter: uint32(before)}, nil
	}
	return message
}

// rebinder leaves a mistake in its context, and goes on with NULL.
type rebinder struct {
	c                   *expr.Context
	columns, parameters []expr.Expr
}

var errMalformedExpression = errors.New("coprocessor: malformed expression")

func (b *rebinder) bind(message *pb.Expression) (bound expr.Expr) {
	switch kind := message.GetKind().(type) {
	case *pb.Expression_Column:
		if int(kind.Column) < len(b.columns) {
			bound = b.columns[kind.Column]
		}
	case *pb.Expression_Parameter:
		if int(kind.Parameter) < len(b.parameters) {
			bound = b.parameters[kind.Parameter]
		}
	case *pb.Expression_Call:
		operands := make([]expr.Expr, len(message.Operands))
		for at, operand := range message.Operands {
			operands[at] = b.bind(operand)
		}
		if b.c.Failure() == nil {
			bound = builtin.Rebind(b.c, kind.Call, typeOf(message.Type), operands)
		}
	}
	if bound == nil || b.c.Failure() != nil {
		b.c.Fail(errMalformedExpression)
		return expr.Null(types.NullType)
	}
	return bound
}
