package mockcluster

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	"github.com/tikv/client-go/v2/testutils"
	"github.com/tikv/client-go/v2/tikvrpc"
)

func newVersions() *versions { return &versions{queues: map[string][]*waiter{}} }

// gist leaves out what only one of the two mocks fills in.
func gist(message any) string {
	switch m := message.(type) {
	case *kvrpcpb.KeyError:
		return fmt.Sprint(m != nil, m.GetLocked().GetLockVersion(), m.GetCommitTsExpired() != nil, m.GetTxnNotFound() != nil)
	case *kvrpcpb.GetResponse:
		return string(m.Value) + gist(m.Error)
	case *kvrpcpb.CheckTxnStatusResponse:
		return fmt.Sprint(m.LockTtl, m.CommitVersion, gist(m.Error))
	case *kvrpcpb.PrewriteResponse:
		return fmt.Sprint(len(m.Errors) > 0)
	case *kvrpcpb.ScanResponse:
		var pairs []string
		for _, pair := range m.Pairs {
			pairs = append(pairs, string(pair.Key)+string(pair.Value)+gist(pair.Error))
		}
		return strings.Join(pairs, " ")
	}
	return gist(message.(interface{ GetError() *kvrpcpb.KeyError }).GetError())
}

// client-go's mock is right about optimistic transactions, and was written by others.
func TestOptimisticRequestsAreAnsweredAsByTheMockOfClientGo(t *testing.T) {
	for seed := range uint64(20) {
		theirs, regions, _, err := testutils.NewMockTiKV("", nil)
		if err != nil {
			t.Fatal(err)
		}
		store, _, id := testutils.BootstrapWithSingleStore(regions)
		region, _ := regions.GetRegion(id)
		route := kvrpcpb.Context{RegionId: id, RegionEpoch: region.RegionEpoch, Peer: region.Peers[0]}
		ours, random := newVersions(), rand.New(rand.NewPCG(seed, 0))
		for now := uint64(100); now < 1100; now++ {
			request := randomRequest(random, now, route)
			want, err := theirs.SendRequest(context.Background(), regions.GetStore(store).Address, request, 0)
			if err != nil {
				t.Fatal(err)
			}
			if got := ours.execute(request.Req, span{}); gist(got) != gist(want.Resp) {
				t.Fatalf("seed %d: %v %v: got %v; want %v", seed, request.Type, request.Req, got, want.Resp)
			}
		}
		if err := theirs.Close(); err != nil {
			t.Fatal(err)
		}
	}
}

// randomRequest is for one of the last few transactions. Those start at odd timestamps, and commit at even ones.
func randomRequest(random *rand.Rand, now uint64, route kvrpcpb.Context) *tikvrpc.Request {
	start, commit := 16*(now/8-random.Uint64N(3))+1, 2*now+2
	key := func() []byte { return []byte{'a' + byte(random.IntN(5))} }
	primary := []byte{'a' + byte(start/16%5)}
	switch random.IntN(11) {
	case 0, 1, 2:
		m := &kvrpcpb.Mutation{Key: key(), Op: []kvrpcpb.Op{kvrpcpb.Op_Put, kvrpcpb.Op_Del, kvrpcpb.Op_Lock}[start/16%3]}
		if m.Op == kvrpcpb.Op_Put {
			m.Value = fmt.Append(nil, start)
		}
		return tikvrpc.NewRequest(tikvrpc.CmdPrewrite,
			&kvrpcpb.PrewriteRequest{Mutations: []*kvrpcpb.Mutation{m}, PrimaryLock: primary, StartVersion: start, LockTtl: 9}, route)
	case 3:
		return tikvrpc.NewRequest(tikvrpc.CmdBatchRollback, &kvrpcpb.BatchRollbackRequest{Keys: [][]byte{key()}, StartVersion: start}, route)
	case 4, 5:
		return tikvrpc.NewRequest(tikvrpc.CmdResolveLock,
			&kvrpcpb.ResolveLockRequest{StartVersion: start - 16*random.Uint64N(2), CommitVersion: commit * random.Uint64N(2)}, route)
	case 6:
		return tikvrpc.NewRequest(tikvrpc.CmdCheckTxnStatus, &kvrpcpb.CheckTxnStatusRequest{
			PrimaryKey: primary, LockTs: start, CurrentTs: math.MaxUint64 * random.Uint64N(2), RollbackIfNotExist: random.IntN(4) == 0,
		}, route)
	case 7:
		return tikvrpc.NewRequest(tikvrpc.CmdCommit,
			&kvrpcpb.CommitRequest{Keys: [][]byte{key()}, StartVersion: start, CommitVersion: commit}, route)
	case 8:
		return tikvrpc.NewRequest(tikvrpc.CmdGet, &kvrpcpb.GetRequest{Key: key(), Version: commit - random.Uint64N(100)}, route)
	}
	scan := &kvrpcpb.ScanRequest{
		StartKey: []byte("a"), EndKey: []byte("e"), Limit: 1 + random.Uint32N(4), Version: commit - random.Uint64N(100),
	}
	if random.IntN(2) == 0 {
		scan.StartKey, scan.EndKey, scan.Reverse = scan.EndKey, scan.StartKey, true
	}
	return tikvrpc.NewRequest(tikvrpc.CmdScan, scan, route)
}

func TestASharedLockIsRefused(t *testing.T) {
	v := newVersions()
	reply := v.acquire(&kvrpcpb.PessimisticLockRequest{
		StartVersion: 1, ForUpdateTs: 1, Mutations: []*kvrpcpb.Mutation{{Op: kvrpcpb.Op_SharedPessimisticLock, Key: []byte("k")}},
	})
	if len(reply.Errors) != 1 || !strings.Contains(reply.Errors[0].Abort, "does not support") || v.locks.Len() > 0 {
		t.Fatal(reply)
	}
}
