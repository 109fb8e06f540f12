package engine

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"matchdb/engine/diagnostic"
	"matchdb/engine/plancache"
	"matchdb/engine/scope"
	"matchdb/internal/bug"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/sql/expr"
	"matchdb/storage/kv"
)

// request is one statement to run.
type request struct {
	*ast.Statement
	ctx    context.Context
	params []*expr.Constant
	out    *watched
	upload upload
	// plans is set if the plan may come from the cache.
	plans *plancache.Entry
	// typed is the text as the user typed it, while Statement has placeholders for its literals.
	typed string
	// using has the variables that gave the parameters of an EXECUTE.
	using []ast.Expr
	// locks says that it writes or locks rows, and so reads the latest.
	locks bool
	// readsAhead says that it shows no rows while it runs, and so may work on commits that are still being synced.
	readsAhead bool
	// presumes says that its next attempt may go ahead on a guess at the schema.
	presumes bool
	// unconfirmed has the guesses that are left to its commit.
	unconfirmed presumption
	// before are the diagnostics that each attempt starts with.
	before diagnostic.Area
	// locals is set for a statement of a stored program.
	locals scope.Locals
	// assigns says that its expressions go into a program's variables, and so are as strict as a write's.
	assigns bool
}

func newRequest(ctx context.Context, statement *ast.Statement, out Sink) *request {
	if out == nil {
		out = discard{}
	}
	return &request{Statement: statement, ctx: ctx, out: &watched{Sink: out}}
}

// Execute parses and runs one statement. Its rows go to out, or nowhere if that is nil. All errors from
// a session are a *diagnostic.Condition.
func (s *Session) Execute(ctx context.Context, text string, out Sink) (Result, error) {
	statement, _, err := s.Parse(ctx, text, false)
	if err != nil {
		return Result{}, err
	}
	return s.Run(ctx, statement, out)
}

// Run runs a statement from Parse.
func (s *Session) Run(ctx context.Context, statement Statement, out Sink) (result Result, err error) {
	s.engine.statements.Add(1)
	err = s.supervise(ctx, cmp.Or(statement.typed, statement.tree.Shown()), func(ctx context.Context) (err error) {
		if statement.tree.Params != len(statement.params) {
			s.state.ClearDiagnostics()
			return sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax: ? can stand only in a prepared statement")
		}
		r := newRequest(ctx, statement.tree, out)
		r.params, r.plans, r.typed = statement.params, statement.plans, statement.typed
		result, err = s.run(r)
		return err
	})
	return result, err
}

// supervise does work for a client's statement where KILL can reach it, and records its error.
func (s *Session) supervise(parent context.Context, shown string, work func(context.Context) error) (err error) {
	defer func(began time.Time) { s.observe(shown, began, err) }(time.Now())
	ctx, cancel := context.WithCancelCause(kv.WithClient(parent, s.asClient))
	defer cancel(nil)
	defer s.tree.Release()
	s.process.work(shown, cancel)
	defer func() { s.process.rest(s.state.Database) }()
	if err := guard(func() error { return work(ctx) }); err != nil {
		return s.state.Fail(diagnostic.CauseOf(ctx, err))
	}
	return nil
}

// guard turns a panic into an error, so that a bug costs one statement.
func guard(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = bug.Report("a statement", cause)
		}
	}()
	return work()
}

// run runs a client's statement, or one of a program.
func (s *Session) run(r *request) (Result, error) {
	defer r.upload.close()
	if isDiagnostic(r.Command) {
		return s.dispatch(r)
	}
	s.state.ClearDiagnostics()
	result, err := s.dispatch(r)
	if s.state.RowCount = int64(result.RowsAffected); err != nil || r.out.hasBegun {
		s.state.RowCount = -1
	}
	return result, err
}

// isDiagnostic reports whether a statement tells of the one before it.
func isDiagnostic(command ast.Command) bool {
	show, isShow := command.(*ast.Show)
	_, gets := command.(*ast.GetDiagnostics)
	return gets || isShow && (show.Kind == ast.ShowWarnings || show.Kind == ast.ShowErrors)
}

func (s *Session) dispatch(r *request) (Result, error) {
	admitted := r.Command
	if command, isCypher := admitted.(*cypherCommand); isCypher {
		admitted = command.Cypher
	}
	if err := cmp.Or(s.admitToken(r.Command), s.state.Guard.Admit(r.ctx, admitted, s.state.Database, s.state.IsTemporary)); err != nil {
		return Result{}, err
	}
	for _, clause := range r.Ignored {
		s.warnIgnored(clause)
	}
	switch command := r.Command.(type) {
	case nil, *ast.NoEffect:
		return Result{}, nil
	case *ast.Query:
		return s.query(r)
	case *ast.Insert, *ast.Update, *ast.Delete, *ast.LoadData:
		return s.write(r)
	case *ast.Cypher, *cypherCommand:
		return Result{}, s.cypherStatement(r)
	case *ast.Do:
		return Result{}, s.evaluate(r, command.Exprs, func(*scope.Statement, []*expr.Constant) error { return nil })
	case *ast.Set:
		return Result{}, s.set(r, command)
	case *ast.Use:
		return Result{}, s.use(r, command.Database)
	case *ast.Show:
		return Result{}, s.show(r, command)
	case *ast.Begin, *ast.EndTransaction, *ast.Savepoint, *ast.SetTransaction, *ast.LockTables, *ast.UnlockTables:
		return Result{}, s.controlTransaction(r)
	case *ast.Prepare:
		return Result{Info: "Statement prepared"}, s.prepareNamed(r, command)
	case *ast.Execute:
		return s.executeNamed(r, command)
	case *ast.Deallocate:
		return Result{}, s.deallocate(command.Name)
	case *ast.CallProcedure:
		return s.call(r, command)
	case *ast.Signal, *ast.GetDiagnostics:
		return Result{}, s.diagnose(r)
	case *ast.Routine, *ast.AlterRoutine, *ast.Trigger, *ast.DropProgram:
		return Result{}, s.defineProgram(r)
	case *ast.AccountStatement:
		return Result{}, s.manageAccounts(r, command)
	case *ast.Kill:
		return Result{}, s.kill(r, command)
	case *ast.Flush:
		return Result{}, s.flush(r, command)
	case *ast.Maintenance:
		return Result{}, s.maintain(r, command)
	case *ast.Admin:
		return Result{}, s.administer(r, command)
	}
	return s.define(r)
}

func (s *Session) warnIgnored(clause string) {
	s.state.Warn(sqlerr.Warning, sqlerr.NotSupportedYet, fmt.Sprintf("MatchDB accepts %s without effect", clause))
}
