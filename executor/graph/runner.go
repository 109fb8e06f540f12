package graph

import (
	"context"
	"errors"
	"slices"

	"matchdb/executor/graphcache"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
	"matchdb/planner/policy"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
)

// Vertex is one that exists.
type Vertex struct {
	pattern.Ref
	// Number is the cache's plus 1, or 0 if that is not known.
	Number uint32
	// Count is how many matches a given vertex stands for, or 0 in all of a list if each stands for one.
	Count int64
}

// VertexSet is the vertices of an Among. Version changes whenever they do.
type VertexSet struct {
	Members []Vertex
	Version int
}

// Input is what the outer query tells one run.
type Input struct {
	// Given has the vertices to try for each of the query's Given, and Among the set for each of its Among.
	Given [][]Vertex
	Among []*VertexSet
	// Version changes whenever a parameter of the conditions does.
	Version int
}

// Runner runs a plan without a COST again and again, and opens its operators only as often as it must. One that counts
// does nothing else.
type Runner struct {
	// SharesOrder says that the demanded limit counts the rows of all runs together.
	SharesOrder bool
	// ServesEach says that a run is for a few given vertices, whose matches the caller tells apart. CountEach needs it.
	ServesEach bool

	c       *expr.Context
	plan    *physical.Plan
	env     *Environment
	profile *Profile

	x *execution
	// isOpen says that x can run again. It was opened for the input's version, and then had so many accounts.
	isOpen            bool
	version, accounts int
	counter           counter
	// degree is set if a count is that of one hop from given vertices.
	degree *cachedExpand
	// fetchers are those of Fetch, by their first column.
	fetchers map[int]*columnReader
}

// NewRunner returns one that must be closed. profile may be nil.
func NewRunner(c *expr.Context, plan *physical.Plan, env *Environment, profile *Profile) *Runner {
	return &Runner{c: c, plan: plan, env: env, profile: profile}
}

// Serves reports whether it was made for a plan and an environment.
func (r *Runner) Serves(plan *physical.Plan, env *Environment) bool {
	return r.plan == plan && r.env == env
}

// Close frees what it holds.
func (r *Runner) Close() {
	if r.isOpen {
		r.isOpen = false
		r.x.releaseMemory()
	}
}

// Run goes on to the end, or until yield returns false. The batches have the query's Output, and may be kept.
func (r *Runner) Run(in *Input, yield func(*vector.Batch) bool) error {
	if err := r.ready(in, false); err != nil {
		return err
	}
	r.x.output.yield = yield
	return r.finish(r.x.start())
}

func (r *Runner) ready(in *Input, counts bool) (err error) {
	if r.isOpen && in.Version != r.version {
		err = r.reopenConditions()
	}
	if r.version = in.Version; r.isOpen || err != nil {
		r.x.input = in
		return err
	}
	before := r.x
	x := newExecution(r.c, r.plan, r.env, r.profile)
	r.x, r.isOpen, r.fetchers, x.input, x.wantsMatches = x, true, nil, in, r.ServesEach
	if err = x.checkHops(r.plan.Hops); err == nil {
		err = x.open(nil)
	}
	if err != nil {
		r.Close()
		return err
	}
	if r.accounts = len(x.accounts); counts {
		r.counter = counter{stopsAtFirst: x.query.Demand.Duplicates == pattern.Ignored}
		r.counter.multiplicity = slices.IndexFunc(x.query.Output, func(index int) bool {
			return x.query.Columns[index].Kind == pattern.Multiplicity
		})
		x.stages[len(x.plan.Stages)].sink, x.output.yield = &r.counter, r.counter.takeColumns
		r.findDegree()
	} else if before != nil && r.SharesOrder && x.output.shortlist != nil {
		x.output.shortlist.best, x.output.shortlist.wideBytes = before.output.shortlist.best, before.output.shortlist.wideBytes
	}
	return nil
}

// reopenConditions has the operators forget what they know of the old parameters.
func (r *Runner) reopenConditions() (err error) {
	for _, s := range r.x.stages[:len(r.plan.Stages)] {
		switch sink := s.sink.(type) {
		case *cachedExpand:
			if sink.closing == nil && !slices.ContainsFunc(sink.routes, (*cachedRoute).isFiltered) {
				continue
			}
		case *filter:
			sink.forgetVerdicts()
			continue
		case *scan, *checker, *streamingExpand:
		case *rememberingExpand, *search:
			r.Close()
			return nil
		default:
			continue
		}
		if s.sink, err = s.openOperator(r.plan.Stages[s.index].Operator); err != nil {
			return err
		}
	}
	if r.degree != nil {
		r.findDegree()
	}
	return r.x.cacheFailure
}

// finish readies the operators for another run, or closes them.
func (r *Runner) finish(err error) error {
	const mostAccounts = 64
	x, wasCut := r.x, err != nil && errors.Is(err, errEnough)
	if wasCut {
		err = nil
	}
	var held int64
	for _, account := range x.accounts {
		held += account.Held()
	}
	canRestart := err == nil && !x.hasForgotten && len(x.accounts) < r.accounts+mostAccounts && held < min(r.c.Memory.Limit()/64, 4<<20)
	for i := 0; i < len(x.stages) && canRestart; i++ {
		canRestart = restart(x.stages[i].sink, wasCut)
	}
	if !canRestart {
		r.Close()
	} else if x.output.given = 0; x.output.shortlist != nil && !r.SharesOrder {
		x.output.shortlist.best, x.output.shortlist.wideBytes = x.output.shortlist.best[:0], 0
	}
	return err
}

// restart makes a sink as new for the next run, if it can. wasCut says that the last run was ended from downstream.
func restart(s sink, wasCut bool) bool {
	switch s := s.(type) {
	case *given, *among, *branch, *scan, *cachedExpand, *streamingExpand, *rememberingExpand, *checker, *differ, *probe,
		first, *output, *counter:
		return true
	case *total, *multiplicities, *valueCounts, *vertexGroups:
		return !wasCut
	case *filter:
		// Only SQL's own tests are known to read nothing of the outer query but parameters.
		if s.table != nil && slices.ContainsFunc(s.test.conjuncts, func(e expr.Expr) bool { return !policy.IsLeakproof(e) }) {
			s.forgetVerdicts()
		}
		return true
	case *givenJoin:
		s.counts = nil
		return true
	case *frontier:
		s.restart()
		return true
	case *vertexCount:
		s.distinct = 0
		s.seen.clear()
		return true
	case *merge:
		s.tuples.clear()
		return !wasCut
	case *search:
		return !wasCut && (s.reach != nil || !s.op.Pooled)
	}
	return false
}

// Vertex returns the one that a handle in the present batch stands for.
func (r *Runner) Vertex(handle int64) Vertex {
	return r.x.spaces[ref(handle).space()].vertex(ref(handle))
}

func (s *space) vertex(vertex ref) Vertex {
	found := Vertex{Ref: pattern.Ref{Table: s.table.Def, Key: s.key(vertex)}}
	if s.shared != nil {
		found.Number = vertex.number() + 1
	}
	return found
}

// Fetch reads some properties of one vertex of the query, for handles in the present batch. No two lists of columns may
// begin with the same.
func (r *Runner) Fetch(columns []int, handles []int64) (*vector.Batch, error) {
	x, reader := r.x, r.fetchers[columns[0]]
	if reader == nil {
		if reader = x.output.newColumnReader(columns); r.fetchers == nil {
			r.fetchers = map[int]*columnReader{}
		}
		r.fetchers[columns[0]] = reader
	}
	if x.values.Held() > x.elementAllowance() {
		x.forgetValues()
	}
	b, slot := reader.scratch(), reader.slots[0].slot
	for _, handle := range handles {
		b.refs[slot] = append(b.refs[slot], ref(handle))
	}
	b.size = len(handles)
	return reader.readGathered()
}

// WarmVertices readies Vertex for some handles, as the cache's own Warm does.
//
//go:noinline
func (r *Runner) WarmVertices(handles []int64) (sum byte) {
	var keys [graphcache.WarmSize]string
	handles = handles[:min(len(handles), len(keys))]
	for i, handle := range handles {
		keys[i] = r.x.spaces[ref(handle).space()].key(ref(handle))
	}
	for _, key := range keys[:len(handles)] {
		sum += key[0]
	}
	return sum
}

// Number returns what tells the vertex of a handle from all others of the statement, if the cache has numbered it.
func (r *Runner) Number(handle int64) (number int64, ok bool) {
	s := r.x.spaces[ref(handle).space()]
	return s.table.Def.ID<<32 | int64(ref(handle).number()), s.shared != nil
}

// TableOfNumber returns the ID of the table of what Number has returned, numbered by the cache or not.
func TableOfNumber(number int64) int64 { return number >> 32 }

// GivesOnce reports whether no two rows of the present run have the same vertex in a slot.
func (r *Runner) GivesOnce(slot pattern.Slot) bool {
	x := r.x
	for _, s := range x.stages {
		switch sink := s.sink.(type) {
		case *pivot:
			return len(sink.axes) == 1 && sink.axes[0].slot == slot && sink.axes[0].ordinals == nil
		case *leaders:
			return sink.slot == slot
		case *vertexCounts:
			return sink.by == slot
		case *vertexGroups:
			return sink.groups.axes[0].slot == slot
		}
	}
	for _, s := range slices.Backward(x.stages[:len(x.plan.Stages)]) {
		switch sink := s.sink.(type) {
		case *checker, *filter, *differ, *probe, *among:
		case *cachedExpand:
			if !sink.countsOnce() {
				return false
			}
		case *multiplicities:
			return sink.slot == slot && x.keepElements()
		case *frontier:
			return sink.slot == slot && x.keepElements()
		case *search:
			return sink.reach != nil && sink.op.To == slot && (sink.op.Pooled && x.keepElements() || s.index == 1 && x.plan.StartsAtOne)
		case *scan:
			return s.index == 0 && sink.op.Slot == slot
		default:
			return false
		}
	}
	return false
}

// keepElements has the run remember its vertices to the end, unless it is too late.
func (x *execution) keepElements() bool {
	x.keepsElements = !x.hasForgotten
	return x.keepsElements
}

// CachedColumn returns a column of a vertex table, or nil if the cache lacks it.
func CachedColumn(ctx context.Context, cache *graphcache.View, def *catalog.Table, ordinal int) (*graphcache.Column, error) {
	if !canCache(def, ordinal) {
		return nil, nil
	}
	return cache.Newest().Column(ctx, def, ordinal)
}
