package reliability

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net"
	"net/http"
	"runtime/debug"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"matchdb/engine"
	"matchdb/integration/harness"
	api "matchdb/server/http"
	"matchdb/storage/kv"
	"matchdb/storage/kv/pebblekv"
)

// tamperedCommits applies each commit, and then has a test decide what becomes of the next one's answer.
type tamperedCommits struct {
	kv.Backend
	next atomic.Pointer[func() error]
}

func (b *tamperedCommits) Commit(ctx context.Context, commit *kv.Commit) error {
	err := b.Backend.Commit(ctx, commit)
	// The server also commits for itself, in the background.
	if err != nil || !bytes.Contains(debug.Stack(), []byte("engine.(*Session).")) {
		return err
	}
	if tamper := b.next.Swap(nil); tamper != nil {
		return (*tamper)()
	}
	return nil
}

type outcomeSite struct {
	*harness.InProcess
	t       *testing.T
	commits *tamperedCommits
	http    *api.Server
}

func serveTampered(t *testing.T, statements ...string) *outcomeSite {
	commits := &tamperedCommits{Backend: harness.Must(pebblekv.Open("data", pebblekv.Options{FS: vfs.NewMem(), CacheSize: 8 << 20}))}
	s := &outcomeSite{InProcess: harness.Must(harness.ServeInProcess(t, commits)), t: t, commits: commits}
	s.http = api.Serve(harness.Must(net.Listen("tcp", "127.0.0.1:0")), s.Engine, api.Defaults)
	t.Cleanup(func() {
		s.http.Close()
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	root := s.Engine.NewSession(engine.Client{})
	defer root.Close()
	for _, statement := range append([]string{"CREATE DATABASE d", "USE d", "CREATE TABLE v (id INT PRIMARY KEY, n INT)", "INSERT INTO v VALUES (1, 0)"}, statements...) {
		harness.Must(root.Execute(t.Context(), statement, nil))
	}
	return s
}

type httpOutcome struct {
	status           int
	code, retryAfter string
}

func (s *outcomeSite) post(route, query string) (outcome httpOutcome, rows [][]int, err error) {
	body := harness.Must(json.Marshal(map[string]string{"query": query}))
	request := harness.Must(http.NewRequestWithContext(s.t.Context(), http.MethodPost, "http://"+s.http.Addr().String()+route, strings.NewReader(string(body))))
	request.SetBasicAuth("root", "")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return outcome, nil, err
	}
	var answer struct {
		Error struct{ Code string }
		Rows  [][]int
	}
	err = errors.Join(json.NewDecoder(response.Body).Decode(&answer), response.Body.Close())
	return httpOutcome{response.StatusCode, answer.Error.Code, response.Header.Get("Retry-After")}, answer.Rows, err
}

func (s *outcomeSite) expectWrites(want int) {
	s.t.Helper()
	if _, rows, err := s.post("/v1/sql", "SELECT n FROM v"); err != nil || rows[0][0] != want {
		s.t.Errorf("there are %v writes (%v), want %d", rows, err, want)
	}
}

const sqlWrite, cypherWrite = "UPDATE v SET n = n + 1", "MATCH (a:v) SET a.n = a.n + 1"

func (s *outcomeSite) writeOverBolt(client harness.BoltClient) error {
	_, err := neo4j.ExecuteQuery(s.t.Context(), client, cypherWrite, nil, neo4j.EagerResultTransformer)
	return err
}

// curl, urllib3, go-retryablehttp and the like retry some of 408, 409, 413, 425, 429 and 5xx, and none of them 424.
func TestAFailureThatMayHaveWrittenInvitesNoRetry(t *testing.T) {
	const slow = "SIGNAL SQLSTATE 'HY000' SET MYSQL_ERRNO = 3024"
	s := serveTampered(t, "CREATE PROCEDURE late() BEGIN "+sqlWrite+"; "+slow+"; END",
		"CREATE PROCEDURE undone() BEGIN START TRANSACTION; "+sqlWrite+"; "+slow+"; END",
		"CREATE PROCEDURE clash() BEGIN "+sqlWrite+"; INSERT INTO v VALUES (1, 0); END",
		"CREATE PROCEDURE defines() BEGIN CREATE TABLE w (id INT); "+slow+"; END")
	lose := func() error { return kv.ErrUnknownOutcome }
	unknown, late := httpOutcome{status: 424, code: "commit_unknown"}, httpOutcome{status: 424, code: "failed_after_commit"}
	writes := 0
	for _, c := range []struct {
		route, query string
		want         httpOutcome
		writes       int
	}{
		{"/v1/sql", sqlWrite, unknown, 1}, {"/v1/cypher", cypherWrite, unknown, 1}, {"/v1/sql", "CALL late()", unknown, 1},
		{"/v1/sql", "CALL late()", late, 1}, {"/v1/sql", "CALL clash()", late, 1}, {"/v1/sql", "CALL defines()", late, 0},
		{"/v1/sql", "CALL undone()", httpOutcome{status: 504, code: "timeout"}, 0},
	} {
		if c.want == unknown {
			s.commits.next.Store(&lose)
		}
		if got, _, err := s.post(c.route, c.query); got != c.want || err != nil {
			t.Errorf("%s gave %+v (%v), want %+v", c.query, got, err, c.want)
		}
		writes += c.writes
		s.expectWrites(writes)
	}
	s.commits.next.Store(&lose)
	if err := s.writeOverBolt(harness.DialBolt(t, "bolt://"+s.Bolt.Addr().String(), "root", "")); err == nil || neo4j.IsRetryable(err) {
		t.Errorf("Bolt gave %v", err)
	}
	s.expectWrites(writes + 1)
}

func TestAStoppingServerAnswersTheCommitUnderWay(t *testing.T) {
	s := serveTampered(t)
	client := harness.DialBolt(t, "bolt://"+s.Bolt.Addr().String(), "root", "")
	for _, door := range []struct {
		server interface {
			Addr() net.Addr
			Close()
		}
		write func() error
	}{
		{s.Bolt, func() error { return s.writeOverBolt(client) }},
		{s.http, func() error { _, _, err := s.post("/v1/sql", sqlWrite); return err }},
	} {
		var stopping sync.WaitGroup
		stop := func() error {
			stopping.Go(door.server.Close)
			for {
				socket, err := net.Dial("tcp", door.server.Addr().String())
				if err != nil {
					break
				}
				_ = socket.Close()
				time.Sleep(time.Millisecond)
			}
			time.Sleep(50 * time.Millisecond) // A server that does not wait hangs up meanwhile. One that does passes either way.
			return nil
		}
		s.commits.next.Store(&stop)
		if err := door.write(); err != nil {
			t.Errorf("%T: %v", door.server, err)
		}
		stopping.Wait()
	}
}
