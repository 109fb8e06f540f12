// Package engine runs SQL statements in sessions and transactions, for any protocol. It drives
// go-mysql-server's binder, analyser and executor itself, over the packages below it.
package engine

import (
	"context"
	"errors"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression/function"

	"matchdb/coprocessor"
	"matchdb/cypher"
	"matchdb/ddl"
	"matchdb/engine/sqlaccess"
	"matchdb/engine/sqldml"
	"matchdb/engine/sqlexec"
	"matchdb/engine/sqlmatch"
	"matchdb/engine/sqlshow"
	"matchdb/engine/sqlzone"
	"matchdb/executor/graphcache"
	"matchdb/internal/limit"
	"matchdb/internal/token"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/stats"
)

// Engine is the database on one store. It is safe for concurrent use.
type Engine struct {
	store    *kv.Store
	schemas  *catalog.Cache
	counters *catalog.Counters
	changes  *ddl.Runner
	stats    *stats.Tracker
	// graphs is nil on a store that other processes can write to.
	graphs   *graphcache.Cache
	analyzer *analyzer.Analyzer
	locks    *sql.LockSubsystem
	memory   *limit.Pool
	// files is nil unless statements may use a directory of the server's.
	files *os.Root
	// coprocessors is nil if plans run in this process.
	coprocessors coprocessor.Services
	// tokens is nil unless they are accepted.
	tokens      *token.Verifier
	procedures  []*cypher.Procedure
	policyReads sqlaccess.PolicyReads

	opened           time.Time
	lastConnectionID atomic.Uint32
	statements       atomic.Uint64
	reusedPlans      atomic.Uint64

	mu       sync.Mutex
	sessions map[uint32]*Session
	// seats counts the sessions from Connect, and seatsOf those of each account.
	seats   int64
	seatsOf map[account.Name]int64
}

// Open readies a store for use, and completes or undoes a schema change that a crash cut short.
// The caller closes the store after the engine.
func Open(ctx context.Context, store *kv.Store) (*Engine, error) {
	defineVariables()
	store.SetBookkeeping(catalog.Keys())
	if err := catalog.CheckFormat(ctx, store); err != nil {
		return nil, err
	}
	e := &Engine{
		opened: time.Now(), store: store, schemas: catalog.NewCache(), counters: catalog.NewCounters(store),
		locks: sql.NewLockSubsystem(), sessions: map[uint32]*Session{}, seatsOf: map[account.Name]int64{},
		memory: limit.NewPool(func() int64 { return globalInteger(maxTotalMemoryVariable) }),
	}
	var err error
	if e.stats, err = stats.Open(ctx, store, e.schemas); err != nil {
		return nil, err
	}
	e.changes = ddl.NewRunner(store, e.schemas, e.counters)
	// On a cluster a job is most likely another node's. If it is not, the runner takes it over in the background.
	if store.Cluster() == nil {
		if err := e.changes.Recover(ctx); err != nil {
			return nil, errors.Join(err, e.Close())
		}
	}
	if err := e.requirePolicies(ctx); err != nil {
		return nil, errors.Join(err, e.Close())
	}
	e.graphs = graphcache.New(store, e.schemas, func() int64 { return globalInteger(GraphCacheSizeVariable) })
	e.analyzer = newAnalyzer(e.locks)
	return e, nil
}

var planTriggers = sync.OnceFunc(func() { sqldml.PlanTriggers(sqlaccess.TriggerCheck(storedTextParser{})) })

func newAnalyzer(locks *sql.LockSubsystem) *analyzer.Analyzer {
	planTriggers()
	a := analyzer.NewBuilder(provider{}).
		AddOverrides(sql.EngineOverrides{Builder: sql.BuilderOverrides{Parser: storedTextParser{}}}).
		AddPreAnalyzeRule(claimRuleID, claimRule).
		AddPreAnalyzeRule(zoneRuleID, zoneRule).
		AddPreAnalyzeRule(matchRuleID, matchRule).
		Build()
	sqlexec.Install(a)
	sqldml.Install(a)
	installMatch(a)
	keepParameters(a)
	a.ExecBuilder.PriorityBuilder = builders{
		sqlexec.Builder{All: a.ExecBuilder}, sqldml.Builder{All: a.ExecBuilder, Analyzer: a}, sqlmatch.Builder{All: a.ExecBuilder},
		sqlaccess.Builder{All: a.ExecBuilder}, sqlzone.Builder{All: a.ExecBuilder}, procedureCaller{}, fileWriter{all: a.ExecBuilder},
	}
	a.Catalog.InfoSchema = sqlshow.InformationSchema(a.Catalog.InfoSchema)
	a.Catalog.AuthHandler = sql.NoopAuthorizationHandler{}
	ctx := sql.NewEmptyContext()
	a.Catalog.RegisterFunction(ctx, sql.FunctionN{Name: "version", Fn: function.NewVersion("")})
	a.Catalog.RegisterFunction(ctx, function.GetLockingFuncs(ctx, locks)...)
	return a
}

// builders asks each of its priority builders in turn.
type builders []sql.NodeExecBuilder

func (b builders) Build(ctx *sql.Context, node sql.Node, row sql.Row) (sql.RowIter, error) {
	for _, builder := range b {
		if rows, err := builder.Build(ctx, node, row); rows != nil || err != nil {
			return rows, err
		}
	}
	return nil, nil
}

// closeTimeout lets a node stop while its cluster is out of reach.
const closeTimeout = 10 * time.Second

// Close stops the background work and saves what is only in memory. Every session must be closed.
func (e *Engine) Close() error {
	ctx, cancel := context.WithTimeoutCause(context.Background(), closeTimeout, errors.New("the store did not answer in time to save counters and statistics"))
	defer cancel()
	e.graphs.Close()
	e.changes.Close()
	if e.files != nil {
		_ = e.files.Close() // It is only a directory.
	}
	return errors.Join(e.stats.Close(ctx), e.counters.Close(ctx))
}

// NewConnectionID returns an id for a Client whose protocol must announce it before the session begins.
func (e *Engine) NewConnectionID() uint32 { return e.lastConnectionID.Add(1) }

// StatementCount returns how many statements have been run.
func (e *Engine) StatementCount() uint64 { return e.statements.Load() }

// Uptime returns the time since Open.
func (e *Engine) Uptime() time.Duration { return time.Since(e.opened) }
