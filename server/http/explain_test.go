package api

import (
	"net/http"
	"testing"
)

func TestExplainRunsNothing(t *testing.T) {
	s := newSite(t, Defaults)
	s.root.Exec("CREATE TABLE v (id INT AUTO_INCREMENT PRIMARY KEY, n INT)")
	s.root.Exec("INSERT INTO v VALUES (1, 0)")
	s.root.Exec("CREATE PROCEDURE bump() UPDATE v SET n = n + 1")
	const bump, cypherBump = "UPDATE v SET n = n + 1", "MATCH (a:v) SET a.n = a.n + 1"
	for route, hasPlan := range map[string]map[string]bool{
		"/v1/sql": {
			bump: true, "EXPLAIN " + bump: true, "EXPLAIN ANALYZE " + bump: true, "desc/**/analyze FORMAT=TREE " + bump: true,
			"EXPLAIN /*!80000 ANALYZE */ " + bump: true, "INSERT INTO v (n) VALUES (1) RETURNING id": true, "DELETE FROM v": true,
			"REPLACE INTO v VALUES (1, 5)": true, "WITH w AS (SELECT 1) " + bump: true, "EXPLAIN ANALYZE SELECT SLEEP(1000)": true,
			"SELECT (SELECT SLEEP(1000))": true,
			"CYPHER " + cypherBump:        true, "CYPHER PROFILE " + cypherBump: true, "EXPLAIN ANALYZE CYPHER " + cypherBump: true,
			"ANALYZE " + bump: false, "SELECT 1; " + bump: false, "CALL bump()": false, "EXPLAIN ANALYZE CALL bump()": false,
			"TRUNCATE v": false, "DROP TABLE v": false, "CREATE TABLE w SELECT * FROM v": false, "CREATE USER somebody": false,
			"SET GLOBAL max_connections = 1": false, "LOAD DATA INFILE 'rows' INTO TABLE v": false, "": false,
		},
		"/v1/cypher": {cypherBump: true, "PROFILE " + cypherBump: true, "CYPHER 5 /**/ profile " + cypherBump: true, "EXPLAIN PROFILE " + cypherBump: false},
	} {
		for query, want := range hasPlan {
			status, answer := s.send(asRoot, route, compact(object{"query": query, "explain": true}))
			rows, _ := answer["rows"].([]any)
			if got := answer["plan"] != nil || len(rows) > 0; got != want || !want && status != http.StatusBadRequest {
				t.Errorf("%s gave %d %v", query, status, answer)
			}
			if got := compact(s.ok(asRoot, "/v1/sql", `{"query": "SELECT * FROM v"}`)["rows"]); got != "[[1,0]]" {
				t.Fatalf("%s left %s", query, got)
			}
		}
	}
	s.ok(asRoot, "/v1/sql", `{"query": "UPDATE v SET n = ?", "parameters": [1], "explain": true}`)
}
