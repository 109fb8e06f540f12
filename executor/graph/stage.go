package graph

import (
	"cmp"
	"time"

	"matchdb/coprocessor"
	physical "matchdb/planner/graph"
	"matchdb/sql/types"
	"matchdb/storage/kv"
)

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
	live       physical.Live
	counters   *Counters
	unreported Counters
	// batchSize grows from small, so that a LIMIT is met before much is read.
	batchSize int
	// pathValues has, in a search, the columns of paths for the match at hand.
	pathValues map[int]types.Value
}

func (s *stage) take(b *batch) error {
	if s.profile != nil {
		defer s.time()()
	}
	if err := s.cancelled(); err != nil {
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
		defer s.time()()
	}
	return f.flush()
}

// time counts for the stage until the function that it returns is called.
func (s *stage) time() func() {
	start, outer := time.Now(), s.timed
	s.timed = s
	return func() { s.counters.Time, s.timed = s.counters.Time+time.Since(start), outer }
}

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
	if timed := s.timed; timed != nil { // A sink that takes lists works in the time of the hop before it.
		start := time.Now()
		defer func() { timed.counters.Time -= time.Since(start) }()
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
		s.batchSize = min(cmp.Or(4*s.batchSize, maxBatch), maxDistantBatch, int(max(s.c.Memory.Limit()/budgetPerMatch, 64)))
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
		ctx = kv.WithMeter(ctx, &s.counters.Traffic)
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
		if err := cmp.Or(use(entries), s.cancelled()); err != nil {
			return err
		}
	}
}

func fullBatch() int { return maxBatch }
