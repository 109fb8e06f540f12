package engine

import (
	"context"
	"io"
	"time"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/engine/sqlstore"
	"matchdb/internal/metrics"
	"matchdb/internal/sqlerr"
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
	readCommitted, readOnly *bool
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

func (s *Session) autocommit() bool { return IntegerVariable(s.idle, "autocommit") != 0 }

// spansStatements reports whether the transaction outlives the next statement.
func (s *Session) spansStatements() bool { return s.txn.explicit || !s.autocommit() }

func (s *Session) readOnly() bool {
	if s.txn.readOnly != nil {
		return *s.txn.readOnly
	}
	return IntegerVariable(s.idle, readOnlyVariable) != 0
}

func (s *Session) readCommitted() bool {
	if s.txn.readCommitted != nil {
		return *s.txn.readCommitted
	}
	return textVariable(s.idle, isolationVariable) != "REPEATABLE-READ"
}

// snapshot returns the transaction in the store and its schema, and begins it if need be.
func (s *Session) snapshot(ctx context.Context) (_ *kv.Txn, _ *catalog.Schema, err error) {
	t := &s.txn
	if t.store == nil {
		begin := s.engine.store.Begin
		if t.retry != nil {
			begin = t.retry.Begin
		}
		if t.store, err = begin(ctx); err != nil {
			return nil, nil, err
		}
		t.began = time.Now()
		t.store.ChargeTo(s.held)
	}
	if t.schema == nil {
		if t.schema, err = s.engine.schemas.At(ctx, t.store); err != nil {
			return nil, nil, err
		}
	}
	t.store.SetSizeLimit(IntegerVariable(s.idle, MaxTransactionSizeVariable))
	return t.store, t.schema, nil
}

func (t *transaction) dropSnapshot() {
	if t.store != nil {
		t.store.Rollback()
	}
	t.store, t.schema = nil, nil
}

func (s *Session) commit(ctx context.Context) error {
	defer s.rollback()
	if s.txn.store == nil {
		return nil
	}
	writes := s.txn.store.HasWrites()
	if writes {
		defer metrics.Commit.Since(time.Now())
	}
	err := s.txn.store.Commit(ctx)
	s.committed = s.committed || writes && (err == nil || sqlerr.Is(err, sqlerr.CommitUnknown))
	if sqlerr.Is(err, sqlerr.Conflict) {
		metrics.Conflicts.Inc()
	}
	return err
}

// rollback ends the transaction. If none is open, what SET TRANSACTION said still holds for the next.
func (s *Session) rollback() {
	if s.txn.dropSnapshot(); s.txn.open() {
		s.txn = transaction{}
	}
}

// transact does a statement's work so that it has all of its effect or none.
func (s *Session) transact(ctx *sql.Context, r *request, work func(*sqlstore.Scope) error) error {
	if s.writing || s.spansStatements() {
		return s.withinTransaction(ctx, r, work)
	}
	// Only a statement that writes can conflict, and none of those has sent a row.
	retry := s.engine.store.NewRetry()
	defer func() { s.txn.retry = nil }()
	for {
		s.txn.retry = retry
		err := s.attempt(ctx, r, work)
		if err == nil {
			err = s.commit(ctx)
		}
		s.rollback()
		if !sqlerr.Is(err, sqlerr.Conflict) || r.again == nil {
			return err
		}
		if s.nesting == 0 {
			s.state.ClearWarnings()
		}
		if r.Statement, err = r.again(); err != nil {
			return err
		}
	}
}

func (s *Session) withinTransaction(ctx *sql.Context, r *request, work func(*sqlstore.Scope) error) error {
	t := &s.txn
	// A savepoint would have a load's writes sorted into the buffer, which a COMMIT right after it can do without.
	if t.store != nil && showsWarnings(r.SQL) {
		return s.attempt(ctx, r, work)
	}
	var before kv.Savepoint
	if t.store != nil {
		if !s.writing && !t.lockedTables && s.readCommitted() {
			if err := t.store.Refresh(ctx); err != nil {
				return err
			}
			t.schema = nil
		}
		before = t.store.Savepoint()
	}
	err := s.attempt(ctx, r, work)
	if sqlerr.Is(err, sqlerr.Inconsistent) && t.store != nil && t.store.ReadsPastItsWrites() {
		err = kv.ErrConflict
	}
	switch {
	case err != nil && t.store != nil && (s.writing || !sqlerr.Is(err, sqlerr.Conflict)):
		t.store.RollbackTo(before)
	case err != nil && t.store != nil:
		s.rollback() // Clients take error 1213 to mean this.
	}
	if !t.pinned && !s.writing {
		t.dropSnapshot()
	}
	return err
}

// attempt does work in a new scope.
func (s *Session) attempt(ctx *sql.Context, r *request, work func(*sqlstore.Scope) error) error {
	e, outer := s.engine, s.state.scope
	scope := &sqlstore.Scope{
		Catalog: e.analyzer.Catalog, Stats: e.stats, Counters: e.counters, GraphCache: e.graphs, Begin: s.snapshot,
		Memory: e.memory.NewMemory(IntegerVariable(ctx, MaxQueryMemoryVariable)),
		Guard:  s.guard, Policies: restrictionOn, Related: relatedRestriction,
		OpenFile: func(name string, local bool) (io.Reader, error) {
			if local {
				return r.upload.open(ctx, s.client, name)
			}
			return e.openServerFile(ctx, name)
		},
	}
	s.state.scope = scope
	defer func() {
		scope.Close()
		scope.Memory.Close()
		s.state.scope = outer
		s.txn.pinned = s.txn.pinned || scope.UsedData() && s.txn.store != nil
	}()
	return guard(func() error { return work(scope) })
}
