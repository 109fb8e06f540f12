package engine

import (
	"context"
	"errors"
	"time"

	"matchdb/engine/setting"
	"matchdb/internal/metrics"
	"matchdb/internal/sqlerr"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// transaction is a session's transaction, from before its snapshot is taken.
type transaction struct {
	// store is nil until a statement needs the schema or rows.
	store  *kv.Txn
	schema *catalog.Schema
	// began is when store did.
	began time.Time
	// retry begins store for an autocommit statement.
	retry *kv.Retry

	// explicit is set by BEGIN. pinned says that the snapshot must stay, because rows have been read in it.
	explicit, pinned bool
	// lockedTables says that LOCK TABLES began it.
	lockedTables bool
	savepoints   []savepoint
	// These stand in for the session's variables in this transaction only, if not nil.
	readCommitted, readOnly, optimistic *bool

	// hasView says that a plain read has fixed the snapshot of all later ones. It matters only with locks.
	hasView bool
	// readsLatest is set during a statement that writes or locks, and uses has the IDs of its tables.
	readsLatest bool
	uses        []int64
	presumption presumption
}

type savepoint struct {
	name  string
	state kv.Savepoint
}

// TransactionState is what protocols tell their clients about the transaction.
type TransactionState struct{ Open, ReadOnly, Autocommit bool }

// TransactionState returns the state between statements.
func (s *Session) TransactionState() TransactionState {
	return TransactionState{Open: s.txn.open(), ReadOnly: s.readOnly(), Autocommit: s.autocommit()}
}

// HasCommitted reports whether the session has committed rows, or a procedure's schema change, or may have. A
// statement can fail after that: a CALL, or a write that returns rows.
func (s *Session) HasCommitted() bool { return s.committed }

func (t *transaction) open() bool { return t.explicit || t.pinned || len(t.savepoints) > 0 }

func (s *Session) autocommit() bool { return s.state.Settings.IsOn(setting.Autocommit) }

// spansStatements reports whether the transaction outlives the next statement.
func (s *Session) spansStatements() bool { return s.txn.explicit || !s.autocommit() }

func (s *Session) readOnly() bool {
	if s.txn.readOnly != nil {
		return *s.txn.readOnly
	}
	return s.state.Settings.IsOn(setting.TransactionReadOnly)
}

func (s *Session) readCommitted() bool {
	if s.txn.readCommitted != nil {
		return *s.txn.readCommitted
	}
	return s.state.Settings.Int(setting.TransactionIsolation) != setting.RepeatableRead
}

// prefersLocks reports whether a transaction that begins now takes them. Under autocommit it first tries without.
func (s *Session) prefersLocks() bool {
	if s.txn.optimistic != nil {
		return !*s.txn.optimistic
	}
	return s.state.Settings.Get(setting.TransactionMode).Text == "pessimistic"
}

func (s host) Snapshot(ctx context.Context) (_ *kv.Txn, _ *catalog.Schema, err error) {
	t := &s.txn
	if t.store == nil {
		begin := s.engine.store.Begin
		if t.retry != nil {
			begin = t.retry.Begin
		}
		if t.store, err = begin(ctx); err != nil {
			return nil, nil, err
		}
		if t.began = time.Now(); t.retry == nil && s.spansStatements() && s.prefersLocks() {
			t.store.UseLocks()
		}
		t.store.ChargeTo(s.held)
	}
	if t.presumption.noteSnapshot(t.store); t.schema == nil {
		if t.schema, err = s.schemaOf(ctx, t.store); err != nil {
			return nil, nil, err
		}
	}
	t.store.SetSizeLimit(s.state.Settings.Int(setting.MaxTransactionSize))
	return t.store, t.schema, nil
}

func (t *transaction) dropSnapshot() {
	if t.store != nil {
		t.store.Rollback()
	}
	t.store, t.schema, t.hasView = nil, nil, false
}

// bulkCommitSize is the size from which a commit waits for the adjacency cache to follow it.
const bulkCommitSize = 16 << 10

func (s *Session) commit(ctx context.Context) error {
	defer s.rollback()
	if s.txn.store == nil {
		return nil
	}
	writes := s.txn.store.HasWrites()
	if writes {
		defer metrics.Commit.Since(time.Now())
	}
	isBulk := s.txn.store.Size() >= bulkCommitSize
	err := s.txn.store.Commit(ctx)
	if isBulk && err == nil {
		s.state.Graphs.FollowBulk(ctx)
	}
	s.committed = s.committed || writes && (err == nil || sqlerr.Is(err, sqlerr.CommitUnknown))
	if sqlerr.Is(err, sqlerr.Conflict) && !errors.Is(err, kv.ErrPresumed) {
		metrics.Conflicts.Inc()
	}
	return err
}

// rollback ends the transaction. If none is open, what SET TRANSACTION said still holds for the next.
func (s *Session) rollback() {
	if s.txn.dropSnapshot(); s.txn.open() {
		s.txn = transaction{}
	}
	for _, id := range s.state.Temporary.Settle() {
		s.state.Stats.ForgetTemporary(id)
	}
}

var errReadOnly = sqlerr.New(sqlerr.ReadOnlyTransaction, "Cannot execute statement in a READ ONLY transaction.")

// admitChange fails unless the session may change rows, definitions or accounts.
func (s *Session) admitChange(ctx context.Context) error {
	globals := &s.engine.server.Globals
	switch {
	case s.readOnly():
		return errReadOnly
	case globals.Int(setting.ReadOnly) == 0:
		return nil
	case globals.Int(setting.SuperReadOnly) != 0:
		return serverIsReadOnly("super-read-only")
	}
	rights, err := s.state.Guard.Rights(ctx)
	if err == nil && rights.RequireAny(account.Super|account.ConnectionAdmin) != nil {
		err = serverIsReadOnly("read-only")
	}
	return err
}

func serverIsReadOnly(option string) error {
	return sqlerr.New(sqlerr.OptionPrevents, "The server is running with the --%s option so it cannot execute this statement", option)
}
