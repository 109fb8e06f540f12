package bind

import (
	"strings"

	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// AsVariable converts a value to one of the four types that a user variable can have.
func AsVariable(c *expr.Context, e expr.Expr) expr.Expr {
	switch t := e.Type(); {
	case t.Code == types.Null:
		return e
	case t.Class() == types.Floats:
		return function.ToDouble(c, e)
	case t.Code == types.Decimal && t.Scale == types.MaxScale:
		return function.Cast(c, e, anyDecimal)
	case t.Code == types.Decimal:
		return function.Cast(c, e, types.Of(types.Decimal, types.MaxPrecision, t.Scale))
	case t.IsNumber() && t.Unsigned:
		return function.ToUnsigned(c, e)
	case t.IsNumber():
		return function.ToSigned(c, e)
	}
	e = function.ToString(c, e)
	return function.Cast(c, e, variableString(e.Type().Collation))
}

func variableString(id collation.ID) types.Type {
	const length = 1<<24 - 1
	return types.String(length, id, types.Implicit).OrNull()
}

func (b *binder) assignments() map[string]*types.Type {
	if b.assigned == nil {
		b.assigned = map[string]*types.Type{}
		ast.Walk(b.root, func(node ast.Node) bool {
			if assign, ok := node.(*ast.Assign); ok {
				b.assigned[strings.ToLower(assign.Name)] = nil
			}
			return true
		})
	}
	return b.assigned
}

// userVariable is a constant, unless the statement sets it. Its type is then the one that it has so far.
func (b *binder) userVariable(name string) expr.Expr {
	if b.write != nil && b.write.fieldVariables[strings.ToLower(name)] != nil {
		return b.write.fieldVariables[strings.ToLower(name)]
	}
	variables := b.Variables
	t, value := variables.User(name)
	read := expr.NewConstant(t, value)
	b.c.Assume(func(*expr.Context) bool { return expr.Equal(expr.NewConstant(variables.User(name)), read) })
	given, isAssigned := b.assignments()[strings.ToLower(name)]
	if t.Code == types.Null && given != nil {
		t = *given
	}
	if t.Code == types.Null {
		t = variableString(collation.Binary)
	}
	if t.Code == types.Decimal {
		t = anyDecimal
	}
	if !isAssigned {
		return &expr.Constant{Value: value, T: t.OrNull()}
	}
	return &expr.Call{Name: "@" + name, T: t.OrNull(), IsVolatile: true, Kernel: expr.MapValues(func(c *expr.Context, _ []types.Value) types.Value {
		return expr.EvalAlone(c, function.Cast(c, expr.NewConstant(variables.User(name)), t))
	})}
}

func (b *binder) assign(name string, value expr.Expr) expr.Expr {
	b.c.IsOneOff = true
	WarnDeprecated(b.c, "Setting user variables within expressions",
		"Consider alternatives: 'SET variable=expression, ...', or 'SELECT expression(s) INTO variables(s)'.")
	value = AsVariable(b.c, value)
	t, variables := value.Type(), b.Variables
	b.assignments()[strings.ToLower(name)] = &t
	return &expr.Call{
		Name: "set @" + name, Args: []expr.Expr{value}, T: t, TakesNull: true, IsVolatile: true,
		Kernel: expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
			variables.SetUser(c, name, t, args[0])
			return args[0]
		}),
	}
}

func (b *binder) systemVariable(written *ast.SystemVariable) expr.Expr {
	variables := b.Variables
	read, err := variables.System(b.c, written.Scope, written.Name)
	if err != nil {
		b.c.Fail(err)
		return nil
	}
	b.c.Assume(func(later *expr.Context) bool {
		present, err := variables.System(later, written.Scope, written.Name)
		return err == nil && expr.Equal(present, read)
	})
	return &expr.Constant{Value: read.Value, T: read.T.OrNull()}
}

// local returns nil unless a name is a stored program's. A view knows nothing of the program that reads it.
func (b *binder) local(name *ast.Column) expr.Expr {
	if b.Locals == nil || b.viewDepth > 0 {
		return nil
	}
	return b.Locals.Local(b.c, name)
}

// momentary folds an expression that reads no column, even if it reads a stored program's variables.
func (b *binder) momentary(e expr.Expr) expr.Expr {
	isVarying := func(part expr.Expr) bool { _, isColumn := part.(*expr.Column); return isColumn }
	if b.Locals == nil || b.failed() || expr.Any(e, isVarying) || expr.IsVolatile(e) || logical.HasSubquery(e) {
		return b.folded(e)
	}
	b.c.IsOneOff = true
	return expr.NewConstant(e.Type(), expr.EvalAlone(b.c, e))
}
