package graph

import (
	"cmp"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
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
	// gathering guards the leader's sink. evaluating guards the context of expressions.
	gathering, evaluating sync.Mutex
}

// shareable is a sink of which each member runs a part, without a lock.
type shareable interface {
	// share returns the part for a member's stage. It must hold all back.
	share(member *stage, isFirst bool) sink
	collect(part sink) error
}

// teamSize returns how many runs could share the first stage.
func (x *execution) teamSize() int {
	first, ok := x.stages[0].sink.(*scan)
	if !ok || len(first.tables) != 1 || first.tables[0].cached == nil || first.tables[0].Access.Path != nil || x.isNarrowed() {
		return 1
	}
	return runtime.GOMAXPROCS(0)
}

// gatheringStage returns the first stage that holds all its matches back, if a team can run those before it, or 0.
func (x *execution) gatheringStage() int {
	if x.teamSize() == 1 {
		return 0
	}
	work := int64(x.stages[0].sink.(*scan).tables[0].cached.exists.Vertices() / verticesPerEdge)
	for _, s := range x.stages[1:] {
		var routes []*cachedRoute
		switch sink := s.sink.(type) {
		case shareable, *total, *multiplicities, *leaders, *valueCounts, *vertexCount:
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

func (x *execution) runAsTeam(gather int) error {
	shared := &team{}
	members := make([]*execution, x.teamSize())
	for i := range members {
		var profile *Profile
		if x.profile != nil {
			profile = &Profile{}
		}
		members[i] = newExecution(x.c, x.plan, x.env, profile)
		members[i].team, members[i].dangling, members[i].input = shared, x.dangling, x.input
		defer members[i].releaseMemory()
		if err := members[i].joinAt(x.stages[gather], i == 0); err != nil {
			return err
		}
	}
	failures, panics := make([]error, len(members)), make([]any, len(members))
	var group sync.WaitGroup
	for i, member := range members {
		group.Go(func() {
			defer func() {
				if panics[i] = withStack(recover()); panics[i] != nil || failures[i] != nil {
					shared.next.Add(1 << 32)
				}
			}()
			failures[i] = member.stages[0].runFromStart()
		})
	}
	group.Wait()
	if cause := cmp.Or(panics...); cause != nil {
		panic(cause)
	}
	for _, member := range members {
		for i, s := range member.stages[:gather] {
			x.stages[i].counters.Rows += s.counters.Rows
			x.stages[i].counters.Time += s.counters.Time / time.Duration(len(members))
		}
	}
	if err := cmp.Or(failures...); err != nil {
		return err
	}
	if whole, ok := x.stages[gather].sink.(shareable); ok {
		for _, member := range members {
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
