package sqlmatch

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"matchdb/executor"
	"matchdb/planner"
	"matchdb/planner/pattern"
)

// Host is what a MATCH needs of the session that runs it.
type Host interface {
	PlanOptions(ctx *sql.Context) (planner.Options, error)
	Environment(ctx *sql.Context) (*executor.Environment, error)
	// Track has stop called when the statement ends, unless forget is called first. The SQL engine leaves
	// iterators open after some errors.
	Track(ctx *sql.Context, stop func()) (forget func())
	// Profiling tells that the statement runs under EXPLAIN ANALYZE.
	Profiling(ctx *sql.Context) bool
}

// node runs a MATCH. Its child never runs: it has all the pattern's
// columns, which puts them in scope for the node's expressions and their subqueries.
type node struct {
	host    Host
	text    string
	pattern *pattern.Pattern
	all     *columns
	// out has the columns that the rest of the query reads, and output their indexes in the pattern.
	out    *columns
	output []int

	// probe reads the pattern's first column, so the index that it is given tells where they start in a row.
	probe      sql.Expression
	conditions []pattern.Condition
	costs      []keyed[pattern.Slot]
	folds      []keyed[int]
	demand     pattern.Demand
	// tuned tells that the demand and the output are settled.
	tuned bool

	// run is made anew with each copy, and filled when the copy first runs.
	run *run
}

type keyed[K any] struct {
	key        K
	expression sql.Expression
}

type run struct {
	// ctx is for String, which gets none.
	ctx     *sql.Context
	plan    *executor.Plan
	profile *executor.Profile
}

var (
	_ sql.Expressioner = (*node)(nil)
	_ plan.TableIdNode = (*node)(nil)
)

// IsMatch tells whether a plan node runs a MATCH.
func IsMatch(n sql.Node) bool {
	_, ok := n.(*node)
	return ok
}

func (n *node) copy() *node {
	c := *n
	c.conditions, c.costs, c.folds = slices.Clone(n.conditions), slices.Clone(n.costs), slices.Clone(n.folds)
	c.demand.Order = slices.Clone(n.demand.Order)
	c.run = &run{ctx: n.run.ctx}
	return &c
}

// slots points at each of the node's expressions.
func (n *node) slots() []*sql.Expression {
	all := []*sql.Expression{&n.probe}
	for i := range n.conditions {
		all = append(all, &n.conditions[i].Expression.Expression)
	}
	for i := range n.costs {
		all = append(all, &n.costs[i].expression)
	}
	for i := range n.folds {
		all = append(all, &n.folds[i].expression)
	}
	for i := range n.demand.Order {
		all = append(all, &n.demand.Order[i].Expression.Expression)
	}
	return all
}

func (n *node) Expressions() []sql.Expression {
	var all []sql.Expression
	for _, slot := range n.slots() {
		all = append(all, *slot)
	}
	return all
}

func (n *node) WithExpressions(_ *sql.Context, expressions ...sql.Expression) (sql.Node, error) {
	c := n.copy()
	for i, slot := range c.slots() {
		*slot = expressions[i]
	}
	return c, nil
}

func (n *node) Resolved() bool                                           { return expression.ExpressionsResolved(n.Expressions()...) }
func (n *node) Schema(*sql.Context) sql.Schema                           { return n.out.schema }
func (n *node) Children() []sql.Node                                     { return []sql.Node{n.all} }
func (n *node) WithChildren(*sql.Context, ...sql.Node) (sql.Node, error) { return n, nil }
func (n *node) Opaque() bool                                             { return true }
func (n *node) IsReadOnly() bool                                         { return true }
func (n *node) Name() string                                             { return n.all.name }
func (n *node) Id() sql.TableId                                          { return n.all.id }
func (n *node) Columns() sql.ColSet                                      { return n.out.set }
func (n *node) WithId(sql.TableId) plan.TableIdNode                      { return n }
func (n *node) WithColumns(sql.ColSet) plan.TableIdNode                  { return n }

// query gathers what the planner needs, once the analyzer has told each column where it is in a row.
func (n *node) query(ctx *sql.Context) *pattern.Query {
	q := &pattern.Query{
		Pattern: n.pattern, OuterWidth: n.probe.(*expression.GetField).Index(), Output: n.output, Demand: n.demand,
		Conditions: slices.Clone(n.conditions), Costs: map[pattern.Slot]pattern.Expression{}, Folds: map[int]pattern.Expression{},
	}
	q.Demand.Order = slices.Clone(n.demand.Order)
	reading := func(e sql.Expression) pattern.Expression {
		bound := pattern.Expression{Expression: e}
		read := columnsRead(ctx, e)
		for index, id := range n.all.ids {
			if read.Contains(id) {
				bound.Columns = append(bound.Columns, index)
			}
		}
		return bound
	}
	for i, c := range q.Conditions {
		q.Conditions[i].Expression = reading(c.Expression.Expression)
	}
	for i, key := range q.Demand.Order {
		q.Demand.Order[i].Expression = reading(key.Expression.Expression)
	}
	for _, cost := range n.costs {
		q.Costs[cost.key] = reading(cost.expression)
	}
	for _, fold := range n.folds {
		q.Folds[fold.key] = reading(fold.expression)
	}
	return q
}

func (n *node) plan(ctx *sql.Context) (*executor.Plan, error) {
	if n.run.plan != nil {
		return n.run.plan, nil
	}
	options, err := n.host.PlanOptions(ctx)
	if err == nil {
		n.run.plan, err = planner.Plan(ctx, n.query(ctx), options)
	}
	return n.run.plan, err
}

// rows runs the MATCH. As the engine expects, each row starts with the outer query's.
func (n *node) rows(ctx *sql.Context, outer sql.Row) (sql.RowIter, error) {
	host := n.host
	chosen, err := n.plan(ctx)
	if err != nil {
		return nil, err
	}
	env, err := host.Environment(ctx)
	if err != nil {
		return nil, err
	}
	if host.Profiling(ctx) && n.run.profile == nil {
		n.run.profile = &executor.Profile{}
	}
	rows := executor.Run(ctx, chosen, env, outer, n.run.profile)
	return &trackedRows{Rows: rows, forget: host.Track(ctx, rows.Stop)}, nil
}

type trackedRows struct {
	*executor.Rows
	forget func()
}

func (r *trackedRows) Close(*sql.Context) error {
	r.forget()
	r.Stop()
	return nil
}

// String shows the graph plan, once the analyzer is done with the node.
func (n *node) String() string {
	printer := sql.NewTreePrinter()
	_ = printer.WriteNode("%s", strings.Join(strings.Fields(n.text), " "))
	if n.probe.(*expression.GetField).Index() != unplaced {
		lines, err := n.explain(n.run.ctx)
		if err != nil {
			lines = []string{err.Error()}
		}
		_ = printer.WriteChildren(lines...)
	}
	return printer.String()
}

func (n *node) explain(ctx *sql.Context) ([]string, error) {
	chosen, err := n.plan(ctx)
	if err != nil {
		return nil, err
	}
	if n.run.profile != nil {
		return chosen.Explain(n.run.profile), nil
	}
	env, err := n.host.Environment(ctx)
	if err != nil {
		return nil, err
	}
	return chosen.Explain(executor.Forecast(ctx, chosen, env)), nil
}

// unplaced is the probe's index until the analyzer has given the columns their places in a row.
const unplaced = -1

// columns is a table that has a schema and no rows.
type columns struct {
	name   string
	id     sql.TableId
	schema sql.Schema
	ids    []sql.ColumnId
	set    sql.ColSet
}

func (c *columns) add(column *sql.Column, id sql.ColumnId) {
	c.schema, c.ids = append(c.schema, column), append(c.ids, id)
	c.set.Add(id)
}

// field returns a reference to the index-th column.
func (c *columns) field(index int) *expression.GetField {
	column := c.schema[index]
	return expression.NewGetFieldWithTable(int(c.ids[index]), int(c.id), column.Type, "", column.Source, column.Name, column.Nullable)
}

func (c *columns) Resolved() bool                                           { return true }
func (c *columns) String() string                                           { return c.name }
func (c *columns) Name() string                                             { return c.name }
func (c *columns) Schema(*sql.Context) sql.Schema                           { return c.schema }
func (c *columns) Children() []sql.Node                                     { return nil }
func (c *columns) WithChildren(*sql.Context, ...sql.Node) (sql.Node, error) { return c, nil }
func (c *columns) IsReadOnly() bool                                         { return true }
func (c *columns) Id() sql.TableId                                          { return c.id }
func (c *columns) Columns() sql.ColSet                                      { return c.set }
func (c *columns) WithId(sql.TableId) plan.TableIdNode                      { return c }
func (c *columns) WithColumns(sql.ColSet) plan.TableIdNode                  { return c }
