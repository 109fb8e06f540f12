package graph

import (
	"cmp"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// minTeamEdges is the size of graph from which a scan of all its vertices is worth sharing.
const minTeamEdges = 20_000

// team is runs of one plan that share the first stage's scan of the cache, one for each core. They open the same
// spaces, with the cache's numbers, so an element is the same in all. What they find meets in the leader's run.
type team struct {
	// next is the first vertex that no member has taken.
	next atomic.Uint64
	// gathering guards the leader's sink. evaluating guards the context of expressions.
	gathering, evaluating sync.Mutex
}

// gatheringStage returns the first stage that holds all its matches back, if a team can run those before it, or 0.
func (x *execution) gatheringStage() int {
	first, ok := x.stages[0].sink.(*scan)
	if !ok || len(first.tables) != 1 || first.tables[0].cached == nil || first.tables[0].Access.Path != nil ||
		runtime.GOMAXPROCS(0) == 1 {
		return 0
	}
	var edges int64
	for _, s := range x.stages[1:] {
		var routes []*cachedRoute
		switch sink := s.sink.(type) {
		case *total, *multiplicities, *leaders, *valueCounts, *vertexCount:
			if edges < minTeamEdges {
				return 0
			}
			return s.index
		case *cachedExpand:
			routes = sink.routes
		case *search:
			if sink.reach == nil || sink.op.Pooled || sink.reach.step.exit.tests(sink.reach.space.table.Def) {
				return 0
			}
			routes = sink.reach.flood.routes
		case *merge, *differ:
		case *checker:
			if slices.ContainsFunc(sink.mask.tables, func(t maskTable) bool { return t.cached == nil }) {
				return 0
			}
		default:
			return 0
		}
		for _, r := range routes {
			// Such a condition may read rows, which a member could not forget. It is evaluated under a lock anyway.
			if r.onBoth != nil {
				return 0
			}
			edges += r.lists.Arcs()
		}
	}
	return 0
}

func (x *execution) runAsTeam(gather int) error {
	shared := &team{}
	members := make([]*execution, runtime.GOMAXPROCS(0))
	for i := range members {
		var profile *Profile
		if x.profile != nil {
			profile = &Profile{}
		}
		members[i] = newExecution(x.c, x.plan, x.env, profile)
		members[i].team, members[i].dangling = shared, x.dangling
		defer members[i].releaseMemory()
		if err := members[i].joinAt(x.stages[gather]); err != nil {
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
	return x.stages[gather].drain()
}

// joinAt opens a member's run, which ends in the leader's stage. Sums by vertex it first makes on its own.
func (x *execution) joinAt(leader *stage) error {
	if err := x.open(nil); err != nil {
		return err
	}
	last := leader.index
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
