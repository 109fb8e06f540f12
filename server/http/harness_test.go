package api

import (
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/google/jsonschema-go/jsonschema"
	"github.com/modelcontextprotocol/go-sdk/mcp"

	"matchdb/engine/enginetest"
)

type object = map[string]any

func TestMain(m *testing.M) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	os.Exit(m.Run())
}

// site is a server on an engine of its own.
type site struct {
	t    *testing.T
	db   *enginetest.DB
	root *enginetest.Session
	url  string
}

func newSite(t *testing.T, options Options) *site {
	db := enginetest.Open(t)
	server := httptest.NewServer(New(db.Engine, options).Handler())
	t.Cleanup(server.Close)
	return &site{t, db, db.Session(), server.URL}
}

// knowledge has the manual's sample graph.
func knowledge(t *testing.T, options Options) *site {
	s := newSite(t, options)
	for statement := range strings.SplitSeq(strings.TrimSpace(string(must(os.ReadFile("../../docs/knowledge.sql")))), ";\n") {
		s.root.Exec(statement)
	}
	return s
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func bearer(user string, claims object) string { return "Bearer " + enginetest.Token(user, claims) }

const asRoot = "Basic cm9vdDo="

var web = bearer("agent", object{"org_id": 1, "paths": []string{"river/web/"}})

var schemas = sync.OnceValue(func() map[string]*jsonschema.Resolved {
	var document struct {
		Components struct{ Schemas map[string]*jsonschema.Schema }
	}
	if err := json.Unmarshal([]byte(strings.ReplaceAll(string(openAPI), "#/components/schemas/", "#/$defs/")), &document); err != nil {
		panic(err)
	}
	resolved := map[string]*jsonschema.Resolved{}
	for name := range document.Components.Schemas {
		resolved[name] = must((&jsonschema.Schema{Ref: "#/$defs/" + name, Defs: document.Components.Schemas}).Resolve(nil))
	}
	return resolved
})

// send returns a status and an answer, and holds the answer, and a request that succeeds, to the OpenAPI document.
func (s *site) send(authorization, route, body string, headers ...string) (status int, answer object) {
	s.t.Helper()
	method := map[bool]string{true: http.MethodGet, false: http.MethodPost}[body == ""]
	request := must(http.NewRequestWithContext(s.t.Context(), method, s.url+route, strings.NewReader(body)))
	request.Header.Set("Authorization", authorization)
	for i := 0; i < len(headers); i += 2 {
		if request.Header.Set(headers[i], headers[i+1]); headers[i] == "Host" {
			request.Host = headers[i+1]
		}
	}
	response := must(http.DefaultClient.Do(request))
	text := must(io.ReadAll(response.Body))
	if err := json.Unmarshal(text, &answer); response.Body.Close() != nil || err != nil {
		s.t.Fatalf("%s gave %q: %v", body, text, err)
	}
	names := map[string][2]string{"/v1/query": {"Query", "Answer"}, "/v1/sql": {"Sql", "Table"}, "/v1/cypher": {"Cypher", "Table"}, "/v1/schema": {"", "Schema"}}[route]
	if response.StatusCode != http.StatusOK {
		names = [2]string{"", "Error"}
	}
	var asked any
	_ = json.Unmarshal([]byte(body), &asked) // It is checked only if the server took it.
	for i, document := range []any{asked, answer} {
		if names[i] != "" {
			if err := schemas()[names[i]].Validate(document); err != nil {
				s.t.Errorf("%v is no %s: %v", document, names[i], err)
			}
		}
	}
	return response.StatusCode, answer
}

func (s *site) ok(authorization, route, body string) object {
	s.t.Helper()
	status, answer := s.send(authorization, route, body)
	if status != http.StatusOK {
		s.t.Fatalf("%s\ngave %d %v", body, status, answer)
	}
	return answer
}

func (s *site) fails(wantStatus int, text, authorization, route, body string, headers ...string) {
	s.t.Helper()
	status, answer := s.send(authorization, route, body, headers...)
	if failure, _ := answer["error"].(object); status != wantStatus || !strings.Contains(fmt.Sprint(failure["message"]), text) {
		s.t.Errorf("%.300s\ngave %d %v\nwant %d %q", body, status, answer, wantStatus, text)
	}
}

func compact(v any) string { return string(must(json.Marshal(v))) }

// outline lists an answer's nodes, edges and rows, without their properties.
func outline(answer object) (parts []string) {
	key := func(v any) string { return fmt.Sprint(v.(object)["type"], compact(v.(object)["id"])) }
	for _, node := range answer["nodes"].([]any) {
		parts = append(parts, key(node))
	}
	for _, edge := range answer["edges"].([]any) {
		parts = append(parts, fmt.Sprint(key(edge.(object)["from"]), "-", edge.(object)["type"], "-", key(edge.(object)["to"])))
	}
	rows, _ := answer["rows"].([]any)
	for _, row := range rows {
		parts = append(parts, compact(row))
	}
	return parts
}

type authorized string

func (a authorized) RoundTrip(r *http.Request) (*http.Response, error) {
	r.Header.Set("Authorization", string(a))
	return http.DefaultTransport.RoundTrip(r)
}

func (s *site) agent(authorization string) *mcp.ClientSession {
	transport := &mcp.StreamableClientTransport{Endpoint: s.url + "/mcp", HTTPClient: &http.Client{Transport: authorized(authorization)}}
	session := must(mcp.NewClient(&mcp.Implementation{Name: "test"}, nil).Connect(s.t.Context(), transport, nil))
	s.t.Cleanup(func() { _ = session.Close() })
	return session
}
