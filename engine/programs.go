package engine

import (
	"context"
	"slices"

	"matchdb/engine/access"
	"matchdb/engine/diagnostic"
	"matchdb/engine/program"
	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// maxNesting bounds programs that call programs, which would otherwise overflow the stack, unless the session asks for more.
const maxNesting = 64

func (s *Session) defineProgram(r *request) error {
	return s.changeSchema(r, func(st *scope.Statement) error { return s.engine.programs.Define(st, r.Command) })
}

// diagnose runs SIGNAL, RESIGNAL and GET DIAGNOSTICS.
func (s *Session) diagnose(r *request) error {
	var written []ast.Expr
	if signal, signals := r.Command.(*ast.Signal); signals {
		for _, item := range signal.Items {
			written = append(written, item.Expr)
		}
		return s.evaluate(r, written, func(st *scope.Statement, values []*expr.Constant) error { return program.Signal(st, signal, values) })
	}
	get := r.Command.(*ast.GetDiagnostics)
	if get.Condition != nil {
		written = append(written, get.Condition)
	}
	return s.evaluate(r, written, func(st *scope.Statement, values []*expr.Constant) error {
		return program.GetDiagnostics(st, get, append(values, nil)[0])
	})
}

// routineFor returns a routine that some rights may call, and the rights that count in it.
func (s *Session) routineFor(
	st *scope.Statement, caller *account.Rights, kind catalog.ProgramKind, name catalog.TableName,
) (*program.Program, *account.Rights, error) {
	if err := caller.Require(account.Execute, access.RoutineObject(kind, name)); err != nil {
		if _, missing := s.engine.programs.Routine(st, kind, name); missing != nil && caller.Sees(account.Object{Database: name.Database}) {
			err = missing // Most likely it is a built-in function's name, misspelt.
		}
		return nil, nil, err
	}
	p, err := s.engine.programs.Routine(st, kind, name)
	if err != nil || p.RunsAsInvoker() {
		return p, caller, err
	}
	rights, err := st.Guard.RightsOf(st.Context, p.Definer)
	return p, rights, err
}

func wrongArgumentCount(p *program.Program, given int) error {
	return sqlerr.New(sqlerr.WrongArgumentCount, "Incorrect number of arguments for %s %s; expected %d, got %d",
		p.Routine.Kind, p.Name, len(p.Parameters), given)
}

// runProgram runs a call in the program's own database, settings and rights.
func (s *Session) runProgram(p *program.Program, rights *account.Rights, call *program.Call) (types.Value, error) {
	state, settings := s.state, s.state.Settings
	switch most := max(maxNesting, settings.Int(setting.MaxRecursion)); {
	case p.Stored.Kind == catalog.Function && slices.ContainsFunc(s.calls, func(outer *program.Program) bool { return outer.Stored == p.Stored }):
		return types.Value{}, sqlerr.New(sqlerr.RecursiveFunction, "Recursive stored functions and triggers are not allowed.")
	case int64(len(s.calls)) >= most:
		return types.Value{}, sqlerr.New(sqlerr.RecursionTooDeep, "Stored programs can call each other at most %d deep", most)
	}
	defer func(database string, modes, client, collation setting.Value) {
		state.Database, s.calls = database, s.calls[:len(s.calls)-1]
		settings.Set(setting.SQLMode, modes)
		settings.Set(setting.ClientCharset, client)
		settings.Set(setting.ConnectionCollation, collation)
	}(state.Database, settings.Get(setting.SQLMode), settings.Get(setting.ClientCharset), settings.Get(setting.ConnectionCollation))
	state.Database, s.calls = p.Name.Database, append(s.calls, p)
	settings.Set(setting.SQLMode, p.Modes.Value())
	settings.Set(setting.ConnectionCollation, setting.CollationValue(p.Collation))
	defer state.Guard.Enter(rights, p.Trigger != nil)()
	return call.Run()
}

// runInside runs a function or a trigger, which leaves the counts and the diagnostics of its statement as they were,
// and has savepoints of its own. It returns the program's own diagnostics.
func (s *Session) runInside(p *program.Program, rights *account.Rights, call *program.Call) (types.Value, diagnostic.Area, error) {
	state := s.state
	defer func(own, earlier diagnostic.Area, id, found uint64, count int64) {
		state.Diagnostics, state.Earlier, state.LastInsertID, state.FoundRows, state.RowCount = own, earlier, id, found, count
	}(state.Diagnostics, state.Earlier, state.LastInsertID, state.FoundRows, state.RowCount)
	defer func(outer []savepoint) { s.txn.savepoints = outer }(s.txn.savepoints)
	s.txn.savepoints = nil
	state.ClearDiagnostics()
	result, err := s.runProgram(p, rights, call)
	return result, state.Diagnostics, err
}

func (s host) StoredFunction(
	st *scope.Statement, caller *account.Rights, foreignView account.Name, name catalog.TableName,
) (function.Function, error) {
	p, rights, err := s.routineFor(st, caller, catalog.Function, name)
	if err != nil {
		return function.Function{}, err
	}
	return function.Function{Bind: func(c *expr.Context, args []expr.Expr) expr.Expr {
		if len(args) != len(p.Parameters) {
			c.Fail(wrongArgumentCount(p, len(args)))
		}
		kernel := rehearsing(func(c *expr.Context, values []types.Value) types.Value {
			call := p.Begin(c, s.state, &programHost{Session: s.Session, ctx: c.Context}, nil, nil)
			defer call.Close()
			for at, arg := range args {
				call.Pass(c, at, expr.NewConstant(arg.Type(), values[at]))
			}
			if c.Failure() != nil {
				return types.Value{}
			}
			defer s.state.Guard.EnterView(foreignView)()
			result, left, err := s.runInside(p, rights, call)
			if err != nil {
				c.Fail(err)
				return result
			}
			for _, warning := range left.Conditions {
				s.state.Report(warning)
			}
			return result
		})
		return &expr.Call{
			Name: logical.StoredPrefix + p.Name.String(), Args: append(slices.Clip(args), &runTime{}), T: p.Returns, Kernel: kernel,
			TakesNull: true, IsVolatile: !p.Routine.Deterministic,
		}
	}}, nil
}

// runTime is an operand that keeps a call from being folded, since even a deterministic function may read tables.
type runTime struct{ expr.Leaf }

func (*runTime) Type() types.Type { return types.NullType }
func (*runTime) String() string   { return "..." }

func (*runTime) Eval(_ *expr.Context, b *vector.Batch, _ vector.Rows) *vector.Vector {
	return vector.New(types.Integers, b.Len)
}

func (s host) Triggers(st *scope.Statement, def *catalog.Table, timing, event string) (scope.Triggers, error) {
	triggers, err := s.engine.programs.Triggers(st, def, timing, event)
	if len(triggers) == 0 {
		return nil, err
	}
	definers := make([]*account.Rights, len(triggers))
	for at, p := range triggers {
		if definers[at], err = st.Guard.RightsOf(st.Context, p.Definer); err != nil {
			return nil, err
		}
	}
	return func(old, new types.Row) error {
		ctx := s.running.Context.Context
		for at, p := range triggers {
			call := p.Begin(ctx, s.state, &programHost{Session: s.Session, ctx: ctx}, old, new)
			_, _, err := s.runInside(p, definers[at], call)
			if call.Close(); err != nil {
				return err
			}
		}
		return nil
	}, nil
}

// programHost is a session for the length of one call.
type programHost struct {
	*Session
	ctx context.Context
	// affected is the count of the last statement, which is a CALL's.
	affected uint64
}

func (h *programHost) request(statement *ast.Statement, locals scope.Locals, out Sink) *request {
	r := newRequest(h.ctx, statement, out)
	if r.locals = locals; statement.Explain == ast.NoExplain {
		r.plans = h.entryOf(statement)
	}
	return r
}

func (h *programHost) Run(statement *ast.Statement, locals scope.Locals, into *program.Rows) error {
	if h.running != nil && program.IsDynamic(statement.Command) {
		return program.ErrDynamic
	}
	if !leavesNoTrace(statement.Command) {
		if err := h.refuseInRehearsal(); err != nil {
			return err
		}
	}
	rows := into
	if into == nil { // They wait, since a handler may let the procedure go on after an error in their midst.
		memory := h.state.Memory.NewMemory(h.state.Settings.Int(setting.MaxQueryMemory))
		defer memory.Close()
		rows = &program.Rows{Account: memory.Account()}
	}
	result, err := h.run(h.request(statement, locals, rows))
	if h.affected = result.RowsAffected; err != nil || into != nil || rows.Results == nil {
		return err
	}
	return h.sendResult(rows, false)
}

func (h *programHost) Evaluate(statement *ast.Statement, locals scope.Locals, purpose program.Purpose, use program.Use) error {
	h.state.ClearDiagnostics()
	if err := h.state.CheckToken(); err != nil {
		return err
	}
	r := h.request(statement, locals, nil)
	r.assigns = purpose == program.ToAssign
	return h.evaluate(r, statement.Command.(*ast.Do).Exprs, func(st *scope.Statement, values []*expr.Constant) error {
		use(st.Context, values[0])
		return nil
	})
}
