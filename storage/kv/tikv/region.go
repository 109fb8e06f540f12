package tikv

import (
	"bytes"
	"context"
	"errors"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	clientkv "github.com/tikv/client-go/v2/kv"
	client "github.com/tikv/client-go/v2/tikv"
	"github.com/tikv/client-go/v2/tikvrpc"
	"github.com/tikv/client-go/v2/txnkv/txnlock"
	"github.com/tikv/client-go/v2/txnkv/txnsnapshot"

	"matchdb/storage/kv"
)

// regionsPerLookup is how many regions are asked of PD at a time, as a reader seldom needs only one.
const regionsPerLookup = 128

func (b *backend) regionOf(ctx context.Context, key []byte, within space) (*client.KeyLocation, error) {
	regions := b.store.GetRegionCache()
	if region := regions.TryLocateKey(key); region != nil {
		return region, nil
	}
	ctx, cancel := awaitPD(ctx)
	defer cancel()
	backoff := newBackoff(ctx)
	if _, err := regions.BatchLoadRegionsWithKeyRange(backoff, key, within.end(), regionsPerLookup); err != nil {
		return nil, readError(ctx, err)
	}
	region, err := regions.LocateKey(backoff, key)
	return region, readError(ctx, err)
}

func (b *backend) Locate(ctx context.Context, key []byte) (kv.Region, error) {
	location, err := b.regionOf(ctx, b.data.key(key), b.data)
	if err != nil {
		return kv.Region{}, err
	}
	region := kv.Region{ID: location.Region.GetID()}
	if end, ours := bytes.CutPrefix(location.EndKey, []byte(b.data)); ours {
		region.End = end
	}
	route, err := b.store.GetRegionCache().GetTiKVRPCContext(newBackoff(ctx), location.Region, clientkv.ReplicaReadLeader, 0)
	if route != nil {
		region.Leader = route.Addr
	}
	return region, readError(ctx, err)
}

var _ kv.RegionalSnapshot = (*snapshot)(nil)

func (s *snapshot) CutByRegion(ctx context.Context, keys kv.Range) (parts []kv.Range, _ error) {
	for keys = s.space.keys(keys); !isEmpty(keys); {
		part, _, err := s.firstPart(ctx, keys, kv.Ascending)
		if err != nil {
			return nil, err
		}
		parts, keys.Start = append(parts, kv.Range{Start: part.Start[len(s.space):], End: part.End[len(s.space):]}), part.End
	}
	return parts, nil
}

// firstPart returns the part of some stored keys that lies in the region where a scan of them begins.
func (r *reader) firstPart(ctx context.Context, keys kv.Range, order kv.Order) (_ kv.Range, _ client.RegionVerID, err error) {
	var region *client.KeyLocation
	if order == kv.Ascending {
		region, err = r.backend.regionOf(ctx, keys.Start, r.space)
	} else {
		region, err = r.backend.store.GetRegionCache().LocateEndKey(newBackoff(ctx), keys.End)
		err = readError(ctx, err)
	}
	if err != nil {
		return kv.Range{}, client.RegionVerID{}, err
	}
	if bytes.Compare(region.StartKey, keys.Start) > 0 {
		keys.Start = region.StartKey
	}
	if len(region.EndKey) > 0 && bytes.Compare(region.EndKey, keys.End) < 0 {
		keys.End = region.EndKey
	}
	return keys, region.Region, nil
}

// fetch reads up to limit pairs from the first region of some stored keys, and returns them with the keys that
// they account for. The client's own scanner cannot be cancelled, and resolves locks one by one.
func (r *reader) fetch(ctx context.Context, keys kv.Range, order kv.Order, limit int) ([]*kvrpcpb.KvPair, kv.Range, error) {
	r.misses.Add(1)
	backoff := newBackoff(metered(ctx))
	helper := txnsnapshot.NewClientHelper(r.backend.store, &r.passedLocks, &r.committedLocks, false)
	for {
		part, region, err := r.firstPart(ctx, keys, order)
		if err != nil {
			return nil, part, err
		}
		request := &kvrpcpb.ScanRequest{StartKey: part.Start, EndKey: part.End, Limit: uint32(limit), Version: r.timestamp}
		if order == kv.Descending {
			request.StartKey, request.EndKey, request.Reverse = part.End, part.Start, true
		}
		pairs, again, err := sendScan(backoff, helper, region, request)
		if again && err == nil {
			continue
		}
		if err == nil {
			err = r.backend.store.CheckVisibility(r.timestamp)
		}
		switch {
		case len(pairs) < limit:
		case order == kv.Ascending:
			part.End = kv.Successor(pairs[len(pairs)-1].Key)
		default:
			part.Start = pairs[len(pairs)-1].Key
		}
		return pairs, part, readError(ctx, err)
	}
}

// sendScan asks for the request to be made again if the region has changed or locks were in the way.
func sendScan(backoff *client.Backoffer, helper *txnsnapshot.ClientHelper, region client.RegionVerID, request *kvrpcpb.ScanRequest) (_ []*kvrpcpb.KvPair, again bool, _ error) {
	response, _, _, err := helper.SendReqCtx(backoff, tikvrpc.NewRequest(tikvrpc.CmdScan, request), region, client.ReadTimeoutMedium, tikvrpc.TiKV, "")
	if err != nil {
		return nil, false, err
	}
	if again, err := hasMoved(backoff, response); again || err != nil {
		return nil, again, err
	}
	reply := response.Resp.(*kvrpcpb.ScanResponse)
	locks, err := locksIn(reply)
	if len(locks) == 0 || err != nil {
		return reply.Pairs, false, err
	}
	wait, err := helper.ResolveLocks(backoff, request.Version, locks)
	if wait > 0 && err == nil {
		err = backoff.BackoffWithMaxSleepTxnLockFast(int(wait), errors.New("a scan met a lock"))
	}
	return nil, true, err
}

// hasMoved reports whether a request must be routed anew, after a pause if that is needed.
func hasMoved(backoff *client.Backoffer, response *tikvrpc.Response) (bool, error) {
	moved, err := response.GetRegionError()
	switch {
	case moved == nil || err != nil:
		return false, err
	case len(moved.GetEpochNotMatch().GetCurrentRegions()) > 0:
		return true, nil // The reply has brought the cache up to date.
	}
	return true, backoff.Backoff(client.BoRegionMiss(), errors.New(moved.String()))
}

// locksIn returns one lock of each transaction, since its fate settles them all.
func locksIn(reply *kvrpcpb.ScanResponse) (locks []*txnlock.Lock, _ error) {
	pairs := reply.Pairs
	if reply.Error != nil {
		pairs = []*kvrpcpb.KvPair{{Error: reply.Error}}
	}
	seen := map[uint64]bool{}
	for _, pair := range pairs {
		if pair.Error == nil {
			continue
		}
		lock, err := txnlock.ExtractLockFromKeyErr(pair.Error)
		if err != nil {
			return nil, err
		}
		if !seen[lock.TxnID] {
			seen[lock.TxnID], locks = true, append(locks, lock)
		}
	}
	return locks, nil
}
