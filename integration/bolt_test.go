package integration

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"reflect"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j/config"

	"matchdb/internal/certtest"
)

const boltSchema = `CREATE DATABASE social; USE social;
	CREATE TABLE person (id BIGINT PRIMARY KEY, name VARCHAR(40) NOT NULL, visits INT NOT NULL DEFAULT 0, born DATE);
	CREATE TABLE knows (a BIGINT SOURCE KEY REFERENCES person, b BIGINT DESTINATION KEY REFERENCES person, since INT);
	CREATE TABLE tag (_id BIGINT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(40));
	INSERT INTO person (id, name) VALUES (1, 'Otter'), (2, 'Heron'), (3, 'Vole');
	INSERT INTO knows VALUES (1, 2, 2001), (3, 2, 2002);
	CREATE USER reader IDENTIFIED BY 'secret'; GRANT SELECT ON social.person TO reader;`

var boltAddress = regexp.MustCompile(`bolt://(\S+)`)

func serveBolt(t *testing.T, arguments ...string) (s *server, address string) {
	s = start(t, append([]string{"serve", "--data", t.TempDir(), "--bolt", "127.0.0.1:0"}, arguments...)...)
	s.run(boltSchema)
	return s, boltAddress.FindStringSubmatch(s.greeting)[1]
}

type boltClient struct {
	neo4j.DriverWithContext
	t *testing.T
}

func dialBolt(t *testing.T, url, user, password string, settings ...func(*config.Config)) boltClient {
	driver, err := neo4j.NewDriverWithContext(url, neo4j.BasicAuth(user, password, ""), settings...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = driver.Close(context.Background()) })
	return boltClient{driver, t}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func (c boltClient) query(text string, parameters map[string]any) *neo4j.EagerResult {
	c.t.Helper()
	result, err := neo4j.ExecuteQuery(c.t.Context(), c, text, parameters, neo4j.EagerResultTransformer)
	if err != nil {
		c.t.Fatalf("%s: %v", text, err)
	}
	return result
}

func (c boltClient) expect(text string, want ...any) {
	c.t.Helper()
	if got := c.query(text, nil).Records[0].Values; !reflect.DeepEqual(got, want) {
		c.t.Errorf("%s gave %v, want %v", text, got, want)
	}
}

func (c boltClient) refuses(code, text string, options ...neo4j.ExecuteQueryConfigurationOption) {
	c.t.Helper()
	_, err := neo4j.ExecuteQuery(c.t.Context(), c, text, nil, neo4j.EagerResultTransformer, options...)
	expectStatus(c.t, err, code)
}

func expectStatus(t *testing.T, err error, code string) {
	t.Helper()
	if failure := (*neo4j.Neo4jError)(nil); !errors.As(err, &failure) || !strings.HasSuffix(failure.Code, code) {
		t.Errorf("got %v, want %s", err, code)
	}
}

func TestGoDriverValues(t *testing.T) {
	_, address := serveBolt(t)
	for _, scheme := range []string{"bolt://", "neo4j://"} {
		c := dialBolt(t, scheme+address, "root", "")
		for _, v := range []any{
			nil, true, int64(-17), int64(1) << 62, 1.5, "", strings.Repeat("é'\"", 40000), []byte{0, 255}, []any{int64(1), []any{nil}}, map[string]any{"a b": 2.0},
			neo4j.DateOf(time.Date(1912, 6, 23, 0, 0, 0, 0, time.UTC)), neo4j.DurationOf(14, -3, 70, 5),
		} {
			if got := c.query("RETURN $v", map[string]any{"v": v}).Records[0].Values[0]; !reflect.DeepEqual(got, v) {
				t.Errorf("%.40v came back as %.40v", v, got)
			}
		}
		moment := time.Date(2024, 10, 27, 1, 30, 0, 7, time.UTC).In(must(time.LoadLocation("Europe/Oslo")))
		got := c.query("RETURN $v, toString($v)", map[string]any{"v": moment}).Records[0].Values
		if !got[0].(time.Time).Equal(moment) || got[1] != "2024-10-27T02:30:00.000000007+01:00[Europe/Oslo]" {
			t.Errorf("%v came back as %v", moment, got)
		}

		row := c.query("MATCH p = (a:person {id: $id})-[r:knows]->()<-[:knows]-(c) RETURN p, a, r, elementId(c)", map[string]any{"id": 1}).Records[0].Values
		path, otter, knows := row[0].(neo4j.Path), row[1].(neo4j.Node), row[2].(neo4j.Relationship)
		if !reflect.DeepEqual(path.Nodes[0], otter) || otter.Labels[0] != "person" || otter.Props["name"] != "Otter" || path.Nodes[2].ElementId != row[3] ||
			!reflect.DeepEqual(path.Relationships[0], knows) || path.Relationships[1].StartElementId != row[3] || !reflect.DeepEqual(knows.Props, map[string]any{"since": int64(2001)}) {
			t.Errorf("got %+v", row)
		}
		c.expect(fmt.Sprintf("MATCH (n) WHERE elementId(n) = '%s' RETURN n.name", row[3]), "Vole")
		c.expect("CALL db.schema.visualization() YIELD nodes, relationships RETURN [n IN nodes | n.name], size(relationships)", []any{"person", "tag"}, int64(1))
		if notes := c.query("MATCH (n:persn) RETURN n", nil).Summary.Notifications(); len(notes) != 1 || !strings.Contains(notes[0].Description(), "persn") {
			t.Errorf("got the notifications %v", notes)
		}
	}
}

func TestGoDriverWrites(t *testing.T) {
	s, address := serveBolt(t)
	c, ctx := dialBolt(t, "neo4j://"+address, "root", ""), t.Context()
	counters := c.query("MATCH (a:person {id: 1}) CREATE (a)-[:knows {since: 2020}]->(:person {id: 4, name: 'Newt'})", nil).Summary.Counters()
	if got := fmt.Sprint(counters.NodesCreated(), counters.RelationshipsCreated(), counters.PropertiesSet(), counters.LabelsAdded(), counters.ContainsUpdates()); got != "1 1 3 1 true" {
		t.Errorf("the counters are %s", got)
	}
	session := c.NewSession(ctx, neo4j.SessionConfig{DatabaseName: "social", FetchSize: 1})
	txn := must(session.BeginTransaction(ctx))
	open := must(txn.Run(ctx, "MATCH (n:person) RETURN n.id ORDER BY n.id", nil))
	if deleted := must(must(txn.Run(ctx, "MATCH (n:person) DETACH DELETE n", nil)).Consume(ctx)).Counters(); deleted.NodesDeleted() != 4 || deleted.RelationshipsDeleted() != 3 {
		t.Errorf("deleted %+v", deleted)
	}
	if rows := must(open.Collect(ctx)); len(rows) != 4 {
		t.Errorf("a result that a write overtook has %d rows", len(rows))
	}
	if err := txn.Rollback(ctx); err != nil {
		t.Fatal(err)
	}
	s.expect("SELECT COUNT(*) FROM social.knows", "3")

	if plan := c.query("EXPLAIN CREATE (:tag {name: 'x'})", nil).Summary.Plan(); plan.Children()[0].Operator() != "Create" {
		t.Errorf("the plan is %+v", plan)
	}
	if profile := c.query("PROFILE UNWIND [1, 2] AS i CREATE (:tag)", nil).Summary.Profile(); profile.Records() != 2 {
		t.Errorf("the profile is %+v", profile)
	}
	c.expect("MATCH (n:tag) RETURN count(n)", int64(2))

	c.refuses("Statement.AccessMode", "CREATE (:tag)", neo4j.ExecuteQueryWithReadersRouting())
	c.refuses("Statement.SyntaxError", "MATCH (n RETURN n")
	c.refuses("Statement.TypeError", "CREATE (:person {id: '5', name: 'Toad'})")
	c.refuses("Statement.ArithmeticError", "UNWIND [1, 0] AS i RETURN 1 / i")
	c.refuses("Schema.ConstraintValidationFailed", "CREATE (:person {id: 1, name: 'Twin'})")
	c.refuses("Database.DatabaseNotFound", "RETURN 1", neo4j.ExecuteQueryWithDatabase("nowhere"))
	c.refuses("TransactionTimedOutClientConfiguration", "UNWIND range(1, 10000000000000) AS i RETURN count(*)", neo4j.ExecuteQueryWithTransactionConfig(neo4j.WithTxTimeout(50*time.Millisecond)))
	c.expect("MATCH (n:person) RETURN count(n)", int64(4))
}

func TestGoDriverRetriesConflicts(t *testing.T) {
	s, address := serveBolt(t)
	c, ctx := dialBolt(t, "neo4j://"+address, "root", ""), t.Context()
	attempts := 0
	must(c.NewSession(ctx, neo4j.SessionConfig{}).ExecuteWrite(ctx, func(txn neo4j.ManagedTransaction) (any, error) {
		_, err := must(txn.Run(ctx, "MATCH (n:person {id: 1}) SET n.visits = n.visits + 1", nil)).Consume(ctx)
		if attempts++; attempts == 1 {
			s.run("UPDATE social.person SET visits = 10 WHERE id = 1")
		}
		return nil, err
	}))
	if c.expect("MATCH (n:person {id: 1}) RETURN n.visits", int64(11)); attempts != 2 {
		t.Errorf("it took %d attempts", attempts)
	}

	var merging sync.WaitGroup
	for range 8 {
		merging.Go(func() {
			session := c.NewSession(ctx, neo4j.SessionConfig{})
			for i := range 20 {
				result, err := session.Run(ctx, "MERGE (p:person {id: 100 + $i}) ON CREATE SET p.name = 'new' SET p.visits = p.visits + 1 MERGE (:tag {name: toString($i)})", map[string]any{"i": i})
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
	s.expect("SELECT COUNT(*), SUM(visits) FROM social.person WHERE id >= 100; SELECT COUNT(*) FROM social.tag", "20\t160", "20")
}

func TestGoDriverAccounts(t *testing.T) {
	cert, key := certtest.New(t)
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(must(os.ReadFile(cert)))
	_, address := serveBolt(t, "--tls-cert", cert, "--tls-key", key)
	expectStatus(t, dialBolt(t, "bolt://"+address, "reader", "wrong").VerifyConnectivity(t.Context()), "Security.Unauthorized")
	expectStatus(t, dialBolt(t, "bolt://"+address, "nobody", "").VerifyConnectivity(t.Context()), "Security.Unauthorized")
	reader := dialBolt(t, "neo4j+s://"+address, "reader", "secret", func(c *config.Config) { c.TlsConfig = &tls.Config{RootCAs: roots} })
	reader.expect("MATCH (n) RETURN count(n)", int64(3))
	reader.expect("CALL db.labels() YIELD label RETURN collect(label)", []any{"person"})
	reader.refuses("Security.Forbidden", "MATCH (:person)-[:knows]->(b) RETURN b")
	reader.refuses("Security.Forbidden", "MATCH (n:person) SET n.visits = 1")

	strict := start(t, "serve", "--data", t.TempDir(), "--bolt", "127.0.0.1:0", "--tls-cert", cert, "--tls-key", key, "--require-tls")
	expectStatus(t, dialBolt(t, boltAddress.FindString(strict.greeting), "root", "").VerifyConnectivity(t.Context()), "Security.Unauthorized")
}

// millionRows, with a long padding, are more than the 400 MB that the server may have.
const millionRows = "MATCH (n:person {id: 1}) UNWIND range(1, 1000000) AS i RETURN i, $padding + n.name AS text"

func TestGoDriverStreamsAMillionRows(t *testing.T) {
	s, address := serveBolt(t)
	s.capMemory(400 << 20)
	c, ctx := dialBolt(t, "bolt://"+address, "root", ""), t.Context()
	result, sum := must(c.NewSession(ctx, neo4j.SessionConfig{}).Run(ctx, millionRows, map[string]any{"padding": strings.Repeat("x", 1000)})), int64(0)
	for result.Next(ctx) {
		sum += result.Record().Values[0].(int64)
	}
	if result.Err() != nil || sum != 1000000*1000001/2 {
		t.Errorf("the rows add up to %d: %v", sum, result.Err())
	}
}

func TestJavaScriptDriver(t *testing.T) {
	const directory = "clients/neo4j"
	if _, err := os.Stat(directory + "/node_modules"); err != nil && os.Getenv("CI") == "" {
		t.Skip("run npm install in integration/" + directory)
	}
	s, address := serveBolt(t)
	s.capMemory(400 << 20)
	if output, err := exec.Command("node", directory+"/driver.test.js", "neo4j://"+address, millionRows).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
}
