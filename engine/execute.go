package engine

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlddl"
	"matchdb/engine/sqlshow"
	"matchdb/engine/sqlstore"
	"matchdb/internal/bug"
	"matchdb/internal/metrics"
	"matchdb/internal/sqlerr"
	parserext "matchdb/parser-ext"
)

// Sink receives a statement's result set as it is computed. A statement without one calls neither method.
type Sink interface {
	// Columns comes first. ctx serves for converting the values.
	Columns(ctx *sql.Context, schema sql.Schema) error
	// Row may keep the row, but not change it.
	Row(row sql.Row) error
}

// OriginSink is a Sink that is told, before Columns, where a query's columns come from.
type OriginSink interface {
	Sink
	Origins([]sqlshow.Origin)
}

// Result is what a statement without a result set reports.
type Result struct {
	RowsAffected, LastInsertID uint64
	// Info is a line for people, such as "Rows matched: 1  Changed: 1  Warnings: 0".
	Info string
}

// request is one statement to run.
type request struct {
	*parserext.Statement
	// params are the values of the placeholders, by name.
	params map[string]sql.Expression
	out    Sink
	upload upload
	// again returns a fresh tree of the statement, because binding changes the one that it is given.
	// It is nil if the statement must not be tried again.
	again func() (*parserext.Statement, error)
	// reuse is set if the plan may come from the cache. Statement is then not to be bound.
	reuse *reuse
}

// Statement is a client's statement, ready to run once.
type Statement struct {
	parsed *parserext.Statement
	reuse  *reuse
}

func (s *Session) newRequest(ctx context.Context, statement *parserext.Statement, params map[string]sql.Expression, out Sink) *request {
	if out == nil {
		out = discard{}
	}
	return &request{Statement: statement, params: params, out: out, again: func() (*parserext.Statement, error) {
		fresh, _, err := s.parse(ctx, statement.Text)
		return fresh, err
	}}
}

type discard struct{}

func (discard) Columns(*sql.Context, sql.Schema) error { return nil }
func (discard) Row(sql.Row) error                      { return nil }

// Execute parses and runs one statement. Its rows go to out, or nowhere if that is nil. All errors from
// a session are an *Error.
func (s *Session) Execute(ctx context.Context, text string, out Sink) (Result, error) {
	statement, _, err := s.Parse(ctx, text, false)
	if err != nil {
		return Result{}, err
	}
	return s.Run(ctx, statement, out)
}

// Parse parses the first statement of text, and returns the rest, which is an error unless several are allowed.
func (s *Session) Parse(ctx context.Context, text string, several bool) (statement Statement, rest string, err error) {
	defer metrics.Parse.Since(time.Now())
	decoded := s.decode(text)
	if statement.reuse = s.recallText(ctx, decoded); statement.reuse != nil {
		statement.parsed = statement.reuse.statement(decoded)
		return statement, "", nil
	}
	statement.parsed, rest, err = s.parseFirst(ctx, decoded, several)
	return statement, rest, err
}

// lightText is the longest statement whose tree is not worth counting.
const lightText = 4 << 10

func (s *Session) parseFirst(ctx context.Context, text string, several bool) (statement *parserext.Statement, rest string, err error) {
	err = guard(func() error {
		if strings.TrimSpace(text) == "" {
			return sqlerr.New(sqlerr.EmptyQuery, "Query was empty")
		}
		if len(text) > lightText {
			weight, err := parserext.Weigh(text)
			if err = cmp.Or(err, s.tree.Resize(weight)); err != nil {
				return err
			}
		}
		if statement, rest, err = s.parse(ctx, text); err != nil || rest == "" {
			return err
		}
		if several {
			rest = s.encode(rest)
			return nil
		}
		if next, after, err := s.parse(ctx, rest); err != nil || !next.IsEmpty() || after != "" {
			return sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax near '%.80s': this connection takes one statement at a time", rest)
		}
		rest = ""
		return nil
	})
	if err != nil {
		s.tree.Release()
		s.state.ClearWarnings()
		return nil, "", s.fail(ctx, err)
	}
	return statement, rest, nil
}

func (s *Session) parse(ctx context.Context, text string) (*parserext.Statement, string, error) {
	if query, rest, err := s.parseQuery(text); query != nil || err != nil {
		return query, rest, err
	}
	return s.parseStock(ctx, text)
}

func (s *Session) parseStock(ctx context.Context, text string) (*parserext.Statement, string, error) {
	return parserext.Parse(ctx, text, sql.LoadSqlMode(s.idle).ParserOptions())
}

// Run runs a statement from Parse, which can be run only once.
func (s *Session) Run(ctx context.Context, statement Statement, out Sink) (result Result, err error) {
	s.engine.statements.Add(1)
	err = s.supervise(ctx, statement.parsed, func(ctx *sql.Context) (err error) {
		if statement.parsed.Params > 0 {
			return sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax: ? can stand only in a prepared statement")
		}
		r := s.newRequest(ctx, statement.parsed, nil, out)
		r.reuse = statement.reuse
		result, err = s.dispatch(ctx, r)
		return err
	})
	return result, err
}

// supervise does work for a client's statement where KILL can reach it, and records its warnings and error.
func (s *Session) supervise(parent context.Context, statement *parserext.Statement, work func(*sql.Context) error) (err error) {
	defer func(began time.Time) { s.observe(statement.Shown(), began, err) }(time.Now())
	ctx, cancel := context.WithCancelCause(parent)
	defer cancel(nil)
	defer s.tree.Release()
	s.state.hasMatch, s.claimsBoundBefore = false, s.claimsBound
	s.process.work(statement.Shown(), cancel)
	defer func() { s.process.rest(s.state.GetCurrentDatabase()) }()
	if showsWarnings(statement.SQL) {
		s.state.warningCount = 0
		found := &s.state.GetLastQueryInfo().FoundRows // A driver may ask for warnings unseen, before FOUND_ROWS().
		defer found.Store(found.Load())
	} else {
		s.state.ClearWarnings()
	}
	if err := guard(func() error { return work(s.newContext(ctx, statement.Text)) }); err != nil {
		return s.fail(ctx, err)
	}
	return nil
}

func showsWarnings(statement sqlparser.Statement) bool {
	show, ok := statement.(*sqlparser.Show)
	return ok && (strings.EqualFold(show.Type, "warnings") || strings.EqualFold(show.Type, "errors"))
}

// fail classifies an error, and keeps it for SHOW WARNINGS.
func (s *Session) fail(ctx context.Context, err error) error {
	failure := Classify(causeOf(ctx, err))
	s.state.Warn(&sql.Warning{Level: "Error", Code: int(failure.Code), Message: failure.Message})
	return failure
}

// guard turns a panic into an error, so that a bug costs one statement.
func guard(work func() error) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case sqlstore.Failure:
			err = cause.Err
		default:
			err = bug.Report("a statement", cause)
		}
	}()
	return work()
}

// dispatch runs a client's statement, or one of a procedure.
func (s *Session) dispatch(ctx *sql.Context, r *request) (Result, error) {
	defer r.upload.close()
	if err := refuse(r.SQL); err != nil {
		return Result{}, err
	}
	if err := cmp.Or(s.admitToken(r.SQL), s.guard.Admit(ctx, r.Statement)); err != nil {
		return Result{}, err
	}
	for _, clause := range r.TiDB.Ignored {
		warnIgnored(ctx, clause)
	}
	if r.Query != nil {
		return s.runQuery(ctx, r)
	}
	if r.ShowPolicies != nil {
		return Result{}, s.showPolicies(ctx, r)
	}
	if r.Cypher != nil {
		return Result{}, s.cypherStatement(ctx, r)
	}
	if r.Admin != nil {
		return Result{}, s.administer(ctx, r)
	}
	if r.Account != nil {
		return Result{}, s.manageAccounts(ctx, r)
	}
	if handled, err := s.controlTransaction(ctx, r); handled {
		return Result{}, err
	}
	switch statement := r.SQL.(type) {
	case nil, *sqlparser.Flush:
		return Result{}, nil
	case *sqlparser.Kill:
		return Result{}, s.kill(ctx, statement)
	case *sqlparser.Prepare:
		return Result{Info: "Statement prepared"}, s.prepareNamed(ctx, statement)
	case *sqlparser.Execute:
		return s.executeNamed(ctx, statement, r.out)
	case *sqlparser.Deallocate:
		return Result{}, s.deallocate(statement.Name)
	case *sqlparser.Analyze:
		return Result{}, s.analyzeTables(ctx, statement, r.out)
	case *sqlparser.DDL, *sqlparser.DBDDL, *sqlparser.AlterTable:
		if create, ok := statement.(*sqlparser.DDL); ok && create.OptSelect != nil && sqlddl.Handles(create) {
			return s.createTableFromQuery(ctx, r)
		}
		var result Result
		if create, ok := statement.(*sqlparser.DBDDL); ok && create.Action == sqlparser.CreateStr {
			result.RowsAffected = 1
		}
		return result, s.changeSchema(ctx, r, nil)
	case *sqlparser.Show:
		return s.show(ctx, r)
	case *sqlparser.Set:
		return s.set(ctx, r)
	case *sqlparser.Update:
		return s.update(ctx, r)
	default:
		return s.query(ctx, r)
	}
}

// update reports the value that an UPDATE gave to LAST_INSERT_ID, which is how applications make sequences.
func (s *Session) update(ctx *sql.Context, r *request) (Result, error) {
	last := &s.state.GetLastQueryInfo().LastInsertId
	before := last.Load()
	result, err := s.query(ctx, r)
	if after := last.Load(); after != before {
		result.LastInsertID = uint64(after)
	}
	return result, err
}
