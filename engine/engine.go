// Package engine runs statements in sessions and transactions, for any protocol.
package engine

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"matchdb/coprocessor"
	"matchdb/cypher"
	"matchdb/ddl"
	"matchdb/engine/program"
	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/executor/graphcache"
	"matchdb/internal/limit"
	"matchdb/internal/token"
	"matchdb/sql/expr"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/stats"
)

// Engine is the database on one store. It is safe for concurrent use.
type Engine struct {
	server     scope.Server
	store      *kv.Store
	schemas    *catalog.Cache
	changes    *ddl.Runner
	programs   program.Library
	procedures []*cypher.Procedure
	// tokens is nil unless they are accepted.
	tokens *token.Verifier
	// member is nil on the embedded store.
	member kv.Member

	opened      time.Time
	connections atomic.Uint64
	statements  atomic.Uint64
	reusedPlans atomic.Uint64

	mu       sync.Mutex
	sessions map[uint32]*Session
	// seats counts the sessions from Connect, and seatsOf those of each account.
	seats   int64
	seatsOf map[account.Name]int64
}

// Setting is a value for a global variable.
type Setting struct {
	variable *setting.Variable
	value    setting.Value
}

// ParseSetting is SET GLOBAL for whoever starts the server. The text has no quotes.
func ParseSetting(name, text string) (parsed Setting, err error) {
	if parsed.variable, err = setting.Find(name); err != nil {
		return parsed, err
	}
	if parsed.value, err = parsed.variable.Parse(text); err != nil {
		return parsed, err
	}
	return parsed, new(setting.Globals).Set(parsed.variable, parsed.value)
}

// Open readies a store for use, and completes or undoes a schema change that a crash cut short.
// The caller closes the store after the engine.
func Open(ctx context.Context, store *kv.Store, settings ...Setting) (*Engine, error) {
	store.SetBookkeeping(catalog.Keys())
	if err := catalog.CheckFormat(ctx, store); err != nil {
		return nil, err
	}
	e := &Engine{
		opened: time.Now(), store: store, schemas: catalog.NewCache(), sessions: map[uint32]*Session{}, seatsOf: map[account.Name]int64{},
	}
	server, globals := &e.server, &e.server.Globals
	for _, one := range settings {
		if err := globals.Set(one.variable, one.value); err != nil {
			return nil, err
		}
	}
	server.Counters = catalog.NewCounters(store)
	server.Memory = limit.NewPool(func() int64 { return globals.Int(setting.MaxTotalMemory) })
	var err error
	if server.Stats, err = stats.Open(ctx, store, e.schemas); err != nil {
		return nil, err
	}
	e.changes = ddl.NewRunner(store, e.schemas, server.Counters, server.Compiler(e.latestSchema, expr.DefaultMode))
	// On a cluster a job is most likely another node's. If it is not, the runner takes it over in the background.
	if store.Cluster() == nil {
		if err := e.changes.Recover(ctx); err != nil {
			return nil, errors.Join(err, e.Close())
		}
	}
	if err := e.finishUpgrade(ctx); err != nil {
		return nil, errors.Join(err, e.Close())
	}
	if err := e.requirePolicies(ctx); err != nil {
		return nil, errors.Join(err, e.Close())
	}
	if cluster := store.Cluster(); cluster != nil {
		if e.member, err = cluster.Join(ctx, e.answerNode); err != nil {
			return nil, errors.Join(err, e.Close())
		}
	}
	server.Graphs = graphcache.New(store, e.schemas, func() int64 { return globals.Int(setting.GraphCacheSize) },
		func(def *catalog.Table) float64 { return server.Stats.Table(def).Rows })
	return e, nil
}

// AllowFiles lets accounts with the privilege FILE read and write in a directory. It is called before the first
// session starts.
func (e *Engine) AllowFiles(directory string) (err error) {
	if directory, err = filepath.Abs(directory); err == nil {
		e.server.Files, err = os.OpenRoot(directory)
	}
	if err == nil {
		e.server.Globals.Fix(setting.SecureFilePriv, setting.Value{Text: directory + string(filepath.Separator)})
	}
	return err
}

// UseCoprocessors has patterns read through the services. It is called before the first session starts.
func (e *Engine) UseCoprocessors(services coprocessor.Services) { e.server.Coprocessors = services }

// SettleGraphCache waits until the adjacency cache has built what queries have asked of it, and returns its size.
func (e *Engine) SettleGraphCache() int64 {
	if e.server.Graphs == nil {
		return 0
	}
	e.server.Graphs.Settle()
	return e.server.Graphs.Size()
}

// Ping fails if the store cannot be read.
func (e *Engine) Ping(ctx context.Context) error {
	_, err := e.latestSchema(ctx)
	return err
}

func (e *Engine) latestSchema(ctx context.Context) (*catalog.Schema, error) {
	return e.schemas.Latest(ctx, e.store)
}

// closeTimeout lets a node stop while its cluster is out of reach.
const closeTimeout = 10 * time.Second

// Close stops the background work and saves what is only in memory. Every session must be closed.
func (e *Engine) Close() error {
	ctx, cancel := context.WithTimeoutCause(context.Background(), closeTimeout, errors.New("the store did not answer in time to save counters and statistics"))
	defer cancel()
	if e.member != nil {
		e.member.Leave()
	}
	e.server.Graphs.Close()
	e.changes.Close()
	if e.server.Files != nil {
		_ = e.server.Files.Close() // It is only a directory.
	}
	return errors.Join(e.server.Stats.Close(ctx), e.server.Counters.Close(ctx))
}

// StatementCount returns how many statements have been run.
func (e *Engine) StatementCount() uint64 { return e.statements.Load() }

// BusyPoll returns how long a connection may poll for its client's next statement.
func (e *Engine) BusyPoll() time.Duration {
	return time.Duration(e.server.Globals.Int(setting.BusyPoll)) * time.Microsecond
}

// Uptime returns the time since Open.
func (e *Engine) Uptime() time.Duration { return time.Since(e.opened) }

// ReusedPlans returns how many statements have run on a plan from the cache.
func (e *Engine) ReusedPlans() uint64 { return e.reusedPlans.Load() }
