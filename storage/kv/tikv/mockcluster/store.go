package mockcluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	"github.com/pingcap/kvproto/pkg/tikvpb"
	"github.com/tikv/client-go/v2/tikvrpc"
)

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
	c.shape.RLock()
	defer c.shape.RUnlock()
	response, err := c.mock.SendRequest(context.Background(), s.address, request, 0)
	if err != nil {
		return nil, fmt.Errorf("%v: %w", request.Type, err)
	}
	if reply, ok := response.Resp.(*kvrpcpb.PrewriteResponse); ok && reply.RegionError == nil {
		c.growth.note(request.RegionId, request.Prewrite().Mutations)
		for _, refusal := range reply.Errors {
			if conflict := refusal.Conflict; conflict != nil {
				// The mock leaves this out, and a client in a keyspace cannot decode the reply without it.
				conflict.Primary = request.Prewrite().PrimaryLock
			}
		}
	}
	return response, nil
}
