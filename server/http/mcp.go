package api

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"sync"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"matchdb/engine"
	"matchdb/server/http/tools"
)

// NewTools returns an MCP server whose tools a backend answers.
func NewTools(backend tools.Backend) *mcp.Server { return tools.NewServer(definitions(), backend) }

// mcpHandler keeps no sessions, so that each request stands on its own credentials.
func (a *API) mcpHandler() http.Handler {
	return a.guarded("mcp", func(w http.ResponseWriter, r *http.Request, client engine.Client) {
		options := &mcp.StreamableHTTPOptions{
			Stateless: true, JSONResponse: true, MaxRequestBodyBytes: a.options.BodyBytes, PropagateRequestCancellation: true,
			DisableLocalhostProtection: true, // checkOrigin has done that, and knows the server's other names.
		}
		server := NewTools(clientBackend{a, client}) // The SDK asks for it more than once.
		mcp.NewStreamableHTTPHandler(func(*http.Request) *mcp.Server { return server }, options).ServeHTTP(w, r)
	})
}

var definitions = sync.OnceValue(func() []*tools.Definition { return tools.Define(openAPI) })

type clientBackend struct {
	api    *API
	client engine.Client
}

func (b clientBackend) Query(ctx context.Context, request []byte) ([]byte, error) {
	return b.answer(ctx, call{body: request}, b.api.query)
}

func (b clientBackend) Schema(ctx context.Context, database string) ([]byte, error) {
	return b.answer(ctx, call{database: database}, b.api.schema)
}

func (b clientBackend) answer(ctx context.Context, c call, op operation) ([]byte, error) {
	// One request may hold a batch of calls, which run at once.
	done, err := b.api.admit("tools " + callerOf(b.client))
	var answer any
	if err == nil {
		defer done()
		answer, err = b.api.perform(ctx, b.client, c, op)
	}
	if err != nil {
		_, p := describe(err)
		return nil, errors.New(p.Message)
	}
	return json.Marshal(answer)
}
