package api

import (
	"context"
	"net/http"
	"strings"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"
)

// echo answers with what it was asked.
type echo struct{}

func (echo) Query(_ context.Context, request []byte) ([]byte, error) { return request, nil }
func (echo) Schema(context.Context, string) ([]byte, error)          { panic("a bug") }

func TestToolsOutliveAPanicAndReadTheirArguments(t *testing.T) {
	near, far := mcp.NewInMemoryTransports()
	must(NewTools(echo{}).Connect(t.Context(), far, nil))
	agent := must(mcp.NewClient(&mcp.Implementation{Name: "test"}, nil).Connect(t.Context(), near, nil))
	t.Cleanup(func() { _ = agent.Close() })
	for _, c := range []struct {
		tool      string
		arguments object
		want      string
	}{
		{"schema", nil, "internal error"},
		{"schema", object{"database": 7}, "must be a string"},
		{"find_nodes", object{"limit": nil}, `"limit":50`},
	} {
		result := must(agent.CallTool(t.Context(), &mcp.CallToolParams{Name: c.tool, Arguments: c.arguments}))
		if got := result.Content[0].(*mcp.TextContent).Text; !strings.Contains(got, c.want) {
			t.Errorf("%s with %v gave %s, want %s", c.tool, c.arguments, got, c.want)
		}
	}
}

func TestAgentsThatListenForNewToolsHoldNoRequestOpen(t *testing.T) {
	s := newSite(t, Defaults)
	listening := &mcp.ClientOptions{ToolListChangedHandler: func(context.Context, *mcp.ToolListChangedRequest) {}}
	transport := &mcp.StreamableClientTransport{Endpoint: s.url + "/mcp", HTTPClient: &http.Client{Transport: authorized(asRoot)}}
	for range 2 * Defaults.PerCaller {
		agent, err := mcp.NewClient(&mcp.Implementation{Name: "test"}, listening).Connect(t.Context(), transport, nil)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = agent.Close() })
		if _, err := agent.ListTools(t.Context(), nil); err != nil {
			t.Fatal(err)
		}
	}
}
