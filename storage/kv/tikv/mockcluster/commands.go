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
	case *tikvpb.BatchCommandsRequest_Request_Cleanup:
		return newRequest(tikvrpc.CmdCleanup, c.Cleanup)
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
	case *kvrpcpb.CleanupResponse:
		return &batchReply{Cmd: &tikvpb.BatchCommandsResponse_Response_Cleanup{Cleanup: m}}, nil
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
