package graphcache

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"matchdb/internal/bug"
	"matchdb/storage/kv"
)

const (
	// rowsPerPart is how many rows a core reads before it shares the rest of its range.
	rowsPerPart = 1 << 14
	// rowsPerCheck is how often it looks at the budget.
	rowsPerCheck = 1 << 12
	// regionsAtOnce is how many regions of a cluster are read side by side.
	regionsAtOnce = 16
	// fewestJudged is how many rows tell the size of the others.
	fewestJudged = 64
	// keysPerChunk is how many changed keys are worth a core.
	keysPerChunk = 1 << 10
)

// inParallel does some tasks on all cores, and stops at an error.
func inParallel(tasks int, do func(task int) error) error {
	if tasks == 1 {
		return do(0)
	}
	var next atomic.Int64
	var workers sync.WaitGroup
	failures := make([]error, min(tasks, runtime.GOMAXPROCS(0)))
	for worker := range failures {
		workers.Go(func() {
			for task := int(next.Add(1) - 1); task < tasks; task = int(next.Add(1) - 1) {
				if failures[worker] = bug.Contain("the adjacency cache", func() error { return do(task) }); failures[worker] != nil {
					next.Store(int64(tasks))
				}
			}
		})
	}
	workers.Wait()
	return cmp.Or(failures...)
}

// inChunks converts keys on all cores, and returns the results in their order.
func inChunks[T any](keys [][]byte, convert func(keys [][]byte) ([]T, error)) ([]T, error) {
	if len(keys) == 0 {
		return nil, nil
	} else if len(keys) <= keysPerChunk {
		return convert(keys)
	}
	results := make([][]T, (len(keys)+keysPerChunk-1)/keysPerChunk)
	err := inParallel(len(results), func(chunk int) (err error) {
		results[chunk], err = convert(keys[chunk*keysPerChunk : min((chunk+1)*keysPerChunk, len(keys))])
		return err
	})
	return slices.Concat(results...), err
}

func sortedSet(keys [][]byte) [][]byte {
	slices.SortFunc(keys, bytes.Compare)
	return slices.CompactFunc(keys, bytes.Equal)
}

// roomCheck makes room in the budget for so many bytes of a build, or fails.
type roomCheck func(bytes int64) error

// part takes consecutive rows of a table.
type part interface {
	add(key, value []byte) error
	// size is what its rows will take during the build. It fails if they are not worth that.
	size() (int64, error)
}

// partReader reads a table on all cores. Unless the store tells how the keys are spread, it halves ranges as it goes.
type partReader[P part] struct {
	reader  kv.Reader
	newPart func() P
	cores   chan struct{}
	// byRegion tells that each part is a whole region.
	byRegion bool
	workers  sync.WaitGroup
	fail     context.CancelCauseFunc

	mu    sync.Mutex
	fits  roomCheck
	bytes int64
	parts []placedPart[P]
}

type placedPart[P part] struct {
	start []byte
	part  P
}

// readParts returns the parts in the order of their rows.
func readParts[P part](ctx context.Context, reader kv.Reader, rows kv.Range, newPart func() P, fits roomCheck) ([]P, error) {
	r := &partReader[P]{reader: reader, newPart: newPart, fits: fits, cores: make(chan struct{}, runtime.GOMAXPROCS(0))}
	ctx, r.fail = context.WithCancelCause(ctx)
	defer r.fail(nil)
	ranges := []kv.Range{rows}
	if regional, ok := reader.(kv.RegionalSnapshot); ok {
		var err error
		if ranges, err = regional.CutByRegion(ctx, rows); err != nil {
			return nil, err
		}
		r.byRegion, r.cores = true, make(chan struct{}, max(regionsAtOnce, cap(r.cores)))
	}
	for _, keys := range ranges {
		r.start(ctx, keys)
	}
	r.workers.Wait()
	slices.SortFunc(r.parts, func(a, b placedPart[P]) int { return bytes.Compare(a.start, b.start) })
	parts := make([]P, len(r.parts))
	for i, placed := range r.parts {
		parts[i] = placed.part
	}
	return parts, context.Cause(ctx)
}

func (r *partReader[P]) start(ctx context.Context, rows kv.Range) {
	r.workers.Go(func() {
		r.cores <- struct{}{}
		defer func() { <-r.cores }()
		if err := bug.Contain("the adjacency cache", func() error { return r.read(ctx, rows) }); err != nil {
			r.fail(err)
		}
	})
}

func (r *partReader[P]) read(ctx context.Context, keys kv.Range) error {
	rows := r.reader.Scan(ctx, []kv.Range{keys}, kv.Ascending)
	defer rows.Close()
	p, charged := r.newPart(), int64(0)
	charge := func() error {
		size, err := p.size()
		if err != nil {
			return err
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		r.bytes, charged = r.bytes+size-charged, size
		return r.fits(r.bytes)
	}
	count := 0
	for ; (r.byRegion || count < rowsPerPart) && rows.Next(); count++ {
		err := p.add(rows.Key(), rows.Value())
		if err == nil && (count+1)%rowsPerCheck == 0 {
			err = charge()
			runtime.Gosched()
		}
		if err != nil {
			return err
		}
	}
	r.mu.Lock()
	r.parts = append(r.parts, placedPart[P]{keys.Start, p})
	r.mu.Unlock()
	if r.byRegion && count >= fewestJudged {
		return cmp.Or(rows.Err(), charge())
	} else if !r.byRegion && count == rowsPerPart && rows.Next() {
		return r.share(ctx, kv.Range{Start: bytes.Clone(rows.Key()), End: keys.End})
	}
	return rows.Err()
}

// share starts on both halves of a range that begins at a row.
func (r *partReader[P]) share(ctx context.Context, keys kv.Range) error {
	last := r.reader.Scan(ctx, []kv.Range{keys}, kv.Descending)
	defer last.Close()
	if !last.Next() {
		return last.Err()
	}
	if middle := keyBetween(keys.Start, last.Key()); middle != nil {
		r.start(ctx, kv.Range{Start: middle, End: keys.End})
		keys.End = middle
	}
	r.start(ctx, keys)
	return nil
}

// keyBetween returns a key above low and at most high, about halfway, or nil if it finds none.
func keyBetween(low, high []byte) []byte {
	common := 0
	for common < min(len(low), len(high)) && low[common] == high[common] {
		common++
	}
	var a, b [8]byte
	copy(a[:], low[common:])
	copy(b[:], high[common:])
	first, last := binary.BigEndian.Uint64(a[:]), binary.BigEndian.Uint64(b[:])
	middle := binary.BigEndian.AppendUint64(bytes.Clone(low[:common]), first+(last-first)/2)
	if bytes.Compare(low, middle) >= 0 || bytes.Compare(middle, high) > 0 {
		return nil
	}
	return middle
}
