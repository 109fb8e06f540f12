package api

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"matchdb/engine/enginetest"
)

const failedPipelines = `"nodes": [{"id": "pipe", "entity": "pipeline", "filters": {"status": "failed"}}, {"id": "proj", "entity": "project"%s}],
	"relationships": [{"type": "in_project", "from": "pipe", "to": "proj"}]`

// The expected answers are read off docs/knowledge.sql.
func TestQueries(t *testing.T) {
	s := knowledge(t, Defaults)
	for query, want := range map[string]string{
		`"search", "nodes": [{"entity": "issue"}], "order_by": [{"property": "id", "direction": "desc"}]`:                                                                     `issue"9007199254740993" issue1`,
		`"search", "nodes": [{"entity": "issue", "node_ids": ["9007199254740993", 3]}]`:                                                                                       `issue"9007199254740993"`,
		`"search", "nodes": [{"entity": "issue", "filters": {"confidential": false, "state": ["open"], "title": {"prefix": "Cart"}}}]`:                                        `issue1`,
		`"search", "nodes": [{"entity": "issue", "filters": {"title": {"contains": "%"}}}]`:                                                                                   ``,
		`"search", "nodes": [{"entity": "pipeline", "filters": {"finished": {"gte": "2025-03-02", "is_null": false}, "seconds": {"lt": 50.5}}}]`:                              `pipeline3`,
		`"search", "nodes": [{"entity": "symbol", "node_ids": [[1, "main", 3], [1, "fast-cart", 5]]}], "order_by": [{"property": "id"}]`:                                      `symbol[1,"main",3] symbol[1,"fast-cart",5]`,
		`"search", "nodes": [{"filters": {"name": "blog"}}]`:                                                                                                                  `project43`,
		`"neighbors", "nodes": [{"entity": "project", "node_ids": [43]}], "relationships": [{"direction": "outgoing"}]`:                                                       `project43 namespace2 project43-in_group-namespace2`,
		`"neighbors", "nodes": [{"entity": "namespace", "node_ids": [2]}], "relationships": [{"type": ["in_parent"]}]`:                                                        ``,
		`"neighbors", "nodes": [{"entity": "symbol", "node_ids": [[1, "fast-cart", 5]]}]`:                                                                                     `symbol[1,"fast-cart",5] symbol[1,"fast-cart",1] symbol[1,"fast-cart",1]-calls-symbol[1,"fast-cart",5]`,
		`"path_finding", "nodes": [{"entity": "pipeline", "node_ids": [1]}, {"entity": "namespace"}]`:                                                                         `pipeline1 project42 namespace2 pipeline1-in_project-project42 project42-in_group-namespace2`,
		`"traversal", "nodes": [{"id": "a", "entity": "symbol"}, {"id": "b"}], "relationships": [{"from": "b", "to": "a", "direction": "incoming", "filters": {"line": 41}}]`: `symbol[1,"main",4] symbol[1,"main",5] symbol[1,"main",4]-calls-symbol[1,"main",5]`,

		`"aggregation", ` + fmt.Sprintf(failedPipelines, `, "node_ids": [42]`) + `, "aggregations": [{"function": "count", "target": "pipe"}]`: `[2]`,
		`"aggregation", ` + fmt.Sprintf(failedPipelines, "") + `, "aggregations": [{"function": "avg", "target": "pipe", "property": "seconds", "alias": "t"},
			{"function": "count"}, {"function": "max", "target": "pipe", "property": "finished"}], "group_by": [{"target": "proj"}], "having": {"t": {"gt": 60}},
			"order_by": [{"target": "proj", "property": "name"}]`: `project42 [{"id":42,"type":"project"},177.5,2,"2025-03-02T08:30:00"]`,
		`"aggregation", "nodes": [{"id": "n"}], "aggregations": [{"function": "count", "target": "n"}]`: `[15]`,
		`"aggregation", "nodes": [{"entity": "pipeline"}], "aggregations": [{"function": "sum", "property": "seconds", "alias": "s"}], "group_by": [{"property": "branch"}],
			"order_by": [{"alias": "s"}]`: `["fast-cart",45] ["main",660]`,
	} {
		if got := strings.Join(outline(s.ok(web, "/v1/query", `{"query_type": `+query+`}`)), " "); got != want {
			t.Errorf("%s\ngot  %s\nwant %s", query, got, want)
		}
	}
	answer := s.ok(web, "/v1/query", `{"query_type": "traversal", "debug": true, "nodes": [{"id": "a", "entity": "symbol", "columns": []},
		{"id": "b", "columns": ["NAME"], "filters": {"name": "tax"}}], "relationships": [{"from": "a", "to": "b"}, {"from": "a", "to": "b", "columns": []}]}`)
	if got := compact([]any{answer["nodes"].([]any)[1], answer["edges"].([]any)[0].(object)["properties"], len(answer["edges"].([]any)), answer["debug"].(object)["parameters"]}); got !=
		`[{"id":[1,"main",4],"properties":{"name":"tax"},"type":"symbol"},{"line":30},1,["tax"]]` {
		t.Errorf("got %s", got)
	}
}

func TestEveryKindOfKeyLeadsBackToItsNode(t *testing.T) {
	s := newSite(t, Defaults)
	for i, kind := range [][3]string{
		{"BINARY(2)", "0xFF00", "0x0102"}, {"BIGINT UNSIGNED", "18446744073709551615", "1"}, {"DECIMAL(30, 2)", "1.50", "1234567890123456789012.25"},
		{"DATE", "'2020-01-01'", "'2020-01-02'"}, {"DATETIME(3)", "'2020-01-01 01:02:03.004'", "'2020-01-02'"}, {"TIME", "'01:00:00'", "'-30:00:00'"},
		{"ENUM('b', 'a')", "'a'", "'b'"}, {"VARCHAR(9) COLLATE utf8mb4_0900_ai_ci", "'É'", `'"'`}, {"DOUBLE", "0.1", "1e300"}, {"BOOLEAN", "0", "1"},
	} {
		s.root.Exec(fmt.Sprintf("CREATE TABLE v%d (k %s PRIMARY KEY, n INT)", i, kind[0]))
		s.root.Exec(fmt.Sprintf("CREATE TABLE e%d (a %s SOURCE KEY REFERENCES v%[1]d, b %[2]s DESTINATION KEY REFERENCES v%[1]d)", i, kind[0]))
		s.root.Exec(fmt.Sprintf("INSERT INTO v%d VALUES (%s, 1), (%s, 2)", i, kind[1], kind[2]))
		s.root.Exec(fmt.Sprintf("INSERT INTO e%d VALUES (%s, %s)", i, kind[1], kind[2]))
		nodes := s.ok(asRoot, "/v1/query", fmt.Sprintf(`{"query_type": "search", "nodes": [{"entity": "v%d"}], "order_by": [{"property": "n"}]}`, i))["nodes"].([]any)
		path := s.ok(asRoot, "/v1/query", fmt.Sprintf(`{"query_type": "path_finding", "nodes": [{"entity": "v%d", "node_ids": [%s]}, {"node_ids": [%s]}]}`,
			i, compact(nodes[0].(object)["id"]), compact(nodes[1].(object)["id"])))
		if compact(path["nodes"]) != compact(nodes) || len(path["edges"].([]any)) != 1 {
			t.Errorf("%s: got %v, want the nodes %v", kind[0], path, nodes)
		}
		s.root.Exec(fmt.Sprintf("DROP TABLE e%d, v%[1]d", i))
	}
}

func TestMistakesNameTheirField(t *testing.T) {
	s := knowledge(t, Defaults)
	two := `"traversal", "nodes": [{"id": "a", "entity": "pipeline"}, {"id": "b", "entity": "project"}], "relationships": `
	for query, want := range map[string]string{
		`"serch", "nodes": [{}]`:                                                    `query_type: there is no type of query "serch". Nearest: search`,
		`"search", "nodes": [{"entity": "pipline"}]`:                                `nodes[0].entity: there is no entity "pipline". Nearest: pipeline`,
		`"search", "nodes": [{"entity": "member"}]`:                                 `there is no entity "member". Nearest: symbol`,
		`"search", "nodes": [{"entty": "issue"}]`:                                   `nodes[0].entty: there is no field "entty". Nearest: entity`,
		`"search", "nodes": [{"entity": 1}]`:                                        `nodes[0].entity: must be a string`,
		`"search", "nodes": [{"entity": "issue", "filters": {"titel": "x"}}]`:       `nodes[0].filters.titel: there is no property "titel". Nearest: title`,
		`"search", "nodes": [{"entity": "issue", "filters": {"id": "1 OR 1"}}]`:     `nodes[0].filters.id: must be a number`,
		`"search", "nodes": [{"entity": "issue", "filters": {"id": {"ge": 1}}}]`:    `nodes[0].filters.id.ge: there is no operator`,
		`"search", "nodes": [{"entity": "symbol", "node_ids": [1]}]`:                `nodes[0].node_ids[0]: must be a list of org_id and branch and id`,
		`"search", "nodes": [{}], "limit": 10001`:                                   `limit: must be from 1 to 10000`,
		`"search", "nodes": [{}], "database": "test"`:                               `database: there is no database "test". Nearest: kg`,
		`"search", "nodes": [{}, {}]`:                                               `nodes: a query of type search takes from 1 to 1`,
		two + `[{"type": "in_project", "from": "b", "to": "a"}]`:                    `in_project from pipeline to project`,
		two + `[{"from": "a", "to": "c"}]`:                                          `relationships[0].to: there is no node`,
		two + `[{"from": "a", "to": "b", "max_hops": 7}]`:                           `relationships[0].max_hops: must be from 1 to 6`,
		`"aggregation", "nodes": [{}, {}], "aggregations": [{"function": "count"}]`: `nodes[1]: no relationship joins it`,
		`"traversal", "nodes": [{"id": "a"}, {"id": "b"}, {"id": "c"}], "relationships": [{"from": "a", "to": "b", "max_hops": 4}, {"from": "b", "to": "c", "max_hops": 3}]`: `more than 6 hops`,
	} {
		s.fails(http.StatusBadRequest, want, web, "/v1/query", `{"query_type": `+query+`}`)
	}
	if text := compact(s.ok(web, "/v1/schema", "")); strings.Contains(text, "member") || !strings.Contains(text, `"key":["org_id","branch","id"]`) {
		t.Errorf("the schema is %s", text)
	}
}

// Each string of a query is replaced in turn. It is refused, or stays a value or a label of the caller's own.
func TestHostileStringsStayText(t *testing.T) {
	s := knowledge(t, Defaults)
	query := `{"database": "kg", "query_type": "aggregation", "debug": true, "nodes": [{"id": "p", "entity": "pipeline", "columns": ["status"],
		"filters": {"status": {"ne": "x", "prefix": "f", "contains": "a", "in": ["failed"]}}}, {"id": "j", "entity": "project", "node_ids": ["42"]}],
		"relationships": [{"id": "r", "type": "in_project", "from": "p", "to": "j", "direction": "outgoing"}], "group_by": [{"target": "p", "property": "branch"}],
		"aggregations": [{"function": "max", "target": "p", "property": "status", "alias": "m"}], "having": {"m": "failed"}, "order_by": [{"alias": "m", "direction": "asc"}]}`
	plain := s.ok(web, "/v1/query", query)["debug"].(object)["sql"]
	for _, word := range regexp.MustCompile(`"[^"]*"`).FindAllString(query, -1) {
		for _, hostile := range []string{`' OR 1=1 -- `, "`; DROP TABLE issue; /*", `\`, `<img src=x onerror="alert(1)">`, "\x00?"} {
			status, answer := s.send(web, "/v1/query", strings.ReplaceAll(query, word, compact(hostile)))
			if status != http.StatusBadRequest && (status != http.StatusOK || answer["debug"].(object)["sql"] != plain) || status == http.StatusBadRequest && answer["error"].(object)["field"] == nil {
				t.Errorf("%s as %q gave %d %v", word, hostile, status, answer)
			}
		}
	}
	s.root.Exec("CREATE TABLE `a``b'<i>` (`k``?` VARCHAR(30) PRIMARY KEY)")
	s.root.Exec("INSERT INTO `a``b'<i>` VALUES (?)", `'"\<b>`)
	if got := outline(s.ok(asRoot, "/v1/query", `{"database": "kg", "query_type": "search", "nodes": [{"entity": "a`+"`"+`b'<i>", "node_ids": ["'\"\\<b>"]}]}`)); len(got) != 1 {
		t.Errorf("got %v", got)
	}
}

func TestTokensAndPasswords(t *testing.T) {
	s := knowledge(t, Defaults)
	const count = `{"database": "kg", "query": "SELECT COUNT(*) FROM issue"}`
	good := enginetest.Token("agent", nil)
	unsigned := base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"none"}`)) + "." + strings.Split(good, ".")[1] + "."
	forged := strings.Join(append(strings.Split(enginetest.Token("root", nil), ".")[:2], strings.Split(good, ".")[2]), ".")
	for authorization, want := range map[string]string{
		"": "send an account", "Basic YWdlbnQ6eA==": "Access denied for user", "Bearer " + unsigned: "not signed", "Bearer " + forged: "signature",
		bearer("agent", object{"exp": 1}): "expired", bearer("agent", object{"exp": nil}): "needs the claims", bearer("nobody", nil): "Access denied for user",
		bearer("agent", object{"aud": "elsewhere"}): "audience",
	} {
		s.fails(http.StatusUnauthorized, want, authorization, "/v1/sql", count)
	}
	for want, claims := range map[string]object{
		"[[0]]": {"paths": []string{"river/"}}, "[[2]]": {"org_id": 1, "paths": []string{"river/web/"}}, "[[3]]": {"org_id": 1, "paths": []string{"river/web/"}, "user": "maintainer"},
	} {
		if got := compact(s.ok(bearer("agent", claims), "/v1/sql", count)["rows"]); got != want {
			t.Errorf("%v sees %s, want %s", claims, got, want)
		}
	}
	s.fails(http.StatusUnauthorized, "cannot set another", web, "/v1/sql", `{"query": "SET matchdb_token = ''"}`)
	s.fails(http.StatusForbidden, "denied", web, "/v1/cypher", `{"query": "MATCH (n:issue) DELETE n"}`)
}

func TestPages(t *testing.T) {
	s := knowledge(t, Defaults)
	page := func(authorization string, offset int, want string) {
		t.Helper()
		answer := s.ok(authorization, "/v1/query", fmt.Sprintf(`{"query_type": "search", "nodes": [{"entity": "pipeline"}], "order_by": [{"property": "id"}],
			"cursor": {"offset": %d, "page_size": 2}}`, offset))
		if p := answer["pagination"].(object); fmt.Sprint(outline(answer), p["total"], p["has_more"], p["fresh"]) != want {
			t.Errorf("got %v %v, want %s", outline(answer), p, want)
		}
	}
	page(web, 0, "[pipeline1 pipeline2] 4 true true")
	s.root.Exec("DELETE FROM pipeline WHERE id = 1")
	page(web, 2, "[pipeline3 pipeline4] 4 false false")
	page(bearer("agent", object{"org_id": 2, "paths": []string{"moor/"}}), 2, "[] 1 false true")
	page(web, 0, "[pipeline2 pipeline3] 3 true true")
	s.root.Exec("CREATE POLICY quick ON pipeline USING (seconds <> 60)")
	page(web, 2, "[] 2 false true")
	s.root.Exec("REVOKE SELECT ON kg.pipeline FROM agent")
	s.fails(http.StatusBadRequest, "no entity", web, "/v1/query", `{"query_type": "search", "nodes": [{"entity": "pipeline"}], "order_by": [{"property": "id"}], "cursor": {"offset": 2, "page_size": 2}}`)
}

func TestStatements(t *testing.T) {
	options := Defaults
	options.Rows = 2
	s := newSite(t, options)
	s.root.Exec("CREATE TABLE v (id BIGINT AUTO_INCREMENT PRIMARY KEY, doc JSON)")
	for _, step := range [][3]string{
		{"/v1/sql", `"INSERT INTO v VALUES (?, ?)", "parameters": [9007199254740993, {"a": [1]}]`, `"last_insert_id":"9007199254740993"`},
		{"/v1/sql", `"SELECT * FROM v"`, `"rows":[["9007199254740993",{"a":[1]}]]`},
		{"/v1/sql", `"INSERT INTO v (id) VALUES (1), (2), (3) RETURNING id"`, `"rows":[[1],[2]],"rows_affected":3,"truncated":true`},
		{"/v1/sql", `"SELECT COUNT(*), 0.10 FROM v"`, `"rows":[[4,0.1]]`},
		{"/v1/sql", `"SELECT id FROM v ORDER BY id"`, `"rows":[[1],[2]],"truncated":true`},
		{"/v1/cypher", `"UNWIND $ids AS id CREATE (n:v {id: id}) RETURN n.id", "parameters": {"ids": [7, 8, 9]}`, `"nodes_created":3`},
		{"/v1/cypher", `"MATCH (n:v) WHERE n.id > 9 RETURN n"`, `"labels":["v"],"properties":{"doc":{"a":[1]},"id":"9007199254740993"}`},
		{"/v1/cypher", `"EXPLAIN MATCH (n:v) RETURN n"`, `"plan":["Match"`},
	} {
		if got := compact(s.ok(asRoot, step[0], `{"query": `+step[1]+`}`)); !strings.Contains(got, step[2]) {
			t.Errorf("%s gave %s, want %s", step[1], got, step[2])
		}
	}
	s.fails(http.StatusBadRequest, "leaves a transaction open", asRoot, "/v1/sql", `{"query": "BEGIN"}`)
	s.fails(http.StatusBadRequest, "1 placeholders", asRoot, "/v1/sql", `{"query": "SELECT ?"}`)
	s.fails(http.StatusConflict, "Duplicate", asRoot, "/v1/cypher", `{"query": "CREATE (:v {id: 1})"}`)
}

func TestLimitsAndForeignRequests(t *testing.T) {
	options := Defaults
	options.PerCaller, options.QueryBytes, options.Hosts = 1, 1<<20, []string{"db.example"}
	s := knowledge(t, options)
	s.fails(http.StatusForbidden, "Host", web, "/v1/schema", "", "Host", "evil.example")
	s.fails(http.StatusForbidden, "origin", web, "/v1/schema", "", "Origin", "http://evil.example")
	s.fails(http.StatusForbidden, "origin", web, "/mcp", "{}", "Origin", "null")
	if status, _ := s.send(web, "/v1/schema", "", "Host", "db.example:80", "Origin", "http://db.example:80"); status != http.StatusOK {
		t.Errorf("its own name gave %d", status)
	}
	s.fails(http.StatusRequestEntityTooLarge, "1048576 bytes", web, "/v1/query", strings.Repeat(" ", 1<<20+1))
	s.fails(http.StatusUnprocessableEntity, "memory", web, "/v1/cypher", `{"query": "UNWIND range(1, 9000) AS i RETURN range(1, 100)"}`)

	var waiting sync.WaitGroup
	s.root.Exec("SELECT GET_LOCK('gate', 0)")
	waiting.Go(func() { s.ok(web, "/v1/sql", `{"query": "SELECT GET_LOCK('gate', 60)"}`) })
	for len(s.root.Rows("SELECT 1 FROM information_schema.processlist WHERE user = 'agent' AND info LIKE '%gate%'")) == 0 {
		time.Sleep(time.Millisecond)
	}
	s.fails(http.StatusTooManyRequests, "1 requests", web, "/v1/schema", "")
	s.ok(bearer("agent", object{"org_id": 2}), "/v1/schema", "")
	s.root.Exec("SELECT RELEASE_LOCK('gate')")
	waiting.Wait()

	options.Timeout = 50 * time.Millisecond
	newSite(t, options).fails(http.StatusGatewayTimeout, "longer than 50ms", asRoot, "/v1/cypher", `{"query": "UNWIND range(1, 1000000000000) AS i RETURN count(*)"}`)

	response := must(http.Get(s.url + "/metrics"))
	if text := string(must(io.ReadAll(response.Body))); response.Body.Close() != nil || !strings.Contains(text, `matchdb_queries_total{door="http",outcome="error"}`) {
		t.Errorf("the metrics are %s", text)
	}
}

var exchangeInManual = regexp.MustCompile("(?s)`(\\w+)` with\\s+```json\n(.*?)```.*?```text\n(.*?)\n```")

// The official client makes each call of docs/agents.md, and gets the answer that the page outlines.
func TestTheManualsToolCalls(t *testing.T) {
	agent := knowledge(t, Defaults).agent(web)
	var offered, called []string
	for _, tool := range must(agent.ListTools(t.Context(), nil)).Tools {
		if offered = append(offered, tool.Name); !tool.Annotations.ReadOnlyHint || strings.Contains(compact(tool), "$ref") {
			t.Errorf("the tool is %s", compact(tool))
		}
	}
	for _, found := range exchangeInManual.FindAllStringSubmatch(string(must(os.ReadFile("../../docs/agents.md"))), -1) {
		result := must(agent.CallTool(t.Context(), &mcp.CallToolParams{Name: found[1], Arguments: json.RawMessage(found[2])}))
		got := strings.Fields(result.Content[0].(*mcp.TextContent).Text)
		if answer, ok := result.StructuredContent.(object); ok && found[1] == "schema" {
			got = nil
			for _, entity := range answer["databases"].([]any)[0].(object)["entities"].([]any) {
				got = append(got, entity.(object)["name"].(string))
			}
		} else if ok {
			got = outline(answer)
		}
		if called = append(called, found[1]); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(strings.Fields(found[3])))) {
			t.Errorf("%s gave %s", found[2], strings.Join(got, " "))
		}
	}
	if slices.Sort(called); !slices.Equal(slices.Compact(called), slices.Sorted(slices.Values(offered))) || len(offered) != 6 {
		t.Errorf("the page calls %v of %v", called, offered)
	}
}

func TestFilterTakesAFloatAsAnswersGiveIt(t *testing.T) {
	s := newSite(t, Defaults)
	s.root.Exec("CREATE TABLE v (id INT PRIMARY KEY, share FLOAT)")
	s.root.Exec("INSERT INTO v VALUES (1, 0.1), (2, 0.7)")
	for filter, want := range map[string]string{`0.1`: "[v1]", `[0.7]`: "[v2]", `{"gt": 0.1}`: "[v2]", `{"lt": 0.7}`: "[v1]"} {
		if got := fmt.Sprint(outline(s.ok(asRoot, "/v1/query", `{"query_type": "search", "nodes": [{"entity": "v", "filters": {"share": `+filter+`}}]}`))); got != want {
			t.Errorf("%s gave %s, want %s", filter, got, want)
		}
	}
}

func TestLongAnswersHaveEachNodeAndEdge(t *testing.T) {
	const count = 1100
	// With one value of org the keys are read many at a time, and with many values a few.
	for _, orgs := range []int{1, 50} {
		s := newSite(t, Defaults)
		s.root.Exec("CREATE TABLE v (org INT, id INT, twice INT, PRIMARY KEY (org, id))")
		s.root.Exec("CREATE TABLE e (org INT, a INT, b INT, SOURCE KEY (org, a) REFERENCES v, DESTINATION KEY (org, b) REFERENCES v)")
		var vertices, edges []string
		for i := range count {
			vertices, edges = append(vertices, fmt.Sprintf("(%d, %d, %d)", i%orgs, i, 2*i)), append(edges, fmt.Sprintf("(%d, %d, %d)", i%orgs, i, (i+orgs)%count))
		}
		s.root.Exec("INSERT INTO v VALUES " + strings.Join(vertices, ", "))
		s.root.Exec("INSERT INTO e VALUES " + strings.Join(edges, ", "))
		answer := s.ok(asRoot, "/v1/query", `{"query_type": "traversal", "nodes": [{"id": "a"}, {"id": "b"}], "relationships": [{"from": "a", "to": "b"}]}`)
		if nodes, edges := len(answer["nodes"].([]any)), len(answer["edges"].([]any)); nodes != count || edges != count {
			t.Errorf("%d organisations gave %d nodes and %d edges", orgs, nodes, edges)
		}
		for _, node := range answer["nodes"].([]any) {
			if id := node.(object)["id"].([]any)[1].(float64); node.(object)["properties"].(object)["twice"] != 2*id {
				t.Fatalf("%v lacks its properties", node)
			}
		}
	}
}
