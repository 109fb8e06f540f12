// Package sqldml runs INSERT, REPLACE, UPDATE, DELETE and LOAD DATA on package table's write path.
//
// go-mysql-server still binds them, finds their rows and runs their triggers. Its own last step is not
// used: it skips an update that changes only letter case, cannot update a join of a table without a
// primary key, counts a row once for each time it is joined, and splits CSV lines inside quotes.
package sqldml

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlexec"
	"matchdb/engine/sqlstore"
)

// Builder is a priority builder for go-mysql-server: it returns no iterator for the nodes that it leaves
// alone. Its iterators yield rows for triggers, and count in the scope's Outcome.
type Builder struct {
	// All builds any node, and asks this builder first.
	All sql.NodeExecBuilder
	// Analyzer plans the triggers that a statement's own plan lacks.
	Analyzer *analyzer.Analyzer
}

// Build implements sql.NodeExecBuilder.
func (b Builder) Build(ctx *sql.Context, node sql.Node, row sql.Row) (sql.RowIter, error) {
	switch n := node.(type) {
	case *plan.InsertInto:
		return b.buildInsert(ctx, n, row)
	case *plan.Update:
		return b.buildUpdate(ctx, n, row)
	case *plan.UpdateSource:
		return b.buildAssignments(ctx, n, row)
	case *plan.DeleteFrom:
		return b.buildDelete(ctx, n, row)
	case *ownColumns:
		return b.buildOwnColumns(ctx, n, row)
	case *givenRow:
		return sql.RowsToRowIter(n.row), nil
	}
	return nil, nil
}

// Install changes the analyser's rules for writes.
func Install(a *analyzer.Analyzer) {
	sqlexec.DropRules(a, "applyForeignKeys", "processTruncate", "modifyUpdateExprsForJoin")
}

// Prepare readies a bound statement for analysis. It leaves all but writes alone.
func Prepare(ctx *sql.Context, node sql.Node, statement sqlparser.Statement) (sql.Node, error) {
	switch n := node.(type) {
	case *plan.InsertInto:
		if load, ok := statement.(*sqlparser.Load); ok {
			return prepareLoad(ctx, n, load)
		}
	case *plan.Update:
		sqlstore.ScopeOf(ctx).Targets = namedTables(ctx, n.Child)
	case *plan.DeleteFrom:
		if _, whole := n.Child.(*plan.ResolvedTable); whole {
			// With a filter, even the analyser's short cut for one table does not try to truncate.
			return n.WithChildren(ctx, plan.NewFilter(ctx, expression.NewTrue(), n.Child))
		}
	}
	return node, nil
}

// namedTables returns the tables that a plan reads outside subqueries, by lower-case alias.
func namedTables(ctx *sql.Context, root sql.Node) map[string]sql.Node {
	tables := map[string]sql.Node{}
	transform.InspectWithOpaque(ctx, root, func(_ *sql.Context, node sql.Node) bool {
		if sqlstore.TableOf(node) != nil {
			tables[strings.ToLower(node.(sql.Nameable).Name())] = node
			return false
		}
		_, derived := node.(*plan.SubqueryAlias)
		return !derived
	})
	return tables
}

// claimOutcome returns the counts for a write: the statement's own for the first one built, which is the outermost.
func claimOutcome(ctx *sql.Context) *sqlstore.Outcome {
	outcome := &sqlstore.Outcome{}
	if scope := sqlstore.ScopeOf(ctx); scope.Outcome == nil {
		scope.Outcome = outcome
	}
	return outcome
}

// writes applies a step to each input row, and yields the rows that the step returns.
type writes struct {
	input sql.RowIter
	// step returns nil for a row that it skips.
	step         func(*sql.Context, sql.Row) (sql.Row, error)
	outerSubject sqlstore.Subject
}

func (w *writes) Next(ctx *sql.Context) (sql.Row, error) {
	for {
		row, err := w.input.Next(ctx)
		if err == nil {
			err = ctx.Err()
		}
		if err == nil {
			row, err = w.step(ctx, row)
		}
		if row != nil || err != nil {
			return row, err
		}
	}
}

func (w *writes) Close(ctx *sql.Context) error {
	sqlstore.ScopeOf(ctx).Subject = w.outerSubject
	return w.input.Close(ctx)
}

// writeEach applies step to the rows of source, which are the subject of any triggers until it is closed.
func (b Builder) writeEach(ctx *sql.Context, source sql.Node, outer sql.Row, subject sqlstore.Subject, step func(*sql.Context, sql.Row) (sql.Row, error)) (sql.RowIter, error) {
	scope := sqlstore.ScopeOf(ctx)
	w := &writes{step: step, outerSubject: scope.Subject}
	scope.Subject = subject
	var err error
	if w.input, err = b.All.Build(ctx, source, outer); err != nil {
		return nil, err
	}
	return w, nil
}
