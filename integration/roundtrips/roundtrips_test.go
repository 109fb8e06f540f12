// Package roundtrips counts the requests to a cluster that a statement must wait for, one after another.
package roundtrips

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"matchdb/coprocessor/service/servicetest"
	"matchdb/engine/enginetest"
	api "matchdb/server/http"
	"matchdb/storage/kv"
	"matchdb/storage/kv/kvtest"
	"matchdb/storage/kv/tikv/mockcluster"
	"matchdb/storage/kv/tikv/tikvtest"
)

const (
	// delay keeps a reply from coming before the requests that go beside it have been sent. Where it fails to, a count is too high.
	delay    = 2 * time.Millisecond
	attempts = 5
	// Person 0 knows every stride-th of the people, and each of those the person after.
	friends, stride = 200, 50
)

func TestMain(m *testing.M) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	os.Exit(m.Run())
}

type node struct {
	*enginetest.Session
	t       *testing.T
	cluster *mockcluster.Cluster
	handler http.Handler
}

// list formats count multiples of a step, in a scattered order, with commas between.
func list(count, step int, format string) string {
	items := make([]string, count)
	for i := range items {
		items[i] = strings.ReplaceAll(format, "#", fmt.Sprint((i*77%count+1)*step))
	}
	return strings.Join(items, ", ")
}

func each(format string) string { return list(friends, stride, format) }

func start(t *testing.T) *node { return startWith(t, 0) }

func startWith(t *testing.T, coprocessors int) *node {
	cluster, options := tikvtest.Mock(t, mockcluster.Options{})
	store := enginetest.Store{Cluster: options}
	if coprocessors > 0 {
		store.Coprocessors = servicetest.Addresses(t, options, coprocessors)
	}
	db := enginetest.OpenOn(t, store)
	n := &node{db.Session(), t, cluster, api.New(db.Engine, api.Defaults).Handler()}
	for _, statement := range []string{
		"SET GLOBAL matchdb_graph_cache_size = 0",
		"CREATE TABLE person (id INT PRIMARY KEY, name VARCHAR(20) UNIQUE, age INT)",
		"CREATE TABLE knows (a INT SOURCE KEY REFERENCES person ON DELETE CASCADE, b INT DESTINATION KEY REFERENCES person ON DELETE CASCADE, w INT, PRIMARY KEY (a, b))",
		"CREATE TABLE forum (id INT PRIMARY KEY)",
		"CREATE TABLE post (id INT PRIMARY KEY, forum INT, author INT, FOREIGN KEY (forum) REFERENCES forum (id) ON DELETE CASCADE ON UPDATE CASCADE)",
		"CREATE TABLE reply (id INT PRIMARY KEY, post INT, body INT, FOREIGN KEY (post) REFERENCES post (id) ON DELETE CASCADE)",
		"CREATE TABLE visit (id INT PRIMARY KEY, person INT, age INT)",
		"CREATE TABLE audit (id INT PRIMARY KEY AUTO_INCREMENT, visit INT)",
		"CREATE TRIGGER aged BEFORE INSERT ON visit FOR EACH ROW SET NEW.age = (SELECT age FROM person WHERE id = NEW.person)",
		"CREATE TRIGGER audited AFTER INSERT ON visit FOR EACH ROW INSERT INTO audit (visit) VALUES (NEW.id)",
		"CREATE TRIGGER counted AFTER DELETE ON visit FOR EACH ROW UPDATE person SET age = age + 1 WHERE id = OLD.person",
		"CREATE FUNCTION age_of(who INT) RETURNS INT READS SQL DATA RETURN (SELECT age FROM person WHERE id = who)",
		`CREATE FUNCTION age_of_next(who INT) RETURNS INT READS SQL DATA BEGIN
			DECLARE next_one INT;
			SELECT MAX(b) INTO next_one FROM knows WHERE a = who;
			RETURN (SELECT age FROM person WHERE name = CONCAT('p', next_one));
		END`,
		"INSERT INTO person VALUES (0, 'p0', 0), " + list(friends*stride+1, 1, "(#, 'p#', # % 80)"),
		"INSERT INTO knows VALUES " + each("(0, #, 1), (#, # + 1, 2)") + ", " + list(friends*stride/2, 2, "(# - 1, #, 3)"),
		"ANALYZE TABLE person, knows",
	} {
		n.Exec(statement)
	}
	return n
}

func (n *node) overSQL(ctx context.Context, statement string) int {
	var answer enginetest.Answer
	result, err := n.Execute(ctx, statement, &answer)
	kvtest.Must(n.t, err)
	return max(len(answer.Rows), int(result.RowsAffected))
}

func (n *node) overHTTP(ctx context.Context, statement string) int {
	body, err := json.Marshal(map[string]string{"query": statement})
	kvtest.Must(n.t, err)
	request := httptest.NewRequestWithContext(ctx, http.MethodPost, "http://localhost/v1/sql", strings.NewReader(string(body)))
	request.RemoteAddr = "127.0.0.1:1"
	request.SetBasicAuth("root", "")
	response := httptest.NewRecorder()
	n.handler.ServeHTTP(response, request)
	var answer struct {
		Rows     []any
		Affected int `json:"rows_affected"`
	}
	if err := json.Unmarshal(response.Body.Bytes(), &answer); err != nil || response.Code != http.StatusOK {
		n.t.Fatalf("%s gives %s", statement, response.Body)
	}
	return max(len(answer.Rows), answer.Affected)
}

type trial struct {
	name, statement string
	// rows is how many it gives or changes, and most how many round trips it may take.
	rows, most int
	isHTTP     bool
	// before is run ahead of each attempt.
	before []string
}

// count returns the fewest of some attempts.
func (n *node) count(c trial) int {
	fewest := math.MaxInt
	for attempt := 0; attempt < attempts && (attempt < 2 || fewest > c.most); attempt++ {
		for _, statement := range c.before {
			n.Exec(statement)
		}
		// A commit's other locks go after its reply, and whoever meets one has to ask about it.
		time.Sleep(10 * delay)
		var meter kv.Meter
		run := map[bool]func(context.Context, string) int{false: n.overSQL, true: n.overHTTP}[c.isHTTP]
		n.cluster.SetDelay(delay << attempt)
		rows := run(kv.WithMeter(n.t.Context(), &meter), c.statement)
		if n.cluster.SetDelay(0); rows != c.rows {
			n.t.Errorf("%s: %d rows, and not %d", c.name, rows, c.rows)
		}
		fewest = min(fewest, meter.RoundTrips())
	}
	return fewest
}

func (n *node) check(trials []trial) {
	table := "| Statement | Round trips | At most |\n|---|--:|--:|\n"
	for _, c := range trials {
		count := n.count(c)
		if table += fmt.Sprintf("| %s | %d | %d |\n", c.name, count, c.most); count > c.most {
			n.t.Errorf("%s takes %d round trips, and may take %d", c.name, count, c.most)
		}
	}
	if testing.Verbose() {
		fmt.Print(table)
	}
}

func TestSmallStatements(t *testing.T) {
	const insert = "INSERT INTO knows VALUES (7, 9000, 1)"
	undo := []string{"DELETE FROM knows WHERE a = 7 AND b = 9000"}
	start(t).check([]trial{
		{name: "`SELECT 1`", statement: "SELECT 1", rows: 1, most: 0},
		{name: "A point read", statement: "SELECT name FROM person WHERE id = 7", rows: 1, most: 2},
		{name: "An autocommit edge insert", statement: insert, before: undo, rows: 1, most: 5},
		{name: "The same over HTTP", statement: insert, before: undo, isHTTP: true, rows: 1, most: 6},
		{name: "An SQL join over 200 edges", statement: "SELECT p.name FROM knows k JOIN person p ON p.id = k.b WHERE k.a = 0", rows: friends, most: 10},
		{name: "A point read over HTTP", statement: "SELECT name FROM person WHERE id = 7", isHTTP: true, rows: 1, most: 3},
		{name: "A point update", statement: "UPDATE person SET age = age + 1 WHERE id = 7", rows: 1, most: 6},
		{name: "One hop in `MATCH`", statement: "SELECT y.name FROM MATCH (x WHERE id = 50).OUT(knows).(y)", rows: 1, most: 5},
		{name: "A point read in Cypher", statement: "CYPHER MATCH (p:person {id: 7}) RETURN p.name", rows: 1, most: 2},
	})
}

func TestNothingAsksOnceForEachOf200Rows(t *testing.T) {
	const most = 32
	forum := []string{
		"DELETE FROM forum", "INSERT INTO forum VALUES (1)", "INSERT INTO post VALUES " + each("(#, 1, #)"), "INSERT INTO reply VALUES " + each("(#, #, 0)"),
	}
	visits, noVisits := "INSERT INTO visit (id, person) VALUES "+each("(#, #)"), "DELETE FROM visit"
	unwind, noNew := "CYPHER UNWIND ["+each("#")+"] AS i ", []string{"DELETE FROM knows WHERE w = 9", "DELETE FROM person WHERE id < 0"}
	const fromFriends = " FROM knows k WHERE k.a = 0"
	path := filepath.Join(t.TempDir(), "visits")
	kvtest.Must(t, os.WriteFile(path, []byte(strings.ReplaceAll(each("#\t#"), ", ", "\n")), 0o600))
	var trials []trial
	add := func(name, statement string, rows int, before ...string) {
		trials = append(trials, trial{name: name, statement: statement, rows: rows, most: most, before: before})
	}
	add("A join by a secondary index", "SELECT p.age FROM knows k JOIN person p ON p.name = CONCAT('p', k.b) WHERE k.a = 0", friends)
	add("An outer join along edges", "SELECT l.w FROM knows k LEFT JOIN knows l ON l.a = k.b WHERE k.a = 0", friends)
	add("A correlated look-up", "SELECT (SELECT name FROM person WHERE id = k.b)"+fromFriends, friends)
	add("A correlated count", "SELECT (SELECT COUNT(*) FROM knows l WHERE l.a = k.b)"+fromFriends, friends)
	add("`NOT EXISTS`", "SELECT b"+fromFriends+" AND NOT EXISTS (SELECT 1 FROM knows l WHERE l.a = k.b AND l.b = 0)", friends)
	add("A subquery with `LIMIT`", "SELECT (SELECT b FROM knows l WHERE l.a = k.b ORDER BY w LIMIT 1)"+fromFriends, friends)
	add("`LATERAL`", "SELECT x.b FROM knows k, LATERAL (SELECT b FROM knows l WHERE l.a = k.b AND l.w > k.w LIMIT 2) x WHERE k.a = 0", friends)
	add("A recursive CTE", "WITH RECURSIVE r (id, d) AS (SELECT 0, 0 UNION ALL SELECT b, d + 1 FROM r JOIN knows ON a = id WHERE d < 2) SELECT id FROM r", 2*friends+1)
	add("A stored function", "SELECT age_of(b * 77 % 10000)"+fromFriends, friends)
	add("`UPDATE` with a join", "UPDATE knows k JOIN person p ON p.id = k.b SET p.age = p.age + 1 WHERE k.a = 0", friends)
	add("`UPDATE` with a subquery", "UPDATE knows k SET w = (SELECT age FROM person WHERE id = k.b * 77 % 10000) + 100 WHERE a = 0", friends, "UPDATE knows SET w = 1 WHERE a = 0")
	add("`ON DUPLICATE KEY UPDATE`", "INSERT INTO person VALUES "+each("(#, 'p#', 0)")+" ON DUPLICATE KEY UPDATE age = age + 1", 2*friends)
	add("The same by a unique key", "INSERT INTO person VALUES "+each("(-#, 'p#', 0)")+" ON DUPLICATE KEY UPDATE age = age + 1", 2*friends)
	add("`INSERT` of 4,800 edges", "INSERT INTO knows SELECT id, id * 7919 % 10000, 9 FROM person WHERE id % 2 = 0 AND id BETWEEN 2 AND 10000 AND id % 50 <> 0", 4800, noNew...)
	add("`REPLACE`", "REPLACE INTO post VALUES "+each("(#, 1, 0)"), 2*friends, forum...)
	add("A delete that cascades twice", "DELETE FROM forum", 1, forum...)
	add("An update that cascades", "UPDATE forum SET id = 2", 1, forum...)
	add("Triggers that read and insert", visits, friends, noVisits)
	add("A trigger that updates", noVisits, friends, noVisits, visits)
	add("A function that reads three times", "SELECT age_of_next(b)"+fromFriends, friends)
	add("A function in `WHERE`", "SELECT b"+fromFriends+" AND age_of(b * 77 % 10000) >= 0", friends)
	add("A function in `SUM`", "SELECT SUM(age_of(b * 77 % 10000))"+fromFriends, 1)
	add("A function in `SET`", "UPDATE knows SET w = age_of(b * 77 % 10000) + 100 WHERE a = 0", friends, "UPDATE knows SET w = 1 WHERE a = 0")
	add("Subqueries in `VALUES`", "INSERT INTO audit (visit) VALUES "+each("((SELECT age FROM person WHERE id = #))"), friends)
	add("A subquery in `ON DUPLICATE KEY UPDATE`",
		"INSERT INTO post VALUES "+each("(#, 1, #)")+" ON DUPLICATE KEY UPDATE author = -1 - (SELECT age FROM person WHERE id = author)", 2*friends, forum...)
	add("Triggers under `INSERT ... SELECT`", "INSERT INTO visit (id, person) SELECT b, b * 77 % 10000"+fromFriends, friends, noVisits)
	add("Triggers under `LOAD DATA`", "LOAD DATA LOCAL INFILE '"+path+"' INTO TABLE visit (id, person)", friends, noVisits)
	add("Triggers under a `DELETE` of two tables", "DELETE visit, reply FROM visit JOIN reply USING (id)", 2*friends, append(forum, noVisits, visits)...)
	add("Triggers under `CREATE`", unwind+"CREATE (:visit {id: i, person: i}) RETURN i", friends, noVisits)
	add("`UNWIND`, two hops", unwind+"MATCH (:person {id: i - 1})-[:knows]->()-[:knows]->(q) RETURN q.name", friends)
	add("`UNWIND`, `MATCH` by a unique key", unwind+"MATCH (p:person {name: 'p' + i}) RETURN p.age", friends)
	add("`UNWIND` beside a node", "CYPHER MATCH (a:person {id: 0}) "+unwind[len("CYPHER "):]+"MATCH (a)-[:knows]->(:person {id: i})-[:knows]->(q) RETURN q.name", friends)
	add("`UNWIND`, `MATCH`", unwind+"MATCH (p:person {id: i}) RETURN p.name", friends)
	add("`UNWIND`, `MATCH` of a hop", unwind+"MATCH (:person {id: i})-[:knows]->(q) RETURN q.name", friends)
	add("`OPTIONAL MATCH`", "CYPHER MATCH (:person {id: 0})-[:knows]->(p) OPTIONAL MATCH (p)-[:knows]->(q) RETURN q.name", friends)
	add("`COUNT { }`", "CYPHER MATCH (:person {id: 0})-[:knows]->(p) RETURN COUNT { (p)-[:knows]->(q) WHERE q.age > p.age }", friends)
	add("A pattern comprehension", "CYPHER MATCH (:person {id: 0})-[:knows]->(p) RETURN [(p)-[:knows]->(q) | q.name]", friends)
	add("Properties after `collect`", "CYPHER MATCH (:person {id: 0})-[:knows]->(p) WITH collect(p) AS ps UNWIND ps AS p RETURN p", friends)
	add("`CREATE` of nodes", unwind+"CREATE (p:person {id: -i, name: 'n' + i}) RETURN p.id", friends, noNew...)
	add("`CREATE` of edges", unwind+"MATCH (p:person {id: i}), (q:person {id: i - 3}) CREATE (p)-[:knows {w: 9}]->(q) RETURN i", friends, noNew...)
	add("`MERGE` of nodes", unwind+"MERGE (p:person {id: -i}) RETURN i", friends, noNew...)
	add("`MERGE` of edges", unwind+"MATCH (p:person {id: i}), (q:person {id: i - 3}) MERGE (p)-[:knows {w: 9}]->(q) RETURN i", friends, noNew...)
	add("`SET`", "CYPHER MATCH (:person {id: 0})-[:knows]->(p) SET p.age = p.age + 1 RETURN p.id", friends)
	add("`DETACH DELETE`", "CYPHER MATCH (p:person) WHERE p.id < 0 DETACH DELETE p RETURN 1", friends,
		noNew[1], "INSERT INTO person (id) VALUES "+each("(-#)"), "INSERT INTO knows VALUES "+each("(-#, #, 9)"))
	start(t).check(trials)
}

func TestNoCoprocessorIsAskedOnceForEachRow(t *testing.T) {
	n := startWith(t, 2)
	n.Exec("CREATE FUNCTION name_after(who INT) RETURNS TEXT READS SQL DATA " +
		"RETURN (SELECT y.name FROM MATCH (person AS x WHERE id = who).OUT(knows).(y WHERE age >= 0))")
	n.check([]trial{
		{name: "`UNWIND`, `MATCH` of a hop", rows: friends, most: 32,
			statement: "CYPHER UNWIND [" + each("#") + "] AS i MATCH (:person {id: i})-[k:knows]->(q) WHERE k.w > 0 RETURN q.name"},
		{name: "A function with a pattern", statement: "SELECT name_after(b) FROM knows WHERE a = 0", rows: friends, most: 32},
	})
}

func TestALoadAsksOnceForEachThousandRows(t *testing.T) {
	const rows = 30_000
	var lines strings.Builder
	for i := range rows {
		fmt.Fprintf(&lines, "%d\t%d\t9\n", 1+i/3, (1+i/3+(i%3+1)*2503)%10000)
	}
	path := filepath.Join(t.TempDir(), "knows")
	kvtest.Must(t, os.WriteFile(path, []byte(lines.String()), 0o600))
	start(t).check([]trial{{
		name: "`LOAD DATA` of 30,000 edges", statement: "LOAD DATA LOCAL INFILE '" + path + "' INTO TABLE knows",
		before: []string{"TRUNCATE knows"}, rows: rows, most: rows / 200,
	}})
}
