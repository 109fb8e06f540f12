package graph

import (
	"cmp"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"matchdb/coprocessor"
	physical "matchdb/planner/graph"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/planner/policy"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
)

// minTeamWork is the number of edges from which a scan of all vertices is worth sharing. A vertex counts for less.
const (
	minTeamWork     = 20_000
	verticesPerEdge = 4
)

// team is runs of one plan that share the first stage's scan of the cache, one for each core. They open the same
// spaces, with the cache's numbers, so an element is the same in all. What they find meets in the leader's run.
type team struct {
	// next is the first vertex that no member has taken.
	next atomic.Uint64
	// gathering guards the leader's sink. evaluating guards the context of expressions, unless each member has its own.
	gathering, evaluating sync.Mutex
	isForked              bool
	members               []*execution
	running               sync.WaitGroup
	failures              []error
	panics                []any
}

// shareable is a sink of which each member runs a part, without a lock.
type shareable interface {
	// share returns the part for a member's stage. It must hold all back.
	share(member *stage, isFirst bool) sink
	collect(part sink) error
}

func (x *execution) scansOneTable() bool {
	first, ok := x.stages[0].sink.(*scan)
	return ok && len(first.tables) == 1
}

// scansInParts tells whether the first stage goes through all the cache's vertices of one table.
func (x *execution) scansInParts() bool {
	first, ok := x.stages[0].sink.(*scan)
	return ok && x.scansOneTable() && first.tables[0].cached != nil && first.tables[0].Access.Path == nil && !x.isNarrowed()
}

// teamSize returns how many runs could share the first stage.
func (x *execution) teamSize() int {
	if !x.scansInParts() {
		return 1
	}
	return runtime.GOMAXPROCS(0)
}

// gatheringStage returns the first stage that holds all its matches back, or else the last, if a team can run those before it
// and that is worth it. Otherwise it returns 0.
func (x *execution) gatheringStage() int {
	if x.teamSize() == 1 {
		return 0
	}
	work := int64(x.stages[0].sink.(*scan).tables[0].cached.exists.Vertices() / verticesPerEdge)
	for _, s := range x.stages[1:] {
		var routes []*cachedRoute
		switch sink := s.sink.(type) {
		case shareable, *total, *multiplicities, *leaders, *valueCounts, *vertexCount, *vertexGroups, *output:
			if work < minTeamWork {
				return 0
			}
			return s.index
		case *cachedExpand:
			routes = sink.routes
		case *probe:
			routes = sink.cached
		case *search:
			if sink.reach == nil || sink.op.Pooled || sink.reach.step.exit.tests(sink.reach.space.table.Def) {
				return 0
			}
			routes = sink.reach.flood.routes
		case *merge, *differ, *checker, *filter:
		default:
			return 0
		}
		// A condition on both may read rows, which a member could not forget. It is evaluated under a lock anyway.
		if !s.isCached() || slices.ContainsFunc(routes, func(r *cachedRoute) bool { return r.onBoth != nil }) {
			return 0
		}
		for _, r := range routes {
			work += r.lists.Arcs()
		}
	}
	return 0
}

// isSelfContained tells whether the plan's expressions need nothing of the statement.
func (x *execution) isSelfContained() bool {
	var all []pattern.Expression
	for _, s := range x.plan.Stages {
		if op, ok := s.Operator.(*physical.Filter); ok {
			all = append(all, op.Conditions...)
		}
	}
	for _, key := range x.query.Demand.Order {
		all = append(all, key.Expression)
	}
	for _, measure := range x.query.Demand.Measures {
		all = append(all, measure.Argument)
	}
	return !x.asksStatement && !slices.ContainsFunc(all, func(e pattern.Expression) bool {
		return x.hasOutsidePart(e.Expr) || !coprocessor.CanPush(x.c, e.Expr, func(id vector.ColumnID) bool { return x.query.IndexOf(id) >= 0 })
	})
}

// hasOutsidePart tells whether an expression computes something without the pattern's columns. It can be pushed down whatever
// that is, be it a subquery or a stored function, since the statement then works it out first.
func (x *execution) hasOutsidePart(e expr.Expr) bool {
	isOwn := func(part expr.Expr) bool {
		column, ok := part.(*expr.Column)
		return ok && x.query.IndexOf(column.ID) >= 0
	}
	return logical.HasSubquery(e) || expr.Any(e, func(part expr.Expr) bool { return !expr.Any(part, isOwn) && !policy.IsLeakproof(part) })
}

// newTeam opens the members' runs.
func (x *execution) newTeam(isForked bool, open func(member *execution, index int) error) (*team, error) {
	t := &team{isForked: isForked}
	for index := range x.teamSize() {
		member := newExecution(x.c, x.plan, x.env, nil)
		if member.team, member.dangling, member.input = t, x.dangling, x.input; isForked {
			member.c = x.c.Fork()
		}
		if t.members = append(t.members, member); x.profile != nil {
			member.profile = &Profile{}
		}
		if err := open(member, index); err != nil {
			t.release()
			return nil, err
		}
	}
	return t, nil
}

func (t *team) release() {
	for _, member := range t.members {
		member.releaseMemory()
	}
}

// start runs the members. Each calls done, unless that is nil, when it has ended.
func (t *team) start(done func(index int)) {
	t.failures, t.panics = make([]error, len(t.members)), make([]any, len(t.members))
	for i, member := range t.members {
		t.running.Go(func() {
			defer func() {
				if t.panics[i] = withStack(recover()); t.panics[i] != nil || t.failures[i] != nil {
					t.next.Add(1 << 32)
				}
				if done != nil {
					done(i)
				}
			}()
			t.failures[i] = member.stages[0].runFromStart()
		})
	}
}

// finish waits for the members, and adds to the leader's run what they have done in so many stages.
func (t *team) finish(leader *execution, stages int) error {
	t.running.Wait()
	if cause := cmp.Or(t.panics...); cause != nil {
		panic(cause)
	}
	for _, member := range t.members {
		for i, s := range member.stages[:stages] {
			leader.stages[i].counters.Rows += s.counters.Rows
			leader.stages[i].counters.Time += s.counters.Time / time.Duration(len(t.members))
		}
		if t.isForked {
			leader.c.Join(member.c)
		}
	}
	return cmp.Or(t.failures...)
}

func (x *execution) runAsTeam(gather int) error {
	switch x.stages[gather].sink.(type) {
	case *output, *vertexGroups:
		return x.runAsRelay()
	case *pivot:
		if x.drainsParts {
			return x.runAsRelay()
		}
	}
	t, err := x.newTeam(x.isSelfContained(), func(member *execution, index int) error { return member.joinAt(x.stages[gather], index == 0) })
	if err != nil {
		return err
	}
	defer t.release()
	t.start(nil)
	if err := t.finish(x, gather); err != nil {
		return err
	}
	if whole, ok := x.stages[gather].sink.(shareable); ok {
		for _, member := range t.members {
			if err := whole.collect(member.stages[gather].sink); err != nil {
				return err
			}
		}
	}
	return x.stages[gather].drain()
}

// joinAt opens a member's run, which ends in the leader's stage. Sums by vertex it first makes on its own.
func (x *execution) joinAt(leader *stage, isFirst bool) error {
	if err := x.openOnce(nil); err != nil {
		return err
	}
	last := leader.index
	if whole, ok := leader.sink.(shareable); ok {
		x.stages = x.stages[:last+1]
		x.stages[last].sink = whole.share(x.stages[last], isFirst)
		return nil
	}
	if _, sums := leader.sink.(*multiplicities); sums {
		last++
	}
	x.stages = x.stages[:last+1]
	x.stages[last].sink = sinkFunc(func(in *batch) error {
		x.team.gathering.Lock()
		defer x.team.gathering.Unlock()
		return leader.sink.push(in)
	})
	return nil
}
