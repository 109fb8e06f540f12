package tikv

import (
	"bytes"
	"context"
	"slices"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	client "github.com/tikv/client-go/v2/tikv"
	"github.com/tikv/client-go/v2/tikvrpc"
	"github.com/tikv/client-go/v2/tikvrpc/interceptor"
	"golang.org/x/sync/errgroup"
)

const (
	// batchBytes bounds the keys of one request about locks, as in the client's own.
	batchBytes = 16 << 10
	// parallelRequests is how many of them one call has in flight.
	parallelRequests = 32
)

// mostFannedOut is how many of a node's requests may be in flight for reads that send several at once.
const mostFannedOut = 1024

// fanOut waits for its turn to send so many requests. A single one never waits, so that small statements pass large ones.
func (b *backend) fanOut(ctx context.Context, requests int) (release func(), _ error) {
	if requests <= 1 {
		return func() {}, nil
	}
	weight := int64(min(requests, mostFannedOut))
	if b.fannedOut.Acquire(ctx, weight) != nil {
		return nil, context.Cause(ctx)
	}
	return func() { b.fannedOut.Release(weight) }, nil
}

// batch is some keys of one region.
type batch struct {
	region client.RegionVerID
	keys   [][]byte
}

// batchSender returns the keys that must be sent again.
type batchSender func(*client.Backoffer, batch) ([][]byte, error)

// inBatches sends all the keys, in parallel.
func (b *backend) inBatches(ctx context.Context, keys [][]byte, send batchSender) error {
	return b.sendBatches(newBackoff(ctx), slices.SortedFunc(slices.Values(keys), bytes.Compare), send)
}

func (b *backend) sendBatches(backoff *client.Backoffer, keys [][]byte, send batchSender) error {
	for len(keys) > 0 {
		batches, err := b.cutBatches(backoff.GetCtx(), keys)
		if err != nil {
			return err
		}
		if len(batches) > 1 {
			// A failure cancels no other request, whose outcome would then be unknown.
			var group errgroup.Group
			group.SetLimit(parallelRequests)
			for _, part := range batches {
				own := backoff.Clone()
				group.Go(func() error { return b.sendBatches(own, part.keys, send) })
			}
			return group.Wait()
		}
		if keys, err = send(backoff, batches[0]); err != nil {
			return err
		}
	}
	return nil
}

func (b *backend) cutBatches(ctx context.Context, keys [][]byte) (batches []batch, _ error) {
	for len(keys) > 0 {
		region, err := b.regionOf(ctx, keys[0], b.data)
		if err != nil {
			return nil, err
		}
		n := 1
		for size := len(keys[0]); n < len(keys) && size < batchBytes && region.Contains(keys[n]); n++ {
			size += len(keys[n])
		}
		batches, keys = append(batches, batch{region.Region, keys[:n:n]}), keys[n:]
	}
	return batches, nil
}

// send returns a nil reply if the request must be routed anew.
func send[Reply any](
	b *backend, backoff *client.Backoffer, region client.RegionVerID, kind tikvrpc.CmdType, message any,
) (*Reply, error) {
	// Locks take no room to speak of, and deletes need them.
	request := tikvrpc.NewRequest(kind, message, kvrpcpb.Context{DiskFullOpt: kvrpcpb.DiskFullOpt_AllowedOnAlmostFull})
	outer := backoff.GetCtx()
	ctx, giveUp := context.WithCancelCause(metered(outer))
	defer giveUp(nil)
	var full fullDisks
	backoff.SetCtx(intercepted(ctx, "full disks", func(next sender, address string, request *tikvrpc.Request) (*tikvrpc.Response, error) {
		response, err := next(address, request)
		if err == nil {
			if err = full.note(request, response); err != nil {
				giveUp(err)
			}
		}
		return response, err
	}))
	defer backoff.SetCtx(outer)
	response, err := b.store.SendReq(backoff, request, region, client.ReadTimeoutMedium)
	if err != nil {
		return nil, readError(ctx, err)
	}
	if again, err := hasMoved(backoff, response); again || err != nil {
		return nil, readError(ctx, err)
	}
	return response.Resp.(*Reply), nil
}

type (
	sender = interceptor.RPCInterceptorFunc
	relay  = func(next sender, address string, request *tikvrpc.Request) (*tikvrpc.Response, error)
)

// intercepted has the client's requests under a context go through a function.
func intercepted(ctx context.Context, name string, through relay) context.Context {
	return interceptor.WithRPCInterceptor(ctx, interceptor.NewRPCInterceptor(name, func(next sender) sender {
		return func(address string, request *tikvrpc.Request) (*tikvrpc.Response, error) {
			return through(next, address, request)
		}
	}))
}
