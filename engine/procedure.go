package engine

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlstore"
	"matchdb/engine/sqlvalue"
	"matchdb/limit"
	parserext "matchdb/parser-ext"
	"matchdb/sqlerr"
)

// maxNesting bounds procedures that call procedures, which would otherwise overflow the stack.
const maxNesting = 64

// call runs a CALL. It is not atomic: each statement of the procedure commits or fails as a client's would.
func (s *Session) call(ctx *sql.Context, r *request, work func(*sqlstore.Scope) error) error {
	if s.nesting >= maxNesting {
		return sqlerr.New(sqlerr.RecursionTooDeep, "Procedures can call each other at most %d deep", maxNesting)
	}
	err := s.attempt(ctx, r, work)
	switch {
	case s.writing:
	case !s.spansStatements():
		s.rollback()
	case !s.txn.pinned:
		s.txn.dropSnapshot()
	}
	return err
}

// procedureRunner runs the statements that go-mysql-server's interpreter finds in a procedure.
type procedureRunner struct{}

func (procedureRunner) QueryWithBindings(caller *sql.Context, text string, tree sqlparser.Statement, _ map[string]sqlparser.Expr, _ *sql.QueryFlags) (sql.Schema, sql.RowIter, *sql.QueryFlags, error) {
	s := sessionOf(caller)
	s.nesting++
	defer func() { s.nesting-- }()
	statement := &parserext.Statement{Text: text, SQL: tree}
	out := &collector{account: s.state.scope.Memory.Account()}
	defer out.account.Release()
	// There is no text to parse again, and the interpreter itself binds one tree many times.
	r := &request{Statement: statement, out: out, again: func() (*parserext.Statement, error) { return statement, nil }}
	result, err := s.dispatch(s.newContext(caller.Context, text), r)
	if err != nil {
		return nil, nil, nil, err
	}
	if out.schema == nil {
		out.schema, out.rows = types.OkResultSchema, []sql.Row{{types.OkResult{RowsAffected: result.RowsAffected}}}
	}
	return out.schema, sql.RowsToRowIter(out.rows...), &sql.QueryFlags{}, nil
}

// collector is a Sink that keeps the rows.
type collector struct {
	schema  sql.Schema
	rows    []sql.Row
	account limit.Account
}

func (c *collector) Columns(_ *sql.Context, schema sql.Schema) error {
	c.schema = schema
	return nil
}

func (c *collector) Row(row sql.Row) error {
	c.rows = append(c.rows, row)
	return c.account.Grow(sqlvalue.RowSize(row))
}
