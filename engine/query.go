package engine

import (
	"fmt"
	"io"
	"regexp"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/plancache"
	"matchdb/engine/sqldml"
	"matchdb/engine/sqlexec"
	"matchdb/engine/sqlstore"
	"matchdb/engine/sqlzone"
	"matchdb/internal/metrics"
	"matchdb/internal/sqlerr"
	parserext "matchdb/parser-ext"
	"matchdb/parser-ext/syntax"
)

var errReadOnly = sqlerr.New(sqlerr.ReadOnlyTransaction, "Cannot execute statement in a READ ONLY transaction.")

// query runs a statement that go-mysql-server plans: a query, a write, a CALL, SHOW, SET or USE.
func (s *Session) query(ctx *sql.Context, r *request) (result Result, err error) {
	writes := syntax.IsWrite(r.SQL) && r.Explain != parserext.ExplainPlan
	if writes && s.readOnly() {
		return Result{}, errReadOnly
	}
	ctx, stop := s.withTimeLimit(ctx, r.SQL)
	defer stop()
	var outcome *sqlstore.Outcome
	work := func(scope *sqlstore.Scope) (err error) {
		scope.Writing, scope.Profiling = writes, r.Explain == parserext.ExplainAnalyze
		if r.reuse == nil && s.spansStatements() {
			scope.Locking = lockingOf(r.SQL)
		}
		if writes && !s.writing {
			s.writing = true
			defer func() { s.writing = false }()
		}
		result, err = s.planAndRun(ctx, scope, r)
		outcome = scope.Outcome
		return err
	}
	if _, isCall := r.SQL.(*sqlparser.Call); isCall {
		err = s.call(ctx, r, work)
	} else {
		err = s.transact(ctx, r, work)
	}
	// The rows of RETURNING wait until the write can no longer be tried again.
	if err == nil && writes && outcome != nil && outcome.Columns != nil {
		for i, row := range outcome.Returned {
			outcome.Returned[i] = sqlzone.Of(ctx).ClockRow(outcome.Columns, row)
		}
		err = send(ctx, r.out, outcome.Columns, outcome.Returned)
	}
	return result, causeOf(ctx, err)
}

// lockingOf returns the strongest locking clause in a statement, which then holds for all that it reads.
func lockingOf(statement sqlparser.Statement) (locking sqlstore.Locking) {
	syntax.Inspect(statement, func(node any) bool {
		switch n := node.(type) {
		case *sqlparser.AliasedValues:
			return false // A long list of values is not worth the walk.
		case *sqlparser.Lock:
			if n.Type == sqlparser.ShareModeStr {
				locking = max(locking, sqlstore.ForShare)
			} else if n.Type != "" {
				locking = sqlstore.ForUpdate
			}
		}
		return true
	})
	return locking
}

// bind resolves a statement's names and types.
func (s *Session) bind(ctx *sql.Context, r *request) (sql.Node, *sql.QueryFlags, error) {
	if !s.state.planningForReuse {
		if err := lowerMatches(ctx, r.Statement); err != nil {
			return nil, nil, err
		}
	}
	if syntax.IsWrite(r.SQL) {
		if err := s.writeThroughView(ctx, r.SQL); err != nil {
			return nil, nil, err
		}
	}
	if err := mendTree(r.SQL, r.Text); err != nil {
		return nil, nil, err
	}
	builder := planbuilder.New(ctx, s.engine.analyzer.Catalog, nil)
	if r.params != nil {
		builder.SetBindingsWithExpr(r.params)
	}
	var flags *sql.QueryFlags
	node, err := s.guard.Bind(ctx, r.SQL, func() (node sql.Node, err error) {
		node, flags, err = builder.BindOnly(r.SQL, r.Text, nil)
		return node, err
	})
	if err != nil {
		return nil, nil, mendBindError(r.SQL, err)
	}
	if node, _, err = s.fitClaims(ctx, node); err != nil {
		return nil, nil, err
	}
	switch r.SQL.(type) {
	case sqlparser.SelectStatement, *sqlparser.Update, *sqlparser.Delete:
		node, err = sqlexec.MendFilters(ctx, node)
	}
	if err == nil && flags.IsSet(sql.QFlagAggregation) {
		node, err = sqlexec.TypeSums(ctx, node)
	}
	if err == nil {
		node, _, err = sqlzone.Of(ctx).Rewrite(ctx, node)
	}
	return node, flags, err
}

// plan binds and analyses a statement, for one execution.
func (s *Session) plan(ctx *sql.Context, r *request) (sql.Node, error) {
	node, flags, err := s.bind(ctx, r)
	if err != nil {
		return nil, err
	}
	if _, loads := r.SQL.(*sqlparser.Load); loads {
		flags.Set(sql.QFlagInsert) // Without it, the analyser looks for no triggers.
	}
	if _, selects := r.SQL.(*sqlparser.Select); selects && s.state.planningForReuse {
		flags.Set(sql.QFlagScalarSubquery) // Without it, a short cut of the analyser's folds the parameters.
	}
	if node, _, err = rewriteMatches(ctx, node); err != nil {
		return nil, err
	}
	if node, err = sqldml.Prepare(ctx, node, r.SQL); err != nil {
		return nil, err
	}
	if node, err = s.engine.analyzer.Analyze(ctx, node, nil, flags); err != nil {
		return nil, err
	}
	if s.state.planningForReuse {
		if node, err = plancache.SeekByParameters(ctx, node); err != nil {
			return nil, err
		}
	}
	sqlstore.ScopeOf(ctx).ReadsOwnWrites = flags.IsSet(sql.QFlagTrigger)
	return sqlexec.Finish(ctx, node)
}

func (s *Session) planAndRun(ctx *sql.Context, scope *sqlstore.Scope, r *request) (Result, error) {
	warned := s.state.warningCount
	began := time.Now()
	node, err := s.planOrReuse(ctx, r)
	if metrics.Plan.Since(began); err != nil {
		return Result{}, err
	}
	defer metrics.Execute.Since(time.Now())
	if r.Explain != parserext.NoExplain {
		return Result{}, s.explain(ctx, node, r)
	}
	rows, err := s.engine.analyzer.ExecBuilder.Build(ctx, node, nil)
	if err != nil {
		return Result{}, err
	}
	if !scope.Writing {
		return stream(ctx, node, rows, r)
	}
	if err := sqlexec.Drain(ctx, rows, discard{}.Row); err != nil {
		return Result{}, err
	}
	if err := s.refuseTruncation(ctx, r.SQL, warned); err != nil {
		return Result{}, err
	}
	return s.summarize(r.SQL, scope.Outcome), nil
}

var (
	truncation = regexp.MustCompile(`(?s)^Truncated incorrect [\w ]+ value: '?(.*?)'?$`)
	numeral    = regexp.MustCompile(`^\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*$`)
)

// refuseTruncation fails a write that took only a part of some text for a number, as strict mode wants.
// The earlier warnings are not the statement's.
func (s *Session) refuseTruncation(ctx *sql.Context, write sqlparser.Statement, earlier int) error {
	if s.state.warningCount == earlier || ignoresErrors(write) || !sql.LoadSqlMode(ctx).Strict() {
		return nil
	}
	warnings := s.state.Warnings()
	for _, warning := range warnings[min(earlier, len(warnings)):] {
		// go-mysql-server also warns when it cuts the fraction off a proper number, which MySQL would keep.
		if found := truncation.FindStringSubmatch(warning.Message); found != nil && !numeral.MatchString(found[1]) {
			return sqlerr.New(sqlerr.WrongTemporalValue, "%s", warning.Message)
		}
	}
	return nil
}

func ignoresErrors(write sqlparser.Statement) bool {
	switch w := write.(type) {
	case *sqlparser.Insert:
		return w.Ignore != ""
	case *sqlparser.Update:
		return w.Ignore != ""
	case *sqlparser.Load:
		return bool(w.Local) || w.IgnoreOrReplace == sqlparser.IgnoreStr
	}
	return false
}

// stream sends a statement's rows on. The columns wait for the first row, so that most errors come
// before any of the result.
func stream(ctx *sql.Context, node sql.Node, rows sql.RowIter, r *request) (Result, error) {
	first, err := rows.Next(ctx)
	if err != nil && err != io.EOF {
		_ = rows.Close(ctx) // The first error is the one to report.
		return Result{}, err
	}
	last, schema := ctx.GetLastQueryInfo(), node.Schema(ctx)
	if len(schema) == 0 || types.IsOkResultSchema(schema) || types.IsOkResult(first) {
		var result Result
		if types.IsOkResult(first) {
			result.RowsAffected = types.GetOkResult(first).RowsAffected
		}
		last.RowCount.Store(int64(result.RowsAffected))
		return result, rows.Close(ctx)
	}
	var count int64
	zone := sqlzone.Of(ctx)
	emit := func(row sql.Row) error {
		count++
		return r.out.Row(zone.ClockRow(schema, row))
	}
	if err == io.EOF {
		if err = rows.Close(ctx); err == nil {
			err = r.out.Columns(ctx, schema)
		}
	} else {
		if err = r.out.Columns(ctx, schema); err == nil {
			err = emit(first)
		}
		if err != nil {
			return Result{}, err
		}
		err = sqlexec.Drain(ctx, rows, emit)
	}
	last.RowCount.Store(-1)
	if query, ok := r.SQL.(*sqlparser.Select); !ok || query.Limit == nil || !query.QueryOpts.SQLCalcFoundRows {
		last.FoundRows.Store(count)
	}
	return Result{}, err
}

// summarize reports a write as MySQL does.
func (s *Session) summarize(statement sqlparser.Statement, outcome *sqlstore.Outcome) Result {
	if outcome == nil {
		outcome = &sqlstore.Outcome{}
	}
	result := Result{RowsAffected: outcome.Affected, LastInsertID: outcome.LastID}
	last, warnings := s.state.GetLastQueryInfo(), s.state.warningCount
	if outcome.GeneratedID != 0 {
		result.LastInsertID = outcome.GeneratedID
		last.LastInsertId.Store(int64(outcome.GeneratedID))
	}
	switch statement.(type) {
	case *sqlparser.Update:
		last.FoundRows.Store(int64(outcome.Matched))
		result.Info = fmt.Sprintf("Rows matched: %d  Changed: %d  Warnings: %d", outcome.Matched, outcome.Affected, warnings)
		if s.client.FoundRows {
			result.RowsAffected = outcome.Matched
		}
	case *sqlparser.Load:
		replaced := uint64(max(int64(outcome.Affected-outcome.Matched), 0))
		result.Info = fmt.Sprintf("Records: %d  Deleted: %d  Skipped: %d  Warnings: %d",
			outcome.Matched, replaced, outcome.Matched+replaced-outcome.Affected, warnings)
	case *sqlparser.Insert:
		if outcome.Matched != 1 {
			result.Info = fmt.Sprintf("Records: %d  Duplicates: %d  Warnings: %d", outcome.Matched, outcome.Duplicates, warnings)
		}
	}
	last.RowCount.Store(int64(result.RowsAffected))
	return result
}
