package api

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// item is a node or an edge of a graph that a test keeps beside the database's. Its x is nil or a float64.
type item struct {
	table    string
	x        any
	tag      string
	from, to *item
}

// fillRandomGraph has composite keys, NULLs, equal values, self-loops, and parallel edges without a key of their own.
func fillRandomGraph(s *site, random *rand.Rand) (edges []*item) {
	const columns = "x DECIMAL(6, 2), tag VARCHAR(3) COLLATE utf8mb4_0900_ai_ci"
	s.root.Exec("CREATE TABLE u (id INT PRIMARY KEY, " + columns + ")")
	s.root.Exec("CREATE TABLE v (org INT, id INT, u INT, " + columns + ", PRIMARY KEY (org, id), CONSTRAINT up FOREIGN KEY (u) REFERENCES u (id))")
	s.root.Exec("CREATE TABLE e (ao INT, a INT, bo INT, b INT, " + columns + ", SOURCE KEY (ao, a) REFERENCES v, DESTINATION KEY (bo, b) REFERENCES v)")
	s.root.Exec("CREATE TABLE f (id INT PRIMARY KEY, ao INT, a INT, b INT DESTINATION KEY REFERENCES u, " + columns + ", SOURCE KEY (ao, a) REFERENCES v)")
	insert := func(table string, from, to *item, key ...any) *item {
		made := &item{table, []any{nil, 1.5, 1.5, 4.0}[random.IntN(4)], []string{"a", "A", "b"}[random.IntN(3)], from, to}
		s.root.Exec("INSERT INTO "+table+" VALUES (?"+strings.Repeat(", ?", len(key)+1)+")", append(key, made.x, made.tag)...)
		return made
	}
	var us, vs []*item
	for id := range 3 {
		us = append(us, insert("u", nil, nil, id))
	}
	for i := range 4 {
		parent := random.IntN(len(us))
		vs = append(vs, insert("v", nil, nil, i/2, i%2, parent))
		edges = append(edges, &item{table: "up", from: vs[i], to: us[parent]})
	}
	for id := range 14 {
		a, b, c := random.IntN(len(vs)), random.IntN(len(vs)), random.IntN(len(us))
		if edges = append(edges, insert("e", vs[a], vs[b], a/2, a%2, b/2, b%2)); id < 5 {
			edges = append(edges, insert("f", vs[a], us[c], id, a/2, a%2, c))
		}
	}
	return edges
}

// chainsOf lists the matches of a chain from a node of v, each by the ids n0, r0, n1 and so on.
func chainsOf(edges []*item, relationships []object) (matches []map[string]*item) {
	matches = []map[string]*item{{}}
	for i, r := range relationships {
		var longer []map[string]*item
		from, id, to := fmt.Sprint("n", i), fmt.Sprint("r", i), fmt.Sprint("n", i+1)
		for _, m := range matches {
			for _, e := range edges {
				follow := func(near, far *item) {
					if slices.Contains(r["type"].([]string), e.table) && (m[from] == near || i == 0 && near.table == "v") {
						next := maps.Clone(m)
						next[from], next[id], next[to] = near, e, far
						longer = append(longer, next)
					}
				}
				if r["direction"] != "incoming" {
					follow(e.from, e.to)
				}
				if r["direction"] == "incoming" || r["direction"] == "both" && e.from != e.to {
					follow(e.to, e.from)
				}
			}
		}
		matches = longer
	}
	return matches
}

func naiveAggregate(a object, matches []map[string]*item) any {
	var taken []*item
	var values []float64
	for _, m := range matches {
		if target := m[a["target"].(string)]; a["per_match"] == true || !slices.Contains(taken, target) {
			if taken = append(taken, target); target.x != nil {
				values = append(values, target.x.(float64))
			}
		}
	}
	sum := 0.0
	for _, x := range values {
		sum += x
	}
	switch {
	case a["function"] == "count":
		return float64(len(taken))
	case values == nil:
		return nil
	}
	return map[any]float64{"sum": sum, "avg": sum / float64(len(values)), "max": slices.Max(values)}[a["function"]]
}

func rounded(row []any) string {
	for i, v := range row {
		if number, ok := v.(float64); ok {
			row[i] = math.Round(number*1000+0.01) / 1000
		}
	}
	return compact(row)
}

func TestAggregatesEqualANaiveCount(t *testing.T) {
	chains := [][][2]string{
		{{"e", "outgoing"}}, {{"e", "both"}}, {{"up", "outgoing"}}, {{"e f", "outgoing"}}, {{"e", "incoming"}, {"up", "outgoing"}},
		{{"up", "outgoing"}, {"f", "incoming"}}, {{"e", "both"}, {"e f", "outgoing"}}, {{"f", "outgoing"}, {"up", "incoming"}},
	}
	for seed := range uint64(3) {
		s, random := newSite(t, Defaults), rand.New(rand.NewPCG(seed, 9))
		edges := fillRandomGraph(s, random)
		for round := range 120 {
			nodes, targets := []object{{"id": "n0", "entity": "v"}}, []string{"n0"}
			var relationships, aggregations, groupBy []object
			for i, step := range chains[round%len(chains)] {
				id, to := fmt.Sprint("r", i), fmt.Sprint("n", i+1)
				relationships = append(relationships, object{"id": id, "type": strings.Fields(step[0]), "direction": step[1], "from": nodes[i]["id"], "to": to})
				if nodes, targets = append(nodes, object{"id": to}), append(targets, to); step[0] != "up" {
					targets = append(targets, id)
				}
			}
			for i := range 1 + random.IntN(3) {
				a := object{"function": []string{"sum", "sum", "avg", "max", "count"}[random.IntN(5)], "alias": fmt.Sprint(i)}
				if a["target"], a["per_match"] = targets[random.IntN(len(targets))], random.IntN(5) == 0; a["function"] != "count" {
					a["property"] = "x"
				}
				aggregations = append(aggregations, a)
			}
			query := object{"query_type": "aggregation", "nodes": nodes, "relationships": relationships, "aggregations": aggregations}
			for range random.IntN(3) {
				groupBy = append(groupBy, object{"target": nodes[random.IntN(len(nodes))]["id"], "property": []string{"", "tag", "x"}[random.IntN(3)]})
				query["group_by"] = groupBy
			}
			groups := map[string][]map[string]*item{}
			for _, m := range chainsOf(edges, relationships) {
				name := ""
				for _, g := range groupBy {
					node := m[g["target"].(string)]
					name += map[any]string{"": fmt.Sprintf("%p", node), "tag": strings.ToLower(node.tag), "x": fmt.Sprint(node.x)}[g["property"]] + " "
				}
				groups[name] = append(groups[name], m)
			}
			var got, want []string
			for _, matches := range groups {
				var row []any
				for _, a := range aggregations {
					row = append(row, naiveAggregate(a, matches))
				}
				want = append(want, rounded(row))
			}
			for _, row := range s.ok(asRoot, "/v1/query", compact(query))["rows"].([]any) {
				got = append(got, rounded(row.([]any)[len(groupBy):]))
			}
			if slices.SortFunc(got, cmp.Compare); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
				t.Fatalf("seed %d: %s\ngot  %v\nwant %v", seed, compact(query), got, slices.Sorted(slices.Values(want)))
			}
		}
	}
}

func TestSumsOfDistinctNodesAreExactAndCanBeFilteredAndSorted(t *testing.T) {
	s := newSite(t, Defaults)
	s.root.Exec("CREATE TABLE project (id INT PRIMARY KEY, kind ENUM('z', 'a'), bytes BIGINT UNSIGNED, share DOUBLE)")
	s.root.Exec("CREATE TABLE run (id INT PRIMARY KEY, project INT, seconds INT, FOREIGN KEY (project) REFERENCES project (id))")
	s.root.Exec("INSERT INTO project VALUES (1, 'a', 9223372036854775809, 0.25), (2, 'a', 2, 0.5), (3, 'z', 5, 1)")
	s.root.Exec("INSERT INTO run VALUES (1, 1, 10), (2, 1, 10), (3, 2, 1), (4, 3, 7), (5, 3, 7)")
	const sums = `"aggregations": [{"function": "sum", "target": "p", "property": "bytes", "alias": "b"},
		{"function": "sum", "target": "r", "property": "seconds"}, {"function": "avg", "target": "p", "property": "share"}]`
	for rest, want := range map[string]string{
		`"group_by": [{"target": "p", "property": "kind"}], "order_by": [{"alias": "b"}]`:                       `[["z",5,14,1],["a","9223372036854775811",21,0.375]]`,
		`"group_by": [{"target": "p", "property": "kind"}], "having": {"b": {"lt": 6}}`:                         `[["z",5,14,1]]`,
		`"group_by": [{"target": "p"}], "order_by": [{"target": "p", "property": "bytes"}], "limit": 1`:         `[[{"id":2,"type":"project"},2,1,0.5]]`,
		`"group_by": [{"target": "r", "property": "seconds"}], "having": {"b": 5}, "cursor": {"page_size": 10}`: `[[7,5,14,1]]`,
	} {
		query := `{"query_type": "aggregation", "nodes": [{"id": "r", "entity": "run"}, {"id": "p"}],
			"relationships": [{"from": "r", "to": "p"}], ` + sums + ", " + rest + "}"
		if got := compact(s.ok(asRoot, "/v1/query", query)["rows"]); got != want {
			t.Errorf("%s\ngot  %s\nwant %s", rest, got, want)
		}
	}
}

// Each aggregate of a query with several passes must be what it is alone, as must the groups and their order.
func TestAggregatesKeepTheirTypesBesideASumOfDistinctNodes(t *testing.T) {
	for _, kind := range [][3]string{
		{"BINARY(2)", "0xFF00", "0x0102"}, {"BIGINT UNSIGNED", "18446744073709551615", "1"}, {"BIGINT", "9007199254740993", "-2"},
		{"DECIMAL(60, 20)", "1.5", "1234567890123456789012345678901234567890.25"}, {"DATE", "'2020-01-01'", "'2020-01-02'"},
		{"TIMESTAMP(3)", "'2020-01-01 01:02:03.004'", "'2020-01-02'"}, {"TIME", "'01:00:00'", "'-30:00:00'"}, {"ENUM('b', 'a')", "'a'", "'b'"},
		{"SET('b', 'a')", "'a'", "'a,b'"}, {"VARCHAR(9) COLLATE utf8mb4_0900_ai_ci", "'a'", "'B'"}, {"DOUBLE", "0.1", "1e300"},
		{"FLOAT", "0.1", "0.7"}, {"BOOLEAN", "0", "1"}, {"YEAR", "2001", "1999"}, {"BIT(3)", "5", "2"}, {"JSON", "'[1]'", `'{"a": 2}'`},
	} {
		s := newSite(t, Defaults)
		s.root.Exec("CREATE TABLE v (id INT PRIMARY KEY, x " + kind[0] + ")")
		s.root.Exec("CREATE TABLE e (a INT SOURCE KEY REFERENCES v, b INT DESTINATION KEY REFERENCES v)")
		s.root.Exec(fmt.Sprintf("INSERT INTO v VALUES (1, %s), (2, %s), (3, NULL)", kind[1], kind[2]))
		s.root.Exec("INSERT INTO e VALUES (1, 1), (1, 2), (1, 2), (2, 1), (3, 2), (3, 3)")
		for _, function := range []string{"count", "sum", "avg", "min", "max"} {
			ask := func(more string) (status int, rows []any) {
				status, answer := s.send(asRoot, "/v1/query", `{"query_type": "aggregation", "nodes": [{"id": "a"}, {"id": "b"}],
					"relationships": [{"from": "a", "to": "b"}], "group_by": [{"target": "a", "property": "x"}], "order_by": [{"alias": "it"}],
					"aggregations": [{"function": "`+function+`", "target": "b", "property": "x", "alias": "it"}`+more+`]}`)
				rows, _ = answer["rows"].([]any)
				for i, row := range rows {
					rows[i] = row.([]any)[:2]
				}
				return status, rows
			}
			wantStatus, want := ask("")
			status, got := ask(`, {"function": "sum", "target": "a", "property": "id"}, {"function": "count"}`)
			if status != wantStatus || compact(got) != compact(want) {
				t.Errorf("%s of %s gave %d %s, and alone %d %s", function, kind[0], status, compact(got), wantStatus, compact(want))
			}
		}
	}
}
