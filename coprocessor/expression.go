package coprocessor

import (
	"context"
	"errors"
	"slices"
	"time"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/builtin"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// An expression travels as a tree of calls by name, and the receiver binds each again to the same kernel.

// operators are those that are pushed. None depends on the session once it is bound.
var operators = []string{
	"=", "<>", "<", "<=", ">", ">=", "<=>", "between", "in", "isnull", "not", "istrue", "isfalse", "xor", "like", "+", "-", "*", "neg",
}

// conversions are the calls of function.Cast that are pushed.
var conversions = []string{"relabel", "exact", "double", "text"}

const andName, orName, nonzeroName = "and", "or", "nonzero"

// neutralContext has the settings under which expressions are bound again, whatever those of the session.
func neutralContext(ctx context.Context, session expr.Session) *expr.Context {
	return &expr.Context{Context: ctx, Session: session, Mode: expr.DefaultMode, Collation: collation.Exact, Zone: time.UTC}
}

// CanPush reports whether the coprocessor can evaluate an expression, given which of its columns a scan would read. It
// binds the expression again as a service would, and wants the same one back.
func CanPush(e expr.Expr, isScanned func(vector.ColumnID) bool) bool {
	if expr.IsVolatile(e) {
		return false
	}
	b := rebinder{c: neutralContext(context.Background(), &warningKeeper{})}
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
	again := b.bind(message)
	return b.c.Failure() == nil && expr.Equal(e, expr.Rewrite(again, func(part expr.Expr) expr.Expr {
		if parameter, ok := part.(*expr.Parameter); ok {
			return t.parameters[parameter.Index]
		}
		return part
	}))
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
		message.Kind, message.Type = &pb.Expression_Call{Call: nameOf(e)}, typeMessage(e.Type())
	} else {
		t.parameters = append(t.parameters[:before], e)
		message.Kind, message.Operands = &pb.Expression_Parameter{Parameter: uint32(before)}, nil
	}
	return message
}

// nameOf returns "" for what is no call.
func nameOf(e expr.Expr) string {
	if all, ok := e.(*expr.Logical); ok && all.IsOr {
		return orName
	} else if ok {
		return andName
	}
	if call, ok := function.CallOf(e); ok {
		return call.Name
	}
	return ""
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
			bound = b.call(kind.Call, typeOf(message.Type), operands)
		}
	}
	if bound == nil || b.c.Failure() != nil {
		b.c.Fail(errMalformedExpression)
		return expr.Null(types.NullType)
	}
	return bound
}

func (b *rebinder) call(name string, t types.Type, operands []expr.Expr) expr.Expr {
	switch {
	case name == andName || name == orName:
		return &expr.Logical{IsOr: name == orName, Args: operands}
	case name == nonzeroName && len(operands) == 1:
		return function.ToCondition(b.c, operands[0])
	case slices.Contains(conversions, name) && len(operands) == 1 && travels(t):
		return function.Cast(b.c, operands[0], t)
	case !slices.Contains(operators, name):
		return nil
	}
	f, _ := builtin.Find(name)
	if len(operands) < f.Min || f.Max != function.Many && len(operands) > f.Max {
		return nil
	}
	return f.Bind(b.c, operands)
}
