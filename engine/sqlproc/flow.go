package sqlproc

import (
	"context"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
)

// jump travels as an error to the end of a block or a loop, or to a loop's next round.
type jump struct {
	to      *scope
	repeats bool
}

func (jump) Error() string { return "a jump left its procedure" }

func (c *compiler) statement(statement ast.Statement) step {
	switch s := statement.(type) {
	case *ast.BeginEndBlock:
		return c.block(s)
	case *ast.Declare:
		c.fail(sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax: DECLARE must come at the start of a block"))
	case *ast.IfStatement:
		return c.choice(s.Conditions, c.sequence(s.Else))
	case *ast.CaseStatement:
		return c.cases(s)
	case *ast.Loop:
		return c.loop(s.Label, s.Statements, always(true), always(false))
	case *ast.While:
		return c.loop(s.Label, s.Statements, c.test(s.Condition), always(false))
	case *ast.Repeat:
		return c.loop(s.Label, s.Statements, always(true), c.test(s.Condition))
	case *ast.Leave:
		return c.jump("LEAVE", s.Label, false)
	case *ast.Iterate:
		return c.jump("ITERATE", s.Label, true)
	case *ast.Set:
		return c.set(s)
	case *ast.OpenCursor:
		return c.open(s.Name)
	case *ast.FetchCursor:
		return c.fetch(s)
	case *ast.CloseCursor:
		return c.close(s.Name)
	case *ast.Signal:
		return c.signal(s, false)
	case *ast.Resignal:
		return c.signal(&s.Signal, true)
	case ast.SelectStatement:
		return c.query(s)
	case *ast.Use:
		c.fail(sqlerr.New(sqlerr.NotInProcedure, "USE is not allowed in stored procedures"))
	case *ast.DDL:
		if s.Action == ast.CreateStr && (s.ProcedureSpec != nil || s.TriggerSpec != nil) {
			c.fail(sqlerr.New(sqlerr.ProgramInProgram, "Can't create a PROCEDURE or a TRIGGER from within another stored routine"))
		} else if s.ViewSpec != nil {
			c.fail(sqlerr.Unsupported("CREATE VIEW in a procedure, except through PREPARE"))
		}
	}
	return c.plain(statement)
}

func (c *compiler) sequence(statements ast.Statements) step {
	steps := make([]step, len(statements))
	for i, statement := range statements {
		steps[i] = c.withHandlers(c.statement(statement))
	}
	return inOrder(steps)
}

func inOrder(steps []step) step {
	return func() error {
		for _, step := range steps {
			if err := step(); err != nil {
				return err
			}
		}
		return nil
	}
}

func (c *compiler) block(block *ast.BeginEndBlock) step {
	inner := &scope{label: block.Label}
	defer c.enter(inner)()
	var declarations []step
	rest := block.Statements
	for ; len(rest) > 0; rest = rest[1:] {
		declared, ok := rest[0].(*ast.Declare)
		if !ok {
			break
		}
		declarations = append(declarations, c.withHandlers(c.declaration(declared)))
	}
	body := inOrder(append(declarations, c.sequence(rest)))
	return func() error {
		if err := body(); err != (jump{to: inner}) {
			return err
		}
		return nil
	}
}

func (c *compiler) declaration(declared *ast.Declare) step {
	switch handlers := len(c.scope.handlers) > 0; {
	case declared.Cursor != nil && handlers:
		c.fail(sqlerr.New(sqlerr.CursorAfterHandler, "Cursor declaration after handler declaration"))
	case declared.Cursor == nil && declared.Handler == nil && (handlers || len(c.scope.cursors) > 0):
		c.fail(sqlerr.New(sqlerr.VariableAfterCursor, "Variable or condition declaration after cursor or handler declaration"))
	case declared.Variables != nil:
		return c.declareVariables(declared.Variables)
	case declared.Cursor != nil:
		return c.declareCursor(declared.Cursor)
	case declared.Condition != nil:
		named := declared.Condition
		declare(c, &c.scope.conditions, named.Name, c.numberOrState(named.MysqlErrorCode, named.SqlStateValue), sqlerr.DuplicateCondition)
	default:
		c.declareHandler(declared.Handler)
	}
	return inOrder(nil)
}

type test func() (bool, error)

func always(holds bool) test { return func() (bool, error) { return holds, nil } }

func (c *compiler) test(condition ast.Expr) test {
	evaluate := c.expression(&ast.IsExpr{Operator: ast.IsTrueStr, Expr: &ast.ParenExpr{Expr: condition}})
	return func() (bool, error) {
		value, _, err := evaluate()
		if err != nil {
			return false, err
		}
		return sql.ConvertToBool(c.ctx, value)
	}
}

func (c *compiler) choice(branches []ast.IfStatementCondition, otherwise step) step {
	if len(branches) == 0 {
		return otherwise
	}
	test, then, rest := c.test(branches[0].Expr), c.sequence(branches[0].Statements), c.choice(branches[1:], otherwise)
	return func() error {
		holds, err := test()
		if err != nil {
			return err
		} else if holds {
			return then()
		}
		return rest()
	}
}

func (c *compiler) cases(statement *ast.CaseStatement) step {
	otherwise := c.sequence(statement.Else)
	if len(statement.Else) == 0 {
		otherwise = func() error { return sqlerr.New(sqlerr.CaseNotFound, "Case not found for CASE statement") }
	}
	subject := &Variable{Name: "subject"}
	var branches []ast.IfStatementCondition
	for _, when := range statement.Cases {
		if statement.Expr != nil {
			when.Case = &ast.ComparisonExpr{Operator: ast.EqualStr, Left: ast.InjectedExpr{Expression: valueOf{subject}}, Right: when.Case}
		}
		branches = append(branches, ast.IfStatementCondition{Expr: when.Case, Statements: when.Statements})
	}
	choose := c.choice(branches, otherwise)
	if statement.Expr == nil {
		return choose
	}
	evaluate := c.expression(statement.Expr)
	return inOrder([]step{func() (err error) {
		subject.Value, subject.Type, err = evaluate()
		return err
	}, choose})
}

func (c *compiler) loop(label string, statements ast.Statements, while, until test) step {
	inner := &scope{label: label, isLoop: true}
	defer c.enter(inner)()
	body := c.sequence(statements)
	return func() error {
		for c.ctx.Err() == nil {
			if goesOn, err := while(); !goesOn {
				return err
			}
			switch err := body(); err {
			case nil:
				if done, err := until(); done || err != nil {
					return err
				}
			case jump{to: inner, repeats: true}:
			case jump{to: inner}:
				return nil
			default:
				return err
			}
		}
		return context.Cause(c.ctx)
	}
}

func (c *compiler) jump(keyword, label string, repeats bool) step {
	for s := c.scope; s != nil && s.handling == nil; s = s.outer {
		if strings.EqualFold(s.label, label) && (s.isLoop || !repeats) {
			return func() error { return jump{s, repeats} }
		}
	}
	c.fail(sqlerr.New(sqlerr.NoMatchingLabel, "%s with no matching label: %s", keyword, label))
	return nil
}
