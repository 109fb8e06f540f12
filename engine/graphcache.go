package engine

import (
	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/engine/sqlstore"
	"matchdb/executor/graphcache"
	"matchdb/storage/kv"
)

// cacheView returns the adjacency cache at a statement's reader, or nil.
func cacheView(ctx *sql.Context, scope *sqlstore.Scope, reader kv.Reader) *graphcache.View {
	if IntegerVariable(ctx, GraphCacheVariable) == 0 {
		return nil
	}
	if scope.Graphs == nil || scope.ReadsOwnWrites {
		scope.Graphs = scope.GraphCache.View(reader)
	}
	return scope.Graphs
}

// SettleGraphCache waits until the adjacency cache has built what queries have asked of it, and returns its size.
func (e *Engine) SettleGraphCache() int64 {
	if e.graphs == nil {
		return 0
	}
	e.graphs.Settle()
	return e.graphs.Size()
}
