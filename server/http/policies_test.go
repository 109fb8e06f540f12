package api

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"matchdb/engine"
	"matchdb/engine/diagnostic"
	"matchdb/engine/enginetest"
	"matchdb/server/bolt"
)

var seeds = flag.Int("seeds", 6, "how many seeds the random test tries")

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// Tables v and e are keyed by tenant. Tables u and f are not, and f leads across tenants.
var tenantTables = []string{
	"CREATE TABLE member (who VARCHAR(9), x INT)",
	"CREATE TABLE v (org INT, id INT, x INT, path VARCHAR(9), PRIMARY KEY (org, id), KEY (x)) LABELS (thing)",
	"CREATE TABLE u (id INT PRIMARY KEY, org INT, x BIGINT, path VARCHAR(9) COLLATE utf8mb4_0900_ai_ci, boss INT, CONSTRAINT up FOREIGN KEY (boss) REFERENCES u (id)) LABELS (thing)",
	"CREATE TABLE e (org INT, a INT, b INT, x INT, path VARCHAR(9), SOURCE KEY (org, a) REFERENCES v, DESTINATION KEY (org, b) REFERENCES v INCLUDE (x))",
	"CREATE TABLE f (org INT, a INT, b INT, x INT, path VARCHAR(9), SOURCE KEY (org, a) REFERENCES v INCLUDE (path), DESTINATION KEY (b) REFERENCES u)",
	"CREATE VIEW pairs AS SELECT a.id, b.x FROM MATCH (v AS a).OUT(e).(b)",
}

func tenantRows(random *rand.Rand) (statements []string) {
	values := func() string {
		return pick(random, "NULL", "0", "1", "2", "3", "3") + ", " + pick(random, "NULL", "'a/1'", "'a/2'", "'A/3'", "'b/1'", "'b/12'")
	}
	for i := range 12 {
		statements = append(statements, fmt.Sprintf("INSERT INTO v VALUES (%d, %d, %s)", i%2, i/2, values()),
			fmt.Sprintf("INSERT INTO u VALUES (%d, %d, %s, %d)", i, random.IntN(2), values(), random.IntN(i+1)))
	}
	for range 20 {
		statements = append(statements, fmt.Sprintf("INSERT INTO e VALUES (%d, %d, %d, %s)", random.IntN(2), random.IntN(6), random.IntN(6), values()),
			fmt.Sprintf("INSERT INTO f VALUES (%d, %d, %d, %s)", random.IntN(2), random.IntN(6), random.IntN(12), values()))
	}
	return append(statements, "INSERT INTO member VALUES ('me', 1), ('me', 3), ('you', 2)")
}

// conditions are policies, each beside what it says without claims. T is the table.
var conditions = [][2]string{
	{"org = CLAIM('org')", "org = ORG"}, {"org = CLAIM('org')", "org = ORG"}, {"CLAIM('org') = org AND x IS NOT NULL", "org = ORG AND x IS NOT NULL"},
	{"HAS_PREFIX(path, CLAIM('paths'))", "CAST(path AS BINARY) LIKE 'a/%' OR CAST(path AS BINARY) = 'b/1'"},
	{"x IN (0, 1, 3) OR x IS NULL", "x IN (0, 1, 3) OR x IS NULL"}, {"(x + org) % 4 <> 0", "(x + org) % 4 <> 0"},
	{"x = 0 OR EXISTS (SELECT 1 FROM member m WHERE m.who = CLAIM('who') AND m.x = T.x)", "x IN (0, 1, 3)"},
	{"x NOT IN (SELECT x FROM member WHERE who <> CLAIM('who'))", "x <> 2"}, {"x > 0 OR org = CLAIM('missing')", "x > 0"},
	{"org = CLAIM('spelled')", "org = ORG"}, {"path <> CLAIM('path')", "CAST(path AS BINARY) <> 'a/3'"},
	{"x = CLAIM('who') OR x > 0 OR path = CLAIM('org')", "x > 0"},
}

// questions have K for a small number. A query that could choose among equals shows only what they share.
var (
	inSQL = []string{
		"SELECT * FROM v WHERE x >= K OR id = K", "SELECT COUNT(*), MAX(x) FROM u", "SELECT id FROM v ORDER BY org DESC, id DESC LIMIT 3", "SELECT * FROM pairs WHERE x <> K",
		"SELECT v.id, e.b FROM v LEFT JOIN e ON e.org = v.org AND e.a = v.id WHERE v.x = K", "SELECT id FROM u WHERE boss IN (SELECT b FROM f)", "SELECT * FROM e WHERE org = 1 AND a = K",
		"SELECT * FROM e", "SELECT org, a, b FROM f WHERE b > K", "SELECT COUNT(*), MAX(a) FROM f",
		"SELECT COUNT(*) FROM MATCH (v).OUT(e).OUT(e).OUT()", "SELECT b.x, COUNT(*) FROM MATCH (v AS a).OUT(e).(b) GROUP BY b.x",
		"SELECT a.path, c.id FROM MATCH (u AS c).IN(f).(a WHERE a.path > 'a/K')", "SELECT LABEL(b), b.id FROM MATCH (thing AS a WHERE id = K).BOTH().(b)",
		"SELECT COUNT(DISTINCT b.id) FROM MATCH (v AS a WHERE x + 0 = K).BOTH(e){1,3}.(b)", "SELECT COUNT(*) FROM MATCH TRAIL (v).BOTH(e | f){0,3}",
		"SELECT a.org, a.id, b.id, p.hops FROM MATCH p = ANY SHORTEST (v AS a).OUT()+.(u AS b)", "SELECT p.vertices FROM MATCH p = ALL SHORTEST (v AS a).BOTH(e).(m).OUT(e)*.(b WHERE b.id = K)",
		"SELECT a.id, b.id, p.cost FROM MATCH p = ANY CHEAPEST (v AS a).OUT(e AS r COST COALESCE(r.x, 0) + 1)+.(b)", "SELECT PATH_SUM(m.x * 2) FROM MATCH (u AS a).(OUT(up).(m)){1,2}",
		"SELECT b.id, b.org FROM MATCH (v AS a).OUT(e).(b) ORDER BY b.id, b.org LIMIT 2", "SELECT b.x FROM MATCH (v AS a).OUT(e).(b) ORDER BY b.x + 1 LIMIT 2",
		"SELECT a.id FROM MATCH (v AS a).OUT(e AS r WHERE r.x = K).(b WHERE EXISTS (SELECT 1 FROM u WHERE u.x = b.x))", "SELECT COUNT(*) FROM MATCH (v AS a).OUT(e).(b).OUT(e).(a)",
		"SELECT u.id, (SELECT COUNT(*) FROM MATCH (u).IN(f)) FROM u", "SELECT COUNT(*) FROM MATCH (v AS a), (v AS b WHERE b.id = K)",
	}
	inCypher = []string{
		"MATCH (n) RETURN labels(n), properties(n)", "MATCH (a:thing)-[r]->(b) WHERE b.x = K RETURN type(r), startNode(r).id, count(*)",
		"MATCH (a:v) OPTIONAL MATCH (a)-[:f]->(b) RETURN a.id, count(b)", "MATCH p = shortestPath((a:v {id: K})-[*]-(b:u)) RETURN a.org, b.id, length(p)",
		"MATCH (a:u) RETURN a.id, COUNT { (a)<-[*1..2]-() }", "MATCH (a:v)-[:e*0..2]->(b) WITH DISTINCT b MATCH (b)-[r]-(c) RETURN b.id, r.x, c.x",
	}
	inJSON = [][2]string{
		{"find_nodes", `"nodes": [{"entity": "thing", "filters": {"x": {"gte": K}}}]`}, {"neighbors", `"nodes": [{"entity": "v", "filters": {"id": K}}]`},
		{"traverse", `"nodes": [{"id": "a"}, {"id": "b"}, {"id": "c", "entity": "u"}], "relationships": [{"from": "a", "to": "b"}, {"from": "b", "to": "c", "direction": "both"}]`},
		{"paths", `"all_shortest": true, "nodes": [{"entity": "v", "filters": {"id": K}}, {"entity": "u"}]`},
		{"aggregate_nodes", `"nodes": [{"id": "a", "entity": "v"}, {"id": "b"}], "relationships": [{"from": "a", "to": "b", "max_hops": 3}], "group_by": [{"target": "a"}],
			"aggregations": [{"function": "count", "target": "b"}]`},
	}
	queryTypes = map[string]string{"find_nodes": "search", "neighbors": "neighbors", "traverse": "traversal", "paths": "path_finding", "aggregate_nodes": "aggregation"}
)

func sortedItems(lists ...any) (items []string) {
	for _, list := range lists {
		each, _ := list.([]any)
		for _, item := range each {
			items = append(items, compact(item))
		}
	}
	slices.Sort(items)
	return items
}

func TestEveryDoorShowsWhatACopyWithoutTheHiddenRowsDoes(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) { compareWithCopy(t, rand.New(rand.NewPCG(uint64(seed), 8))) })
	}
}

// fillTenants makes the database guarded, and the database pruned without what an organisation may not see.
func fillTenants(s *site, random *rand.Rand, org int) (policies []string) {
	rows := tenantRows(random)
	for _, database := range []string{"guarded", "pruned"} {
		for _, statement := range slices.Concat([]string{"CREATE DATABASE " + database, "USE " + database}, tenantTables, rows) {
			s.root.Exec(statement)
		}
	}
	s.root.Exec("SET foreign_key_checks = 0")
	for _, table := range []string{"v", "u", "e", "f"} {
		count := pick(random, 0, 1, 1, 1, 2)
		if count == 0 && (table == "v" || table == "u") {
			s.root.Exec("CREATE POLICY everyone ON guarded." + table + " USING (TRUE)")
		}
		for i := range count {
			condition := pick(random, conditions...)
			policies = append(policies, fmt.Sprintf("CREATE POLICY p%d ON guarded.%s USING (%s)", i, table, strings.ReplaceAll(condition[0], "T.", table+".")))
			s.root.Exec(policies[len(policies)-1])
			s.root.Exec(fmt.Sprintf("DELETE FROM pruned.%s WHERE (%s) IS NOT TRUE", table, strings.ReplaceAll(condition[1], "ORG", fmt.Sprint(org))))
		}
	}
	s.root.Exec("DELETE FROM e WHERE (org, a) NOT IN (SELECT org, id FROM v) OR (org, b) NOT IN (SELECT org, id FROM v)")
	s.root.Exec("DELETE FROM f WHERE (org, a) NOT IN (SELECT org, id FROM v) OR b NOT IN (SELECT id FROM u)")
	s.root.Exec("SET foreign_key_checks = 1")
	s.root.Exec("CREATE USER app")
	s.root.Exec("GRANT SELECT, INSERT, UPDATE, DELETE ON *.* TO app")
	return policies
}

// guardedNames lists the tables that some CREATE POLICY statements are on.
func guardedNames(policies []string) string {
	names := "''"
	for _, create := range policies {
		names += ", '" + strings.TrimPrefix(strings.Fields(create)[4], "guarded.") + "'"
	}
	return names
}

// writeEdges has the tenant and the copy do the same to the edge tables, and sees that the hidden rows stay.
func writeEdges(t *testing.T, s *site, tenant *enginetest.Session, random *rand.Rand, same func(query string, got, want []string)) {
	hidden := func() []string {
		return s.root.Rows(`SELECT (SELECT COUNT(*) FROM guarded.e) - (SELECT COUNT(*) FROM e), (SELECT COUNT(*) FROM guarded.f) - (SELECT COUNT(*) FROM f),
			(SELECT SUM(a + b) FROM guarded.f) - (SELECT COALESCE(SUM(a + b), 0) FROM f)`)
	}
	before := hidden()
	for range 30 {
		// No policy reads a or b, so a visible edge stays within its own.
		write := pick(random, "UPDATE T SET b = K WHERE a < K", "DELETE FROM T WHERE a = K AND b > K", "INSERT INTO T SELECT org, K, K, x, path FROM T WHERE b = K")
		write = strings.NewReplacer(" T ", pick(random, " e ", " f ")).Replace(write)
		for strings.Contains(write, "K") {
			write = strings.Replace(write, "K", fmt.Sprint(random.IntN(6)), 1)
		}
		outcome := func(session *enginetest.Session) []string {
			answer, err := session.Try(write)
			if err != nil {
				return []string{fmt.Sprint("error ", diagnostic.Classify(err).Code)}
			}
			return slices.Concat([]string{fmt.Sprint(answer.RowsAffected)}, session.Rows("SELECT * FROM e"), session.Rows("SELECT * FROM f"))
		}
		same(write, outcome(tenant), outcome(s.root))
	}
	tenant.Exec("DELETE FROM e")
	s.root.Exec("DELETE FROM e")
	if after := hidden(); !slices.Equal(after, before) {
		t.Errorf("the hidden edges went from %v to %v", before, after)
	}
}

func compareWithCopy(t *testing.T, random *rand.Rand) {
	s, org := newSite(t, Defaults), random.IntN(2)
	policies := fillTenants(s, random, org)
	token := enginetest.Token("app", object{"org": org, "spelled": fmt.Sprint(org), "who": "me", "path": "a/3", "paths": []string{"a/", "b/1"}})
	session, agent := s.db.SessionOf("app"), s.agent("Bearer "+token)
	session.Exec("SET matchdb_token = ?", token)
	session.Exec("USE guarded")
	server := bolt.Serve(must(net.Listen("tcp", "127.0.0.1:0")), s.db.Engine, bolt.Options{})
	t.Cleanup(server.Close)
	driver := must(neo4j.NewDriverWithContext("bolt://"+server.Addr().String(), neo4j.BearerAuth(token)))
	t.Cleanup(func() { _ = driver.Close(context.Background()) })
	same := func(query string, got, want []string) {
		t.Helper()
		if slices.Sort(got); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
			t.Fatalf("%s\n%s\ngot  %v\nwant %v", strings.Join(policies, "\n"), query, got, want)
		}
	}
	overHTTP := func(route, query string) (want []string) {
		ask := func(authorization, database string) []string {
			return sortedItems(s.ok(authorization, route, compact(object{"database": database, "query": query}))["rows"])
		}
		want = ask(asRoot, "pruned")
		same(query, ask("Bearer "+token, "guarded"), want)
		return want
	}
	// The later rounds find the adjacency cache and the plan cache warm.
	for round := range 4 {
		vary := func(query string) string { return strings.ReplaceAll(query, "K", fmt.Sprint(random.IntN(4))) }
		if round == 3 {
			session.Exec("SET matchdb_pushdown = 0")
		}
		for _, query := range inSQL {
			query = vary(query)
			same(query, session.Rows(query), s.root.Rows(query))
			overHTTP("/v1/sql", query)
		}
		for _, query := range inCypher {
			query = vary(query)
			same(query, session.Rows("CYPHER "+query), s.root.Rows("CYPHER "+query))
			var got []string
			for _, record := range must(neo4j.ExecuteQuery(t.Context(), driver, query, nil, neo4j.EagerResultTransformer, neo4j.ExecuteQueryWithDatabase("guarded"))).Records {
				got = append(got, compact(record.Values))
			}
			same(query, got, overHTTP("/v1/cypher", query))
		}
		for _, call := range inJSON {
			query := `"limit": 10000, ` + vary(call[1]) + "}"
			items := func(answer object) []string { return sortedItems(answer["nodes"], answer["edges"], answer["rows"]) }
			want := items(s.ok(asRoot, "/v1/query", `{"database": "pruned", "query_type": "`+queryTypes[call[0]]+`", `+query))
			same(query, items(s.ok("Bearer "+token, "/v1/query", `{"database": "guarded", "query_type": "`+queryTypes[call[0]]+`", `+query)), want)
			result := must(agent.CallTool(t.Context(), &mcp.CallToolParams{Name: call[0], Arguments: json.RawMessage(`{"database": "guarded", ` + query)}))
			same(query, items(result.StructuredContent.(object)), want)
		}
		s.db.SettleGraphCache()
	}
	same("the cache's sizes", session.Rows(`SELECT table_name FROM information_schema.graph_cache
		WHERE table_schema = 'guarded' AND table_name IN (`+guardedNames(policies)+`)`), nil)
	writeEdges(t, s, session, random, same)
}

func TestTenantsOfOneAccountStayApart(t *testing.T) {
	s := knowledge(t, Defaults)
	moor := bearer("agent", object{"org_id": 2, "paths": []string{"moor/"}})
	client := must(s.db.AuthenticateToken(t.Context(), engine.Client{}, strings.TrimPrefix(moor, "Bearer ")))
	other := s.db.NewSession(client)
	defer other.Close()

	count := `{"query": "SELECT COUNT(*) FROM information_schema.processlist"}`
	for authorization, want := range map[string]string{web: "[[1]]", moor: "[[2]]"} {
		if got := compact(s.ok(authorization, "/v1/sql", count)["rows"]); got != want {
			t.Errorf("a tenant sees %s sessions, want %s", got, want)
		}
	}
	kill := fmt.Sprintf(`{"query": "KILL QUERY %d"}`, other.ID())
	s.fails(http.StatusBadRequest, "not owner", web, "/v1/sql", kill)
	s.ok(moor, "/v1/sql", kill)

	for _, change := range []string{"SET PASSWORD = 'mine'", "ALTER USER agent IDENTIFIED BY 'mine'", "SET DEFAULT ROLE NONE TO agent"} {
		s.fails(http.StatusForbidden, "CREATE USER", web, "/v1/sql", compact(object{"query": change}))
	}
}

func TestPagesOfAPolicyOnTheTokenID(t *testing.T) {
	s := knowledge(t, Defaults)
	s.root.Exec("CREATE POLICY issued ON pipeline USING (CLAIM('jti') = 'good')")
	for offset, id := range []string{"good", "other"} {
		token := bearer("agent", object{"org_id": 1, "paths": []string{"river/web/"}, "jti": id})
		answer := s.ok(token, "/v1/query", fmt.Sprintf(`{"query_type": "search", "nodes": [{"entity": "pipeline"}], "cursor": {"offset": %d, "page_size": 1}}`, offset))
		if got := outline(answer); len(got) != 1-offset {
			t.Errorf("the token %s got %v", id, got)
		}
	}
}

func TestWhoMayLogOnFromWhere(t *testing.T) {
	s := knowledge(t, Defaults)
	for _, statement := range []string{"CREATE USER bare", "CREATE USER robot IDENTIFIED WITH mysql_no_login", "CREATE USER boss", "GRANT CREATE USER ON *.* TO boss"} {
		s.root.Exec(statement)
	}
	near, far := engine.Client{Address: "127.0.0.1:1"}, engine.Client{Address: "192.0.2.1:1"}
	for _, c := range []struct {
		user, password      string
		from                engine.Client
		byPassword, byToken bool
	}{
		{"bare", "", near, true, true}, {"bare", "", far, false, true}, {"robot", "", near, false, true}, {"robot", "!", far, false, true},
		{"root", "", near, true, false}, {"boss", "", near, true, false}, {"agent", "change this password", far, true, true},
	} {
		_, passwordErr := s.db.Authenticate(t.Context(), c.from, c.user, c.password)
		_, tokenErr := s.db.AuthenticateToken(t.Context(), c.from, enginetest.Token(c.user, nil))
		if (passwordErr == nil) != c.byPassword || (tokenErr == nil) != c.byToken {
			t.Errorf("%s from %s: by password %v, by token %v", c.user, c.from.Address, passwordErr, tokenErr)
		}
	}
}

func TestTheSampleHidesTheCallsOfHiddenSymbols(t *testing.T) {
	// Symbol 2 lies in river/vault/.
	got := knowledge(t, Defaults).ok(web, "/v1/sql", `{"database": "kg", "query": "SELECT COUNT(*), SUM(2 IN (caller, callee)) > 0 FROM calls"}`)
	if rows := compact(got["rows"]); rows != "[[4,false]]" {
		t.Errorf("got %s", rows)
	}
}

func TestARemovedMemberGetsNoMorePages(t *testing.T) {
	s := knowledge(t, Defaults)
	token := bearer("agent", object{"org_id": 1, "paths": []string{"river/web/shop/"}, "user": "maintainer"})
	page := func(offset int) int {
		return len(outline(s.ok(token, "/v1/query", fmt.Sprintf(`{"query_type": "search", "nodes": [{"entity": "issue"}], "cursor": {"offset": %d, "page_size": 1}}`, offset))))
	}
	// The shop's second issue is confidential.
	if first, second := page(0), page(1); first != 1 || second != 1 {
		t.Fatalf("a member got pages of %d and %d", first, second)
	}
	s.root.Exec("DELETE FROM member")
	if page(1) != 0 {
		t.Error("the confidential issue is still shown")
	}
}
