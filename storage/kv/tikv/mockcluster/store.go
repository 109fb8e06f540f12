package mockcluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/pingcap/kvproto/pkg/errorpb"
	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	"github.com/pingcap/kvproto/pkg/tikvpb"
	"github.com/tikv/client-go/v2/tikvrpc"
	"github.com/tikv/client-go/v2/util/codec"
)

// maxRequest is the size of the largest entry in Raft's log.
const maxRequest = 8 << 20

// store is one TiKV server. All share the same data, and each answers for the regions that it leads.
type store struct {
	tikvpb.UnimplementedTikvServer
	cluster *Cluster
	address string
}

// BatchCommands is the stream on which the client sends all transactional requests.
func (s *store) BatchCommands(stream tikvpb.Tikv_BatchCommandsServer) error {
	ctx, fail := context.WithCancelCause(stream.Context())
	defer fail(nil)
	batches := make(chan *tikvpb.BatchCommandsRequest)
	go func() {
		for ctx.Err() == nil {
			batch, err := stream.Recv()
			if err != nil {
				fail(err)
				return
			}
			select {
			case batches <- batch:
			case <-ctx.Done():
			}
		}
	}()
	var sending sync.Mutex
	var answering sync.WaitGroup
	defer answering.Wait()
	for {
		select {
		case <-ctx.Done():
			if err := context.Cause(ctx); !errors.Is(err, io.EOF) {
				return err
			}
			return nil
		case batch := <-batches:
			for i, command := range batch.Requests {
				answering.Go(func() {
					reply, err := s.answer(command)
					sending.Lock()
					defer sending.Unlock()
					if err == nil {
						err = stream.Send(&tikvpb.BatchCommandsResponse{Responses: []*batchReply{reply}, RequestIds: batch.RequestIds[i : i+1]})
					}
					if err != nil {
						fail(err)
					}
				})
			}
		}
	}
}

func (s *store) answer(command *tikvpb.BatchCommandsRequest_Request) (*batchReply, error) {
	if command.GetGetHealthFeedback() != nil {
		return wrapReply(&kvrpcpb.GetHealthFeedbackResponse{})
	}
	request, err := unwrapRequest(command)
	if err != nil {
		return nil, err
	}
	s.cluster.wait()
	var response *tikvrpc.Response
	serve := func() { response, err = s.serve(request) }
	if hook := s.cluster.hook.Load(); hook == nil || *hook == nil {
		serve()
	} else if fault := (*hook)(request, serve); errors.Is(fault, ErrDeposed) {
		response, err = tikvrpc.GenRegionErrorResp(request, staleCommand())
	} else if errors.Is(fault, ErrBusy) {
		response, err = tikvrpc.GenRegionErrorResp(request, &errorpb.Error{ServerIsBusy: &errorpb.ServerIsBusy{Reason: fault.Error()}})
	} else if fault != nil {
		return nil, fault
	}
	if err != nil {
		return nil, err
	}
	return wrapReply(response.Resp)
}

func (s *store) serve(request *tikvrpc.Request) (*tikvrpc.Response, error) {
	c := s.cluster
	if refusal := cmp.Or(c.strike(request), c.refuseForSpace(request)); refusal != nil {
		return tikvrpc.GenRegionErrorResp(request, refusal)
	}
	if request.Type == tikvrpc.CmdCommit {
		defer c.splitIfLarge(request.RegionId)
	}
	response, err := s.execute(request)
	if err != nil {
		return nil, fmt.Errorf("%v: %w", request.Type, err)
	}
	if w, mustWait := response.Resp.(*waiter); mustWait {
		response.Resp = c.data.await(w)
	}
	return response, nil
}

func (s *store) execute(request *tikvrpc.Request) (*tikvrpc.Response, error) {
	c := s.cluster
	c.shape.RLock()
	defer c.shape.RUnlock()
	// client-go's mock knows whether the store leads the region as the client remembers it.
	probe := tikvrpc.NewRequest(tikvrpc.CmdBatchGet, &kvrpcpb.BatchGetRequest{}, request.Context)
	response, err := c.mock.SendRequest(context.Background(), s.address, probe, 0)
	if err != nil {
		return nil, err
	}
	if moved := response.Resp.(*kvrpcpb.BatchGetResponse).RegionError; moved != nil {
		return tikvrpc.GenRegionErrorResp(request, moved)
	}
	if request.Req.(interface{ Size() int }).Size() >= maxRequest {
		return tikvrpc.GenRegionErrorResp(request, &errorpb.Error{RaftEntryTooLarge: &errorpb.RaftEntryTooLarge{}})
	}
	bounds, _ := c.mock.Cluster.GetRegion(request.RegionId)
	region := span{decodeBound(bounds.StartKey), decodeBound(bounds.EndKey)}
	for _, key := range keysOf(request.Req) {
		if !region.has(string(key)) {
			return nil, fmt.Errorf("the key %q is not in region %d", key, request.RegionId)
		}
	}
	if request.Type == tikvrpc.CmdPrewrite {
		c.growth.note(request.RegionId, request.Prewrite().Mutations)
	}
	return &tikvrpc.Response{Resp: c.data.execute(request.Req, region)}, nil
}

func decodeBound(encoded []byte) string {
	_, key, _ := codec.DecodeBytes(encoded, nil) // Only an empty bound fails.
	return string(key)
}
