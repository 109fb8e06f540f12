package engine

import (
	"cmp"
	"context"
	"io"
	"math"
	"strings"
	"time"

	"matchdb/cypher/graph"
	"matchdb/engine/access"
	"matchdb/engine/diagnostic"
	"matchdb/engine/plancache"
	"matchdb/engine/program"
	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/engine/sqltext"
	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
	"matchdb/internal/token"
	"matchdb/parser-ext/ast"
	"matchdb/sql/collation"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// Client describes who is behind a session. The zero Client is root, in this process.
type Client struct {
	// ID is from NewConnectionID, or 0 for a new one.
	ID      uint32
	Account account.Name
	// Claims are set if it logged on with a token.
	Claims *token.Claims
	// Authenticated is set by a door that authenticates each request, to a time just before it did. The accounts and
	// databases as of then will do for the request, and are not read again.
	Authenticated time.Time
	// Door names its protocol in metrics and logs, and is MySQL's if empty. RequestID is for a door that has its own.
	Door, RequestID string
	// Address is the client's host and port.
	Address string
	// Cipher names the cipher suite of TLS, if the client uses that.
	Cipher string
	// Collation is that of its text, or 0 for the server's.
	Collation collation.ID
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
	engine   *Engine
	client   Client
	state    *scope.Session
	asClient func() kv.Client
	// running is the innermost statement under way, or nil.
	running *scope.Statement

	// seated says that it counts against the limits on connections.
	seated bool
	// held is the budget of its transaction's writes, its variables and its statement's tree, and results that of the
	// rows that its door keeps.
	held, results *limit.Memory
	tree          limit.Account

	// accountsRead is when an open transaction last looked for newer accounts.
	accountsRead time.Time

	txn transaction
	// committed says that some write of the session's is in the store, or may be.
	committed bool
	// named holds the statements of SQL's PREPARE, by lower-case name.
	named map[string]*Prepared

	// calls are the stored programs under way, and caller is where the result sets of the outermost CALL go.
	calls  []*program.Program
	caller Sink

	// statements counts the client's.
	statements     uint64
	plans          plancache.Cache
	process        process
	cypherPrograms map[string]keptProgram
	// trial is set while a Cypher statement is tried on a draft.
	trial *graph.Trial
}

// NewSession starts a session, which must be closed.
func (e *Engine) NewSession(client Client) *Session {
	if client.ID == 0 {
		client.ID = e.NewConnectionID()
	}
	client.Account, client.Address = cmp.Or(client.Account, account.Root), cmp.Or(client.Address, "localhost")
	s := &Session{engine: e, client: client, held: e.server.Memory.NewMemory(math.MaxInt64)}
	s.tree = s.held.Account()
	s.start()
	s.process.rest("")
	e.mu.Lock()
	defer e.mu.Unlock()
	e.sessions[client.ID] = s
	return s
}

func (s *Session) start() {
	server := &s.engine.server
	s.state = &scope.Session{
		Server: server, Host: host{s}, ID: s.client.ID, Login: s.client.Account.User + "@" + HostOf(s.client.Address),
		Guard:    access.NewGuard(s.client.Account, s.currentAccounts, &server.Globals, &server.PolicyReads),
		Locks:    s.engine.store.NewHolder(),
		Settings: server.Globals.NewValues(), Held: s.held.Account(), RowCount: -1,
		Temporary: s.engine.changes.NewTemporary(s.held.Account()),
	}
	if s.state.Dumps = s.client.Dumps; s.client.Collation != 0 {
		_ = s.state.Settings.SetNames(s.client.Collation) // Its door has checked it.
	}
	s.asClient = s.state.Client
	s.adopt(s.client.Claims)
	s.named = map[string]*Prepared{}
}

// host is a session as the packages below see it.
type host struct{ *Session }

func (s *Session) release() {
	s.state.Temporary.DropAll()
	s.rollback()
	s.state.Close()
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
	database := s.state.Database
	s.txn = transaction{}
	s.start()
	s.state.Database = database
}

// Use selects a database.
func (s *Session) Use(ctx context.Context, database string) error {
	use := &ast.Statement{Text: "USE " + sqltext.Identifier(database), Command: &ast.Use{Database: database}}
	_, err := s.Run(ctx, Statement{tree: use}, nil)
	return err
}

// UseNone leaves no database selected.
func (s *Session) UseNone() { s.state.Database = "" }

func (s *Session) use(r *request, name string) error {
	if scope.IsSystemDatabase(name) {
		s.state.Database = strings.ToLower(name)
		return nil
	}
	choose := func(schema *catalog.Schema, err error) error {
		if err != nil {
			return err
		}
		database := schema.Database(name)
		if database == nil {
			return sqlerr.New(sqlerr.UnknownDatabase, "Unknown database '%s'", name)
		}
		s.state.Database = database.Name
		return nil
	}
	if !s.spansStatements() {
		return choose(s.latestSchema(r.ctx))
	}
	return s.transact(r, func(st *scope.Statement) error { return choose(st.Schema()) })
}

// ID returns the connection id, as KILL takes it.
func (s *Session) ID() uint32 { return s.client.ID }

// Settings returns the session's system variables. A Sink may read them, and a door may set them before the first statement.
func (s *Session) Settings() *setting.Values { return s.state.Settings }

// WarningCount returns how many warnings the last statement gave.
func (s *Session) WarningCount() uint16 {
	return uint16(min(s.state.Diagnostics.Count, math.MaxUint16))
}

// Warnings returns the conditions of the last statement.
func (s *Session) Warnings() []*diagnostic.Condition { return s.state.Diagnostics.Conditions }

// Tune takes effect from the next statement.
func (s *Session) Tune(tuning scope.Tuning) {
	s.state.Tuning = tuning
	s.plans.Clear()
}
