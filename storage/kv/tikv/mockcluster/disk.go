package mockcluster

import (
	"github.com/pingcap/kvproto/pkg/disk_usage"
	"github.com/pingcap/kvproto/pkg/errorpb"
	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	"github.com/tikv/client-go/v2/tikvrpc"
)

// SetDiskUsage makes all stores nearly full, full or neither.
func (c *Cluster) SetDiskUsage(usage disk_usage.DiskUsage) { c.diskUsage.Store(int32(usage)) }

// refuseForSpace follows TiKV. Nearly full, it refuses only the prewrites that do not ask for an exception.
// Full, it refuses all writes.
func (c *Cluster) refuseForSpace(request *tikvrpc.Request) *errorpb.Error {
	var refused bool
	switch disk_usage.DiskUsage(c.diskUsage.Load()) {
	case disk_usage.DiskUsage_AlmostFull:
		refused = request.Type == tikvrpc.CmdPrewrite && request.DiskFullOpt == kvrpcpb.DiskFullOpt_NotAllowedOnFull
	case disk_usage.DiskUsage_AlreadyFull:
		refused = request.IsTxnWriteRequest() || request.Type == tikvrpc.CmdDeleteRange
	}
	if !refused {
		return nil
	}
	return &errorpb.Error{DiskFull: &errorpb.DiskFull{StoreId: []uint64{request.Peer.GetStoreId()}, Reason: "disk full"}}
}
