package coprocessor

import (
	"fmt"
	"sync"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/storage/catalog"
)

// A pushed expression is taken apart into a message, and put together again from the same
// go-mysql-server expressions. So it means the same on both sides.

// operator returns the kind and the operands of an expression that can be pushed if its operands can.
func operator(e sql.Expression) (pb.Expression_Kind, []sql.Expression) {
	kind := pb.Expression_KIND_UNSPECIFIED
	switch e := e.(type) {
	case *expression.And:
		kind = pb.Expression_AND
	case *expression.Or:
		kind = pb.Expression_OR
	case *expression.Not:
		kind = pb.Expression_NOT
	case *expression.Equals:
		kind = pb.Expression_EQUAL
	case *expression.NullSafeEquals:
		kind = pb.Expression_NULL_SAFE_EQUAL
	case *expression.LessThan:
		kind = pb.Expression_LESS
	case *expression.LessThanOrEqual:
		kind = pb.Expression_LESS_OR_EQUAL
	case *expression.GreaterThan:
		kind = pb.Expression_GREATER
	case *expression.GreaterThanOrEqual:
		kind = pb.Expression_GREATER_OR_EQUAL
	case *expression.IsNull:
		kind = pb.Expression_IS_NULL
	case *In:
		kind = pb.Expression_IN
	case *expression.Like:
		if e.Escape == nil {
			return pb.Expression_LIKE, []sql.Expression{e.LeftChild, e.RightChild}
		}
	case *expression.Arithmetic:
		kind = arithmeticKinds[e.Op]
	}
	return kind, e.Children()
}

var arithmeticKinds = map[string]pb.Expression_Kind{"+": pb.Expression_PLUS, "-": pb.Expression_MINUS, "*": pb.Expression_TIMES}

var binaryOperators = map[pb.Expression_Kind]func(l, r sql.Expression) sql.Expression{
	pb.Expression_AND:              expression.NewAnd,
	pb.Expression_OR:               expression.NewOr,
	pb.Expression_EQUAL:            asExpression(expression.NewEquals),
	pb.Expression_NULL_SAFE_EQUAL:  asExpression(expression.NewNullSafeEquals),
	pb.Expression_LESS:             asExpression(expression.NewLessThan),
	pb.Expression_LESS_OR_EQUAL:    asExpression(expression.NewLessThanOrEqual),
	pb.Expression_GREATER:          asExpression(expression.NewGreaterThan),
	pb.Expression_GREATER_OR_EQUAL: asExpression(expression.NewGreaterThanOrEqual),
	pb.Expression_PLUS:             asExpression(expression.NewPlus),
	pb.Expression_MINUS:            asExpression(expression.NewMinus),
	pb.Expression_TIMES:            asExpression(expression.NewMult),
	pb.Expression_LIKE:             func(l, r sql.Expression) sql.Expression { return expression.NewLike(l, r, nil) },
}

func asExpression[E sql.Expression](build func(l, r sql.Expression) E) func(l, r sql.Expression) sql.Expression {
	return func(l, r sql.Expression) sql.Expression { return build(l, r) }
}

// CanPush reports whether the coprocessor can evaluate the expression.
func CanPush(ctx *sql.Context, e sql.Expression, resolve Resolver) bool {
	switch e := e.(type) {
	case *expression.Literal, *Parameter:
		return typeName(e.Type(ctx)) != ""
	case *expression.GetField:
		field, ok := resolve(e)
		return ok && (field.Column != nil || typeName(e.Type(ctx)) != "")
	}
	kind, operands := operator(e)
	if kind == pb.Expression_KIND_UNSPECIFIED {
		return false
	}
	for _, operand := range operands {
		if !CanPush(ctx, operand, resolve) {
			return false
		}
	}
	return true
}

func (p *Program) translate(ctx *sql.Context, e sql.Expression, resolve Resolver) *pb.Expression {
	switch e := e.(type) {
	case *expression.Literal, *Parameter:
		return p.parameter(ctx, e, false)
	case *expression.GetField:
		field, _ := resolve(e)
		if field.Column == nil {
			return p.parameter(ctx, e, true)
		}
		return &pb.Expression{Kind: pb.Expression_COLUMN, Index: uint32(p.column(field))}
	}
	kind, operands := operator(e)
	message := &pb.Expression{Kind: kind}
	for _, operand := range operands {
		message.Children = append(message.Children, p.translate(ctx, operand, resolve))
	}
	return message
}

func (p *Program) parameter(ctx *sql.Context, e sql.Expression, isColumn bool) *pb.Expression {
	p.Parameters = append(p.Parameters, e)
	p.Plan.Parameters = append(p.Plan.Parameters, &pb.Parameter{Type: typeName(e.Type(ctx)), IsColumn: isColumn})
	return &pb.Expression{Kind: pb.Expression_PARAMETER, Index: uint32(len(p.Parameters) - 1)}
}

// typeName returns the name under which a type travels, or "" if it would not arrive the same.
func typeName(t sql.Type) string {
	if t == types.Null || types.IsEnum(t) || types.IsSet(t) || types.IsTuple(t) || types.IsJSON(t) || types.IsGeometry(t) {
		return ""
	}
	name := catalog.FormatType(t)
	if parsed, err := parseType(name); err != nil || !parsed.Equals(t) {
		return ""
	}
	return name
}

// parsedTypes saves parsing a type's name for every query. ENUM and SET never enter it.
var parsedTypes sync.Map

func parseType(name string) (sql.Type, error) {
	if t, ok := parsedTypes.Load(name); ok {
		return t.(sql.Type), nil
	}
	t, err := catalog.ParseType(name)
	if err == nil && !types.IsEnum(t) && !types.IsSet(t) {
		parsedTypes.Store(name, t)
	}
	return t, err
}

// compiler rebuilds a plan's expressions over rows of its columns.
type compiler struct {
	columns    []*catalog.Column
	plan       *pb.Plan
	parameters sql.Row
}

func (c *compiler) compile(message *pb.Expression) (sql.Expression, error) {
	operands := make([]sql.Expression, len(message.GetChildren()))
	for i, child := range message.GetChildren() {
		var err error
		if operands[i], err = c.compile(child); err != nil {
			return nil, err
		}
	}
	switch kind, index := message.GetKind(), int(message.GetIndex()); {
	case kind == pb.Expression_COLUMN && index < len(c.columns):
		return expression.NewGetField(index, c.columns[index].Type, c.columns[index].Name, true), nil
	case kind == pb.Expression_PARAMETER && index < len(c.plan.Parameters) && index < len(c.parameters):
		return c.parameter(c.plan.Parameters[index], c.parameters[index])
	case kind == pb.Expression_NOT && len(operands) == 1:
		return expression.NewNot(operands[0]), nil
	case kind == pb.Expression_IS_NULL && len(operands) == 1:
		return expression.NewIsNull(operands[0]), nil
	case kind == pb.Expression_IN && len(operands) > 1:
		return &In{Value: operands[0], List: operands[1:]}, nil
	case binaryOperators[kind] != nil && len(operands) == 2:
		return binaryOperators[kind](operands[0], operands[1]), nil
	}
	return nil, fmt.Errorf("coprocessor: malformed %v expression", message.GetKind())
}

func (c *compiler) parameter(parameter *pb.Parameter, value any) (sql.Expression, error) {
	t, err := parseType(parameter.GetType())
	if err != nil {
		return nil, err
	}
	if parameter.GetIsColumn() {
		return outerValue{expression.NewGetField(0, t, "outer", true), value}, nil
	}
	return expression.NewLiteral(value, t), nil
}

// outerValue is a constant that compares as a column does.
type outerValue struct {
	*expression.GetField
	value any
}

func (v outerValue) Eval(*sql.Context, sql.Row) (any, error) { return v.value, nil }
