package cluster

import (
	"database/sql"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	_ "github.com/go-sql-driver/mysql"

	"matchdb/integration/harness"
	"matchdb/storage/kv/tikv/tikvtest"
)

// topology is a cluster with two coprocessors and two SQL nodes, each a process of its own.
type topology struct {
	// flags lead to the cluster.
	flags        []string
	coprocessors [2]*harness.Server
	a, b         *node
}

// newTopology gives mockFlags to the mock cluster, unless the tests run on a real one.
func newTopology(t *testing.T, mockFlags ...string) *topology {
	c := &topology{}
	if os.Getenv(tikvtest.PDVariable) != "" {
		options := tikvtest.Empty(t)
		c.flags = []string{"--pd", strings.Join(options.PD, ","), "--prefix", options.Prefix}
	} else if mock, err := harness.BuildMockCluster(); err != nil {
		t.Fatal(err)
	} else {
		c.flags = []string{"--pd", harness.StartProgram(t, mock, harness.ReadyLine, mockFlags...).Address}
	}
	for i := range c.coprocessors {
		c.coprocessors[i] = harness.StartProgram(t, harness.Binary, harness.ReadyLine, append([]string{"coprocessor"}, c.flags...)...)
	}
	c.a, c.b = c.newNode(t), c.newNode(t)
	return c
}

// node is a SQL node, and connections to it that use the database d.
type node struct {
	*harness.Server
	db *sql.DB
}

func (c *topology) newNode(t *testing.T) *node {
	arguments := []string{"serve", "--coprocessor", c.coprocessors[0].Address + "," + c.coprocessors[1].Address}
	if os.Getenv(tikvtest.PDVariable) != "" {
		arguments = append(arguments, "--no-gc")
	}
	n := &node{Server: harness.Start(t, append(arguments, c.flags...)...)}
	n.db = n.connect("")
	n.exec("CREATE DATABASE IF NOT EXISTS d")
	n.db = n.connect("d")
	return n
}

func (n *node) connect(database string) *sql.DB {
	db, err := sql.Open("mysql", fmt.Sprintf("root@tcp(%s)/%s?interpolateParams=true", n.Address, database))
	if err != nil {
		n.T.Fatal(err)
	}
	n.T.Cleanup(func() { _ = db.Close() }) // The node may have been killed.
	return db
}

func (n *node) exec(statement string, arguments ...any) {
	n.T.Helper()
	if _, err := n.db.Exec(statement, arguments...); err != nil {
		n.T.Fatalf("%.200s: %v", statement, err)
	}
}

// rows returns each row's values with spaces between them, and calls afterFirst, if given, after the first.
func (n *node) rows(query string, afterFirst func()) (lines []string) {
	n.T.Helper()
	rows, err := n.db.Query(query)
	if err != nil {
		n.T.Fatalf("%s: %v", query, err)
	}
	names, _ := rows.Columns() // It fails only on closed rows.
	values, targets := make([]sql.NullString, len(names)), make([]any, len(names))
	for i := range values {
		targets[i] = &values[i]
	}
	for rows.Next() && rows.Scan(targets...) == nil {
		var line []string
		for _, value := range values {
			line = append(line, strings.TrimSpace(value.String))
		}
		if lines = append(lines, strings.TrimSpace(strings.Join(line, " "))); len(lines) == 1 && afterFirst != nil {
			afterFirst()
		}
	}
	if err := rows.Err(); err != nil {
		n.T.Fatalf("%s: %v", query, err)
	}
	return lines
}

// insert adds the rows that row gives for 0 to count-1.
func (n *node) insert(table string, count int, row func(i int) string) {
	n.T.Helper()
	values := make([]string, count)
	for i := range values {
		values[i] = row(i)
	}
	n.exec("INSERT INTO " + table + " VALUES " + strings.Join(values, ","))
}

// awaitJob waits until the latest schema change matches a pattern, and returns its id.
func (n *node) awaitJob(pattern string) (id string) {
	n.T.Helper()
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(10 * time.Millisecond) {
		id, status, _ := strings.Cut(n.rows("ADMIN SHOW DDL JOBS 1", nil)[0], " ")
		if regexp.MustCompile(pattern).MatchString(status) {
			return id
		}
		if time.Now().After(deadline) {
			n.T.Fatalf("the job is %s, and never was %s", status, pattern)
		}
	}
}

func TestClusterSatisfiesTheDoctor(t *testing.T) {
	output, err := exec.Command(harness.Binary, "doctor", "--pd", strings.Join(tikvtest.Empty(t).PD, ",")).CombinedOutput()
	if err != nil || strings.Count(string(output), "ok  ") < 13 {
		t.Errorf("%v:\n%s", err, output)
	}
}

func TestTheMockIsNotInTheProduct(t *testing.T) {
	packages, err := exec.Command("go", "list", "-deps", "matchdb/cmd/matchdb").Output()
	if err != nil || !strings.Contains(string(packages), "matchdb/storage/kv/tikv\n") {
		t.Fatalf("go list: %v", err)
	}
	if found := regexp.MustCompile(`.*(mockcluster|mocktikv|client-go/v2/testutils).*`).Find(packages); found != nil {
		t.Errorf("matchdb links %s", found)
	}
}
