package engine

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"matchdb/cypher/graph"
	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// errNeedsLocks has a statement that turns out to lock rows start again as one that does.
var errNeedsLocks = errors.New("the statement must read the latest rows")

// transact does a statement's work so that it has all of its effect or none. After a conflict the work may be done
// again, unless it has begun a result set.
func (s *Session) transact(r *request, work func(*scope.Statement) error) (err error) {
	if s.running != nil {
		// A stored program can have effects of any kind.
		if err := s.txn.presumption.confirm(r.ctx); err != nil {
			return err
		}
		return s.undoable(func() error { return s.attempt(r, work) })
	}
	// A savepoint would have a load's writes sorted into the buffer, which a COMMIT right after it can do without.
	if s.txn.store != nil && isDiagnostic(r.Command) {
		return s.attempt(r, work)
	}
	s.state.MarkVariables()
	r.out.session, r.before = s, s.state.Diagnostics
	r.presumes = r.presumes || r.locals == nil && mayPresume(r.Command)
	if s.spansStatements() {
		err = s.withinTransaction(r, work)
	} else {
		err = s.autocommitted(r, work)
	}
	return r.out.release(err)
}

// rewind forgets all that an attempt has left outside the store.
func (s *Session) rewind(r *request) {
	s.state.Diagnostics.Rewind(r.before)
	s.state.RewindVariables()
	r.out.drop()
}

// refusedByRows are the errors that may not stand once the holder of some lock has ended.
var refusedByRows = []sqlerr.Code{sqlerr.DuplicateKey, sqlerr.NoReferencedRow, sqlerr.RowIsReferenced}

func isAny(err error, codes []sqlerr.Code) bool {
	return slices.ContainsFunc(codes, func(code sqlerr.Code) bool { return sqlerr.Is(err, code) })
}

func (s *Session) autocommitted(r *request, work func(*scope.Statement) error) error {
	retry := s.engine.store.NewRetry()
	if _, isQuery := r.Command.(*ast.Query); isQuery && r.locks && s.prefersLocks() {
		retry.UseLocks()
	}
	defer func() { s.txn.retry = nil }()
	for {
		s.txn.retry = retry
		err := s.untilFresh(r, work)
		mayWait := s.txn.store != nil && !s.txn.store.UsesLocks() && s.prefersLocks()
		if err == nil {
			err = s.commitPresuming(r)
		}
		switch s.rollback(); {
		case r.out.hasBegun:
			return err
		case errors.Is(err, errNeedsLocks), mayWait && isAny(err, refusedByRows), sqlerr.Is(err, sqlerr.Conflict) && mayWait:
			retry.UseLocks()
		case !sqlerr.Is(err, sqlerr.Conflict):
			return err
		}
		s.rewind(r)
	}
}

func (s *Session) withinTransaction(r *request, work func(*scope.Statement) error) error {
	t := &s.txn
	err := s.undoable(func() error { return s.untilFresh(r, work) })
	if sqlerr.Is(err, sqlerr.Inconsistent) && t.store != nil && t.store.ReadsPastItsWrites() {
		err = kv.ErrConflict
	}
	if sqlerr.Is(err, sqlerr.Conflict) && t.store != nil {
		s.rollback() // Clients take error 1213 to mean this.
	}
	if !t.pinned {
		t.dropSnapshot()
	}
	return err
}

func (s *Session) savepoint() (point kv.Savepoint) {
	if s.txn.store != nil {
		point = s.txn.store.Savepoint()
	}
	return point
}

func (s *Session) undoable(work func() error) error {
	before := s.savepoint()
	err := work()
	if err != nil && s.txn.store != nil {
		s.txn.store.RollbackTo(before)
	}
	return err
}

// untilFresh makes attempts in one transaction until the rows that one has read are those that it has locked.
func (s *Session) untilFresh(r *request, work func(*scope.Statement) error) error {
	t, before, began := &s.txn, s.savepoint(), time.Now()
	var viewSchema *catalog.Schema
	defer func() { t.returnToView(viewSchema) }()
	for {
		err := t.readAhead(r.readsAhead)
		switch t.readsLatest = r.locks; {
		case t.store == nil || err != nil:
		case r.locks && t.store.UsesLocks() && t.hasView && viewSchema == nil && t.schema != nil && !s.readCommitted():
			viewSchema, t.schema, err = t.schema, nil, t.store.SetAside(r.ctx)
		case t.store.UsesLocks() && (r.locks || !t.hasView), !t.lockedTables && s.readCommitted():
			t.schema, err = nil, t.store.Refresh(r.ctx)
		case t.schema != nil:
			err = table.Mend(r.ctx, t.store, t.schema)
		}
		if err == nil {
			failure := s.attemptPresuming(r, before, work) // It may begin the transaction.
			err = cmp.Or(t.readAhead(r.readsAhead), s.secure(r.ctx, failure))
		}
		switch {
		case err == nil || r.out.hasBegun || errors.Is(err, kv.ErrDeadlock):
			return err
		case errors.Is(err, errNeedsLocks) && t.retry != nil:
			r.locks = true
			return err
		case errors.Is(err, errNeedsLocks), errors.Is(err, kv.ErrStale):
		case !sqlerr.Is(err, sqlerr.Conflict) || t.store == nil || !t.store.UsesLocks():
			return cmp.Or(t.readAhead(false), err) // An error can tell of what was read.
		default:
			t.store.RollbackTo(before)
			if err := s.awaitSchemaChange(r.ctx, began); err != nil {
				return err
			}
		}
		if r.locks = true; t.store != nil {
			t.store.RollbackTo(before)
		}
		s.rewind(r)
	}
}

// readAhead lets a statement work on commits that are not durable yet, or else waits for those that the transaction has read.
func (t *transaction) readAhead(may bool) error {
	if t.store == nil {
		return nil
	}
	if t.store.ReadAhead(may); may {
		return nil
	}
	return t.store.AwaitSync()
}

// overLimits are the errors that would be the same on newer rows.
var overLimits = []sqlerr.Code{
	sqlerr.Conflict, sqlerr.QueryMemoryExceeded, sqlerr.ServerMemoryExceeded, sqlerr.TransactionTooLarge, sqlerr.LockWaitTimeout, sqlerr.LockNoWait,
}

// secure takes the locks of the outermost statement. It does so after most failures too, which may come of stale rows.
func (s *Session) secure(ctx context.Context, failure error) error {
	switch txn := s.txn.store; {
	case txn == nil || errors.Is(failure, kv.ErrStale):
	case failure != nil && (ctx.Err() != nil || isAny(failure, overLimits) || graph.IsLack(failure)):
		txn.Abandon()
	default:
		return cmp.Or(txn.Secure(ctx), failure)
	}
	return failure
}

// secureEarly is for a statement that is about to have an effect which no further attempt would undo.
func (s *Session) secureEarly(st *scope.Statement) error {
	if st.Outer != nil {
		return nil
	}
	return s.secure(st.Context, nil)
}

// awaitSchemaChange pauses for a table whose rows must stay still. The change may in turn wait for a transaction that has written.
func (s *Session) awaitSchemaChange(ctx context.Context, began time.Time) error {
	client := s.state.Client()
	patience := client.TablePatience
	if s.txn.store.HasWrites() {
		patience = min(patience, client.RowPatience)
	}
	if time.Since(began) > patience {
		return kv.ErrLockTimeout
	}
	const longestPause = 100 * time.Millisecond
	select {
	case <-time.After(min(time.Millisecond+time.Since(began)/4, longestPause)):
		return s.engine.store.Halted()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// returnToView ends a statement. The snapshot of plain reads cannot show writes to a table that has been altered since, so
// it is then given up.
func (t *transaction) returnToView(schema *catalog.Schema) {
	t.readsLatest = false
	switch isAltered := func(id int64) bool { return schema.TableByID(id) != t.schema.TableByID(id) }; {
	case schema == nil || t.store == nil:
	case t.schema != nil && t.schema.Version != schema.Version && slices.ContainsFunc(t.uses, isAltered):
		t.store.DropPast()
	default:
		t.store.Return()
		t.schema = schema
	}
}

// needLocks fails with errNeedsLocks if a statement that locks has not been started as one.
func (s *Session) needLocks(st *scope.Statement) error {
	if st.Outer == nil && !s.txn.readsLatest && s.prefersLocks() {
		return errNeedsLocks
	}
	return nil
}

// attempt does work in a new scope.
func (s *Session) attempt(r *request, work func(*scope.Statement) error) error {
	t, outer := &s.txn, s.running
	st := s.state.Begin(r.ctx, outer)
	s.running, st.Locals, st.LocksGaps = st, r.locals, !s.readCommitted() && s.prefersLocks()
	if s.readOnly() {
		st.LockRefusal = errReadOnly
	}
	if outer == nil {
		t.uses = t.uses[:0]
	}
	defer func() {
		st.Close()
		s.running = outer
		if st.UsedData() && t.store != nil {
			t.pinned, t.hasView, t.uses = true, t.hasView || !t.readsLatest, append(t.uses, st.Uses...)
		}
	}()
	return guard(func() error { return work(st) })
}
