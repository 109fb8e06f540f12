package sqlproc

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/syntax"
)

func noData(isWarning bool) error {
	return &Condition{Code: sqlerr.NoData, State: sqlerr.NoData.State(), Message: "No data - zero rows fetched, selected, or processed", isWarning: isWarning}
}

// NameColumns gives the expressions that a procedure selects their text in create as names. The stock parser
// does so only in a body of one statement.
func NameColumns(spec *ast.ProcedureSpec, create string) {
	syntax.Inspect(spec, func(node any) bool {
		column, ok := node.(*ast.AliasedExpr)
		if !ok || column.InputExpression != "" || column.StartParsePos >= column.EndParsePos || column.EndParsePos > len(create) {
			return true
		}
		switch e := column.Expr.(type) {
		case *ast.ColName:
		case *ast.SQLVal:
			column.InputExpression = string(e.Val)
		default:
			column.InputExpression = strings.TrimSpace(create[column.StartParsePos:column.EndParsePos])
		}
		return true
	})
}

// plain compiles a statement that a client could send too.
func (c *compiler) plain(statement ast.Statement) step {
	c.resolve(statement)
	return func() error {
		warnings := c.ctx.WarningCount()
		result, err := c.host.Run(statement)
		if err == nil && result.Schema != nil {
			err = c.host.Send(result)
		}
		if err == nil && c.ctx.WarningCount() > warnings {
			all := c.ctx.Warnings()
			last := all[len(all)-1]
			return &Condition{Code: sqlerr.Code(last.Code), State: "01000", Message: last.Message, isWarning: true, isRecorded: true}
		}
		return err
	}
}

// query compiles a SELECT, whose row may go into variables.
func (c *compiler) query(query ast.SelectStatement) step {
	into := query.GetInto()
	if into == nil || len(into.Variables) == 0 {
		return c.plain(query)
	}
	names := make([]string, len(into.Variables))
	for i, name := range into.Variables {
		names[i] = name.String()
	}
	store := c.targets(names, sql.ErrColumnNumberDoesNotMatch.New())
	switch query := query.(type) {
	case *ast.Select:
		query.Into = nil
	case *ast.SetOp:
		query.Into = nil
	}
	c.resolve(query)
	return func() error {
		result, err := c.host.Run(query)
		switch {
		case err != nil:
			return err
		case len(result.Rows) == 0:
			return noData(true)
		case len(result.Rows) > 1:
			return sql.ErrMoreThanOneRow.New()
		}
		return store(result.Schema, result.Rows[0])
	}
}

// cursor holds the rows that are left, and no Schema while it is closed.
type cursor struct {
	query ast.SelectStatement
	left  Rows
}

func (c *compiler) declareCursor(declared *ast.DeclareCursor) step {
	c.resolve(declared.SelectStmt)
	opened := &cursor{query: declared.SelectStmt}
	declare(c, &c.scope.cursors, declared.Name, opened, sqlerr.DuplicateCursor)
	return func() error {
		opened.left = Rows{} // The end of the block closed it.
		return nil
	}
}

// withCursor compiles an action on a cursor that must be open, or must not be.
func (c *compiler) withCursor(name string, mustBeOpen bool, action func(*cursor) error) step {
	found, ok := find(c.scope, func(s *scope) map[string]*cursor { return s.cursors }, name)
	if !ok {
		c.fail(sqlerr.New(sqlerr.UndefinedCursor, "Undefined CURSOR: %s", name))
	}
	return func() error {
		switch isOpen := found.left.Schema != nil; {
		case isOpen == mustBeOpen:
			return action(found)
		case isOpen:
			return sqlerr.New(sqlerr.CursorAlreadyOpen, "Cursor is already open")
		}
		return sqlerr.New(sqlerr.CursorNotOpen, "Cursor is not open")
	}
}

func (c *compiler) open(name string) step {
	return c.withCursor(name, false, func(opened *cursor) (err error) {
		opened.left, err = c.host.Run(opened.query)
		return err
	})
}

func (c *compiler) fetch(fetch *ast.FetchCursor) step {
	store := c.targets(fetch.Variables, sqlerr.New(sqlerr.WrongFetchCount, "Incorrect number of FETCH variables"))
	return c.withCursor(fetch.Name, true, func(opened *cursor) error {
		if len(opened.left.Rows) == 0 {
			return noData(false)
		}
		row := opened.left.Rows[0]
		opened.left.Rows = opened.left.Rows[1:]
		return store(opened.left.Schema, row)
	})
}

func (c *compiler) close(name string) step {
	return c.withCursor(name, true, func(opened *cursor) error {
		opened.left = Rows{}
		return nil
	})
}
