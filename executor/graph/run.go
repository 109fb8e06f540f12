// Package graph runs the plan of a pattern. Operators pass on batches of element numbers; columns are fetched, as
// vectors, when an expression or the consumer reads them.
package graph

import (
	"cmp"
	"context"
	"errors"

	"matchdb/coprocessor"
	"matchdb/executor/graphcache"
	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// Environment is what a statement runs on.
type Environment struct {
	// Reader has the transaction's snapshot and its own writes.
	Reader      kv.Reader
	Schema      *catalog.Schema
	Coprocessor coprocessor.Client
	// Cache may be nil.
	Cache *graphcache.View
	// MaxHops is matchdb_max_hops.
	MaxHops int
}

// expecting returns the environment for a run of a plan. A run keeps its view of the cache, whatever others wait for meanwhile.
func (env *Environment) expecting(plan *physical.Plan) *Environment {
	if newest := env.Cache.Newest(); newest != env.Cache {
		renewed := *env
		renewed.Cache, env = newest, &renewed
	}
	env.Cache.Expect(plan.OnStore)
	return env
}

// errEnough unwinds the operators when the consumer needs no more rows.
var errEnough = errors.New("enough rows")

// execution is the state of one run.
type execution struct {
	c *expr.Context
	// ctx is c's own, which unlike c is safe for concurrent use.
	ctx     context.Context
	plan    *physical.Plan
	query   *pattern.Query
	env     *Environment
	profile *Profile
	// input is nil in a run of SQL's. seeds then has a column for each of the given vertex's primary key.
	input *Input
	seeds *vector.Batch

	spaces      []*space
	laterSpaces map[spaceKey]*space
	accounts    []*limit.Account
	bitsets     []*bitset
	tallies     []*elementTally
	// timed is the stage whose time is being counted.
	timed *stage
	// team is set in the runs that share a scan among the cores.
	team *team
	// leg is set too if the team is a relay.
	leg *leg
	// partStart is the first vertex of the part that the first stage is scanning. drainsParts says that the later stages
	// must be through with each.
	partStart   uint32
	drainsParts bool
	// elements is charged for the spaces' keys, and values for their columns.
	elements, values *limit.Account
	dangling         map[int64]bool
	stages           []*stage
	output           *output
	ticks            uint
	// placesEdges says that edges are told apart by their positions in the cache.
	// lacksPlaces says that a hop could not do so.
	placesEdges, lacksPlaces bool
	// hasForgotten says that the spaces have been emptied, and keepsElements that they must not be.
	hasForgotten, keepsElements bool
	// wantsMatches says that the last stage takes the matches themselves, and not their columns.
	wantsMatches bool
	// empty is the match that a chain of operators starts from.
	empty *batch
	// cacheFailure is the first error from the cache while the stages were opened.
	cacheFailure error
	// asksStatement says that a condition of the stages that are open hasOutsidePart.
	asksStatement bool
}

func newExecution(c *expr.Context, plan *physical.Plan, env *Environment, profile *Profile) *execution {
	x := &execution{c: c, ctx: c.Context, plan: plan, query: plan.Query, env: env, profile: profile}
	x.elements, x.values = x.newAccount(), x.newAccount()
	return x
}

func (x *execution) run(yield func(*vector.Batch) bool) error {
	defer x.releaseMemory()
	err := x.checkHops(x.plan.Hops)
	if err == nil {
		err = x.open(yield)
	}
	if err == nil {
		err = x.start()
	}
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// open tells the cache what the run is worth, and starts again if that has waited for a build.
func (x *execution) open(yield func(*vector.Batch) bool) error {
	for {
		x.env = x.env.expecting(x.plan)
		if err := x.openOnce(yield); err != nil || x.isForecast() || !x.env.Cache.Await(x.ctx) {
			return err
		}
		if x.spaces, x.laterSpaces, x.lacksPlaces = nil, nil, false; x.profile != nil {
			clear(x.profile.cached)
		}
	}
}

func (x *execution) openOnce(yield func(*vector.Batch) bool) error {
	x.placesEdges = x.plan.TellsEdgesApart && x.env.Cache != nil && x.mayPlaceEdges()
	err := x.openAll(yield)
	if err == nil && x.lacksPlaces {
		if x.placesEdges = false; x.profile != nil {
			clear(x.profile.cached)
		}
		return x.openAll(yield)
	}
	return err
}

func (x *execution) openAll(yield func(*vector.Batch) bool) error {
	stages := make([]stage, len(x.plan.Stages)+1)
	x.stages = make([]*stage, len(stages))
	for i := range stages {
		stages[i] = stage{execution: x, index: i, counters: &stages[i].unreported}
		if x.stages[i] = &stages[i]; x.profile != nil {
			stages[i].counters = x.profile.stage(i)
		}
	}
	last := x.stages[len(x.plan.Stages)]
	x.output = newOutput(last, yield)
	last.sink = newSummary(x.output)
	return x.openStages(0)
}

func (x *execution) start() error {
	if !x.wantsMatches {
		x.placePivot(1)
	}
	if gather := x.gatheringStage(); gather > 0 {
		return x.runAsTeam(gather)
	}
	return x.stages[0].runFromStart()
}

func (s *stage) runFromStart() error {
	if err := s.take(s.emptyMatch()); err != nil {
		return err
	}
	return s.drain()
}

func (x *execution) emptyMatch() *batch {
	if x.empty == nil {
		x.empty = &batch{size: 1, refs: make([][]ref, len(x.query.Elements))}
	}
	return x.empty
}

func (x *execution) openStages(first int) (err error) {
	for i := first; i < len(x.plan.Stages); i++ {
		s := x.stages[i]
		s.live = x.plan.Stages[i].Live
		if s.sink, err = s.openOperator(x.plan.Stages[i].Operator); err != nil {
			return err
		}
	}
	return x.cacheFailure
}

func (s *stage) openOperator(operator physical.Operator) (sink, error) {
	switch op := operator.(type) {
	case *physical.Scan:
		return s.openScan(op)
	case *physical.Given:
		return s.openGiven(op)
	case *physical.Expand:
		return s.openExpand(op)
	case *physical.Search:
		return s.openSearch(op)
	case *physical.Check:
		return s.openCheck(op)
	case *physical.Filter:
		return s.openFilter(op)
	case *physical.Probe:
		return s.openProbe(op)
	case *physical.Among:
		return s.openAmong(op), nil
	case *physical.Correct:
		s.keepsElements = true // It must see all walks before it is flushed.
		return &correct{stage: s, op: op}, nil
	case *physical.Branch:
		return &branch{s}, nil
	case *physical.Differ:
		return &differ{newExtender(s), op}, nil
	}
	return s.openMerge(), nil
}

func (x *execution) noteCacheFailure(err error) { x.cacheFailure = cmp.Or(x.cacheFailure, err) }

// forgetElements empties the spaces, and with them all that later stages remember. The first stage
// calls it between rows once they have grown large, so that a scan of a large graph streams.
func (x *execution) forgetElements() error {
	x.hasForgotten = true
	if err := x.stages[1].drain(); err != nil {
		return err
	}
	for _, s := range x.spaces {
		s.clear()
	}
	x.releaseMemory()
	return x.openStages(1)
}

func (x *execution) newAccount() *limit.Account {
	account := x.c.Memory.Account()
	x.accounts = append(x.accounts, &account)
	return &account
}

func (x *execution) releaseMemory() {
	for _, account := range x.accounts {
		account.Release()
	}
	for _, set := range x.bitsets {
		bitsets.Put(set)
	}
	for _, t := range x.tallies {
		t.giveBack()
	}
	x.bitsets, x.tallies = nil, nil
}

// interrupted is cheap enough for inner loops.
func (x *execution) interrupted() error {
	if x.ticks++; x.ticks%64 != 0 {
		return nil
	}
	return x.cancelled()
}

func (x *execution) cancelled() error {
	if x.ctx.Err() == nil {
		return nil
	}
	return context.Cause(x.ctx)
}
func (x *execution) checkHops(hops int) error {
	if x.env.MaxHops > 0 && hops > x.env.MaxHops {
		return sqlerr.New(sqlerr.TooManyHops, "The traversal goes deeper than matchdb_max_hops (%d)", x.env.MaxHops)
	}
	return nil
}

// prepare returns nil in a forecast, which lacks the values of the outer query.
func (x *execution) prepare(program *coprocessor.Program) (coprocessor.Scanner, error) {
	if x.isForecast() {
		return nil, nil
	}
	return x.env.Coprocessor.Prepare(x.c, program)
}

// holding returns the rows of a batch for which all conditions hold.
func (x *execution) holding(b *vector.Batch, conditions []expr.Expr) (vector.Rows, error) {
	if x.team != nil && !x.team.isForked {
		x.team.evaluating.Lock()
		defer x.team.evaluating.Unlock()
	}
	rows := expr.Select(x.c, b, vector.First(b.Len), conditions...)
	return rows, x.c.Failure()
}
