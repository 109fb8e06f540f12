package tikvtest

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	"github.com/tikv/client-go/v2/tikvrpc"

	"matchdb/storage/kv/tikv"
	"matchdb/storage/kv/tikv/mockcluster"
)

// IsLogEntry reports whether a stored key is one of the change log's.
func IsLogEntry(key []byte) bool { return bytes.HasPrefix(key, []byte("/"+tikv.DefaultPrefix+"@")) }

// OnLogEntries has change called with each entry of the change log that is about to be prewritten. It replaces the hook.
func OnLogEntries(cluster *mockcluster.Cluster, change func(*kvrpcpb.Mutation)) {
	cluster.SetHook(func(request *tikvrpc.Request, serve func()) error {
		if request.Type == tikvrpc.CmdPrewrite {
			for _, m := range request.Prewrite().Mutations {
				if IsLogEntry(m.Key) {
					change(m)
				}
			}
		}
		serve()
		return nil
	})
}

// fate is what happens to a transaction.
type fate struct {
	primary []byte
	// One that dies tells its client all the same that it has committed.
	diesBeforeCommit, diesAfterPrimary bool
	// isSpared is for schema changes and chores, whose writers must know the truth.
	isSpared bool
}

// Upset has transactions overtake each other, miss their deadlines and die in mid-commit. It replaces the hook.
func Upset(cluster *mockcluster.Cluster, seed uint64) {
	var mu sync.Mutex
	random, fates := rand.New(rand.NewPCG(seed, 1)), map[uint64]*fate{}
	isMeta := func(m *kvrpcpb.Mutation) bool {
		rest := m.Key[len("/"+tikv.DefaultPrefix):]
		return rest[0] == '$' || bytes.HasPrefix(rest, []byte("/m"))
	}
	// decide returns how long the request is held up, and by how much the clock jumps.
	decide := func(request *tikvrpc.Request) (delay, jump time.Duration) {
		mu.Lock()
		defer mu.Unlock()
		if random.IntN(4) == 0 {
			delay = time.Duration(random.IntN(8000)) * time.Microsecond
		}
		switch request.Type {
		case tikvrpc.CmdPrewrite:
			r := request.Prewrite()
			if fates[r.StartVersion] == nil {
				// The locks of a pessimistic transaction would outlast the test.
				fates[r.StartVersion] = &fate{
					primary: r.PrimaryLock, diesAfterPrimary: random.IntN(6) == 0,
					diesBeforeCommit: r.ForUpdateTs == 0 && random.IntN(40) == 0,
				}
			}
			if f := fates[r.StartVersion]; slices.ContainsFunc(r.Mutations, isMeta) {
				f.isSpared = true
			} else if random.IntN(25) == 0 {
				jump = 400 * time.Millisecond
			}
		case tikvrpc.CmdCommit:
			r := request.Commit()
			f := fates[r.StartVersion]
			if f == nil || f.isSpared {
				break
			}
			isPrimary := slices.ContainsFunc(r.Keys, func(key []byte) bool { return bytes.Equal(key, f.primary) })
			if f.diesBeforeCommit {
				if r.Keys = nil; isPrimary {
					jump = 4 * time.Second // Its locks expire.
				}
			} else if f.diesAfterPrimary {
				r.Keys = slices.DeleteFunc(r.Keys, func(key []byte) bool { return !bytes.Equal(key, f.primary) })
			}
		default:
			delay /= 8
		}
		return delay, jump
	}
	cluster.SetHook(func(request *tikvrpc.Request, serve func()) error {
		delay, jump := decide(request)
		time.Sleep(delay)
		cluster.AdvanceClock(jump)
		serve()
		return nil
	})
}
