package roundtrips

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tikv/client-go/v2/tikvrpc"

	"matchdb/engine/enginetest"
	"matchdb/internal/sqlerr"
	api "matchdb/server/http"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

const (
	timeLimit = 1500 * time.Millisecond
	// watchdog is well before the 20 seconds after which TiKV's client gives up by itself.
	watchdog = 12 * time.Second
)

// strain is a statement in the midst of which the cluster stops serving.
type strain struct {
	before    []string
	statement string
	// The trouble begins with the first request of this kind, or before the statement if there is none.
	from tikvrpc.CmdType
	// meetsLock has another transaction hold a row, and hasRival another statement, without a limit, wait ahead of this one.
	meetsLock, hasRival bool
	// outcome is the error that may come in place of the limit's, and maySucceed says that none need.
	outcome    sqlerr.Code
	maySucceed bool
}

var strains = []strain{
	{statement: "SELECT v FROM t WHERE id = 1"},
	{statement: "SELECT SUM(v) FROM t", from: tikvrpc.CmdScan},
	{statement: "SELECT v FROM t WHERE id = 1 FOR UPDATE", from: tikvrpc.CmdPessimisticLock},
	{statement: "SELECT v FROM t FOR UPDATE", from: tikvrpc.CmdPessimisticRollback, meetsLock: true},
	{statement: "SELECT v FROM t WHERE id = 1 FOR UPDATE", from: tikvrpc.CmdPessimisticRollback, maySucceed: true},
	{statement: "SELECT GET_LOCK('a', 1), RELEASE_LOCK('a')", from: tikvrpc.CmdPessimisticRollback, maySucceed: true},
	{statement: "UPDATE t SET v = 7", from: tikvrpc.CmdPrewrite},
	{statement: "UPDATE t SET v = 7", from: tikvrpc.CmdCommit, outcome: sqlerr.CommitUnknown},
	{statement: "INSERT INTO fresh VALUES ()", from: tikvrpc.CmdPrewrite, hasRival: true},
	{before: []string{"BEGIN", "UPDATE t SET v = 7 WHERE id = 1"}, statement: "UPDATE t SET v = 8", from: tikvrpc.CmdPessimisticLock},
	{before: []string{"BEGIN", "UPDATE t SET v = 7"}, statement: "COMMIT", from: tikvrpc.CmdPrewrite},
}

// isOfAUser leaves out the node's own chores.
func isOfAUser(request *tikvrpc.Request) bool {
	message, _ := request.Req.(interface{ Marshal() ([]byte, error) }).Marshal()
	return !bytes.Contains(message, []byte("/matchdb$")) && !bytes.Contains(message, []byte("/matchdb/mO"))
}

// ready returns what runs the statement on a cluster of its own.
func (c strain) ready(t *testing.T, isSilent, isHTTP bool) (run func() error) {
	cluster, options := tikvtest.Mock(t, mockcluster.Options{RegionKeys: 4})
	db := enginetest.OpenOn(t, enginetest.Store{Cluster: options})
	s, other := db.Session(), db.Session()
	s.Exec("CREATE TABLE fresh (id INT PRIMARY KEY AUTO_INCREMENT)")
	s.Exec("CREATE TABLE t (id INT PRIMARY KEY, v INT)")
	s.Exec("INSERT INTO t VALUES " + list(20, 1, "(#, 0)"))
	for _, statement := range c.before {
		s.Exec(statement)
	}
	if c.meetsLock {
		other.Exec("BEGIN")
		other.Exec("SELECT v FROM t WHERE id = 2 FOR UPDATE")
	}
	return func() error {
		var isTroubled atomic.Bool
		resume, struck, ended := func() {}, make(chan struct{}), make(chan struct{})
		strike := sync.OnceFunc(func() {
			if isTroubled.Store(true); isSilent {
				resume = cluster.Pause()
			}
			close(struck)
		})
		cluster.SetHook(func(request *tikvrpc.Request, serve func()) error {
			if request.Type == c.from && isOfAUser(request) {
				strike()
			}
			if isTroubled.Load() && !isSilent {
				return mockcluster.ErrBusy
			} else if isTroubled.Load() {
				<-ended
			}
			serve()
			return nil
		})
		var running sync.WaitGroup
		defer func() {
			strike()
			cluster.SetHook(nil)
			close(ended)
			resume()
			running.Wait()
		}()
		if c.from == 0 {
			strike()
		}
		if c.hasRival {
			running.Go(func() { _, _ = other.Try(c.statement) })
			<-struck
		}
		outcome := make(chan error, 1)
		running.Go(func() { outcome <- c.send(t.Context(), db, s, isHTTP) })
		select {
		case err := <-outcome:
			if !isTroubled.Load() {
				return fmt.Errorf("it has ended before the trouble, with %v", err)
			}
			return c.judge(err)
		case <-time.After(watchdog):
			return fmt.Errorf("it still waits after %v", watchdog)
		}
	}
}

func (c strain) judge(err error) error {
	if err == nil && c.maySucceed || sqlerr.Is(err, sqlerr.Timeout) && c.outcome == 0 || c.outcome != 0 && sqlerr.Is(err, c.outcome) {
		return nil
	}
	return fmt.Errorf("it gives %v", err)
}

// send returns after the session of an HTTP request has been closed.
func (c strain) send(ctx context.Context, db *enginetest.DB, s *enginetest.Session, isHTTP bool) error {
	if isHTTP {
		options := api.Defaults
		options.Timeout = timeLimit
		body, _ := json.Marshal(map[string]string{"query": c.statement})
		request := httptest.NewRequestWithContext(ctx, http.MethodPost, "http://localhost/v1/sql", bytes.NewReader(body))
		request.RemoteAddr = "127.0.0.1:1"
		request.SetBasicAuth("root", "")
		response := httptest.NewRecorder()
		api.New(db.Engine, options).Handler().ServeHTTP(response, request)
		var answer struct{ Error struct{ Number sqlerr.Code } }
		switch _ = json.Unmarshal(response.Body.Bytes(), &answer); response.Code {
		case http.StatusOK:
			return nil
		case http.StatusGatewayTimeout:
			answer.Error.Number = sqlerr.Timeout
		}
		return sqlerr.New(answer.Error.Number, "%d %s", response.Code, response.Body)
	}
	statement, isQuery := strings.CutPrefix(c.statement, "SELECT")
	if isQuery {
		statement = fmt.Sprintf("SELECT /*+ MAX_EXECUTION_TIME(%d) */%s", timeLimit.Milliseconds(), statement)
	} else { // As in MySQL, only KILL or its client's leaving ends a write.
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, timeLimit, sqlerr.New(sqlerr.Timeout, "The client has left"))
		defer cancel()
	}
	_, err := s.Execute(ctx, statement, nil)
	return err
}

func TestTimeLimitsHoldOnABusyOrSilentCluster(t *testing.T) {
	runs := map[string]func() error{}
	for _, c := range strains {
		for _, trouble := range []string{"busy", "silent"} {
			for _, door := range []string{"SQL", "HTTP"} {
				if door == "HTTP" && (c.before != nil || c.hasRival) {
					continue
				}
				runs[fmt.Sprintf("%s over %s, %s from %v", c.statement, door, trouble, c.from)] = c.ready(t, trouble == "silent", door == "HTTP")
			}
		}
	}
	var running sync.WaitGroup
	for name, run := range runs {
		running.Go(func() {
			began := time.Now()
			if err := run(); err != nil {
				t.Errorf("%s: %v", name, err)
			}
			t.Logf("%s: %v", name, time.Since(began).Round(100*time.Millisecond))
		})
	}
	running.Wait()
}
