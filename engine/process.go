package engine

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"matchdb/engine/diagnostic"
	"matchdb/engine/scope"
	"matchdb/engine/sqltext"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/storage/account"
)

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
		p.cancel(diagnostic.ErrInterrupted)
	}
}

// SessionCount returns how many sessions are open.
func (e *Engine) SessionCount() int {
	e.mu.Lock()
	defer e.mu.Unlock()
	return len(e.sessions)
}

func (s *Session) kill(r *request, statement *ast.Kill) error {
	var id uint64
	err := s.evaluate(r, []ast.Expr{statement.ID}, func(st *scope.Statement, values []*expr.Constant) error {
		id = expr.EvalAlone(st.Context, function.ToUnsigned(st.Context, values[0])).Uint()
		return nil
	})
	if err != nil {
		return err
	}
	e := s.engine
	e.mu.Lock()
	victim := e.sessions[uint32(id)]
	e.mu.Unlock()
	if victim == nil || id > math.MaxUint32 {
		return sqlerr.New(sqlerr.NoSuchConnection, "Unknown thread id: %d", id)
	}
	rights, err := s.state.Guard.Rights(r.ctx)
	if err != nil {
		return err
	}
	// Drivers cancel a statement from a new connection, which has the password and no token.
	claims := s.state.Claims()
	owns := victim.client.Account.User == rights.Name.User && (claims == nil || victim.process.hasBearer(claims.Bearer()))
	if !owns && rights.RequireAny(account.Super|account.ConnectionAdmin) != nil {
		return sqlerr.New(sqlerr.NotOwnerOfThread, "You are not owner of thread %d", id)
	}
	victim.process.interrupt()
	if !statement.Query && victim.client.Disconnect != nil {
		victim.client.Disconnect()
	}
	return nil
}

// processes lists the sessions that some rights may know of, by their ids.
func (s *Session) processes(rights *account.Rights) (processes []scope.Process) {
	e, seesAll, bearer := s.engine, rights.RequireAny(account.Process) == nil, s.state.Claims().Bearer()
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, other := range e.sessions {
		if seesAll || other.client.Account.User == s.client.Account.User && other.process.hasBearer(bearer) {
			processes = append(processes, other.describe())
		}
	}
	slices.SortFunc(processes, func(a, b scope.Process) int { return cmp.Compare(a.ID, b.ID) })
	return processes
}

func (s *Session) describe() scope.Process {
	p := &s.process
	p.mu.Lock()
	defer p.mu.Unlock()
	return scope.Process{
		ID: s.client.ID, User: s.client.Account.User, Host: s.client.Address, Database: p.database, IsRunning: p.cancel != nil,
		Statement: sqltext.ForOthers(p.query), Since: p.since,
	}
}
