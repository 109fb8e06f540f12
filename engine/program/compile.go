package program

import (
	"context"
	"maps"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/sql/expr"
	"matchdb/storage/catalog"
)

// step is a compiled statement. Its error has been offered to the handlers, or is a jump.
type step func(*frame) error

// compiler turns statements into steps. Names are resolved as it goes, so a step needs no look-up.
type compiler struct {
	c         *expr.Context
	program   *Program
	block     *block
	hasReturn bool
}

// block holds the names that a BEGIN, a loop or a handler introduces, in lower case.
type block struct {
	outer      *block
	variables  []*Variable
	cursors    map[string]*cursor
	conditions map[string]ast.Condition
	handlers   []*handler

	label  string
	isLoop bool
	// isHandler marks a handler's body, which neither the handlers beside it nor the labels around it reach.
	isHandler bool
}

// compile returns the first mistake in a program.
func compile(outer *expr.Context, p *Program) error {
	own := &expr.Context{Context: context.Background(), Session: silent{outer.Session}, Mode: p.Modes.Expressions, Collation: p.Collation}
	c := &compiler{c: own, program: p, block: &block{}}
	if p.Trigger != nil {
		c.checkRowNames()
		p.body = c.statement(p.Trigger.Body)
		return own.Failure()
	}
	for _, parameter := range p.Routine.Parameters {
		p.Parameters = append(p.Parameters, c.declareVariable(parameter.Name, parameter.Type, sqlerr.DuplicateParameter, "parameter"))
	}
	if p.Routine.Returns != nil {
		p.Returns = bind.ColumnType(own, *p.Routine.Returns, "", p.DatabaseCollation).OrNull()
	}
	if p.body = c.statement(p.Routine.Body); p.Routine.Returns != nil && !c.hasReturn {
		own.Failf(sqlerr.NoReturn, "No RETURN found in FUNCTION %s", p.Name)
	}
	return own.Failure()
}

// silent keeps a program's warnings from whichever statement happens to load it.
type silent struct{ expr.Session }

func (silent) Warn(sqlerr.Level, sqlerr.Code, string) {}

// enter opens a block, and returns what closes it.
func (c *compiler) enter(inner *block) (leave func()) {
	if inner.label = strings.ToLower(inner.label); inner.label != "" && c.block.labelled(inner.label) != nil {
		c.c.Failf(sqlerr.LabelRedefined, "Redefining label %s", inner.label)
	}
	inner.outer, c.block = c.block, inner
	return func() { c.block = inner.outer }
}

func (b *block) labelled(label string) *block {
	for ; b != nil && !b.isHandler; b = b.outer {
		if b.label == strings.ToLower(label) {
			return b
		}
	}
	return nil
}

// find returns the innermost thing of a kind with the name.
func find[T any](b *block, kind func(*block) map[string]T, name string) (found T, ok bool) {
	for ; b != nil && !ok; b = b.outer {
		found, ok = kind(b)[strings.ToLower(name)]
	}
	return found, ok
}

// declare adds a name to one of the innermost block's maps.
func declare[T any](c *compiler, names *map[string]T, name string, value T, ifTaken sqlerr.Code, what string) {
	if _, isTaken := (*names)[strings.ToLower(name)]; isTaken {
		c.c.Failf(ifTaken, "Duplicate %s: %s", what, name)
	}
	if *names == nil {
		*names = map[string]T{}
	}
	(*names)[strings.ToLower(name)] = value
}

func (c *compiler) statement(statement *ast.Statement) step {
	switch command := statement.Command.(type) {
	case *ast.Block:
		return c.compound(command)
	case *ast.DeclareVariables:
		return c.variables(command)
	case *ast.If:
		return c.ifThen(command)
	case *ast.CaseStatement:
		return c.caseOf(command)
	case *ast.Loop:
		return c.loop(command)
	case *ast.Leave:
		return c.jump("LEAVE", command.Label)
	case *ast.Iterate:
		return c.jump("ITERATE", command.Label)
	case *ast.Return:
		return c.result(command.Value)
	case *ast.OpenCursor:
		return c.open(c.cursor(command.Cursor))
	case *ast.Fetch:
		return c.fetch(c.cursor(command.Cursor), command.Variables)
	case *ast.CloseCursor:
		return c.close(c.cursor(command.Cursor))
	case *ast.Set:
		return c.set(statement, command)
	case *ast.Signal:
		return c.signal(statement, command)
	}
	c.admit(statement)
	return c.plain(statement)
}

func (c *compiler) sequence(statements []*ast.Statement) step {
	steps := make([]step, len(statements))
	for at, statement := range statements {
		steps[at] = c.statement(statement)
	}
	return inTurn(steps)
}

func inTurn(steps []step) step {
	return func(f *frame) error {
		for _, one := range steps {
			if err := one(f); err != nil {
				return err
			}
		}
		return nil
	}
}

// plain hands a statement to the session.
func (c *compiler) plain(statement *ast.Statement) step {
	c.checkLimits(statement)
	here := c.place()
	return c.guarded(func(f *frame) error { return f.host.Run(statement, locals{f, here}, nil) })
}

// admit refuses the statements that cannot stand in a program of this kind.
func (c *compiler) admit(statement *ast.Statement) {
	kind := c.program.Stored.Kind
	isInner := kind != catalog.Procedure
	givesRows := statement.Explain != ast.NoExplain
	switch command := statement.Command.(type) {
	case *ast.Query:
		if givesRows = givesRows || command.Into == nil; command.Into != nil {
			c.requireVariables(command.Into.Variables)
		}
	case *ast.GetDiagnostics:
		for _, item := range command.Items {
			c.requireVariables([]ast.Expr{item.Expr})
		}
	case *ast.Show, *ast.Maintenance:
		givesRows = true
	case *ast.Use, *ast.LoadData, *ast.LockTables, *ast.UnlockTables:
		c.c.Failf(sqlerr.NotInProcedure, "%s is not allowed in stored procedures", strings.ToUpper(strings.Fields(statement.Text)[0]))
	case *ast.Routine, *ast.Trigger:
		c.c.Failf(sqlerr.ProgramInProgram, "Can't create a PROCEDURE, a FUNCTION or a TRIGGER from within another stored routine")
	case *ast.AlterRoutine, *ast.DropProgram:
		if drop, drops := command.(*ast.DropProgram); !drops || drop.Kind != ast.TriggerProgram {
			c.c.Failf(sqlerr.DropsRoutineInRoutine, "Can't drop or alter a PROCEDURE or a FUNCTION from within another stored routine")
		}
	case *ast.AccountStatement:
		c.c.Fail(sqlerr.Unsupported("statements on accounts in a stored program"))
	case *ast.View:
		if c.requireNoVariables(command.Query); command.Alter {
			c.c.Failf(sqlerr.NotInProcedure, "ALTER VIEW is not allowed in stored procedures")
		}
	case *ast.Flush:
		if isInner {
			c.c.Failf(sqlerr.NotInFunction, "FLUSH is not allowed in stored function or trigger")
		}
	}
	if isInner && IsDynamic(statement.Command) {
		c.c.Fail(ErrDynamic)
	}
	if isInner && givesRows {
		c.c.Failf(sqlerr.RowsFromTrigger, "Not allowed to return a result set from a %s", kind)
	} else if isInner && commits(statement.Command) {
		c.c.Fail(ErrCommits)
	}
}

// ErrCommits refuses the end of a transaction in the middle of a statement.
var ErrCommits = sqlerr.New(sqlerr.CommitInTrigger, "Explicit or implicit commit is not allowed in stored function or trigger.")

// ErrDynamic refuses what IsDynamic in the middle of a statement.
var ErrDynamic = sqlerr.New(sqlerr.NotInFunction, "Dynamic SQL is not allowed in stored function or trigger")

// IsDynamic reports whether a command concerns a prepared statement.
func IsDynamic(command ast.Command) bool {
	switch command.(type) {
	case *ast.Prepare, *ast.Execute, *ast.Deallocate:
		return true
	}
	return false
}

func commits(command ast.Command) bool {
	switch command := command.(type) {
	case *ast.CreateTable:
		return !command.Temporary
	case *ast.DropTable:
		return !command.Temporary
	case *ast.Begin, *ast.EndTransaction, *ast.AlterTable, *ast.RenameTables, *ast.Truncate, *ast.View, *ast.DropView, *ast.DropProgram,
		*ast.CreateDatabase, *ast.AlterDatabase, *ast.DropDatabase:
		return true
	}
	return false
}

func (c *compiler) requireVariables(targets []ast.Expr) {
	for _, target := range targets {
		if name, isName := target.(*ast.Column); isName && c.place().variable(name.Name) == nil {
			c.c.Failf(sqlerr.UndeclaredVariable, "Undeclared variable: %s", name.Name)
		}
	}
}

// checkLimits holds the names in LIMIT and OFFSET to variables for whole numbers.
func (c *compiler) checkLimits(statement *ast.Statement) {
	ast.Walk(statement, func(node ast.Node) bool {
		var limit *ast.Limit
		switch node := node.(type) {
		case *ast.Query:
			limit = node.Limit
		case *ast.Update:
			limit = node.Limit
		case *ast.Delete:
			limit = node.Limit
		}
		if limit != nil {
			c.requireInteger(limit.Count)
			c.requireInteger(limit.Offset)
		}
		return true
	})
}

func (c *compiler) requireInteger(written ast.Expr) {
	c.requireVariables([]ast.Expr{written})
	if name, isName := written.(*ast.Column); isName {
		if v := c.place().variable(name.Name); v != nil && !v.T.IsInteger() {
			c.c.Failf(sqlerr.Syntax, "The variable %q has a non-integer based type", name.Name)
		}
	}
}

// requireNoVariables is for a view, which outlives them.
func (c *compiler) requireNoVariables(query *ast.Query) {
	ast.Walk(query, func(node ast.Node) bool {
		if name, isName := node.(*ast.Column); isName && name.Table == "" && c.place().variable(name.Name) != nil {
			c.c.Failf(sqlerr.ViewSelectVariable, "View's SELECT contains a variable or parameter")
		}
		return true
	})
}

// compound compiles BEGIN ... END.
func (c *compiler) compound(written *ast.Block) step {
	b := &block{label: written.Label}
	defer c.enter(b)()
	var steps []step
	for _, statement := range written.Statements {
		switch command := statement.Command.(type) {
		case *ast.DeclareCondition:
			c.requireNoCursor()
			declare(c, &b.conditions, command.Name, command.Condition, sqlerr.DuplicateCondition, "condition")
		case *ast.DeclareCursor:
			c.declareCursor(command)
		case *ast.DeclareHandler:
			c.declareHandler(command)
		default:
			steps = append(steps, c.statement(statement))
		}
	}
	body, cursors := inTurn(steps), slices.Collect(maps.Values(b.cursors))
	return func(f *frame) error {
		err := body(f)
		for _, one := range cursors {
			f.closeCursor(one)
		}
		if err == (jump{to: b}) {
			return nil
		}
		return err
	}
}

func (c *compiler) requireNoCursor() {
	if len(c.block.cursors)+len(c.block.handlers) > 0 {
		c.c.Failf(sqlerr.VariableAfterCursor, "Variable or condition declaration after cursor or handler declaration")
	}
}
