package logical

import (
	"slices"

	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
)

// Match yields the matches of a pattern.
type Match struct {
	Graph Graph
	// Text is the pattern as typed.
	Text string
	// Query has the conditions, and what the nodes above let it leave out. Its expressions may read outer columns.
	Query pattern.Query
	// Output has one column for each of the query's Output, and then those of its measures.
	Output []*expr.Column
	// Locking has the elements whose rows are to be locked.
	Locking map[pattern.Slot]Locking
	// Source, if set, is the filtered scan that gives the same rows.
	Source Node
	// Traversal is set once nothing more changes the query.
	Traversal Traversal
}

// StoredPrefix starts the name of a call of a stored function.
const StoredPrefix = "stored "

// OnClock is the name of the call that shows a pattern's TIMESTAMP, which is in UTC, on the session's clock.
const OnClock = "on_clock"

// Graph is the tables of a pattern as one user may read them.
type Graph interface {
	// Estimate guesses the number of a query's rows, and their cost in rows of a scan.
	Estimate(query *pattern.Query) (rows, cost float64)
	// Rows estimates those of a table, and Distinct the number of values in a column, or is 0.
	Rows(def *catalog.Table) float64
	Distinct(def *catalog.Table, ordinal int) float64
	Plan(c *expr.Context, query *pattern.Query) (Traversal, error)
	PlanAlgorithm(c *expr.Context, analysis *pattern.Analysis) (Analyser, error)
	Schema() *catalog.Schema
	// IsUnrestricted reports whether a table is one of them, and all its rows exist for the user.
	IsUnrestricted(def *catalog.Table) bool
	// With returns the tables of both.
	With(other Graph) Graph
}

// Cacheable is a Table that the adjacency cache may hold.
type Cacheable interface {
	Def() *catalog.Table
	// AsGraph returns the table with those that its edges join, or nil if a pattern cannot read them in its stead.
	AsGraph(c *expr.Context) Graph
}

// Traversal is the plan of a pattern. It holds no state of a run.
type Traversal interface {
	// Open starts a run, whose work is counted for Explain if it isProfiled. seeds has, if the query IsSeeded, a column for
	// each part of the given vertices' keys. The matches must be closed.
	Open(c *expr.Context, seeds *vector.Batch, isProfiled bool) (Matches, error)
	// IsReady reports whether a query that IsOfTables may run now. If not, the cache gets ready for it.
	IsReady(c *expr.Context) (bool, error)
	// Explain shows the stages, the last first, each in one or more lines.
	Explain(c *expr.Context) ([]string, error)
}

// Matches yields the rows of a Match.
type Matches interface {
	// Next returns a batch of any length, or nil at the end.
	Next() (*vector.Batch, error)
	Close()
}

// Columns implements Node.
func (n *Match) Columns() []*expr.Column { return n.Output }

// Inputs implements Node.
func (*Match) Inputs() []Node { return nil }

// Where returns the matches for which some more conditions hold.
func (n *Match) Where(conditions []expr.Expr) *Match {
	return with(n, func(n *Match) {
		if n.Query.Conditions = slices.Concat(n.Query.Conditions, Map(conditions, n.Query.Afterwards)); n.Source != nil {
			n.Source = Where(n.Source, conditions)
		}
	})
}

// Giving returns the node with other columns of its pattern.
func (n *Match) Giving(indexes []int) *Match {
	return with(n, func(n *Match) {
		n.Query.Output, n.Output = indexes, Map(indexes, n.Query.Read)
		for _, measure := range n.Query.Demand.Measures {
			n.Output = append(n.Output, measure.Output...)
		}
	})
}

// Demanding returns the node with an edited demand.
func (n *Match) Demanding(edit func(*pattern.Demand)) *Match {
	return with(n, func(n *Match) { edit(&n.Query.Demand) })
}

// ColumnOf returns the index of the pattern's column whose values an expression has unchanged, or -1.
func (n *Match) ColumnOf(e expr.Expr) int {
	if column := BareColumn(e); column != nil {
		return n.Query.IndexOf(column.ID)
	}
	return -1
}

// Extended returns the node with a pattern of its own, which the caller may add to.
func (n *Match) Extended() *Match {
	return with(n, func(n *Match) {
		n.Query.Pattern, n.Source = with(n.Query.Pattern, func(p *pattern.Pattern) {
			p.Elements, p.Paths, p.Columns = slices.Clip(p.Elements), slices.Clip(p.Paths), slices.Clip(p.Columns)
		}), nil
	})
}
