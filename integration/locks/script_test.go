// Package locks tests how transactions wait for each other, on the embedded store and across two nodes.
package locks

import (
	"context"
	"database/sql"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"matchdb/integration/harness"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv/tikvtest"
)

var mysqlAddress = flag.String("mysql", "", "hold the tests to the MySQL at this `HOST:PORT`, whose database d is dropped")

// site is the nodes of one database.
type site struct {
	pools   []*sql.DB
	servers []*harness.InProcess
}

func (s *site) pool(client int) *sql.DB { return s.pools[client%len(s.pools)] }

func (s *site) add(t *testing.T, address string) {
	if s.pools == nil {
		kvtest.Must(t, harness.CreateDatabase(address, "DO 0"))
	}
	pool := harness.Dial(address, "d")
	s.pools = append(s.pools, pool)
	t.Cleanup(func() { kvtest.Must(t, pool.Close()) })
}

func serve(t *testing.T, backends ...kv.Backend) *site {
	s := &site{}
	for _, backend := range backends {
		server := harness.Must(harness.ServeInProcess(t, backend))
		t.Cleanup(func() { kvtest.Must(t, server.Close()) })
		s.servers = append(s.servers, server)
		s.add(t, server.Address())
	}
	return s
}

// everywhere runs a test on each store, or else on MySQL if it needs nothing of ours.
func everywhere(t *testing.T, isOursAlone bool, test func(*testing.T, *site)) {
	if *mysqlAddress != "" {
		if isOursAlone {
			t.Skip("MySQL lacks this")
		}
		pool, s := harness.Dial(*mysqlAddress, ""), &site{}
		harness.Must(pool.Exec("DROP DATABASE IF EXISTS d"))
		kvtest.Must(t, pool.Close())
		s.add(t, *mysqlAddress)
		test(t, s)
		return
	}
	t.Run("embedded", func(t *testing.T) { test(t, serve(t, kvtest.OpenBackend(t, vfs.NewMem()))) })
	t.Run("cluster", func(t *testing.T) {
		cluster := tikvtest.Empty(t)
		test(t, serve(t, tikvtest.Open(t, cluster), tikvtest.Open(t, cluster)))
	})
}

// A line of a script is a connection's letter, ">" and a statement, with what it gives after " --> ": its rows with commas
// between them, ERROR and a number, or WAITS. A letter and "<" stand for the statement that waited. {a} is a's connection id.
var scriptLine = regexp.MustCompile(`^([a-z])([<>]) ?(.*?)(?: ?--> (.*))?$`)

type connection struct {
	*sql.Conn
	id     string
	answer chan string
}

func (c *connection) start(statement string) {
	c.answer = make(chan string, 1)
	go func() {
		lines, err := harness.QueryLines(c, statement)
		if err != nil {
			lines = []string{fmt.Sprint("ERROR ", harness.ErrorNumber(err))}
		}
		c.answer <- strings.Join(lines, ", ")
	}()
}

// outcome returns WAITS once the server says so, if that is wanted. MySQL is given a moment.
func (c *connection) outcome(s *site, mayWait bool) string {
	const step, moment = 5 * time.Millisecond, 300 * time.Millisecond
	for began := time.Now(); time.Since(began) < 10*time.Second; {
		select {
		case answer := <-c.answer:
			return answer
		case <-time.After(step):
		}
		if mayWait && s.servers == nil && time.Since(began) > moment {
			return "WAITS"
		} else if mayWait && s.servers != nil {
			// On a cluster, a wait is listed just before it joins the queue.
			if len(harness.Must(harness.QueryLines(s.pools[0], "SELECT 1 FROM information_schema.data_lock_waits WHERE connection_id = "+c.id))) > 0 {
				time.Sleep(time.Duration(len(s.servers)-1) * 10 * step)
				return "WAITS"
			}
		}
	}
	return "no answer"
}

func runScript(t *testing.T, s *site, script string) {
	// Ids are a node's own, so these keep them apart.
	for range 100 * (len(s.servers) / 2) {
		s.servers[1].Engine.NewConnectionID()
	}
	connections := map[string]*connection{}
	for at, letter := range "abcd" {
		c := &connection{Conn: harness.Must(s.pool(at).Conn(context.Background()))}
		c.id, connections[string(letter)] = harness.Must(harness.QueryLines(c, "SELECT CONNECTION_ID()"))[0], c
		script = strings.ReplaceAll(script, "{"+string(letter)+"}", c.id)
		defer func() { go func() { _ = c.Close() }() }() // After a failure it may be waiting.
	}
	for number, line := range strings.Split(script, "\n") {
		found := scriptLine.FindStringSubmatch(line)
		if found == nil && line != "" && line[0] != '#' {
			t.Fatalf("line %d has no meaning", number+1)
		} else if found == nil {
			continue
		}
		c, want := connections[found[1]], found[4]
		if found[2] == ">" {
			c.start(found[3])
		}
		if got := c.outcome(s, want == "WAITS"); got != want {
			t.Fatalf("line %d: %s\ngot %q", number+1, line, got)
		}
	}
}

// The answers are MySQL 8.4's, except in the scripts whose names begin with "own".
func TestScripts(t *testing.T) {
	for _, path := range harness.Must(filepath.Glob("testdata/*.txt")) {
		name := strings.TrimSuffix(filepath.Base(path), ".txt")
		t.Run(name, func(t *testing.T) {
			everywhere(t, strings.HasPrefix(name, "own"), func(t *testing.T, s *site) { runScript(t, s, string(harness.Must(os.ReadFile(path)))) })
		})
	}
}
