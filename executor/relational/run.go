// Package relational runs logical plans over batches of columns. Operators pull their rows, count what they hold
// against the statement's memory, and spill when that is refused.
package relational

import (
	"fmt"

	"matchdb/executor/spill"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Options says how to run a plan.
type Options struct {
	// BatchSize is the most rows in a batch, or 0 for vector.MaxBatch.
	BatchSize int
	// Spill takes what does not fit in memory. Without it the statement fails at the limit.
	Spill *spill.Space
	// Profile, if set, counts what each node does.
	Profile *Profile
}

// Profile has the counts of EXPLAIN ANALYZE. Its zero value is ready for use.
type Profile struct{ nodes map[logical.Node]*counts }

type counts struct{ rows, loops int64 }

// Of returns how many rows were read of a node in all, and how often it was started.
func (p *Profile) Of(n logical.Node) (rows, loops int64) {
	if counted := p.nodes[n]; counted != nil {
		return counted.rows, counted.loops
	}
	return 0, 0
}

func (p *Profile) counter(n logical.Node) *counts {
	if p == nil {
		return nil
	}
	if p.nodes == nil {
		p.nodes = map[logical.Node]*counts{}
	}
	if p.nodes[n] == nil {
		p.nodes[n] = &counts{}
	}
	return p.nodes[n]
}

// run is one execution of a plan.
type run struct {
	Options
	c          *expr.Context
	around     expr.Subqueries
	subqueries map[*logical.Subquery]*subquery
	shared     map[int]*tape
	// recursions are those around the node that is being built.
	recursions []*recursion
	// seeds is set while the right side of a join with Seeds is being built.
	seeds func() *vector.Batch
	// cleanups release what outlives an operator's close.
	cleanups []func()
	// cached is the bytes that are held only to save work.
	cached int
}

// Begin lets expressions with subqueries be evaluated outside a plan, until end is called. A subquery that reads no
// outer column runs once in that time.
func Begin(c *expr.Context, options Options) (end func()) { return begin(c, options).finish }

func begin(c *expr.Context, options Options) *run {
	if options.BatchSize <= 0 || options.BatchSize > vector.MaxBatch {
		options.BatchSize = vector.MaxBatch
	}
	r := &run{Options: options, c: c, around: c.Subqueries}
	if c.Subqueries = r; c.Outer == nil {
		c.Outer = map[vector.ColumnID]types.Value{}
	}
	return r
}

func (r *run) finish() {
	for _, cleanup := range r.cleanups {
		cleanup()
	}
	r.c.Subqueries = r.around
}

// Run passes emit the plan's rows, with its columns in their order. It sets c.Subqueries and c.Outer meanwhile.
func Run(c *expr.Context, root logical.Node, options Options, emit func(*vector.Batch) error) error {
	r := begin(c, options)
	defer r.finish()
	rows := r.build(root)
	defer rows.close()
	for b := range r.batches(rows) {
		if err := emit(b); err != nil {
			return err
		}
	}
	return c.Failure()
}

func (r *run) failed() bool { return r.c.Failure() != nil }

// check fails the statement with an error, if there is one, and reports whether all is well.
func (r *run) check(err error) bool {
	if err != nil {
		r.c.Fail(err)
	}
	return err == nil
}

func (r *run) build(n logical.Node) *stream { return r.streamOf(n, r.operatorOf(n)) }

func (r *run) streamOf(n logical.Node, source operator) *stream {
	return &stream{run: r, source: source, counts: r.Profile.counter(n)}
}

func (r *run) operatorOf(node logical.Node) operator {
	switch n := node.(type) {
	case *logical.Scan:
		return r.newScan(n)
	case *logical.Match:
		return &match{run: r, node: n, seeds: r.seeds}
	case *logical.Algorithm:
		return &analysis{run: r, node: n}
	case *logical.Remote:
		return &remote{run: r, node: n, ids: idsOf(n.Columns()), local: r.build(n.Input)}
	case *logical.Values:
		return &values{run: r, node: n, ids: idsOf(n.Output)}
	case *logical.Generate:
		return &generate{run: r, node: n, ids: idsOf(n.Output)}
	case *logical.Filter:
		return r.newFilter(n, r.build(n.Input))
	case *logical.Project:
		return r.newProject(n)
	case *logical.Limit:
		return &limiter{run: r, node: n, input: r.build(n.Input)}
	case *logical.Join:
		return r.newJoin(n)
	case *logical.Group:
		return r.newGroup(n)
	case *logical.Sort:
		return withoutKeys{r.newSorter(r.build(n.Input), n.Input.Columns(), n.Keys, n.Top)}
	case *logical.Window:
		return r.newWindow(n)
	case *logical.SetOp:
		return r.newSetOp(n)
	case *logical.Recursion:
		return r.newRecursion(n)
	case *logical.RoundScan:
		return r.newRoundScan(n)
	case *logical.Shared:
		return r.newShared(n)
	}
	panic(fmt.Sprintf("relational: no operator runs a %T", node))
}
