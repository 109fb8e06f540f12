package overload

import (
	"context"
	"database/sql"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"matchdb/integration/harness"
)

var (
	loadClients = flag.Int("load-clients", 60, "how many clients the load test keeps connected")
	loadTime    = flag.Duration("load-time", 3*time.Second, "how long they work")
)

// usage is what a server holds, by its own metrics.
type usage struct{ goroutines, files, connections, snapshots, queryBytes, heapGoal, resident, collections float64 }

var gaugeLine = regexp.MustCompile(`(?m)^(\w+) (\S+)$`)

func usageOf(url string) usage {
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	response := harness.Must(client.Get(url + "metrics"))
	defer func() { _ = response.Body.Close() }()
	values := map[string]float64{}
	for _, found := range gaugeLine.FindAllStringSubmatch(string(harness.Must(io.ReadAll(response.Body))), -1) {
		values[found[1]] = harness.Must(strconv.ParseFloat(found[2], 64))
	}
	return usage{
		values["go_goroutines"], values["process_open_fds"], values["matchdb_connections"], values["matchdb_snapshots"], values["matchdb_query_memory_bytes"],
		values["go_memstats_next_gc_bytes"], values["process_resident_memory_bytes"], values["go_gc_duration_seconds_count"],
	}
}

func (u usage) String() string {
	return fmt.Sprintf("%.0f goroutines, %.0f files, %.0f connections, %.0f snapshots, %.0f MiB for queries, %.0f MiB of live heap, %.0f MiB resident",
		u.goroutines, u.files, u.connections, u.snapshots, u.queryBytes/(1<<20), u.heapGoal/2/(1<<20), u.resident/(1<<20))
}

// collected makes garbage until the collector has run twice, after which its goal is twice the live heap.
func collected(s *harness.Server, url string) usage {
	for before := usageOf(url); usageOf(url).collections < before.collections+2; {
		s.Run("SELECT SUM(LENGTH(REPEAT(id, 10000))) FROM d.account")
	}
	return usageOf(url)
}

type crowd struct {
	*testing.T
	doors                   loadDoors
	done, retried, misdeeds atomic.Int64
}

// connect gives a client its lasting connection.
func (l *crowd) connect(number int, random *rand.Rand) (work func() error, leave func() error) {
	ctx := context.Background()
	switch {
	case number%20 == 0:
		client := &http.Client{Transport: &http.Transport{}}
		return func() error { return httpWork(client, l.doors.http, random) }, func() error { client.CloseIdleConnections(); return nil }
	case number%20 < 4:
		driver := harness.Must(neo4j.NewDriverWithContext("bolt://"+l.doors.bolt, neo4j.NoAuth()))
		session := driver.NewSession(ctx, neo4j.SessionConfig{})
		return func() error { return boltWork(ctx, session, random) }, func() error { _ = session.Close(ctx); return driver.Close(ctx) }
	}
	db := harness.Must(sql.Open("mysql", "root@tcp("+l.doors.mysql+")/d?multiStatements=true"))
	conn := harness.Must(db.Conn(ctx))
	return func() error { return sqlWork(ctx, conn, random) }, func() error { _ = conn.Close(); return db.Close() }
}

// client works until the end, and now and then does a misdeed on another connection. It leaves the last of those open.
func (l *crowd) client(number int, end time.Time) {
	random, all := rand.New(rand.NewPCG(1, uint64(number))), misdeeds()
	work, leave := l.connect(number, random)
	var stalled net.Conn
	for round := 0; time.Now().Before(end) && !l.Failed(); round++ {
		switch err := work(); {
		case err == nil:
			l.done.Add(1)
		case isPassing(err):
			l.retried.Add(1)
		default:
			l.Errorf("client %d: %v", number, err)
		}
		if round == 0 && number < len(all) || random.IntN(200) == 0 {
			misdeed := all[(number+round)%len(all)]
			socket, err := misdeed.commit(l.doors)
			if l.misdeeds.Add(1); err != nil {
				l.Errorf("%.200q: %v", misdeed.sends, err)
			}
			if socket != nil {
				if stalled != nil {
					_ = stalled.Close()
				}
				stalled = socket
			}
		}
	}
	if err := leave(); err != nil {
		l.Error(err)
	}
	if stalled != nil {
		l.Cleanup(func() { _ = stalled.Close() })
	}
}

func TestLoadLeavesNothingBehind(t *testing.T) {
	patience := int(max(2, loadTime.Seconds()/30))
	s := harness.Start(t, "serve", "--data", t.TempDir(), "--bolt", "127.0.0.1:0", "--http", "127.0.0.1:0", "--log-level", "error",
		"--http-max-caller-requests", "128", "--http-timeout", "10m", "--set", "matchdb_max_total_memory=268435456",
		"--set", fmt.Sprintf("net_read_timeout=%d;net_write_timeout=%[1]d;matchdb_idle_transaction_timeout=%[1]d", patience))
	s.Run(loadSchema)
	l := &crowd{T: t, doors: loadDoors{s.Address, harness.BoltAddress.FindStringSubmatch(s.Greeting)[1], harness.HTTPAddress.FindString(s.Greeting)}}
	before, peak := collected(s, l.doors.http), usage{}
	var clients sync.WaitGroup
	var finished atomic.Int64
	end := time.Now().Add(*loadTime)
	for number := range *loadClients {
		clients.Go(func() { defer finished.Add(1); l.client(number, end) })
	}
	for ; finished.Load() < int64(*loadClients); time.Sleep(*loadTime / 50) {
		u := usageOf(l.doors.http)
		peak = usage{max(peak.goroutines, u.goroutines), max(peak.files, u.files), max(peak.connections, u.connections), max(peak.snapshots, u.snapshots),
			max(peak.queryBytes, u.queryBytes), max(peak.heapGoal, u.heapGoal), max(peak.resident, u.resident), 0}
	}
	clients.Wait()

	// The stalled clients are still there. Bolt's keep their connections, of two goroutines each, and lose only their transactions.
	settle(s, l.doors.http, "with the stalled clients", func(u usage) bool {
		return u.snapshots <= before.snapshots && u.queryBytes == 0 && u.goroutines <= before.goroutines+2*u.connections
	})
	t.Logf("%d requests, %d more to try again, %d misdeeds", l.done.Load(), l.retried.Load(), l.misdeeds.Load())
	for _, row := range strings.Fields(s.Run("SELECT id FROM information_schema.processlist WHERE command = 'Sleep'")) {
		s.Run("KILL " + row)
	}
	settle(s, l.doors.http, "without clients", func(u usage) bool { return u.connections == 0 && u.goroutines <= before.goroutines })
	after := collected(s, l.doors.http)
	t.Logf("\nbefore: %v\npeak:   %v\nafter:  %v", before, peak, after)
	if peak.snapshots <= before.snapshots || peak.queryBytes == 0 || peak.connections < 0.9*float64(*loadClients) {
		t.Error("the load does not show in the metrics")
	}
	// The store's memtables and block cache keep what they have grown to, which depends on the writes and not on the clients.
	if allowed := 32<<20 + 256*float64(l.done.Load()); after.heapGoal/2 > before.heapGoal/2+allowed {
		t.Errorf("the heap has grown by more than %.0f bytes", allowed)
	}
	s.Expect("USE d; SELECT SUM(balance), COUNT(*) FROM account", fmt.Sprintf("%d\t%d", 100*loadAccounts, loadAccounts))
	s.Run("USE d; ADMIN CHECK TABLE account; ADMIN CHECK TABLE paid")
	s.Stop()
}

// settle waits until the server's usage is as wanted. The limit is only there so that a leak fails and does not hang.
func settle(s *harness.Server, url, when string, isBack func(usage) bool) {
	s.T.Helper()
	for giveUp := time.Now().Add(3 * time.Minute); !isBack(usageOf(url)); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(giveUp) {
			s.T.Fatalf("%s, the server keeps %v", when, usageOf(url))
		}
	}
}
