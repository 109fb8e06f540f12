package tikv

import (
	"sync"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	"github.com/tikv/client-go/v2/tikvrpc"

	"matchdb/internal/sqlerr"
	"matchdb/storage/kv"
)

// diskFullAttempts gives a full leader a second or two to hand its region to a store with room.
// The client would go on for 40 seconds, and then lose the cause.
const diskFullAttempts = 3

func diskFullOption(commit *kv.Commit) kvrpcpb.DiskFullOpt {
	if commit.Grows {
		return kvrpcpb.DiskFullOpt_NotAllowedOnFull
	}
	return kvrpcpb.DiskFullOpt_AllowedOnAlmostFull
}

// fullDisks counts how often each region has refused a commit's locks for want of space.
type fullDisks struct {
	mu       sync.Mutex
	refusals map[uint64]int
}

// note returns an error once it is time to give up.
func (f *fullDisks) note(request *tikvrpc.Request, response *tikvrpc.Response) error {
	refusal, _ := response.GetRegionError()
	full := refusal.GetDiskFull()
	if full == nil {
		return nil
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.refusals == nil {
		f.refusals = map[uint64]int{}
	}
	if f.refusals[request.RegionId]++; f.refusals[request.RegionId] < diskFullAttempts {
		return nil
	}
	advice := "delete rows or drop tables in a transaction that adds nothing, or give TiKV more space"
	if request.DiskFullOpt == kvrpcpb.DiskFullOpt_AllowedOnAlmostFull {
		advice = "even deletes must wait until TiKV has more space"
	}
	return sqlerr.New(sqlerr.DiskFull, "The disks of the TiKV stores %v are full, and nothing was written; %s",
		full.StoreId, advice)
}
