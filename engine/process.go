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

// requester is who asks about sessions, as judged on its own node.
type requester struct {
	User string
	// Bearer is that of its token, if HasToken.
	Bearer   string
	HasToken bool
	// ReachesAll says that it has the privilege for other users' sessions.
	ReachesAll bool
}

func (s *Session) requester(user string, reachesAll bool) requester {
	claims := s.state.Claims()
	return requester{User: user, Bearer: claims.Bearer(), HasToken: claims != nil, ReachesAll: reachesAll}
}

// killOrder is a KILL.
type killOrder struct {
	ID          uint32
	IsQueryOnly bool
}

// killOutcome is what has become of one.
type killOutcome uint8

const (
	victimUnknown killOutcome = iota
	victimNotOwned
	victimKilled
)

func (s *Session) kill(r *request, statement *ast.Kill) error {
	var id uint64
	err := s.evaluate(r, []ast.Expr{statement.ID}, func(st *scope.Statement, values []*expr.Constant) error {
		id = expr.EvalAlone(st.Context, function.ToUnsigned(st.Context, values[0])).Uint()
		return nil
	})
	if err != nil {
		return err
	}
	rights, err := s.state.Guard.Rights(r.ctx)
	if err != nil {
		return err
	}
	outcome := victimUnknown
	if id <= math.MaxUint32 {
		by := s.requester(rights.Name.User, rights.RequireAny(account.Super|account.ConnectionAdmin) == nil)
		order := killOrder{ID: uint32(id), IsQueryOnly: statement.Query}
		if outcome = s.engine.kill(by, order); outcome == victimUnknown {
			outcome, err = s.engine.killElsewhere(r.ctx, by, order)
		}
	}
	switch {
	case err != nil || outcome == victimKilled:
		return err
	case outcome == victimNotOwned:
		return sqlerr.New(sqlerr.NotOwnerOfThread, "You are not owner of thread %d", id)
	}
	return sqlerr.New(sqlerr.NoSuchConnection, "Unknown thread id: %d", id)
}

// kill looks only among this node's sessions.
func (e *Engine) kill(by requester, order killOrder) killOutcome {
	e.mu.Lock()
	victim := e.sessions[order.ID]
	e.mu.Unlock()
	if victim == nil {
		return victimUnknown
	}
	// Drivers cancel a statement from a new connection, which has the password and no token.
	owns := victim.client.Account.User == by.User && (!by.HasToken || victim.process.hasBearer(by.Bearer))
	if !owns && !by.ReachesAll {
		return victimNotOwned
	}
	victim.process.interrupt()
	if !order.IsQueryOnly && victim.client.Disconnect != nil {
		victim.client.Disconnect()
	}
	return victimKilled
}

// processes lists the sessions of all nodes that some rights may know of, by their ids. Without a node's, it warns.
func (s *Session) processes(ctx context.Context, rights *account.Rights) []scope.Process {
	by := s.requester(s.client.Account.User, rights.RequireAny(account.Process) == nil)
	elsewhere, gaps := s.engine.processesElsewhere(ctx, by)
	for _, gap := range gaps {
		s.state.Warn(sqlerr.Warning, sqlerr.StoreUnavailable, gap)
	}
	processes := append(s.engine.processes(by), elsewhere...)
	slices.SortFunc(processes, func(a, b scope.Process) int { return cmp.Compare(a.ID, b.ID) })
	return processes
}

// processes lists only this node's.
func (e *Engine) processes(by requester) (processes []scope.Process) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, other := range e.sessions {
		if by.ReachesAll || other.client.Account.User == by.User && other.process.hasBearer(by.Bearer) {
			processes = append(processes, other.describe())
		}
	}
	return processes
}

func (s *Session) describe() scope.Process {
	p := &s.process
	p.mu.Lock()
	defer p.mu.Unlock()
	return scope.Process{
		ID: s.client.ID, User: s.client.Account.User, Host: s.client.Address, Database: p.database, IsRunning: p.cancel != nil,
		Statement: sqltext.ForOthers(p.query), Age: time.Since(p.since),
	}
}
