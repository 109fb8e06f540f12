package engine

import (
	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/coprocessor"
)

// UseCoprocessors has patterns read through the services. It is called before the first session starts.
func (e *Engine) UseCoprocessors(services coprocessor.Services) { e.coprocessors = services }

func coprocessorsOf(ctx *sql.Context) coprocessor.Services {
	return sessionOf(ctx).engine.coprocessors
}
