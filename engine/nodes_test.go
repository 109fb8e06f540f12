package engine_test

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/tikv/client-go/v2/tikvrpc"

	"matchdb/engine"
	"matchdb/engine/enginetest"
	"matchdb/internal/sqlerr"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

// startSleeping returns the channel of a statement's error, once a session on its node can see it run.
func startSleeping(s, neighbour *enginetest.Session, statement string) <-chan error {
	failed := make(chan error, 1)
	go func() { _, err := s.Try(statement); failed <- err }()
	awaitRunning(neighbour, statement)
	return failed
}

func TestKillAndProcessListReachEveryNode(t *testing.T) {
	cluster, options := tikvtest.Mock(t, mockcluster.Options{})
	here, there := enginetest.OpenOn(t, enginetest.Store{Cluster: options}), enginetest.OpenOn(t, enginetest.Store{Cluster: options})
	root, rootThere := here.Session(), there.Session()
	root.Exec("CREATE USER ann, bob")
	ann, bob, victim := here.SessionOf("ann"), here.SessionOf("bob"), there.SessionOf("ann")
	var isDisconnected atomic.Bool
	idle := there.NewSession(engine.Client{Disconnect: func() { isDisconnected.Store(true) }})
	defer idle.Close()
	if root.ID() == rootThere.ID() || idle.ID() > math.MaxInt32 {
		t.Fatalf("the ids are %d, %d and %d", root.ID(), rootThere.ID(), idle.ID())
	}
	var mu sync.Mutex
	var written []byte
	cluster.SetHook(func(request *tikvrpc.Request, serve func()) error {
		if request.Type == tikvrpc.CmdPrewrite {
			mu.Lock()
			for _, m := range request.Prewrite().Mutations {
				written = append(written, m.Value...)
			}
			mu.Unlock()
		}
		serve()
		return nil
	})

	const statement = "SELECT 'confidential' FROM (SELECT SLEEP(100) AS slept) AS x WHERE slept = 0"
	failed := startSleeping(victim, rootThere, statement)
	const list = "SELECT ID, USER, IF(ID = CONNECTION_ID(), '', INFO) FROM information_schema.PROCESSLIST"
	expectRows(t, ann, list, fmt.Sprint(ann.ID(), " | ann | "), fmt.Sprint(victim.ID(), " | ann | ", statement))
	expectRows(t, bob, list, fmt.Sprint(bob.ID(), " | bob | "))
	if all := root.Rows("SHOW FULL PROCESSLIST"); len(all) != 6 || !strings.HasSuffix(all[4], statement) {
		t.Errorf("root sees %q", all)
	}
	bob.Fails(sqlerr.NotOwnerOfThread, fmt.Sprint("KILL QUERY ", victim.ID()))
	ann.Fails(sqlerr.NotOwnerOfThread, fmt.Sprint("KILL ", idle.ID()))
	for _, unknown := range []uint64{uint64(idle.ID()) + 1, math.MaxInt32, math.MaxUint32, 1<<32 + uint64(idle.ID())} {
		root.Fails(sqlerr.NoSuchConnection, fmt.Sprint("KILL ", unknown))
	}
	root.Exec(fmt.Sprint("KILL QUERY ", idle.ID()))
	if len(failed) > 0 || isDisconnected.Load() {
		t.Fatal("a session has been killed too early")
	}
	ann.Exec(fmt.Sprint("KILL QUERY ", victim.ID()))
	if err := <-failed; !sqlerr.Is(err, sqlerr.Interrupted) {
		t.Errorf("the victim gets %v", err)
	}
	if root.Exec(fmt.Sprint("KILL CONNECTION ", idle.ID())); !isDisconnected.Load() {
		t.Error("the connection is still open")
	}
	mu.Lock()
	defer mu.Unlock()
	if len(written) == 0 || bytes.Contains(written, []byte("confidential")) || bytes.Contains(written, []byte("ReachesAll")) {
		t.Errorf("the store has got %q", written)
	}
}

func TestASilentNodeHoldsNobodyUp(t *testing.T) {
	t.Parallel()
	cluster, options := tikvtest.Mock(t, mockcluster.Options{})
	store := enginetest.Store{Cluster: options}
	root, victim := enginetest.OpenOn(t, store).Session(), enginetest.OpenOn(t, store).Session()
	cluster.SetHook(func(request *tikvrpc.Request, serve func()) error {
		if request.Type == tikvrpc.CmdScan && bytes.Contains(request.Scan().StartKey, []byte("mail/q")) {
			request.Scan().EndKey = request.Scan().StartKey
		}
		serve()
		return nil
	})
	if all := root.Rows("SHOW PROCESSLIST"); len(all) != 1 {
		t.Errorf("root sees %q", all)
	}
	expectRows(t, root, "SHOW WARNINGS", "Warning | 9005 | The node of threads 2097152 to 4194303 does not answer")
	root.Fails(sqlerr.StoreUnavailable, fmt.Sprint("KILL ", victim.ID()))
}
