package program

import (
	"context"

	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Host is the session that a program runs in.
type Host interface {
	// Run runs a plain statement. Its result set goes into rows, or to the client if that is nil.
	Run(statement *ast.Statement, locals scope.Locals, rows *Rows) error
	// Evaluate computes the one expression of a DO, and passes its value on within that statement.
	Evaluate(statement *ast.Statement, locals scope.Locals, purpose Purpose, use Use) error
}

// Purpose is what an expression is computed for. In a strict mode, a bad value on the way to a variable is an error.
type Purpose uint8

// The purposes.
const (
	ToTest Purpose = iota
	ToAssign
)

// Use takes an expression's value.
type Use func(*expr.Context, *expr.Constant)

// Rows is a whole result set.
type Rows struct {
	// Results is nil until there is one.
	Results []bind.Result
	Batches []*vector.Batch
	Account limit.Account
}

// Columns begins the result set.
func (r *Rows) Columns(columns []bind.Result) error {
	r.Results = columns
	return nil
}

// Batch adds to it.
func (r *Rows) Batch(batch *vector.Batch) error {
	r.Batches = append(r.Batches, batch)
	return r.Account.Grow(batch.Size())
}

// Call is one run of a program, which must be closed.
type Call struct{ frame }

// frame has the state of a run.
type frame struct {
	program *Program
	ctx     context.Context
	host    Host
	session *scope.Session
	// rows has the values of the variables, by their rowKind and slot.
	rows    [3]types.Row
	cursors []*openCursor
	// handling has the conditions whose handlers are running, the innermost last.
	handling []handled
	result   types.Value
	memory   *limit.Memory
	account  limit.Account
}

// Begin readies a run, with all parameters NULL. For a trigger it works on the rows that it is given.
func (p *Program) Begin(ctx context.Context, session *scope.Session, host Host, old, new types.Row) *Call {
	call := &Call{frame{
		program: p, ctx: ctx, host: host, session: session, rows: [...]types.Row{make(types.Row, p.variables), old, new},
		cursors: make([]*openCursor, p.cursors), memory: session.Memory.NewMemory(session.Settings.Int(setting.MaxQueryMemory)),
	}}
	call.account = call.memory.Account()
	return call
}

// Pass converts a value for a parameter, and sets it.
func (call *Call) Pass(c *expr.Context, position int, value *expr.Constant) {
	call.assign(c, call.program.Parameters[position], value)
}

// Parameter returns the value that one has now.
func (call *Call) Parameter(position int) *expr.Constant {
	v := call.program.Parameters[position]
	return expr.NewConstant(v.T, call.rows[ownRow][v.slot])
}

// Run runs the body, and returns a function's result.
func (call *Call) Run() (types.Value, error) {
	p := call.program
	if p.mistake != nil {
		return types.Value{}, p.mistake
	}
	err := p.body(&call.frame)
	switch {
	case err == (jump{}):
		err = nil
	case err == nil && p.Routine != nil && p.Routine.Returns != nil:
		err = sqlerr.New(sqlerr.EndedWithoutReturn, "FUNCTION %s ended without RETURN", p.Name.Name)
	}
	return call.result, err
}

// Close gives back the run's memory.
func (call *Call) Close() { call.memory.Close() }
