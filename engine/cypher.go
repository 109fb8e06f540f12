package engine

import (
	"context"
	"errors"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/cypher"
	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/engine/sqlaccess"
	"matchdb/engine/sqldml"
	"matchdb/engine/sqlstore"
	"matchdb/executor"
	"matchdb/internal/limit"
	parserext "matchdb/parser-ext"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// CypherSink receives the result of a Cypher statement. That of a write comes once all is written, and in
// autocommit mode once it is committed.
type CypherSink interface {
	// Columns comes first, with none for a statement without RETURN.
	Columns(columns []cypher.Column) error
	// Row may keep the row.
	Row(row []any) error
}

// ErrEnoughRows, from a CypherSink, drops the rest of a result without failing the statement.
var ErrEnoughRows = errors.New("enough rows")

// CypherRequest is a statement to run. Its parameters are values as package value has them.
type CypherRequest struct {
	Text       string
	Parameters map[string]any
	// ReadOnly refuses a write.
	ReadOnly bool
	// Explain gives the plan and runs nothing, even if the text begins with PROFILE.
	Explain bool
}

// CypherSummary is what a Cypher statement reports besides its rows.
type CypherSummary struct {
	Counters graph.Counters
	// Writes says that it has a clause that does, and Returns that it has columns.
	Writes, Returns bool
	Mode            syntax.Mode
	// Plan is set under EXPLAIN and PROFILE.
	Plan     *cypher.Operator
	Warnings []cypher.Warning
}

// AddProcedure lets Cypher's CALL reach a procedure. No statement may be running.
func (e *Engine) AddProcedure(procedure *cypher.Procedure) {
	e.procedures = append(e.procedures, procedure)
}

// Cypher runs one Cypher statement in the session's transaction.
func (s *Session) Cypher(ctx context.Context, asked CypherRequest, out CypherSink) (summary CypherSummary, err error) {
	s.engine.statements.Add(1)
	statement := &parserext.Statement{Text: asked.Text}
	err = s.supervise(ctx, statement, func(ctx *sql.Context) (err error) {
		if statement.Cypher, err = s.parseCypher(asked.Text); err == nil {
			if asked.Explain {
				statement.Cypher = explained(statement.Cypher)
			}
			summary, err = s.runCypher(ctx, statement, asked, out)
		}
		return err
	})
	return summary, err
}

// explained returns a copy under EXPLAIN, since a tree may be in use elsewhere.
func explained(statement *syntax.Statement) *syntax.Statement {
	unrun := *statement
	unrun.Mode = syntax.Explain
	return &unrun
}

func (s *Session) runCypher(ctx *sql.Context, statement *parserext.Statement, asked CypherRequest, out CypherSink) (summary CypherSummary, err error) {
	if err := s.checkToken(); err != nil {
		return summary, err
	}
	parsed := statement.Cypher
	summary = CypherSummary{Writes: parsed.Query.Writes(), Mode: parsed.Mode}
	writes := summary.Writes && parsed.Mode != syntax.Explain
	r := &request{Statement: statement}
	// The rows of a write wait, since a conflict may have it run again.
	held := &heldRows{}
	sink := out
	switch {
	case writes && (asked.ReadOnly || s.readOnly()):
		return summary, errReadOnly
	case writes:
		sink, r.again = held, func() (*parserext.Statement, error) { return statement, nil }
	default:
		var stop context.CancelFunc
		ctx, stop = withDeadline(ctx, IntegerVariable(ctx, "max_execution_time"))
		defer stop()
	}
	err = s.transact(ctx, r, func(scope *sqlstore.Scope) error {
		if scope.Writing, scope.ReadsOwnWrites = writes, writes; writes {
			s.writing, *held = true, heldRows{account: scope.Memory.Account()}
			defer func() { s.writing = false }()
		}
		return s.attemptCypher(ctx, statement, asked.Parameters, sink, &summary)
	})
	if err == nil && writes {
		err = unlessEnough(held.send(out))
	}
	return summary, causeOf(ctx, err)
}

func (s *Session) attemptCypher(ctx *sql.Context, statement *parserext.Statement, parameters map[string]any, out CypherSink, summary *CypherSummary) error {
	parsed := statement.Cypher
	setting, err := s.cypherSetting(ctx, parameters)
	if err != nil {
		return err
	}
	program, err := s.compileCypher(ctx, statement, setting)
	if err != nil {
		return err
	}
	summary.Returns, summary.Warnings = len(program.Columns) > 0, program.Warnings
	if err = out.Columns(program.Columns); err == nil && parsed.Mode != syntax.Explain {
		emit := out.Row
		if parsed.Mode == syntax.Profile { // It runs to its end.
			emit = func(row []any) error { return unlessEnough(out.Row(row)) }
		}
		err = unlessEnough(program.Run(emit))
	}
	if summary.Counters = setting.Graph.Counters; err == nil && parsed.Mode != syntax.Run {
		summary.Plan, err = program.Plan()
	}
	return err
}

func unlessEnough(err error) error {
	if errors.Is(err, ErrEnoughRows) {
		return nil
	}
	return err
}

func (s *Session) cypherSetting(ctx *sql.Context, parameters map[string]any) (setting cypher.Setting, err error) {
	scope := sqlstore.ScopeOf(ctx)
	txn, err := scope.Txn(ctx)
	if err != nil {
		return setting, err
	}
	if setting.Planning, err = (matchHost{}).PlanOptions(ctx); err != nil {
		return setting, err
	}
	a, schema := s.engine.analyzer, setting.Planning.Schema
	host := cypherHost{Writer: sqldml.Builder{All: a.ExecBuilder, Analyzer: a}.NewWriter(), guard: s.guard}
	g := graph.New(ctx, host, txn, schema, schema.Database(ctx.GetCurrentDatabase()))
	setting.Graph, setting.Parameters, setting.Memory = g, parameters, scope.Memory
	setting.TransactionBegan, setting.Procedures = s.txn.began, s.engine.procedures
	setting.Environment = func() (*executor.Environment, error) {
		// The cache would have to catch up with each write.
		return matchEnvironment(ctx, g.Writes() == 0)
	}
	return setting, nil
}

type cypherHost struct {
	*sqldml.Writer
	guard *sqlaccess.Guard
}

func (h cypherHost) Require(ctx *sql.Context, privileges account.Privileges, def *catalog.Table) error {
	return h.guard.RequireOnRows(ctx, privileges, def)
}

func (cypherHost) IsVisible(ctx *sql.Context, def *catalog.Table, row sql.Row) (bool, error) {
	r, err := restrictionOn(ctx, def)
	if err != nil {
		return false, err
	}
	return r.AdmitsRow(ctx, row)
}

// heldRows keeps a result for later.
type heldRows struct {
	account limit.Account
	columns []cypher.Column
	rows    [][]any
}

func (h *heldRows) Columns(columns []cypher.Column) error {
	h.columns = slices.Clone(columns)
	return nil
}

func (h *heldRows) Row(row []any) error {
	h.rows = append(h.rows, row)
	return h.account.Grow(value.Size(row))
}

func (h *heldRows) send(out CypherSink) error {
	err := out.Columns(h.columns)
	for i := 0; i < len(h.rows) && err == nil; i++ {
		err = out.Row(h.rows[i])
	}
	return err
}
