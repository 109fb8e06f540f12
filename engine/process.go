package engine

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqltext"
	"matchdb/internal/sqlerr"
	"matchdb/storage/account"
)

var errInterrupted = sqlerr.New(sqlerr.Interrupted, "Query execution was interrupted")

// process is the part of a session that other sessions see and interrupt.
type process struct {
	mu              sync.Mutex
	database, query string
	// bearer tells apart the tenants that share an account. It is empty without a token.
	bearer string
	since  time.Time
	// cancel is nil between statements.
	cancel context.CancelCauseFunc
}

func (p *process) work(query string, cancel context.CancelCauseFunc) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.query, p.cancel, p.since = query, cancel, time.Now()
}

func (p *process) rest(database string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.database, p.query, p.cancel, p.since = database, "", nil, time.Now()
}

func (p *process) setBearer(bearer string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.bearer = bearer
}

func (p *process) hasBearer(bearer string) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.bearer == bearer
}

func (p *process) interrupt() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.cancel != nil {
		p.cancel(errInterrupted)
	}
}

// SessionCount returns how many sessions are open.
func (e *Engine) SessionCount() int {
	e.mu.Lock()
	defer e.mu.Unlock()
	return len(e.sessions)
}

func (s *Session) kill(ctx *sql.Context, statement *sqlparser.Kill) error {
	e, written := s.engine, sqlparser.String(statement.ConnID)
	id, err := strconv.ParseUint(written, 10, 32)
	e.mu.Lock()
	victim := e.sessions[uint32(id)]
	e.mu.Unlock()
	if err != nil || victim == nil {
		return sqlerr.New(sqlerr.NoSuchConnection, "Unknown thread id: %s", written)
	}
	rights, err := s.guard.Rights(ctx)
	if err != nil {
		return err
	}
	// Drivers cancel a statement from a new connection, which has the password and no token.
	owns := victim.client.Account.User == rights.Name.User && (s.claims == nil || victim.process.hasBearer(s.claims.Bearer()))
	if !owns && rights.RequireAny(account.Super|account.ConnectionAdmin) != nil {
		return sqlerr.New(sqlerr.NotOwnerOfThread, "You are not owner of thread %d", id)
	}
	victim.process.interrupt()
	if statement.Connection && victim.client.Disconnect != nil {
		victim.client.Disconnect()
	}
	return nil
}

// processList serves SHOW PROCESSLIST and information_schema.PROCESSLIST.
type processList struct {
	sql.EmptyProcessList
	viewer *Session
}

func (l processList) Processes() (processes []sql.Process) {
	e := l.viewer.engine
	seesAll := l.viewer.guard.Require(l.viewer.idle, account.Process, account.Object{}) == nil
	bearer := l.viewer.claims.Bearer()
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, s := range e.sessions {
		if seesAll || s.client.Account.User == l.viewer.client.Account.User && s.process.hasBearer(bearer) {
			processes = append(processes, s.describe())
		}
	}
	slices.SortFunc(processes, func(a, b sql.Process) int { return cmp.Compare(a.Connection, b.Connection) })
	return processes
}

func (s *Session) describe() sql.Process {
	p := &s.process
	p.mu.Lock()
	defer p.mu.Unlock()
	command := sql.ProcessCommandSleep
	if p.cancel != nil {
		command = sql.ProcessCommandQuery
	}
	return sql.Process{
		Connection: s.client.ID, User: s.client.Account.User, Host: s.client.Address,
		Database: p.database, Command: command, Query: sqltext.ForOthers(p.query), StartedAt: p.since,
	}
}
