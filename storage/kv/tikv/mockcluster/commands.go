package mockcluster

import (
	"fmt"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	"github.com/pingcap/kvproto/pkg/tikvpb"
	"github.com/tikv/client-go/v2/tikvrpc"
)

type batchReply = tikvpb.BatchCommandsResponse_Response

func newRequest(kind tikvrpc.CmdType, message interface{ GetContext() *kvrpcpb.Context }) (*tikvrpc.Request, error) {
	if message.GetContext() == nil {
		return nil, fmt.Errorf("a %v request names no region", kind)
	}
	return tikvrpc.NewRequest(kind, message, *message.GetContext()), nil
}

func unwrapRequest(command *tikvpb.BatchCommandsRequest_Request) (*tikvrpc.Request, error) {
	switch c := command.Cmd.(type) {
	case *tikvpb.BatchCommandsRequest_Request_Get:
		return newRequest(tikvrpc.CmdGet, c.Get)
	case *tikvpb.BatchCommandsRequest_Request_Scan:
		return newRequest(tikvrpc.CmdScan, c.Scan)
	case *tikvpb.BatchCommandsRequest_Request_BatchGet:
		return newRequest(tikvrpc.CmdBatchGet, c.BatchGet)
	case *tikvpb.BatchCommandsRequest_Request_Prewrite:
		return newRequest(tikvrpc.CmdPrewrite, c.Prewrite)
	case *tikvpb.BatchCommandsRequest_Request_Commit:
		return newRequest(tikvrpc.CmdCommit, c.Commit)
	case *tikvpb.BatchCommandsRequest_Request_PessimisticLock:
		return newRequest(tikvrpc.CmdPessimisticLock, c.PessimisticLock)
	case *tikvpb.BatchCommandsRequest_Request_PessimisticRollback:
		return newRequest(tikvrpc.CmdPessimisticRollback, c.PessimisticRollback)
	case *tikvpb.BatchCommandsRequest_Request_BatchRollback:
		return newRequest(tikvrpc.CmdBatchRollback, c.BatchRollback)
	case *tikvpb.BatchCommandsRequest_Request_CheckTxnStatus:
		return newRequest(tikvrpc.CmdCheckTxnStatus, c.CheckTxnStatus)
	case *tikvpb.BatchCommandsRequest_Request_TxnHeartBeat:
		return newRequest(tikvrpc.CmdTxnHeartBeat, c.TxnHeartBeat)
	case *tikvpb.BatchCommandsRequest_Request_ScanLock:
		return newRequest(tikvrpc.CmdScanLock, c.ScanLock)
	case *tikvpb.BatchCommandsRequest_Request_ResolveLock:
		return newRequest(tikvrpc.CmdResolveLock, c.ResolveLock)
	case *tikvpb.BatchCommandsRequest_Request_DeleteRange:
		return newRequest(tikvrpc.CmdDeleteRange, c.DeleteRange)
	}
	return nil, fmt.Errorf("the mock cluster does not support %T", command.Cmd)
}

// execute returns the reply to a request that has reached its region's leader, or else a waiter.
func (v *versions) execute(request any, region span) any {
	switch r := request.(type) {
	case *kvrpcpb.GetRequest:
		return v.get(r)
	case *kvrpcpb.ScanRequest:
		return v.scan(r, region)
	case *kvrpcpb.BatchGetRequest:
		return &kvrpcpb.BatchGetResponse{Pairs: v.batchGet(r.Keys, r.Version, r.Context)}
	case *kvrpcpb.PrewriteRequest:
		return v.prewrite(r)
	case *kvrpcpb.CommitRequest:
		return v.commit(r)
	case *kvrpcpb.PessimisticLockRequest:
		return v.pessimisticLock(r)
	case *kvrpcpb.PessimisticRollbackRequest:
		return v.pessimisticRollback(r, region)
	case *kvrpcpb.BatchRollbackRequest:
		return v.batchRollback(r)
	case *kvrpcpb.CheckTxnStatusRequest:
		return v.checkTxnStatus(r)
	case *kvrpcpb.TxnHeartBeatRequest:
		return v.heartBeat(r)
	case *kvrpcpb.ScanLockRequest:
		return v.scanLock(r, region)
	case *kvrpcpb.ResolveLockRequest:
		return v.resolveLock(r, region)
	case *kvrpcpb.DeleteRangeRequest:
		return v.deleteRange(region.cut(r.StartKey, r.EndKey))
	}
	return nil
}

// keysOf returns those of a request's keys that must lie in its region.
func keysOf(request any) (keys [][]byte) {
	switch r := request.(type) {
	case interface{ GetMutations() []*kvrpcpb.Mutation }:
		for _, m := range r.GetMutations() {
			keys = append(keys, m.Key)
		}
	case interface{ GetKeys() [][]byte }:
		return r.GetKeys()
	case *kvrpcpb.GetRequest:
		return [][]byte{r.Key}
	case *kvrpcpb.CheckTxnStatusRequest:
		return [][]byte{r.PrimaryKey}
	case *kvrpcpb.TxnHeartBeatRequest:
		return [][]byte{r.PrimaryLock}
	}
	return keys
}

func wrapReply(message any) (*batchReply, error) {
	switch m := message.(type) {
	case *kvrpcpb.GetResponse:
		return &batchReply{Cmd: &tikvpb.BatchCommandsResponse_Response_Get{Get: m}}, nil
	case *kvrpcpb.ScanResponse:
		return &batchReply{Cmd: &tikvpb.BatchCommandsResponse_Response_Scan{Scan: m}}, nil
	case *kvrpcpb.BatchGetResponse:
		return &batchReply{Cmd: &tikvpb.BatchCommandsResponse_Response_BatchGet{BatchGet: m}}, nil
	case *kvrpcpb.PrewriteResponse:
		return &batchReply{Cmd: &tikvpb.BatchCommandsResponse_Response_Prewrite{Prewrite: m}}, nil
	case *kvrpcpb.CommitResponse:
		return &batchReply{Cmd: &tikvpb.BatchCommandsResponse_Response_Commit{Commit: m}}, nil
	case *kvrpcpb.PessimisticLockResponse:
		return &batchReply{Cmd: &tikvpb.BatchCommandsResponse_Response_PessimisticLock{PessimisticLock: m}}, nil
	case *kvrpcpb.PessimisticRollbackResponse:
		return &batchReply{Cmd: &tikvpb.BatchCommandsResponse_Response_PessimisticRollback{PessimisticRollback: m}}, nil
	case *kvrpcpb.BatchRollbackResponse:
		return &batchReply{Cmd: &tikvpb.BatchCommandsResponse_Response_BatchRollback{BatchRollback: m}}, nil
	case *kvrpcpb.CheckTxnStatusResponse:
		return &batchReply{Cmd: &tikvpb.BatchCommandsResponse_Response_CheckTxnStatus{CheckTxnStatus: m}}, nil
	case *kvrpcpb.TxnHeartBeatResponse:
		return &batchReply{Cmd: &tikvpb.BatchCommandsResponse_Response_TxnHeartBeat{TxnHeartBeat: m}}, nil
	case *kvrpcpb.ScanLockResponse:
		return &batchReply{Cmd: &tikvpb.BatchCommandsResponse_Response_ScanLock{ScanLock: m}}, nil
	case *kvrpcpb.ResolveLockResponse:
		return &batchReply{Cmd: &tikvpb.BatchCommandsResponse_Response_ResolveLock{ResolveLock: m}}, nil
	case *kvrpcpb.DeleteRangeResponse:
		return &batchReply{Cmd: &tikvpb.BatchCommandsResponse_Response_DeleteRange{DeleteRange: m}}, nil
	case *kvrpcpb.GetHealthFeedbackResponse:
		return &batchReply{Cmd: &tikvpb.BatchCommandsResponse_Response_GetHealthFeedback{GetHealthFeedback: m}}, nil
	}
	return nil, fmt.Errorf("the mock cluster cannot send %T", message)
}
