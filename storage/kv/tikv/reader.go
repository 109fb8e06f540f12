package tikv

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"sync/atomic"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	tikverr "github.com/tikv/client-go/v2/error"
	client "github.com/tikv/client-go/v2/tikv"
	"github.com/tikv/client-go/v2/tikvrpc"
	"github.com/tikv/client-go/v2/util"
	"golang.org/x/sync/errgroup"

	"matchdb/storage/kv"
)

const (
	// maxBackoff is how many milliseconds a request may spend waiting to be retried, as in the client's own reads.
	maxBackoff = 20_000
	// maxPrefetchedPairs is how many of a range Prefetch keeps, which is what its first request brings.
	maxPrefetchedPairs = firstLimit
)

// reader reads one space at one timestamp.
type reader struct {
	backend   *backend
	space     space
	timestamp uint64

	// passedLocks and committedLocks name transactions whose locks a scan may ignore, or read through.
	passedLocks, committedLocks util.TSSet
	// sparse says that the latest sweeps read more than they saved, and dense that they did not.
	sparse, dense atomic.Bool
	memory        memory
	guesses       guesses
	misses        atomic.Int64
}

func newBackoff(ctx context.Context) *client.Backoffer {
	return client.NewBackofferWithVars(ctx, maxBackoff, nil)
}

// metered has the client count its requests, retries included, on the context's meters.
func metered(ctx context.Context) context.Context {
	if !kv.IsMetered(ctx) {
		return ctx
	}
	return intercepted(ctx, "meter", func(next sender, address string, request *tikvrpc.Request) (*tikvrpc.Response, error) {
		defer kv.BeginTrip(ctx)()
		response, err := next(address, request)
		size := 0
		if err == nil {
			if message, ok := response.Resp.(interface{ Size() int }); ok {
				size = message.Size()
			}
		}
		kv.Count(ctx, "store "+address, 1, size)
		return response, err
	})
}

func (r *reader) Get(ctx context.Context, key []byte) ([]byte, error) {
	stored := r.space.key(key)
	value, isKnown := r.memory.value(stored)
	var err error
	if !isKnown {
		r.misses.Add(1)
		if readOn := r.readOn(ctx, stored); readOn != nil {
			err = readOn()
			value, isKnown = r.memory.value(stored)
		}
	}
	if !isKnown && err == nil {
		value, err = r.getStored(ctx, stored)
	}
	if err = cmp.Or(err, r.Confirm(ctx)); err != nil {
		return nil, err
	}
	return value, nil
}

func (r *reader) getStored(ctx context.Context, key []byte) ([]byte, error) {
	// The client's snapshots remember all that they have read, so each call has its own.
	entry, err := r.backend.store.GetSnapshot(r.timestamp).Get(metered(ctx), key)
	if tikverr.IsErrNotFound(err) {
		return nil, nil
	}
	return entry.Value, readError(ctx, err)
}

func (r *reader) BatchGet(ctx context.Context, keys [][]byte) ([][]byte, error) {
	values := make([][]byte, len(keys))
	var stored [][]byte
	var positions []int
	regions := map[uint64]bool{}
	for i, key := range keys {
		key = r.space.key(key)
		var isKnown bool
		if values[i], isKnown = r.memory.value(key); isKnown {
			continue
		}
		region, err := r.backend.regionOf(ctx, key, r.space)
		if err != nil {
			return nil, err
		}
		stored, positions, regions[region.Region.GetID()] = append(stored, key), append(positions, i), true
	}
	if len(stored) == 0 {
		return values, r.Confirm(ctx)
	} else if at := positions[0]; len(stored) == 1 {
		var err error
		values[at], err = r.Get(ctx, keys[at])
		return values, err
	}
	r.misses.Add(1)
	release, err := r.backend.fanOut(ctx, len(regions))
	if err != nil {
		return nil, err
	}
	var beside errgroup.Group
	if len(stored) <= fewKeys {
		if readOn := r.readOn(ctx, slices.MinFunc(stored, bytes.Compare)); readOn != nil {
			beside.Go(readOn)
		}
	}
	entries, err := r.backend.store.GetSnapshot(r.timestamp).BatchGet(metered(ctx), stored)
	release()
	if err = cmp.Or(readError(ctx, err), beside.Wait(), r.Confirm(ctx)); err != nil {
		return nil, err
	}
	for i, key := range stored {
		values[positions[i]] = entries[string(key)].Value
	}
	return values, nil
}

func (r *reader) Scan(ctx context.Context, ranges []kv.Range, order kv.Order) kv.Iterator {
	return r.newScan(ctx, ranges, order)
}

func (r *reader) Prefetch(ctx context.Context, keys [][]byte, ranges []kv.Range) error {
	defer r.misses.Store(r.misses.Load()) // Those of other goroutines may be lost, which costs only a hint.
	var values [][]byte
	var reading errgroup.Group
	reading.Go(func() (err error) {
		values, err = r.BatchGet(ctx, keys)
		return err
	})
	found, size := make([]prefetchedRange, len(ranges)), 0
	for i, keys := range ranges {
		found[i].keys = r.space.keys(keys)
	}
	pairs := r.newScan(ctx, ranges, kv.Ascending)
	defer pairs.Close()
	for pairs.Next() {
		one := &found[pairs.RangeIndex()]
		one.pairs, size = append(one.pairs, pairs.pair), size+pairOverhead+len(pairs.pair.Key)+len(pairs.pair.Value)
		if isFull := size > mostRemembered/2; isFull || len(one.pairs) == maxPrefetchedPairs {
			one.rest = kv.Range{Start: kv.Successor(pairs.pair.Key), End: one.keys.End}
			if pairs.SkipRange(); isFull {
				found = found[:pairs.RangeIndex()+1]
				break
			}
		}
	}
	if err := cmp.Or(reading.Wait(), pairs.Err()); err != nil {
		return err
	}
	known := make([]*kvrpcpb.KvPair, len(keys))
	for i, key := range keys {
		known[i] = &kvrpcpb.KvPair{Key: r.space.key(key), Value: values[i]}
	}
	r.memory.keep(known, found)
	return nil
}
