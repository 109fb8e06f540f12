package clients

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"os/exec"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j/config"

	"matchdb/integration/harness"
	"matchdb/internal/certtest"
)

func TestGoDriverValues(t *testing.T) {
	_, address := harness.ServeBolt(t)
	for _, scheme := range []string{"bolt://", "neo4j://"} {
		c := harness.DialBolt(t, scheme+address, "root", "")
		for _, v := range []any{
			nil, true, int64(-17), int64(1) << 62, 1.5, "", strings.Repeat("é'\"", 40000),
			[]byte{0, 255}, []any{int64(1), []any{nil}}, map[string]any{"a b": 2.0},
			neo4j.DateOf(time.Date(1912, 6, 23, 0, 0, 0, 0, time.UTC)), neo4j.DurationOf(14, -3, 70, 5),
		} {
			if got := c.Query("RETURN $v", map[string]any{"v": v}).Records[0].Values[0]; !reflect.DeepEqual(got, v) {
				t.Errorf("%.40v came back as %.40v", v, got)
			}
		}
		moment := time.Date(2024, 10, 27, 1, 30, 0, 7, time.UTC).In(harness.Must(time.LoadLocation("Europe/Oslo")))
		got := c.Query("RETURN $v, toString($v)", map[string]any{"v": moment}).Records[0].Values
		if !got[0].(time.Time).Equal(moment) || got[1] != "2024-10-27T02:30:00.000000007+01:00[Europe/Oslo]" {
			t.Errorf("%v came back as %v", moment, got)
		}

		row := c.Query("MATCH p = (a:person {id: $id})-[r:knows]->()<-[:knows]-(c) RETURN p, a, r, elementId(c)", map[string]any{"id": 1}).Records[0].Values
		path, otter, knows := row[0].(neo4j.Path), row[1].(neo4j.Node), row[2].(neo4j.Relationship)
		if !reflect.DeepEqual(path.Nodes[0], otter) || otter.Labels[0] != "person" || otter.Props["name"] != "Otter" || path.Nodes[2].ElementId != row[3] ||
			!reflect.DeepEqual(path.Relationships[0], knows) || path.Relationships[1].StartElementId != row[3] ||
			!reflect.DeepEqual(knows.Props, map[string]any{"since": int64(2001)}) {
			t.Errorf("got %+v", row)
		}
		c.Expect(fmt.Sprintf("MATCH (n) WHERE elementId(n) = '%s' RETURN n.name", row[3]), "Vole")
		c.Expect("CALL db.schema.visualization() YIELD nodes, relationships RETURN [n IN nodes | n.name], size(relationships)",
			[]any{"person", "tag"}, int64(1))
		if notes := c.Query("MATCH (n:persn) RETURN n", nil).Summary.Notifications(); len(notes) != 1 || !strings.Contains(notes[0].Description(), "persn") {
			t.Errorf("got the notifications %v", notes)
		}
	}
}

func TestGoDriverWrites(t *testing.T) {
	s, address := harness.ServeBolt(t)
	c, ctx := harness.DialBolt(t, "neo4j://"+address, "root", ""), t.Context()
	counters := c.Query("MATCH (a:person {id: 1}) CREATE (a)-[:knows {since: 2020}]->(:person {id: 4, name: 'Newt'})", nil).Summary.Counters()
	got := fmt.Sprint(counters.NodesCreated(), counters.RelationshipsCreated(), counters.PropertiesSet(), counters.LabelsAdded(), counters.ContainsUpdates())
	if got != "1 1 3 1 true" {
		t.Errorf("the counters are %s", got)
	}
	session := c.NewSession(ctx, neo4j.SessionConfig{DatabaseName: "social", FetchSize: 1})
	txn := harness.Must(session.BeginTransaction(ctx))
	open := harness.Must(txn.Run(ctx, "MATCH (n:person) RETURN n.id ORDER BY n.id", nil))
	deleted := harness.Must(harness.Must(txn.Run(ctx, "MATCH (n:person) DETACH DELETE n", nil)).Consume(ctx)).Counters()
	if deleted.NodesDeleted() != 4 || deleted.RelationshipsDeleted() != 3 {
		t.Errorf("deleted %+v", deleted)
	}
	if rows := harness.Must(open.Collect(ctx)); len(rows) != 4 {
		t.Errorf("a result that a write overtook has %d rows", len(rows))
	}
	if err := txn.Rollback(ctx); err != nil {
		t.Fatal(err)
	}
	s.Expect("SELECT COUNT(*) FROM social.knows", "3")

	if plan := c.Query("EXPLAIN CREATE (:tag {name: 'x'})", nil).Summary.Plan(); plan.Children()[0].Operator() != "Create" {
		t.Errorf("the plan is %+v", plan)
	}
	if profile := c.Query("PROFILE UNWIND [1, 2] AS i CREATE (:tag)", nil).Summary.Profile(); profile.Records() != 2 {
		t.Errorf("the profile is %+v", profile)
	}
	c.Expect("MATCH (n:tag) RETURN count(n)", int64(2))

	c.Refuses("Statement.AccessMode", "CREATE (:tag)", neo4j.ExecuteQueryWithReadersRouting())
	c.Refuses("Statement.SyntaxError", "MATCH (n RETURN n")
	c.Refuses("Statement.TypeError", "CREATE (:person {id: '5', name: 'Toad'})")
	c.Refuses("Statement.ArithmeticError", "UNWIND [1, 0] AS i RETURN 1 / i")
	c.Refuses("Schema.ConstraintValidationFailed", "CREATE (:person {id: 1, name: 'Twin'})")
	c.Refuses("Database.DatabaseNotFound", "RETURN 1", neo4j.ExecuteQueryWithDatabase("nowhere"))
	c.Refuses("TransactionTimedOutClientConfiguration", "UNWIND range(1, 10000000000000) AS i RETURN count(*)",
		neo4j.ExecuteQueryWithTransactionConfig(neo4j.WithTxTimeout(50*time.Millisecond)))
	c.Expect("MATCH (n:person) RETURN count(n)", int64(4))
}

func TestGoDriverRetriesConflicts(t *testing.T) {
	s, address := harness.ServeBolt(t, "--set", "tidb_txn_mode=optimistic")
	c, ctx := harness.DialBolt(t, "neo4j://"+address, "root", ""), t.Context()
	attempts := 0
	harness.Must(c.NewSession(ctx, neo4j.SessionConfig{}).ExecuteWrite(ctx, func(txn neo4j.ManagedTransaction) (any, error) {
		_, err := harness.Must(txn.Run(ctx, "MATCH (n:person {id: 1}) SET n.visits = n.visits + 1", nil)).Consume(ctx)
		if attempts++; attempts == 1 {
			s.Run("UPDATE social.person SET visits = 10 WHERE id = 1")
		}
		return nil, err
	}))
	if c.Expect("MATCH (n:person {id: 1}) RETURN n.visits", int64(11)); attempts != 2 {
		t.Errorf("it took %d attempts", attempts)
	}

	var merging sync.WaitGroup
	for range 8 {
		merging.Go(func() {
			session := c.NewSession(ctx, neo4j.SessionConfig{})
			for i := range 20 {
				result, err := session.Run(ctx,
					"MERGE (p:person {id: 100 + $i}) ON CREATE SET p.name = 'new' SET p.visits = p.visits + 1 MERGE (:tag {name: toString($i)})", map[string]any{"i": i})
				if err == nil {
					_, err = result.Consume(ctx)
				}
				if err != nil {
					t.Error(err)
				}
			}
		})
	}
	merging.Wait()
	s.Expect("SELECT COUNT(*), SUM(visits) FROM social.person WHERE id >= 100; SELECT COUNT(*) FROM social.tag", "20\t160", "20")
}

func TestGoDriverAccounts(t *testing.T) {
	cert, key := certtest.New(t)
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(harness.Must(os.ReadFile(cert)))
	_, address := harness.ServeBolt(t, "--tls-cert", cert, "--tls-key", key)
	harness.ExpectStatus(t, harness.DialBolt(t, "bolt://"+address, "reader", "wrong").VerifyConnectivity(t.Context()), "Security.Unauthorized")
	harness.ExpectStatus(t, harness.DialBolt(t, "bolt://"+address, "nobody", "").VerifyConnectivity(t.Context()), "Security.Unauthorized")
	reader := harness.DialBolt(t, "neo4j+s://"+address, "reader", "secret", func(c *config.Config) { c.TlsConfig = &tls.Config{RootCAs: roots} })
	reader.Expect("MATCH (n) RETURN count(n)", int64(3))
	reader.Expect("CALL db.labels() YIELD label RETURN collect(label)", []any{"person"})
	reader.Refuses("Security.Forbidden", "MATCH (:person)-[:knows]->(b) RETURN b")
	reader.Refuses("Security.Forbidden", "MATCH (n:person) SET n.visits = 1")

	strict := harness.Start(t, "serve", "--data", t.TempDir(), "--bolt", "127.0.0.1:0", "--tls-cert", cert, "--tls-key", key, "--require-tls")
	harness.ExpectStatus(t, harness.DialBolt(t, harness.BoltAddress.FindString(strict.Greeting), "root", "").VerifyConnectivity(t.Context()),
		"Security.Unauthorized")
}

// millionRows, with a long padding, are more than the 400 MB that the server may have.
const millionRows = "MATCH (n:person {id: 1}) UNWIND range(1, 1000000) AS i RETURN i, $padding + n.name AS text"

func TestGoDriverStreamsAMillionRows(t *testing.T) {
	s, address := harness.ServeBolt(t)
	s.CapMemory(400 << 20)
	c, ctx := harness.DialBolt(t, "bolt://"+address, "root", ""), t.Context()
	result, sum := harness.Must(c.NewSession(ctx, neo4j.SessionConfig{}).Run(ctx, millionRows, map[string]any{"padding": strings.Repeat("x", 1000)})), int64(0)
	for result.Next(ctx) {
		sum += result.Record().Values[0].(int64)
	}
	if result.Err() != nil || sum != 1000000*1000001/2 {
		t.Errorf("the rows add up to %d: %v", sum, result.Err())
	}
}

func TestJavaScriptDriver(t *testing.T) {
	const directory = "neo4j"
	if _, err := os.Stat(directory + "/node_modules"); err != nil && os.Getenv("CI") == "" {
		t.Skip("run npm install in integration/" + directory)
	}
	s, address := harness.ServeBolt(t)
	s.CapMemory(400 << 20)
	if output, err := exec.Command("node", directory+"/driver.test.js", "neo4j://"+address, millionRows).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
}
