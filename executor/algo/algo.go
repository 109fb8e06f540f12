// Package algo has the graph algorithms, over compact arrays. A result depends only on the graph and the settings: no sum's
// order and no choice hangs on the number of cores, or on which of them comes first.
package algo

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"matchdb/internal/bug"
	"matchdb/internal/limit"
	"matchdb/sql/algorithm"
)

// Run is the work on one graph. It is not safe for concurrent use.
type Run struct {
	ctx context.Context
	// account is charged for each array before it is made.
	account *limit.Account
	workers int
	// Rounds counts the steps that each had to wait for the one before, or for Betweenness the searches.
	Rounds int64
	// Peak is the most bytes that it has held.
	Peak int64
}

// NewRun returns one that uses all cores. The caller releases the account once it has no more use for graph or result.
func NewRun(ctx context.Context, account *limit.Account) *Run {
	return &Run{ctx: ctx, account: account, workers: runtime.GOMAXPROCS(0)}
}

// Column has a value for each vertex, in one of its arrays.
type Column struct {
	Integers []int64
	Floats   []float64
}

// Compute returns the algorithm's columns. sources are those of a personalised rank, ascending, or else nil.
func (r *Run) Compute(a *algorithm.Algorithm, g *Graph, s algorithm.Settings, sources []uint32) (columns []Column, err error) {
	if err := r.reserve(8 * g.Vertices * len(a.Columns)); err != nil {
		return nil, err
	}
	defer r.releaseDownTo(r.account.Held())
	columns = make([]Column, len(a.Columns))
	if g.Vertices == 0 {
		return columns, nil
	}
	switch first := &columns[0]; a.Kind {
	case algorithm.PageRank:
		first.Floats, err = r.pageRank(g, s, sources)
	case algorithm.Components:
		first.Integers, err = r.components(g)
	case algorithm.StrongComponents:
		first.Integers, err = r.strongComponents(g)
	case algorithm.Communities:
		first.Integers, err = r.communities(g, s)
	case algorithm.CoreNumbers:
		first.Integers, err = r.coreNumbers(g)
	case algorithm.Triangles:
		first.Integers, columns[1].Floats, err = r.triangles(g)
	case algorithm.Betweenness:
		first.Floats, err = r.betweenness(g, s)
	}
	return columns, err
}

func (r *Run) reserve(bytes int) error {
	err := r.account.Resize(r.account.Held() + int64(bytes))
	r.Peak = max(r.Peak, r.account.Held())
	return err
}

func (r *Run) releaseDownTo(held int64) { _ = r.account.Resize(held) } // Only growth fails.

// hire reserves some bytes for each of up to so many workers. It takes fewer if memory is short.
func (r *Run) hire(most, bytesEach int) (workers int, err error) {
	for workers = max(min(most, r.workers), 1); ; workers /= 2 {
		if err = r.reserve(workers * bytesEach); err == nil || workers == 1 {
			return workers, err
		}
	}
}

func (r *Run) cancelled() error {
	if r.ctx.Err() == nil {
		return nil
	}
	return context.Cause(r.ctx)
}

// interrupted is cancelled for each step of a loop.
func (r *Run) interrupted(step int) error {
	if step%partSize != 0 {
		return nil
	}
	return r.cancelled()
}

// partSize is how many vertices a worker takes at a time. Sums go by parts, so it must not depend on the machine.
const partSize = 512

func partsOf(count int) int { return (count + partSize - 1) / partSize }

// inParts shares the numbers below count among the workers.
func (r *Run) inParts(count int, work func(worker int, first, end uint32)) error {
	return r.inPartsAmong(r.workers, count, work)
}

func (r *Run) inPartsAmong(workers, count int, work func(worker int, first, end uint32)) error {
	return r.each(workers, partsOf(count), func(worker, part int) error {
		work(worker, uint32(part*partSize), uint32(min((part+1)*partSize, count)))
		return nil
	})
}

// each shares tasks among some workers, which begin them in order. It returns once all have stopped.
func (r *Run) each(workers, tasks int, work func(worker, task int) error) error {
	var next atomic.Int64
	failures := make([]error, max(min(workers, tasks), 1))
	serve := func(worker int) {
		failures[worker] = bug.Contain("a graph algorithm", func() (err error) {
			for err == nil && r.ctx.Err() == nil {
				task := int(next.Add(1) - 1)
				if task >= tasks {
					break
				}
				err = work(worker, task)
			}
			return err
		})
		next.Store(int64(tasks))
	}
	var others sync.WaitGroup
	for worker := 1; worker < len(failures); worker++ {
		others.Go(func() { serve(worker) })
	}
	serve(0)
	others.Wait()
	return cmp.Or(r.cancelled(), cmp.Or(failures...))
}

// numberGroups names groups from 1, in the order of their first vertices. Each group's label is below the number of vertices.
func (r *Run) numberGroups(labels []uint32) ([]int64, error) {
	if err := r.reserve(4 * len(labels)); err != nil {
		return nil, err
	}
	renumber(labels, make([]uint32, len(labels)))
	names := make([]int64, len(labels))
	for vertex, label := range labels {
		names[vertex] = int64(label) + 1
	}
	return names, nil
}

// renumber makes labels dense, in the order in which they first appear. room must have a place for each old one.
func renumber(labels, room []uint32) (count int) {
	clear(room)
	for at, label := range labels {
		if room[label] == 0 {
			count++
			room[label] = uint32(count)
		}
		labels[at] = room[label] - 1
	}
	return count
}

// identity returns the numbers below count.
func identity(count int) []uint32 {
	numbers := make([]uint32, count)
	for at := range numbers {
		numbers[at] = uint32(at)
	}
	return numbers
}
