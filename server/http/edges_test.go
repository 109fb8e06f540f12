package api

import "testing"

func TestQueriesFollowEveryKindOfEdge(t *testing.T) {
	s := newSite(t, Defaults)
	for _, statement := range []string{
		"CREATE TABLE page (id INT PRIMARY KEY, title VARCHAR(9) UNIQUE, parent INT REFERENCES page NOT ENFORCED)",
		"CREATE TABLE link (a INT SOURCE KEY REFERENCES page, b VARCHAR(9) DESTINATION KEY REFERENCES page (title) NOT ENFORCED)",
		"CREATE TABLE similar (a INT REFERENCES page, b INT REFERENCES page)",
		"CREATE TABLE merged (a INT REFERENCES page, b INT REFERENCES page, PRIMARY KEY (a, b))",
		"INSERT INTO page VALUES (1, 'a', 2), (2, 'b', 0), (4, 'c', 0), (8, 'd', 0), (16, 'e', 0)",
		"INSERT INTO link VALUES (1, 'c'), (1, 'z')", "INSERT INTO similar VALUES (1, 8)", "INSERT INTO merged VALUES (1, 16)",
	} {
		s.root.Exec(statement)
	}
	for named, want := range map[string]string{
		`"type": "parent",`: "[[2]]", `"type": "link",`: "[[4]]", `"type": "similar",`: "[[8]]", `"type": "merged",`: "[[16]]", "": "[[14]]",
	} {
		query := `{"query_type": "aggregation", "nodes": [{"id": "a", "entity": "page"}, {"id": "b", "entity": "page"}],
			"relationships": [{` + named + ` "from": "a", "to": "b"}], "aggregations": [{"function": "sum", "target": "b", "property": "id"}]}`
		if got := compact(s.ok(asRoot, "/v1/query", query)["rows"]); got != want {
			t.Errorf("%s got %s, want %s", named, got, want)
		}
	}
}
