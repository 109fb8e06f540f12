package tikv

import (
	"context"
	"sync/atomic"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	tikverr "github.com/tikv/client-go/v2/error"
	client "github.com/tikv/client-go/v2/tikv"
	"github.com/tikv/client-go/v2/tikvrpc"
	"github.com/tikv/client-go/v2/util"

	"matchdb/storage/kv"
)

const (
	// maxBackoff is how many milliseconds a request may spend waiting to be retried, as in the client's own reads.
	maxBackoff = 20_000
	// maxPrefetchedPairs is the most that a range may hold and still be kept by Prefetch.
	maxPrefetchedPairs = 16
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
	prefetched    atomic.Pointer[prefetched]
}

type prefetched struct {
	values map[string][]byte
	ranges map[[2]string][]*kvrpcpb.KvPair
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
	if value, ok := r.prefetchedValue(key); ok {
		return value, nil
	}
	// The client's snapshots remember all that they have read, so each call has its own.
	entry, err := r.backend.store.GetSnapshot(r.timestamp).Get(metered(ctx), r.space.key(key))
	if tikverr.IsErrNotFound(err) {
		return nil, nil
	}
	return entry.Value, readError(ctx, err)
}

func (r *reader) BatchGet(ctx context.Context, keys [][]byte) ([][]byte, error) {
	values := make([][]byte, len(keys))
	var stored [][]byte
	var positions []int
	for i, key := range keys {
		var known bool
		if values[i], known = r.prefetchedValue(key); known {
			continue
		}
		stored, positions = append(stored, r.space.key(key)), append(positions, i)
		if _, err := r.backend.regionOf(ctx, stored[len(stored)-1], r.space); err != nil {
			return nil, err
		}
	}
	if len(stored) == 0 {
		return values, nil
	}
	entries, err := r.backend.store.GetSnapshot(r.timestamp).BatchGet(metered(ctx), stored)
	if err != nil {
		return nil, readError(ctx, err)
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
	values, err := r.BatchGet(ctx, keys)
	if err != nil {
		return err
	}
	known := &prefetched{values: make(map[string][]byte, len(keys)), ranges: make(map[[2]string][]*kvrpcpb.KvPair, len(ranges))}
	for i, key := range keys {
		known.values[string(key)] = values[i]
	}
	found := make([][]*kvrpcpb.KvPair, len(ranges))
	pairs := r.newScan(ctx, ranges, kv.Ascending)
	defer pairs.Close()
	for pairs.Next() {
		i := pairs.RangeIndex()
		if found[i] = append(found[i], pairs.pair); len(found[i]) > maxPrefetchedPairs {
			pairs.SkipRange()
		}
	}
	if err := pairs.Err(); err != nil {
		return err
	}
	for i, keys := range ranges {
		if len(found[i]) <= maxPrefetchedPairs {
			known.ranges[[2]string{string(keys.Start), string(keys.End)}] = found[i]
		}
	}
	r.prefetched.Store(known)
	return nil
}

func (r *reader) prefetchedValue(key []byte) (value []byte, ok bool) {
	if known := r.prefetched.Load(); known != nil {
		value, ok = known.values[string(key)]
	}
	return value, ok
}

// prefetchedRange returns a range's pairs in ascending order, if Prefetch has kept them.
func (r *reader) prefetchedRange(keys kv.Range) (pairs []*kvrpcpb.KvPair, ok bool) {
	if known := r.prefetched.Load(); known != nil {
		pairs, ok = known.ranges[[2]string{string(keys.Start), string(keys.End)}]
	}
	return pairs, ok
}
