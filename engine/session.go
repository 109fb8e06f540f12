package engine

import (
	"cmp"
	"context"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/mysql"

	"matchdb/engine/plancache"
	"matchdb/engine/sqlaccess"
	"matchdb/engine/sqlstore"
	"matchdb/engine/sqltext"
	"matchdb/engine/sqlzone"
	"matchdb/internal/limit"
	"matchdb/internal/token"
	"matchdb/planner/policy"
	"matchdb/storage/account"
)

// maxWarnings is how many of a statement's warnings are kept, as by MySQL's max_error_count. All are counted.
const maxWarnings = 1024

// Client describes who is behind a session. The zero Client is root, in this process.
type Client struct {
	// ID is from NewConnectionID, or 0 for a new one.
	ID      uint32
	Account account.Name
	// Claims are set if it logged on with a token.
	Claims *token.Claims
	// Door names its protocol in metrics and logs, and is MySQL's if empty. RequestID is for a door that has its own.
	Door, RequestID string
	// Address is the client's host and port.
	Address string
	// Cipher names the cipher suite of TLS, if the client uses that.
	Cipher string
	// FoundRows makes UPDATE count the rows that it matched, and not those that it changed.
	FoundRows bool
	// Interactive says that a person types the statements.
	Interactive bool
	// Dumps says that it is a program that copies whole tables.
	Dumps bool
	// SendFile copies a file of the client's for LOAD DATA LOCAL.
	SendFile func(name string, dst io.Writer) error
	// Disconnect ends the client's connection, for KILL. It is called from another goroutine.
	Disconnect func()
}

// Session is one client's variables, transaction and prepared statements. It runs one statement at a time.
type Session struct {
	engine *Engine
	client Client
	state  *sessionState
	// idle is the context for what happens between statements.
	idle *sql.Context

	// seated says that it counts against the limits on connections.
	seated bool
	// held is the budget of its transaction's writes and of its statement's tree, and results that of the rows that its door keeps.
	held, results *limit.Memory
	tree          limit.Account

	guard *sqlaccess.Guard
	// accountsRead is when an open transaction last looked for newer accounts.
	accountsRead time.Time

	claims         *token.Claims
	sightMayChange bool
	// claimsBound counts the calls of CLAIM() that the binder has met, and claimsBoundBefore those before this statement.
	claimsBound, claimsBoundBefore uint64
	// restrictions are those that hold for as long as the claims and the tables do.
	restrictions map[restrictionKey]*policy.Restriction
	// inPolicy says that a policy is being bound or evaluated. Its subqueries see all rows.
	inPolicy bool

	txn transaction
	// committed says that some write of the session's is in the store, or may be.
	committed bool
	// named holds the statements of SQL's PREPARE, by lower-case name.
	named map[string]*Prepared
	// nesting counts the procedure calls under way.
	nesting int
	// caller is the outermost CALL under way, to which every result set goes.
	caller *request
	// writing says that a write is under way, so that a statement that starts now is one of its triggers'.
	writing bool

	// statements counts the client's.
	statements uint64
	programs   map[string]keptProgram
	plans      plancache.Cache
	process    process
}

// sessionState is what go-mysql-server sees of a session.
type sessionState struct {
	*sql.BaseSession
	session      *Session
	scope        *sqlstore.Scope
	warningCount int
	// muted drops warnings.
	muted bool
	// zone is what time_zone names.
	zone *sqlzone.Zone
	// hasMatch tells that the statement under way, or something that it reads or calls, holds a MATCH.
	hasMatch bool
	// planningForReuse tells that the plan being made is for the cache, and that its patterns are lowered already.
	planningForReuse bool
	// views counts those that the binder is in, while the first of them lends its database to a session without one.
	views int
}

func (s *sessionState) Scope() *sqlstore.Scope { return s.scope }

func (s *sessionState) GetPrivilegeSet() (sql.PrivilegeSet, uint64) {
	return s.session.guard.StockPrivileges(), 1
}

func (s *sessionState) SetPrivilegeSet(set sql.PrivilegeSet, _ uint64) {
	// This is the only sign that the binder enters or leaves a view, in which it wants some database selected.
	switch leaves := s.session.guard.SetStockPrivileges(set); {
	case leaves && s.views > 0:
		if s.views--; s.views == 0 {
			s.SetCurrentDatabase("")
		}
	case !leaves && (s.views > 0 || s.GetCurrentDatabase() == ""):
		s.views++
		s.SetCurrentDatabase(s.scope.OpenedView.Database)
	}
}

func (s *sessionState) Warn(warning *sql.Warning) {
	if s.muted {
		return
	}
	if s.warningCount++; s.warningCount <= maxWarnings {
		s.BaseSession.Warn(warning)
	}
}

// Warnings returns the oldest first, as MySQL does.
func (s *sessionState) Warnings() []*sql.Warning {
	warnings := s.BaseSession.Warnings()
	slices.Reverse(warnings)
	return warnings
}

func (s *sessionState) ClearWarnings() {
	s.warningCount = 0
	s.BaseSession.ClearWarnings()
}

func (s *sessionState) SetSessionVariable(ctx *sql.Context, name string, value any) error {
	if strings.EqualFold(name, TokenVariable) {
		return s.session.setToken(ctx, value)
	}
	if err := s.BaseSession.SetSessionVariable(ctx, name, value); err != nil {
		return err
	}
	if strings.EqualFold(name, sqlzone.Variable) {
		s.zone = zoneOf(s.BaseSession.GetSessionVariable(ctx, name))
	}
	// Connection pools set autocommit all the time, and no plan depends on it.
	if !strings.EqualFold(name, "autocommit") {
		s.session.plans.Clear()
	}
	if synonym, ok := synonyms[strings.ToLower(name)]; ok {
		return s.BaseSession.SetSessionVariable(ctx, synonym, value)
	}
	return nil
}

// NewSession starts a session, which must be closed.
func (e *Engine) NewSession(client Client) *Session {
	if client.ID == 0 {
		client.ID = e.NewConnectionID()
	}
	client.Account, client.Address = cmp.Or(client.Account, account.Root), cmp.Or(client.Address, "localhost")
	s := &Session{engine: e, client: client, held: e.memory.NewMemory(math.MaxInt64)}
	s.tree = s.held.Account()
	s.start()
	s.process.rest("")
	e.mu.Lock()
	defer e.mu.Unlock()
	e.sessions[client.ID] = s
	return s
}

func (s *Session) start() {
	stock := sql.Client{User: s.client.Account.User, Address: s.client.Account.Host}
	if s.client.FoundRows {
		stock.Capabilities = mysql.CapabilityClientFoundRows
	}
	s.state = &sessionState{BaseSession: sql.NewBaseSessionWithClientServer("", stock, s.client.ID), session: s}
	s.idle = s.newContext(context.Background(), "")
	s.state.zone = zoneOf(s.state.GetSessionVariable(s.idle, sqlzone.Variable))
	s.guard = sqlaccess.NewGuard(s.client.Account, s.currentAccounts, &s.engine.policyReads)
	_ = s.state.SetStatusVariable(s.idle, "Ssl_cipher", s.client.Cipher) // The variable exists.
	s.adopt(s.client.Claims)
	s.named = map[string]*Prepared{}
}

func (s *Session) newContext(ctx context.Context, text string) *sql.Context {
	return sql.NewContext(ctx, sql.WithSession(s.state), sql.WithQuery(text), sql.WithProcessList(processList{viewer: s}))
}

func (s *Session) release() {
	s.rollback()
	// It cannot fail: it only walks the session's own list.
	_, _ = s.engine.locks.ReleaseAll(s.idle)
}

// Close rolls back the open transaction and releases the session's named locks.
func (s *Session) Close() {
	s.release()
	s.held.Close()
	s.results.Close()
	s.engine.mu.Lock()
	defer s.engine.mu.Unlock()
	delete(s.engine.sessions, s.client.ID)
	s.leaveSeat()
}

// Reset makes the session as new, except that its database stays selected.
func (s *Session) Reset() {
	s.release()
	database := s.state.GetCurrentDatabase()
	s.txn = transaction{}
	s.start()
	s.state.SetCurrentDatabase(database)
}

// Use selects a database.
func (s *Session) Use(ctx context.Context, database string) error {
	_, err := s.Execute(ctx, "USE "+sqltext.Identifier(database), nil)
	return err
}

// ID returns the connection id, as KILL takes it.
func (s *Session) ID() uint32 { return s.client.ID }

// Context returns the session's settings, for converting values between statements.
func (s *Session) Context() *sql.Context { return s.idle }

// WarningCount returns how many warnings the last statement gave.
func (s *Session) WarningCount() uint16 { return uint16(min(s.state.warningCount, math.MaxUint16)) }

// ResultCollation returns the collation to announce for text in results.
func (s *Session) ResultCollation() sql.CollationID {
	charset := s.state.GetCharacterSetResults()
	if charset == sql.CharacterSet_Unspecified || charset == sql.CharacterSet_utf8mb4 || charset == sql.CharacterSet_binary {
		// Every client knows this one, which is not so of MySQL 8's.
		return sql.Collation_utf8mb4_general_ci
	}
	return charset.DefaultCollation()
}
