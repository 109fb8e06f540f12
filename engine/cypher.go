package engine

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"slices"

	"matchdb/cypher"
	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/engine/diagnostic"
	"matchdb/engine/scope"
	executor "matchdb/executor/graph"
	"matchdb/executor/write"
	"matchdb/internal/limit"
	"matchdb/parser-ext/ast"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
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
	// isPart marks a part of a statement with IN TRANSACTIONS, and handsOn one whose rows go to the next.
	isPart, handsOn bool
}

// CypherSummary is what a Cypher statement reports besides its rows.
type CypherSummary struct {
	Counters graph.Counters
	// Writes says that it has a clause that does, and Returns that it has columns.
	Writes, Returns bool
	// IsCommand says that it is one on indexes or constraints.
	IsCommand bool
	Mode      syntax.Mode
	// Plan is set under EXPLAIN and PROFILE.
	Plan     *cypher.Operator
	Warnings []cypher.Warning
}

// Counts returns the counters that concern the statement, with their names in SQL and JSON.
func (s CypherSummary) Counts() (names []string, counts []int64) {
	if s.IsCommand {
		return graph.SchemaCounterNames, s.Counters.SchemaValues()
	}
	return graph.CounterNames, s.Counters.Values()
}

// AddProcedure lets Cypher's CALL reach a procedure. No statement may be running.
func (e *Engine) AddProcedure(procedure *cypher.Procedure) {
	e.procedures = append(e.procedures, procedure)
}

// Cypher runs one Cypher statement in the session's transaction.
func (s *Session) Cypher(ctx context.Context, asked CypherRequest, out CypherSink) (summary CypherSummary, err error) {
	s.engine.statements.Add(1)
	err = s.supervise(ctx, asked.Text, func(ctx context.Context) error {
		s.state.ClearDiagnostics()
		parsed, err := s.parseCypher(asked.Text)
		if err != nil {
			return err
		}
		if asked.Explain {
			parsed = explained(parsed)
		}
		summary, err = s.runCypher(newRequest(ctx, &ast.Statement{Text: asked.Text}, nil), parsed, asked, out)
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

func (s *Session) runCypher(r *request, parsed *syntax.Statement, asked CypherRequest, out CypherSink) (CypherSummary, error) {
	restore, err := s.useFor(r, parsed)
	if err != nil {
		return CypherSummary{}, err
	}
	defer restore()
	if cypher.HasTransactions(parsed) {
		return s.runInTransactions(r, parsed, asked, out)
	}
	return s.runInOneTransaction(r, parsed, asked, out)
}

// useFor selects the database that a statement's USE names, until restore is called.
func (s *Session) useFor(r *request, parsed *syntax.Statement) (restore func(), err error) {
	selected := s.state.Database
	if parsed.Database != "" {
		if err = s.state.Guard.Admit(r.ctx, &ast.Use{Database: parsed.Database}, selected, s.state.IsTemporary); err == nil {
			err = s.use(r.again(), parsed.Database)
		}
	}
	return func() { s.state.Database = selected }, err
}

// again returns a request for another step of the same statement, with no result of SQL's.
func (r *request) again() *request { return newRequest(r.ctx, r.Statement, nil) }

func (s *Session) runInOneTransaction(
	r *request, parsed *syntax.Statement, asked CypherRequest, out CypherSink,
) (summary CypherSummary, err error) {
	summary = CypherSummary{Writes: parsed.Query.Writes(), Mode: parsed.Mode}
	writes := summary.Writes && parsed.Mode != syntax.Explain
	// The rows of a write wait, since a conflict may have it run again.
	held, confirmed := &heldRows{}, &confirmedRows{CypherSink: out, session: s}
	var sink CypherSink = confirmed
	switch err = s.state.CheckToken(); {
	case err != nil:
	case writes && asked.ReadOnly:
		err = errReadOnly
	case writes:
		r.locks = true
		sink, err = held, s.admitChange(r.ctx)
	default:
		r.out.hasBegun = true // Its rows go past that sink.
		defer r.limitTime(s.timeLimitOf(""))()
	}
	if err != nil {
		return summary, err
	}
	if command := parsed.SchemaCommand(); command != nil {
		return summary, s.runSchemaCommand(r, command, out, &summary)
	}
	r.presumes, confirmed.ctx = true, r.ctx
	err = s.followingWrites(r, func(st *scope.Statement) error {
		st.ReadsOwnWrites, *held, confirmed.isHeld = writes, heldRows{account: st.Context.Memory.Account()}, false
		summary.Returns, summary.Warnings, summary.Plan = false, nil, nil
		err := s.explainingLacks(st, parsed, sink, func(st *scope.Statement, out CypherSink) error {
			return s.attemptCypher(st, r.Text, parsed, asked, out, &summary)
		})
		return cmp.Or(err, confirmed.release())
	})
	if err == nil && writes {
		err = unlessEnough(held.send(out))
	}
	return summary, diagnostic.CauseOf(r.ctx, err)
}

func (s *Session) attemptCypher(
	st *scope.Statement, text string, parsed *syntax.Statement, asked CypherRequest, out CypherSink, summary *CypherSummary,
) error {
	setting, err := s.cypherSetting(st, asked.Parameters, parsed.Query.Writes())
	if err != nil {
		return err
	}
	var program *cypher.Program
	if setting.HandsOn = asked.handsOn; asked.isPart { // It has no text to be kept under.
		program, err = cypher.Compile(st.Context, parsed, setting)
	} else {
		program, err = s.compileCypher(st, text, parsed, setting)
	}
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

func (s *Session) cypherSetting(st *scope.Statement, parameters map[string]any, writes bool) (setting cypher.Setting, err error) {
	txn, err := st.Txn()
	if err != nil {
		return setting, err
	}
	if setting.Planning, err = st.PatternOptions(); err != nil {
		return setting, err
	}
	var writer *write.Writer
	if writes {
		if writer, err = st.Writer(); err != nil {
			return setting, err
		}
	}
	schema := setting.Planning.Schema
	g := graph.New(st.Context, cypherHost{writer, st}, txn, schema, schema.Database(st.Database))
	if st.Draft != nil {
		g.Trial = s.trial
	}
	setting.Graph, setting.Parameters, setting.Memory = g, parameters, st.Context.Memory
	setting.TransactionBegan, setting.Procedures = s.txn.began, s.engine.procedures
	setting.OpenFile = func(name string) (io.ReadCloser, error) { return st.OpenFile(name, os.O_RDONLY) }
	setting.Cue = func() kv.Cue { return host{s}.Cue(st) }
	setting.Rehearse = func(rows int, try func(*expr.Context, cypher.Setting, int)) error {
		return host{s}.Rehearse(st, rows, func(understudy *scope.Statement, ahead int) {
			if own, err := s.cypherSetting(understudy, nil, writes); err == nil {
				try(understudy.Context, own, ahead)
			}
		})
	}
	setting.Environment = func() (*executor.Environment, error) {
		env, err := st.PatternEnvironment()
		if err == nil && g.Writes() > 0 {
			env.Cache = nil // It would have to catch up with each write.
		}
		return env, err
	}
	return setting, nil
}

type cypherHost struct {
	*write.Writer
	st *scope.Statement
}

func (h cypherHost) Require(privileges account.Privileges, def *catalog.Table) error {
	rights, err := h.st.Guard.Rights(h.st.Context)
	if err != nil {
		return err
	}
	return h.st.Guard.RequireOnRows(h.st.Context, rights, privileges, def)
}

func (h cypherHost) IsVisible(def *catalog.Table, row types.Row) (bool, error) {
	r, err := h.st.Restriction(def)
	if r == nil || err != nil {
		return err == nil, err
	}
	return r.AdmitsRow(h.st.Context, row)
}

func (h cypherHost) SearchWords(def *catalog.Table, ordinals []int, text string, visit func([]byte, float64) error) error {
	return h.st.SearchWords(def, ordinals, text, visit)
}

func (h cypherHost) Rows(def *catalog.Table) int64 {
	if r, err := h.st.Restriction(def); r != nil || err != nil {
		return 0
	}
	return int64(h.st.Stats.Table(def).Rows)
}

func (h cypherHost) SeesDatabase(name string) bool {
	rights, err := h.st.Guard.Rights(h.st.Context)
	return err == nil && rights.Sees(account.Object{Database: name})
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
