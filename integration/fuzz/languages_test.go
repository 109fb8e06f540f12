package fuzz

import (
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"matchdb/engine/enginetest"
	"matchdb/parser-ext/grammar"
	api "matchdb/server/http"
)

var patterns = []string{
	"(person WHERE id = 1).OUT(knows AS k WHERE w > 1).(b) ORDER BY b.name LIMIT 2",
	"p = ANY CHEAPEST (a WHERE a.id = 1).(BOTH(knows WHERE w >= 0 COST w).(s))*.(b) WHERE p.hops > 0",
	"p = TOP 2 SHORTEST TRAIL (animal AS a).OUT(knows | reports){1,3}.(b), (b).OUT().(t) WHERE LABEL(t) = 'town'",
	"(a).IN(person(boss))+.(b) JOIN town ON EXISTS (SELECT 1 FROM MATCH (a).OUT(lives).(x))",
	"ALL ACYCLIC (a).OUT(knows AS k){,2}.(a) WHERE PATH_SUM(k.w) IN (1, 6) FOR UPDATE",
}

func FuzzParser(f *testing.F) {
	for _, pattern := range patterns {
		f.Add("SELECT * FROM MATCH " + pattern + "; SELECT 1")
	}
	for _, statement := range []string{
		"CREATE TABLE e (a INT SOURCE KEY REFERENCES v INCLUDE (x) ON DELETE CASCADE, b INT, DESTINATION KEY (b) REFERENCES d.v (id)) LABELS (l)",
		"ALTER TABLE e DROP SOURCE KEY, MODIFY b INT /*!99999 DESTINATION KEY REFERENCES v */, ADD INDEX ((a + 1))",
		"CREATE TABLE t (id BIGINT /*T![auto_rand] AUTO_RANDOM(5) */, PRIMARY KEY (id) CLUSTERED) SHARD_ROW_ID_BITS = 4",
		"CREATE POLICY p ON t USING (org = CLAIM('org'))", "GRANT SELECT, BACKUP_ADMIN ON *.* TO 'a'@'%' WITH GRANT OPTION",
		"CREATE USER a IDENTIFIED WITH caching_sha2_password BY 'b' REQUIRE SSL", "ADMIN CHECK TABLE `a``b`, c.d", "EXPLAIN ANALYZE CYPHER RETURN ';' // x",
		"CREATE DEFINER = a PROCEDURE p(OUT x INT) BEGIN SELECT 1 INTO x FROM MATCH (a).OUT(e).(b); END", "LOAD DATA LOCAL INFILE 'f' INTO TABLE t (a, @b)",
	} {
		f.Add(statement)
	}
	f.Fuzz(func(t *testing.T, text string) {
		_, rest, err := grammar.Parse(text, 0)
		// A client that sends several statements would otherwise never get to the end.
		if err == nil && rest != "" && len(rest) >= len(text) {
			t.Errorf("%q is left", rest)
		}
	})
}

// fuzzStatements requires that no statement panics, and that the session stays usable.
func fuzzStatements(f *testing.F, prefix string, seeds []string) {
	s, log := fill(enginetest.Open(f)).SessionOf("reader"), watchLog(f)
	s.Exec("USE test")
	s.Exec("SET matchdb_max_query_memory = 16000000")
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		defer cancel()
		_, _ = s.Execute(ctx, prefix+text, nil) // Most are refused.
		log.requireNone(t)
		if answer, err := s.Try("SELECT COUNT(*) FROM MATCH (a).OUT(knows).(b)"); err != nil || answer.Rows[0] != "4" {
			t.Errorf("the next statement gave %v, %v", answer.Rows, err)
		}
	})
}

func FuzzMatch(f *testing.F) { fuzzStatements(f, "SELECT * FROM MATCH ", patterns) }

func FuzzExpression(f *testing.F) {
	fuzzStatements(f, "SELECT ", []string{
		"id + 1.5e0, -id DIV 2, CONV(name, 36, -10), ROUND(id / 3, -1) FROM person",
		"DATE_FORMAT(born + INTERVAL '1 2:3' DAY_MINUTE, '%W %x-%v'), STR_TO_DATE(name, '%d %b %Y'), TIMESTAMPDIFF(MONTH, born, NOW()) FROM person",
		`JSON_SET('{"a": [1]}', '$.a[last]', CAST(name AS JSON)), JSON_SEARCH('["x"]', 'one', '_'), 1 MEMBER OF ('[1]') FROM person`,
		"LPAD(name COLLATE utf8mb4_de_pb_0900_ai_ci, 9, _latin1 x'E9') LIKE '%ß' ESCAPE '|', REGEXP_REPLACE(name, '(t+)', '$1$1', 2) FROM person",
		"NTH_VALUE(name, 2) OVER (ORDER BY id ROWS 1 PRECEDING), id > ALL (SELECT boss FROM person), GROUPING(id) FROM person GROUP BY id, name WITH ROLLUP",
		"ST_AsText(ST_GeomFromText('LINESTRING(0 0, 1 1)')), CAST(~0 AS DECIMAL(5, 2)), MAKETIME(-1, 2, 3.5) - b'101', CLAIM('a') = 1",
	})
}

func FuzzCypher(f *testing.F) {
	fuzzStatements(f, "CYPHER ", []string{
		"MATCH p = (a:person {id: 1})-[k:knows*1..3]->(b) WHERE b.name =~ 'H.*' RETURN p, [x IN k WHERE x.w > 1 | x.w] ORDER BY b.id SKIP 1 LIMIT 2",
		"UNWIND range(1, 3) AS i OPTIONAL MATCH (a {id: i})-[:lives]-(t) WITH a, collect(DISTINCT t) AS ts RETURN a {.name, n: size(ts)}",
		"MATCH p = shortestPath((a)-[*]-(b:town)) WHERE EXISTS { (a)<--() } RETURN reduce(s = 0, n IN nodes(p) | s + 1) UNION RETURN 1",
		"RETURN date('2001-02-03') + duration({days: 1.5}), CASE 1 WHEN 1 THEN substring('é\\u0041', 1, 2) END, [1, 2][-1..], 0x1F % 2 ^ 3",
		"MERGE (a:person {id: 9}) ON CREATE SET a += {name: 'x'} DETACH DELETE a", "CALL db.labels() YIELD label RETURN count(*)",
	})
}

func FuzzJSONQuery(f *testing.F) {
	handler, log := api.New(fill(enginetest.Open(f)).Engine, api.Defaults).Handler(), watchLog(f)
	seeds := []string{
		`{"query_type": "search", "nodes": [{"entity": "person", "filters": {"name": "Otter", "id": {"gt": 0}}}], "order_by": [{"property": "born"}], "limit": 2}`,
		`{"query_type": "traversal", "debug": true, "nodes": [{"id": "a", "entity": "person", "node_ids": [1]}, {"id": "b", "columns": ["name"]}],
			"relationships": [{"type": ["knows"], "from": "a", "to": "b", "direction": "both", "min_hops": 1, "max_hops": 2}], "cursor": {"page_size": 1}}`,
		`{"query_type": "path_finding", "all_shortest": true, "nodes": [{"entity": "person", "node_ids": [1]}, {"entity": "person", "node_ids": [3]}]}`,
		`{"query_type": "aggregation", "nodes": [{"id": "a", "entity": "person"}], "aggregations": [{"function": "count", "target": "a", "alias": "n"}],
			"group_by": [{"target": "a", "property": "boss"}], "having": {"n": 1}}`,
		`{"query_type": "neighbors", "database": "test", "nodes": [{"entity": "town", "node_ids": ["Oslo"]}]}`,
	}
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, body string) {
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		defer cancel()
		request, reply := httptest.NewRequestWithContext(ctx, http.MethodPost, "http://127.0.0.1/v1/query", strings.NewReader(body)), httptest.NewRecorder()
		request.RemoteAddr = "127.0.0.1:1"
		request.SetBasicAuth("reader", "")
		request.Header.Set("Content-Type", "application/json")
		handler.ServeHTTP(reply, request)
		isWrong := reply.Code == http.StatusInternalServerError || slices.Contains(seeds, body) && reply.Code != http.StatusOK
		if log.requireNone(t); ctx.Err() == nil && (isWrong || !json.Valid(reply.Body.Bytes())) {
			t.Errorf("got %d: %s", reply.Code, reply.Body)
		}
	})
}
