// Package cypher runs Cypher statements. It compiles clauses and expressions to closures, hands each pattern
// to the planner and the executor, and each write to package graph.
package cypher

import (
	"context"
	"fmt"
	"slices"
	"time"

	"matchdb/cypher/fault"
	"matchdb/cypher/function"
	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	executor "matchdb/executor/graph"
	"matchdb/internal/limit"
	physical "matchdb/planner/graph"
	"matchdb/sql/expr"
	"matchdb/storage/kv"
)

// Setting is what one attempt at a statement runs in.
type Setting struct {
	Graph      *graph.Graph
	Parameters map[string]any
	Planning   physical.Options
	// Environment returns one that sees all that the statement has written so far.
	Environment func() (*executor.Environment, error)
	Memory      *limit.Memory
	// TransactionBegan is what datetime.transaction() gives.
	TransactionBegan time.Time
	OpenFile         FileOpener
	// HandsOn says that the rows are for another part of the statement, and keep their entities as they are.
	HandsOn bool
	// Procedures are added to the built-in ones.
	Procedures []*Procedure
	// Cue tells when to call Rehearse, which has so many coming rows tried in settings whose work is thrown away.
	Cue      func() kv.Cue
	Rehearse func(rows int, try func(ctx *expr.Context, understudy Setting, ahead int)) error
}

// Column is one column of a result.
type Column struct {
	Name string
	// Types are those that its values can have, as far as is known before they are computed.
	Types value.Types
}

// Warning is something in a statement that is probably a mistake.
type Warning struct {
	// Kind is UnknownLabel, UnknownRelationshipType, UnknownPropertyKey or IncomparableTypes.
	Kind, Message string
}

// Program is a compiled statement, to be run once, and again after each Reuse.
type Program struct {
	// Columns is empty for a statement without RETURN.
	Columns  []Column
	Warnings []Warning
	compiler *compiler
	result   *result
}

// compiler holds what all closures of a statement share.
type compiler struct {
	Setting
	ctx       *expr.Context
	mode      syntax.Mode
	writes    bool
	functions function.Environment
	warnings  []Warning
	// subqueries are those in the expressions of the clause that is being compiled, for EXPLAIN.
	subqueries []*Operator
	// countedSubqueries are those that a formula can have.
	countedSubqueries map[placedExpr]*countedSubquery
	// environment is valid while the graph has had environmentAt writes.
	environment   *executor.Environment
	environmentAt int
	ticks         uint
	hiddenNames   int
	// operands counts those of the conditions that may be said in SQL.
	operands int
	reuse    reuse
	// opened are the patterns that have run, and may hold memory for the next row.
	opened []*matcher
}

// failure carries an error out of the compiler's recursion.
type failure struct{ error }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func fail(detail, format string, args ...any) { check(fault.Syntax.New(detail, format, args...)) }

// recoverFailure is deferred by whatever calls the compiler.
func recoverFailure(err *error) {
	switch cause := recover().(type) {
	case nil:
	case failure:
		*err = cause.error
	default:
		panic(cause)
	}
}

// Compile checks a statement against the schema and the user's rights. It reads and writes no row.
func Compile(ctx *expr.Context, statement *syntax.Statement, setting Setting) (program *Program, err error) {
	defer recoverFailure(&err)
	c := &compiler{mode: statement.Mode, writes: statement.Query.Writes()}
	c.reuse = reuse{isPossible: c.mode == syntax.Run && !c.writes, pinned: map[string]any{}}
	c.reuse.inFormulas, c.countedSubqueries = map[string]formulaParameter{}, map[placedExpr]*countedSubquery{}
	c.begin(ctx, setting)
	c.takeOver()
	program = &Program{compiler: c, result: c.query(statement.Query, nil, nil)}
	for i, name := range program.result.names {
		program.Columns = append(program.Columns, Column{name, program.result.types[i]})
	}
	program.Warnings = c.warnings
	return program, nil
}

// Run runs the statement, and gives each row of its result to emit, which may keep it.
func (p *Program) Run(emit func(row []any) error) error {
	defer p.compiler.closePatterns()
	if handed, isPart := p.compiler.Parameters[rowsParameter].([]any); isPart {
		if err := p.compiler.Graph.Adopt(handed); err != nil {
			return err
		}
	}
	if p.compiler.HandsOn || !slices.ContainsFunc(p.Columns, func(c Column) bool { return c.Types&mayHoldEntities != 0 }) {
		return p.result.each(emit)
	}
	g := p.compiler.Graph
	var held []any
	flush := func() (err error) {
		rows := held
		held, err = held[:0], g.Preload(held)
		for i := 0; i < len(rows) && err == nil; i++ {
			var row any
			if row, err = g.Export(rows[i]); err == nil {
				err = emit(row.([]any))
			}
		}
		return err
	}
	size := 0
	err := p.result.each(func(row []any) error {
		// Rows wait only so that their entities are read together, so large ones need not.
		const mostBytes = 256 << 10
		if held, size = append(held, row), size+value.Size(row); len(held) < preloadRows && size < mostBytes {
			return nil
		}
		size = 0
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}

func (c *compiler) closePatterns() {
	for _, m := range c.opened {
		m.forget()
	}
	c.opened = c.opened[:0]
}

const mayHoldEntities = value.Entities | value.Paths | value.Lists | value.Maps

func (c *compiler) warn(kind, format string, args ...any) {
	const most = 16
	if warning := (Warning{kind, fmt.Sprintf(format, args...)}); len(c.warnings) < most && !slices.Contains(c.warnings, warning) {
		c.warnings = append(c.warnings, warning)
	}
}

// interrupted is cheap enough for every loop.
func (c *compiler) interrupted() error {
	if c.ticks++; c.ticks%64 != 0 {
		return nil
	}
	return context.Cause(c.ctx)
}

func (c *compiler) currentEnvironment() (_ *executor.Environment, err error) {
	if c.environment == nil || c.environmentAt != c.Graph.Writes() {
		c.environmentAt = c.Graph.Writes()
		c.environment, err = c.Environment()
	}
	return c.environment, err
}
