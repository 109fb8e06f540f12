package api

import (
	"fmt"
	"testing"
)

func TestTheServersZoneDoesNotMoveMoments(t *testing.T) {
	s := newSite(t, Defaults)
	s.root.Exec("CREATE TABLE visit (at TIMESTAMP PRIMARY KEY)")
	s.root.Exec("INSERT INTO visit VALUES ('2024-01-01 00:00:00')")
	s.root.Exec("SET GLOBAL time_zone = '+08:00'")
	t.Cleanup(func() { s.root.Exec("SET GLOBAL time_zone = DEFAULT") })

	_, answer := s.send(asRoot, "/v1/sql", `{"database": "test", "query": "SELECT at FROM visit"}`)
	if got := fmt.Sprint(answer["rows"]); got != "[[2024-01-01T00:00:00Z]]" {
		t.Errorf("SQL gave %v", answer)
	}
	_, answer = s.send(asRoot, "/v1/query",
		`{"database": "test", "query_type": "search", "nodes": [{"id": "v", "entity": "visit", "filters": {"at": "2024-01-01T08:00:00+08:00"}}]}`)
	if nodes, _ := answer["nodes"].([]any); len(nodes) != 1 || nodes[0].(object)["id"] != "2024-01-01T00:00:00Z" {
		t.Errorf("the search gave %v", answer)
	}
}
