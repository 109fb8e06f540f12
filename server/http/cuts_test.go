package api

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"
)

// chain has the nodes 0 to length, each with an edge to the next, and the node -1 without any.
func chain(t *testing.T, options Options, length int) *site {
	s := newSite(t, options)
	s.root.Exec("CREATE TABLE v (id INT PRIMARY KEY, shade INT, KEY (shade))")
	s.root.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v)")
	vertices, edges := []string{"(-1, 0), (0, 0)"}, []string{}
	for id := 1; id <= length; id++ {
		vertices, edges = append(vertices, fmt.Sprintf("(%d, %d)", id, id*7%3)), append(edges, fmt.Sprintf("(%d, %d)", id-1, id))
	}
	s.root.Exec("INSERT INTO v VALUES " + strings.Join(vertices, ", "))
	s.root.Exec("INSERT INTO e VALUES " + strings.Join(edges, ", "))
	return s
}

func TestLongPathsAreFoundOrSaidToBeCutOff(t *testing.T) {
	s := chain(t, Defaults, 40)
	for _, c := range []struct {
		kind           string
		from, to       int
		bounds         string
		edges          int
		isDepthLimited bool
	}{
		{"path_finding", 0, 7, ``, 7, false},
		{"path_finding", 40, 0, `, "direction": "both"`, 40, false},
		{"path_finding", 0, 7, `, "max_hops": 2000000000`, 7, false},
		{"path_finding", 0, 7, `, "max_hops": 7`, 7, false},
		{"path_finding", 0, 7, `, "max_hops": 6`, 0, true},
		{"path_finding", 0, 30, `, "max_hops": 1`, 0, true},
		{"path_finding", 0, -1, ``, 0, false},
		{"path_finding", 0, -1, `, "max_hops": 3`, 0, false},
		{"traversal", 0, 9, `, "min_hops": 1`, 0, true},
		{"traversal", 0, 6, `, "min_hops": 1`, 6, false},
		{"traversal", 0, 9, `, "max_hops": 6`, 0, false},
	} {
		answer := s.ok(asRoot, "/v1/query", fmt.Sprintf(`{"query_type": %q, "nodes": [{"id": "a", "node_ids": [%d]}, {"id": "b", "node_ids": [%d]}],
			"relationships": [{"from": "a", "to": "b"%s}]}`, c.kind, c.from, c.to, c.bounds))
		if edges := len(answer["edges"].([]any)); edges != c.edges || (answer["depth_limited"] == true) != c.isDepthLimited {
			t.Errorf("%+v gave %d edges, and depth_limited is %v", c, edges, answer["depth_limited"])
		}
	}
	const reached = `{"query_type": "aggregation", "nodes": [{"id": "a", "node_ids": [0]}, {"id": "b"}],
		"relationships": [{"from": "a", "to": "b", "min_hops": 1}], "aggregations": [{"function": "count", "target": "b"}]}`
	if answer := s.ok(asRoot, "/v1/query", reached); compact(answer["rows"]) != "[[6]]" || answer["depth_limited"] != true {
		t.Errorf("got %v", answer)
	}
	// The search for a longer way now meets a limit itself, which leaves the answer in doubt.
	s.root.Exec("SET GLOBAL matchdb_max_hops = 6")
	defer s.root.Exec("SET GLOBAL matchdb_max_hops = DEFAULT")
	if answer := s.ok(asRoot, "/v1/query", reached); compact(answer["rows"]) != "[[6]]" || answer["depth_limited"] != true {
		t.Errorf("got %v", answer)
	}
}

func TestACutAnswerTellsTheTotalAndLeadsToTheRest(t *testing.T) {
	const total = 161
	for _, pageBytes := range []int64{Defaults.PageBytes, 1} { // With one byte, each page is a run of its own.
		options := Defaults
		options.Rows, options.PageBytes = 70, pageBytes
		agent := chain(t, options, total).agent(asRoot)
		const pair = `"nodes": [{"id": "a"}, {"id": "b"}], "relationships": [{"from": "a", "to": "b"}]`
		for _, c := range []struct{ tool, arguments, list string }{
			{"find_nodes", `"nodes": [{"filters": {"id": {"gt": 0}, "shade": [2, 1, 0]}}]`, "nodes"},
			{"find_nodes", `"nodes": [{"filters": {"id": {"gt": 0}}}], "order_by": [{"property": "shade", "direction": "desc"}], "limit": 9`, "nodes"},
			{"traverse", pair + `, "cursor": {"page_size": 30}`, "edges"},
			{"traverse", pair + `, "cursor": {"page_size": 500}`, "edges"},
			{"aggregate_nodes", pair + `, "group_by": [{"target": "b"}], "aggregations": [{"function": "count"}]`, "rows"},
		} {
			var arguments object
			if err := json.Unmarshal([]byte("{"+c.arguments+"}"), &arguments); err != nil {
				t.Fatal(err)
			}
			var seen []any
			for more := true; more; {
				result := must(agent.CallTool(t.Context(), &mcp.CallToolParams{Name: c.tool, Arguments: arguments}))
				if result.IsError {
					t.Fatalf("%v gave %s", arguments, compact(result.Content))
				}
				answer := result.StructuredContent.(object)
				page := answer["pagination"].(object)
				seen = append(seen, answer[c.list].([]any)...)
				more, arguments["cursor"] = page["has_more"] == true, page["next_cursor"]
				if page["total"] != float64(total) || more != (len(seen) < total) || more != (page["next_cursor"] != nil) {
					t.Fatalf("%s: after %d matches, the page is %v", c.arguments, len(seen), page)
				}
			}
			if distinct := len(slices.Compact(sortedItems(seen))); len(seen) != total || distinct != total {
				t.Errorf("%s: the pages have %d matches, of which %d differ", c.arguments, len(seen), distinct)
			}
		}
	}
}

func TestMatchesTooManyToCountHaveNoTotal(t *testing.T) {
	s := chain(t, Defaults, 1)
	s.root.Exec("INSERT INTO v WITH RECURSIVE n (i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < 330) SELECT i, 0 FROM n")
	s.root.Exec("INSERT INTO e SELECT 0, id FROM v")
	answer := s.ok(asRoot, "/v1/query", `{"query_type": "traversal", "limit": 3, "nodes": [{"id": "hub"}, {"id": "a"}, {"id": "b"}],
		"relationships": [{"from": "hub", "to": "a"}, {"from": "hub", "to": "b"}]}`)
	if page := answer["pagination"].(object); page["total"] != nil || page["has_more"] != true {
		t.Errorf("got %v", page)
	}
}
