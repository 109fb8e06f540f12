// Package sqlstore presents the catalog and its tables to go-mysql-server, for reading and for analysis.
// Package sqldml writes the rows, and package sqlddl changes the definitions.
package sqlstore

import (
	"context"
	"encoding/json"
	"io"
	"math/rand/v2"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/executor/graphcache"
	"matchdb/internal/limit"
	"matchdb/planner/policy"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/stats"
)

// Locking is what a statement's reads add to its transaction's conflicts.
type Locking int

// The kinds of locking read.
const (
	NoLocking Locking = iota
	// ForShare fails the commit if another transaction has changed a row that was read.
	ForShare
	// ForUpdate makes the rows that were read conflict as if they had been written.
	ForUpdate
)

// Guard decides what a statement may know of and read.
type Guard interface {
	// OpenTable is asked before a table, a view or a name that is neither is resolved. table is nil unless it is
	// one that can be written.
	OpenTable(ctx *sql.Context, name catalog.TableName, table *Table) error
	Rights(*sql.Context) (*account.Rights, error)
	// SessionRights are those that decide on row policies, whoever defined the running code.
	SessionRights(*sql.Context) (*account.Rights, error)
	// AccountTables returns the database mysql.
	AccountTables(*sql.Context) (sql.Database, error)
}

// Scope is what one attempt at one statement works with. It is not safe for concurrent use.
type Scope struct {
	Catalog  sql.Catalog
	Stats    stats.Provider
	Counters *catalog.Counters
	Memory   *limit.Memory
	// GraphCache is nil on a cluster.
	GraphCache *graphcache.Cache
	// Begin returns the session's transaction and its schema, and starts one if there is none.
	Begin func(context.Context) (*kv.Txn, *catalog.Schema, error)
	// OpenFile opens a file of the client's if local is set, and otherwise one of the server's.
	OpenFile func(name string, local bool) (io.Reader, error)
	Guard    Guard
	Policies policy.Source
	// Related is Policies for the rows that a write reaches through a key, which need not be in an open table.
	Related policy.Source
	// Restrictions is where Policies keeps its answers.
	Restrictions map[*catalog.Table]*policy.Restriction
	// Draft is set during a schema change, and is then the statement's schema.
	Draft *catalog.Draft

	Locking Locking
	// Writing says that the statement may change rows.
	Writing bool
	// ReadsOwnWrites lets each scan see what the statement has written so far, as triggers need.
	ReadsOwnWrites bool
	// Targets are the tables that an UPDATE or DELETE named before analysis, by lower-case alias.
	Targets map[string]sql.Node
	// Outcome is set by the statement's own write, and left alone by those of its triggers.
	Outcome *Outcome
	// Subject describes the rows of the innermost write that is under way, for its triggers.
	Subject Subject
	// Firing are tables whose triggers are running, and which those must not write.
	Firing []*catalog.Table
	// TriggerCalls has the definers of the statement's triggers, by the procedures that those call.
	TriggerCalls map[account.Object]*account.Rights
	// Profiling says that the statement runs under EXPLAIN ANALYZE.
	Profiling bool
	// Readings is how the statement's patterns were read, which a view that it creates keeps.
	Readings json.RawMessage
	// OpenedView is the view whose text the binder asked for last, and parses next.
	OpenedView OpenedView
	// OpenedProcedure is the same for a procedure.
	OpenedProcedure struct{ Database, Create string }
	// Graphs is the adjacency cache at the statement's reader, once a MATCH has asked for it.
	Graphs *graphcache.View

	txn    *kv.Txn
	schema *catalog.Schema
	view   kv.Reader
	// past stands in for the statement's own writes, while a row is judged as it was.
	past     kv.Reader
	usedData bool
	shard    uint64
	scans    map[*scan]struct{}
	lastRead map[*catalog.Table]*scan
	atClose  map[*func()]struct{}
}

// Outcome counts what a write did.
type Outcome struct {
	Matched, Affected, Duplicates uint64
	// Columns and Returned are the result of RETURNING.
	Columns  sql.Schema
	Returned []sql.Row
	// GeneratedID is the first AUTO_INCREMENT value that was made and stored. LastID is the last row's, made or given.
	GeneratedID, LastID uint64
}

// Subject says how far from the end of a trigger's row the columns of NEW and OLD begin.
type Subject struct {
	// Def is nil if the rows belong to several tables.
	Def                    *catalog.Table
	NewFromEnd, OldFromEnd int
}

// Session is a session that runs statements in scopes.
type Session interface {
	Scope() *Scope
}

// ScopeOf returns the scope of the running statement.
func ScopeOf(ctx *sql.Context) *Scope { return ctx.Session.(Session).Scope() }

func (s *Scope) begin(ctx context.Context) (err error) {
	if s.txn == nil {
		if s.txn, s.schema, err = s.Begin(ctx); err == nil {
			s.view = s.txn.View()
		}
	}
	return err
}

// Schema returns the definitions that the statement sees.
func (s *Scope) Schema(ctx context.Context) (*catalog.Schema, error) {
	if s.Draft != nil {
		return s.Draft.Schema(), nil
	}
	err := s.begin(ctx)
	return s.schema, err
}

// Txn returns the transaction to write in.
func (s *Scope) Txn(ctx context.Context) (*kv.Txn, error) {
	s.usedData = true
	err := s.begin(ctx)
	return s.txn, err
}

// Reader returns what the statement reads: the snapshot, and the transaction's writes before the
// statement. It does not change, and is safe for concurrent use until the statement ends.
func (s *Scope) Reader(ctx context.Context) (kv.Reader, error) {
	txn, err := s.Txn(ctx)
	if err == nil && s.ReadsOwnWrites {
		if s.past != nil {
			return s.past, nil
		}
		return txn.View(), nil
	}
	return s.view, err
}

// NextAutoValue makes a value for a table's AUTO_INCREMENT column. Those of one statement share their
// AUTO_RANDOM shard, since drivers work out all the keys of an INSERT from the first.
func (s *Scope) NextAutoValue(ctx context.Context, def *catalog.Table) (uint64, error) {
	if s.shard == 0 {
		s.shard = rand.Uint64()
	}
	value, err := s.Counters.NextAutoIncrement(ctx, def)
	return def.WithShard(value, s.shard), err
}

// LockRow applies the statement's Locking to a row that it has read.
func (s *Scope) LockRow(recordKey []byte) {
	switch s.Locking {
	case ForUpdate:
		s.txn.Lock(recordKey)
	case ForShare:
		s.txn.Watch(recordKey)
	case NoLocking:
	}
}

// UsedData reports whether the statement has read or written rows, and not just definitions.
func (s *Scope) UsedData() bool { return s.usedData }

// LastRead returns the row that an open scan has just read from a table without a primary key, if
// there is such a scan and it reads all columns.
func (s *Scope) LastRead(def *catalog.Table) (recordKey []byte, row sql.Row) {
	if last := s.lastRead[def]; last != nil {
		return last.rows.RecordKey(), last.row()
	}
	return nil, nil
}

// Close ends the scans that are still open. go-mysql-server abandons some after an error.
func (s *Scope) Close() {
	for stop := range s.atClose {
		(*stop)()
	}
	for open := range s.scans {
		open.release()
	}
}

// OpenedView is a view and its database.
type OpenedView struct {
	Database string
	View     *catalog.View
}

// AtClose has stop called when the statement ends, unless forget is called first.
func (s *Scope) AtClose(stop func()) (forget func()) {
	if s.atClose == nil {
		s.atClose = map[*func()]struct{}{}
	}
	s.atClose[&stop] = struct{}{}
	return func() { delete(s.atClose, &stop) }
}
