package sqlproc

import (
	"context"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/syntax"
)

// Variable is a parameter or a local variable.
type Variable struct {
	Name  string
	Type  sql.Type
	Value any
}

// Set converts a value of another type and stores it.
func (v *Variable) Set(ctx *sql.Context, value any, from sql.Type) error {
	converted, fit, err := types.TypeAwareConversion(ctx, value, from, v.Type)
	switch {
	case types.IsNumber(v.Type) && sql.ErrTruncatedIncorrect.Is(err):
		return sqlerr.New(sqlerr.WrongValue, "Incorrect value: '%v' for column '%s' at row 1", value, v.Name)
	case err != nil:
		return err
	case fit != sql.InRange:
		return sqlerr.New(sqlerr.ColumnOutOfRange, "Out of range value for column '%s' at row 1", v.Name)
	}
	v.Value = converted
	return nil
}

// valueOf binds to the value that a variable has at that moment.
type valueOf struct{ *Variable }

func (v valueOf) WithResolvedChildren(context.Context, []any) (any, error) {
	return expression.NewLiteral(v.Value, v.Type), nil
}

func (v valueOf) String() string { return v.Name }

// Argument is a variable that is passed to another procedure, which may set it.
type Argument struct {
	*expression.Literal
	Variable *Variable
}

type argumentOf struct{ valueOf }

func (a argumentOf) WithResolvedChildren(context.Context, []any) (any, error) {
	return &Argument{expression.NewLiteral(a.Value, a.Type), a.Variable}, nil
}

func (c *compiler) declareVariable(name string, declared *ast.ColumnType, ifTaken sqlerr.Code) *Variable {
	typ, err := types.ColumnTypeToType(declared)
	if text, ok := typ.(sql.TypeWithCollation); ok && text.Collation() == sql.Collation_Unspecified {
		typ, err = text.WithNewCollation(c.ctx.GetCollation())
	}
	c.fail(err)
	v := &Variable{Name: name, Type: typ}
	declare(c, &c.scope.variables, name, v, ifTaken)
	return v
}

func (c *compiler) declareVariables(declared *ast.DeclareVariables) step {
	var initial ast.Expr = &ast.NullVal{}
	if declared.VarType.Default != nil {
		initial = declared.VarType.Default
	}
	evaluate := c.expression(initial)
	var variables []*Variable
	for _, name := range declared.Names {
		variables = append(variables, c.declareVariable(name.String(), &declared.VarType, sqlerr.DuplicateVariable))
	}
	return func() error {
		value, typ, err := evaluate()
		for _, v := range variables {
			if v.Value = nil; err == nil {
				err = v.Set(c.ctx, value, typ)
			}
		}
		return err
	}
}

func (c *compiler) variable(name string) *Variable {
	v, _ := find(c.scope, func(s *scope) map[string]*Variable { return s.variables }, name)
	return v
}

// variableIn returns the variable that an expression is, or nil. A variable hides a column of the same name.
func (c *compiler) variableIn(e ast.Expr) *Variable {
	if name, ok := e.(*ast.ColName); ok && name.Qualifier.IsEmpty() {
		return c.variable(name.Name.String())
	}
	return nil
}

// resolve puts the variables into a statement.
func (c *compiler) resolve(statement ast.Statement) {
	syntax.Rewrite(statement, func(e ast.Expr) ast.Expr {
		if v := c.variableIn(e); v != nil {
			return ast.InjectedExpr{Expression: valueOf{v}}
		}
		return e
	}, func(node any) bool {
		switch n := node.(type) {
		case *ast.Select:
			for _, selected := range n.SelectExprs {
				if column, ok := selected.(*ast.AliasedExpr); ok && column.As.IsEmpty() && c.variableIn(column.Expr) != nil {
					column.As = column.Expr.(*ast.ColName).Name
				}
			}
		case *ast.Limit:
			for _, v := range []*Variable{c.variableIn(n.Offset), c.variableIn(n.Rowcount)} {
				if v != nil && !types.IsInteger(v.Type) {
					c.fail(sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax: the variable %s in LIMIT is no integer", v.Name))
				}
			}
		case *ast.Call:
			for i, argument := range n.Params {
				if v := c.variableIn(argument); v != nil {
					n.Params[i] = ast.InjectedExpr{Expression: argumentOf{valueOf{v}}}
				}
			}
		}
		return true
	})
}

// expression returns what evaluates e.
func (c *compiler) expression(e ast.Expr) func() (any, sql.Type, error) {
	query := &ast.Select{SelectExprs: ast.SelectExprs{&ast.AliasedExpr{Expr: e, As: ast.NewColIdent("value")}}}
	c.resolve(query)
	return func() (any, sql.Type, error) {
		result, err := c.host.Run(query)
		if err != nil {
			return nil, nil, err
		}
		return result.Rows[0][0], result.Schema[0].Type, nil
	}
}

// targets returns what stores a row in the named variables, the procedure's or the user's.
func (c *compiler) targets(names []string, ifMiscounted error) func(sql.Schema, sql.Row) error {
	variables := make([]*Variable, len(names))
	for i, name := range names {
		if variables[i] = c.variable(name); variables[i] == nil && !strings.HasPrefix(name, "@") {
			c.fail(sqlerr.New(sqlerr.UndeclaredVariable, "Undeclared variable: %s", name))
		}
	}
	return func(schema sql.Schema, row sql.Row) (err error) {
		if len(schema) != len(names) {
			return ifMiscounted
		}
		for i := 0; i < len(names) && err == nil; i++ {
			if variables[i] != nil {
				err = variables[i].Set(c.ctx, row[i], schema[i].Type)
			} else {
				err = c.ctx.SetUserVariable(c.ctx, names[i][1:], row[i], schema[i].Type)
			}
		}
		return err
	}
}

func (c *compiler) set(set *ast.Set) step {
	var steps []step
	for _, assignment := range set.Exprs {
		v := c.variableIn(assignment.Name)
		if v == nil || assignment.Scope != ast.SetScope_None {
			steps = append(steps, c.plain(&ast.Set{Exprs: ast.SetVarExprs{assignment}}))
			continue
		}
		evaluate := c.expression(assignment.Expr)
		steps = append(steps, func() error {
			value, typ, err := evaluate()
			if err != nil {
				return err
			}
			return v.Set(c.ctx, value, typ)
		})
	}
	return inOrder(steps)
}
