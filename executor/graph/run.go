package graph

import (
	"cmp"
	"context"
	"errors"
	"io"
	"iter"
	"runtime"
	"time"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/coprocessor"
	"matchdb/executor/graphcache"
	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// Environment is what a statement runs on.
type Environment struct {
	// Reader has the transaction's snapshot and its own writes.
	Reader      kv.Reader
	Schema      *catalog.Schema
	Coprocessor coprocessor.Client
	// Cache may be nil.
	Cache  *graphcache.View
	Memory *limit.Memory
	// MaxHops is matchdb_max_hops.
	MaxHops int
	// Lock, under FOR UPDATE, is told the record key of each element of each match.
	Lock func(recordKey []byte)
}

// Rows streams the matches of one run of a plan: the outer row, then the query's output columns.
type Rows struct {
	next    func() ([]sql.Row, bool)
	stop    func()
	pending []sql.Row
	err     error
}

// Run starts a plan. outer is the row of the enclosing query; profile may be nil. The caller must stop the rows.
func Run(ctx *sql.Context, plan *Plan, env *Environment, outer sql.Row, profile *Profile) *Rows {
	rows := &Rows{}
	// Operators push, which keeps each a plain loop. A coroutine turns that into a stream.
	rows.next, rows.stop = iter.Pull(func(yield func([]sql.Row) bool) {
		defer func() {
			if cause := withStack(recover()); cause != nil {
				panic(cause)
			}
		}()
		growStack()
		err := newExecution(ctx, plan, env, outer, profile).run(yield)
		if cost := (unnamedCostError{}); errors.As(err, &cost) {
			// The store knows which edge it is.
			stored := *env
			stored.Cache = nil
			if err = newExecution(ctx, plan, &stored, outer, nil).run(func([]sql.Row) bool { return true }); err == nil {
				err = cost.error
			}
		}
		rows.err = err
	})
	return rows
}

// Each runs a plan without a COST to its end, or until yield returns false. The rows are those of Run, and may be kept.
func Each(ctx *sql.Context, plan *Plan, env *Environment, outer sql.Row, profile *Profile, yield func([]sql.Row) bool) error {
	return newExecution(ctx, plan, env, outer, profile).run(yield)
}

// growStack has a new coroutine's stack copied once while it is empty, and not at each doubling.
//
//go:noinline
func growStack() {
	var room [12 << 10]byte
	runtime.KeepAlive(&room)
}

// Next implements sql.RowIter.
func (r *Rows) Next(*sql.Context) (sql.Row, error) {
	for len(r.pending) == 0 {
		var more bool
		if r.pending, more = r.next(); !more {
			if r.err != nil {
				return nil, r.err
			}
			return nil, io.EOF
		}
	}
	row := r.pending[0]
	r.pending = r.pending[1:]
	return row, nil
}

// Stop ends the run, and frees what it holds.
func (r *Rows) Stop() { r.stop() }

// errEnough unwinds the operators when the consumer needs no more rows.
var errEnough = errors.New("enough rows")

// execution is the state of one run.
type execution struct {
	ctx     *sql.Context
	plan    *Plan
	query   *pattern.Query
	env     *Environment
	profile *Profile
	// row is where expressions are evaluated: the outer row, then the pattern's columns.
	row         sql.Row
	spaces      []*space
	laterSpaces map[spaceKey]*space
	accounts    []*limit.Account
	bitsets     []*bitset
	// team is set in the runs that share a scan among the cores.
	team *team
	// elements is charged for the spaces' keys and values.
	elements *limit.Account
	dangling map[int64]bool
	stages   []*stage
	output   *output
	ticks    uint
	// cacheFailure is the first error from the cache while the stages were opened.
	cacheFailure error
}

func newExecution(ctx *sql.Context, plan *Plan, env *Environment, outer sql.Row, profile *Profile) *execution {
	q := plan.Query
	x := &execution{ctx: ctx, plan: plan, query: q, env: env, profile: profile, dangling: map[int64]bool{}}
	x.row = make(sql.Row, q.OuterWidth+len(q.Columns))
	copy(x.row[:q.OuterWidth], outer)
	x.elements = x.newAccount()
	return x
}

func (x *execution) run(yield func([]sql.Row) bool) error {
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

func (x *execution) open(yield func([]sql.Row) bool) error {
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
	if gather := x.gatheringStage(); gather > 0 {
		return x.runAsTeam(gather)
	}
	return x.stages[0].runFromStart()
}

func (s *stage) runFromStart() error {
	if err := s.take(&batch{size: 1, refs: make([][]ref, len(s.query.Elements))}); err != nil {
		return err
	}
	return s.drain()
}

func (x *execution) openStages(first int) (err error) {
	for i := first; i < len(x.plan.Stages); i++ {
		s := x.stages[i]
		s.live = x.plan.Stages[i].Live
		if s.sink, err = x.plan.Stages[i].Operator.open(s); err != nil {
			return err
		}
	}
	return x.cacheFailure
}

func (x *execution) noteCacheFailure(err error) { x.cacheFailure = cmp.Or(x.cacheFailure, err) }

// forgetElements empties the spaces, and with them all that later stages remember. The first stage
// calls it between rows once they have grown large, so that a scan of a large graph streams.
func (x *execution) forgetElements() error {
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
	account := x.env.Memory.Account()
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
	x.bitsets = nil
}

// interrupted is cheap enough for inner loops.
func (x *execution) interrupted() error {
	if x.ticks++; x.ticks%64 != 0 {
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

// mayDangle tells whether the edge table can hold edges to vertices that do not exist.
func (x *execution) mayDangle(edges *catalog.Table) (bool, error) {
	if edges.Via != nil { // Unchecked writes leave no marks on a foreign key.
		return true, nil
	}
	may, known := x.dangling[edges.ID]
	if known {
		return may, nil
	}
	may, err := table.MayDangle(x.ctx, x.env.Reader, edges.Edge)
	x.dangling[edges.ID] = may
	return may, err
}

func (x *execution) prepare(program *coprocessor.Program) (coprocessor.Scanner, error) {
	parameters := make(sql.Row, len(program.Parameters))
	for i, e := range program.Parameters {
		var err error
		if parameters[i], err = e.Eval(x.ctx, x.row); err != nil {
			return nil, err
		}
	}
	return x.env.Coprocessor.Prepare(x.ctx, program.Plan, parameters)
}

// sink is an operator at work.
type sink interface {
	// push takes a batch, which is valid until it returns, and which it may change.
	push(b *batch) error
}

// flusher is a sink that holds matches back.
type flusher interface{ flush() error }

// stage runs one operator and counts its work.
type stage struct {
	*execution
	index      int
	sink       sink
	live       Live
	counters   *Counters
	unreported Counters
	// batchSize grows from small, so that a LIMIT is met before much is read.
	batchSize int
}

func (s *stage) take(b *batch) error {
	if s.profile != nil {
		defer s.time(time.Now())
	}
	if err := context.Cause(s.ctx); err != nil {
		return err
	}
	return s.sink.push(b)
}

// drain has this stage and those after it pass on what they hold.
func (s *stage) drain() error {
	for _, later := range s.stages[s.index:] {
		if f, ok := later.sink.(flusher); ok {
			if err := later.flush(f); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *stage) flush(f flusher) error {
	if s.profile != nil {
		defer s.time(time.Now())
	}
	return f.flush()
}

func (s *stage) time(start time.Time) { s.counters.Time += time.Since(start) }

// emit gives a batch to the next stage, and empties it.
func (s *stage) emit(b *batch) error {
	if b.size == 0 {
		return nil
	}
	s.counters.Rows += int64(b.size)
	err := s.excludingTime(func() error { return s.stages[s.index+1].take(b) })
	b.truncate()
	return err
}

// excludingTime runs work that is not this stage's own.
func (s *stage) excludingTime(work func() error) error {
	if s.profile != nil {
		start := time.Now()
		defer func() { s.counters.Time -= time.Since(start) }()
	}
	return work()
}

const (
	maxBatch = 1024
	// maxDistantBatch is for a cluster, where each batch costs round trips.
	maxDistantBatch = 4096
	// budgetPerMatch makes those batches smaller under a small memory limit.
	budgetPerMatch = 4 << 10
)

// nextBatchSize returns how many matches to gather before the next emit.
func (s *stage) nextBatchSize() int {
	switch distant := kv.PrefetcherOf(s.env.Reader) != nil; {
	case distant && (s.batchSize > 0 || s.query.Demand.Limit == 0):
		s.batchSize = min(cmp.Or(4*s.batchSize, maxBatch), maxDistantBatch, int(max(s.env.Memory.Limit()/budgetPerMatch, 64)))
	case s.batchSize > 0:
		s.batchSize = min(2*s.batchSize, maxBatch)
	case s.query.Demand.Limit > 0:
		s.batchSize = int(min(s.query.Demand.Limit, 8))
	default:
		s.batchSize = 64
	}
	return s.batchSize
}

// read runs a scanner and hands its entries to use.
func (s *stage) read(scanner coprocessor.Scanner, input coprocessor.Input, size func() int, use func([]coprocessor.Entry) error) error {
	ctx := s.ctx
	if s.profile != nil {
		ctx = ctx.WithContext(kv.WithMeter(ctx.Context, &s.counters.Traffic))
	}
	stream := scanner.Open(ctx, input)
	defer func() {
		s.counters.Keys += stream.KeysRead()
		stream.Close()
	}()
	for {
		entries, err := stream.Next(size())
		if len(entries) == 0 || err != nil {
			return err
		}
		if err := use(entries); err != nil {
			return err
		}
	}
}

func fullBatch() int { return maxBatch }
