package engine

import (
	"context"
	"time"

	"matchdb/engine/scope"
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
		t.began = time.Now()
		t.store.ChargeTo(s.held)
	}
	if t.schema == nil {
		if t.schema, err = s.engine.schemas.At(ctx, t.store); err != nil {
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

// transact does a statement's work so that it has all of its effect or none. After a conflict the work may be done
// again, unless it has begun a result set.
func (s *Session) transact(r *request, work func(*scope.Statement) error) error {
	if s.running != nil || s.spansStatements() {
		return s.withinTransaction(r, work)
	}
	retry, before := s.engine.store.NewRetry(), s.state.Diagnostics
	defer func() { s.txn.retry = nil }()
	for {
		s.txn.retry = retry
		err := s.attempt(r, work)
		if err == nil {
			err = s.commit(r.ctx)
		}
		s.rollback()
		if !sqlerr.Is(err, sqlerr.Conflict) || r.out.hasBegun {
			return err
		}
		s.state.Diagnostics.Rewind(before)
	}
}

func (s *Session) withinTransaction(r *request, work func(*scope.Statement) error) error {
	t, isInner := &s.txn, s.running != nil
	// A savepoint would have a load's writes sorted into the buffer, which a COMMIT right after it can do without.
	if t.store != nil && isDiagnostic(r.Command) {
		return s.attempt(r, work)
	}
	var before kv.Savepoint
	if t.store != nil {
		if !isInner && !t.lockedTables && s.readCommitted() {
			if err := t.store.Refresh(r.ctx); err != nil {
				return err
			}
			t.schema = nil
		}
		before = t.store.Savepoint()
	}
	err := s.attempt(r, work)
	if sqlerr.Is(err, sqlerr.Inconsistent) && t.store != nil && t.store.ReadsPastItsWrites() {
		err = kv.ErrConflict
	}
	switch {
	case err != nil && t.store != nil && (isInner || !sqlerr.Is(err, sqlerr.Conflict)):
		t.store.RollbackTo(before)
	case err != nil && t.store != nil:
		s.rollback() // Clients take error 1213 to mean this.
	}
	if !t.pinned && !isInner {
		t.dropSnapshot()
	}
	return err
}

// attempt does work in a new scope.
func (s *Session) attempt(r *request, work func(*scope.Statement) error) error {
	outer := s.running
	st := s.state.Begin(r.ctx, outer)
	s.running, st.Locals = st, r.locals
	defer func() {
		st.Close()
		s.running = outer
		s.txn.pinned = s.txn.pinned || st.UsedData() && s.txn.store != nil
	}()
	return guard(func() error { return work(st) })
}
