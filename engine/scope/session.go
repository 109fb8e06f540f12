// Package scope is what a statement works with: its session's state, its transaction, and the names, tables and
// functions that its privileges and policies let it reach.
package scope

import (
	"context"
	"os"
	"slices"
	"strings"
	"time"

	"matchdb/coprocessor"
	"matchdb/ddl"
	"matchdb/engine/access"
	"matchdb/engine/diagnostic"
	"matchdb/engine/setting"
	"matchdb/executor/graphcache"
	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
	"matchdb/internal/token"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/stats"
)

// Server is what all sessions share. It is safe for concurrent use.
type Server struct {
	Globals  setting.Globals
	Memory   *limit.Pool
	Counters *catalog.Counters
	Stats    *stats.Tracker
	// Graphs is nil on a store that other processes can write to.
	Graphs *graphcache.Cache
	// Coprocessors is nil unless patterns read through services.
	Coprocessors coprocessor.Services
	// Files is nil unless statements may use a directory of the server's.
	Files       *os.Root
	PolicyReads access.PolicyReads
}

// Host is the part of a session that lies above this package.
type Host interface {
	// Snapshot returns the session's transaction and its schema, and starts one if there is none.
	Snapshot(context.Context) (*kv.Txn, *catalog.Schema, error)
	// Confirm comes before an effect that a further attempt would not undo. It fails if the schema was a wrong guess.
	Confirm(context.Context) error
	// Cue tells a loop in a statement when to call Rehearse.
	Cue(st *Statement) kv.Cue
	// Rehearse reads what so many coming rows will, by having understudies of a statement try them. Their errors do not matter.
	Rehearse(st *Statement, rows int, try func(understudy *Statement, ahead int)) error
	// SystemTable opens a table of information_schema or of the accounts, as some rights let it be seen.
	SystemTable(st *Statement, rights *account.Rights, name catalog.TableName) (logical.Table, error)
	// StoredFunction returns one for a caller with some rights. foreignView is as for Guard.EnterView.
	StoredFunction(st *Statement, caller *account.Rights, foreignView account.Name, name catalog.TableName) (function.Function, error)
	// Triggers returns what runs those of a table at a moment, such as "BEFORE" and "INSERT", or nil if it has none.
	Triggers(st *Statement, def *catalog.Table, timing, event string) (Triggers, error)
}

// Triggers runs for one row, whose values are as expressions have them. Either row may be nil. Before a write it may
// change new.
type Triggers func(old, new types.Row) error

// Process is a session as others see it.
type Process struct {
	ID                              uint32
	User, Host, Database, Statement string
	IsRunning                       bool
	// Age is how long it has been running, or resting.
	Age time.Duration
}

// Tuning changes how a session runs its queries, and never their answers. Tests hold it to that.
type Tuning struct {
	RulesOff  []string
	BatchSize int
	// PrefersCache has plain SQL read the adjacency cache wherever it can, however small the tables are, and has the cache
	// serve each snapshot and transaction, whatever that costs.
	PrefersCache bool
}

// Session is a client's state between statements. It is not safe for concurrent use.
type Session struct {
	*Server
	Host Host
	ID   uint32
	// Login is what USER() gives.
	Login    string
	Guard    *access.Guard
	Settings *setting.Values
	Tuning   Tuning
	// Database is the selected one, if any.
	Database  string
	Temporary *ddl.Temporary
	// Locks has those of GET_LOCK and LOCK TABLES.
	Locks *kv.Holder
	// Turn is nil outside a rehearsal.
	Turn *Turn

	// Diagnostics are the running statement's, or the last one's. Earlier are those of the one before that.
	Diagnostics, Earlier diagnostic.Area
	LastInsertID         uint64
	RowCount             int64
	FoundRows            uint64

	// Held counts what the session keeps between statements.
	Held      limit.Account
	variables map[string]*expr.Constant
	// replaced has the values that variables had at MarkVariables.
	replaced map[string]*expr.Constant
	// lockedSince has how much more often each user lock is held than at MarkVariables.
	lockedSince map[string]int
	// marked has LastInsertID and FoundRows as they were then.
	marked struct{ lastInsertID, foundRows uint64 }
	// rules are the expressions of definitions that its writes have compiled.
	rules map[ruleKey]*rule
	sight
}

var _ bind.Variables = (*variables)(nil)

// Report adds a condition to the diagnostics.
func (s *Session) Report(condition *diagnostic.Condition) {
	if condition.Level != sqlerr.Note || s.Settings.IsOn(setting.Notes) {
		s.Diagnostics.Add(condition, int(s.Settings.Int(setting.MaxErrorCount)))
	}
}

// Fail classifies an error, and keeps it for SHOW WARNINGS unless that has been done.
func (s *Session) Fail(err error) *diagnostic.Condition {
	failure := diagnostic.Classify(err)
	if !slices.Contains(s.Diagnostics.Conditions, failure) {
		s.Report(failure)
	}
	return failure
}

// Warn reports a condition by its number.
func (s *Session) Warn(level sqlerr.Level, code sqlerr.Code, message string) {
	s.Report(&diagnostic.Condition{Level: level, Code: code, State: code.State(), Message: message})
}

// ClearDiagnostics begins those of a new statement.
func (s *Session) ClearDiagnostics() { s.Earlier, s.Diagnostics = s.Diagnostics, diagnostic.Area{} }

// Close releases what the session holds of the server's.
func (s *Session) Close() {
	s.Locks.Close()
	s.Held.Release()
}

// UserVariable returns one, which is NULL until it is set.
func (s *Session) UserVariable(name string) *expr.Constant {
	if value := s.variables[strings.ToLower(name)]; value != nil {
		return value
	}
	return expr.Null(types.NullType)
}

// SetUserVariable converts a value to one of the types that such a variable can have, and keeps it.
func (s *Session) SetUserVariable(c *expr.Context, name string, value *expr.Constant) {
	const entrySize = 192
	converted := bind.AsVariable(c, value)
	t, kept := converted.Type(), expr.EvalAlone(c, converted)
	if t.Code == types.Decimal && !kept.IsNull() {
		t.Scale = uint8(min(kept.Decimal().Scale(), types.MaxScale))
	} else if t.IsString() && !kept.IsNull() {
		kept = types.StringValue(strings.Clone(kept.Text())) // It may be a part of a long statement.
	}
	name = strings.ToLower(name)
	size := s.Held.Held() + int64(len(kept.Text()))
	if old := s.variables[name]; old != nil {
		size -= int64(len(old.Value.Text()))
	} else {
		name, size = strings.Clone(name), size+entrySize
	}
	if err := s.Held.Resize(size); err != nil {
		c.Fail(err)
	}
	if c.Failure() != nil {
		return
	}
	if s.variables == nil {
		s.variables = map[string]*expr.Constant{}
	}
	if _, isKept := s.replaced[name]; !isKept {
		if s.replaced == nil {
			s.replaced = map[string]*expr.Constant{}
		}
		s.replaced[name] = s.UserVariable(name)
	}
	s.variables[name] = expr.NewConstant(t, kept)
}

// MarkVariables comes before a statement that may be run again.
func (s *Session) MarkVariables() {
	s.replaced, s.lockedSince = nil, nil
	s.marked.lastInsertID, s.marked.foundRows = s.LastInsertID, s.FoundRows
}

// RewindVariables gives the variables the values that they had at the mark, and releases the user locks taken since.
func (s *Session) RewindVariables() {
	for name, old := range s.replaced {
		_ = s.Held.Resize(s.Held.Held() + int64(len(old.Value.Text())-len(s.variables[name].Value.Text()))) // It was held before.
		s.variables[name] = old
	}
	for name, count := range s.lockedSince {
		for range count {
			s.Locks.Release(name)
		}
	}
	s.LastInsertID, s.FoundRows = s.marked.lastInsertID, s.marked.foundRows
	s.MarkVariables()
}

// variables is a session as the binder sees it.
type variables Session

func (v *variables) User(name string) (types.Type, types.Value) {
	value := (*Session)(v).UserVariable(name)
	return value.T, value.Value
}

func (v *variables) SetUser(c *expr.Context, name string, t types.Type, value types.Value) {
	(*Session)(v).SetUserVariable(c, name, expr.NewConstant(t, value))
}

func (v *variables) System(c *expr.Context, scope ast.Scope, name string) (*expr.Constant, error) {
	variable, err := setting.Find(name)
	switch {
	case err != nil:
		return nil, err
	case scope == ast.SessionScope && variable.Reach == setting.GlobalOnly:
		return nil, sqlerr.New(sqlerr.ReadOnlyVariable, "Variable '%s' is a GLOBAL variable", name)
	case scope == ast.GlobalScope && variable.Reach == setting.SessionOnly:
		return nil, sqlerr.New(sqlerr.ReadOnlyVariable, "Variable '%s' is a SESSION variable", name)
	case scope == ast.GlobalScope:
		return variable.Constant(v.Globals.Get(variable)), nil
	}
	value, err := Of(c).SystemVariable(variable)
	return variable.Constant(value), err
}

// SystemVariable returns the session's value of one.
func (st *Statement) SystemVariable(variable *setting.Variable) (setting.Value, error) {
	switch variable {
	case setting.Timestamp:
		return setting.Value{Real: float64(st.Context.Began.UnixMicro()) / 1e6}, nil
	case setting.LastInsertID, setting.Identity:
		return setting.Value{Number: int64(st.LastInsertID)}, nil
	case setting.ThreadID:
		return setting.Value{Number: int64(st.ID)}, nil
	case setting.WarningCount:
		return setting.Value{Number: int64(st.Earlier.Count)}, nil
	case setting.ErrorCount:
		return setting.Value{Number: int64(st.Earlier.Errors)}, nil
	case setting.DatabaseCollation, setting.DatabaseCharset:
		schema, err := st.Schema()
		if err != nil {
			return setting.Value{}, err
		}
		id := st.Settings.Collation(setting.ServerCollation)
		if database := schema.Database(st.Database); database != nil {
			id = database.Collation
		}
		if variable == setting.DatabaseCharset {
			return setting.CharsetValue(id.Charset()), nil
		}
		return setting.CollationValue(id), nil
	}
	return st.Settings.Get(variable), nil
}

// Claims returns those of the session's token, or nil.
func (s *Session) Claims() *token.Claims { return s.claims }
