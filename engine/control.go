package engine

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"matchdb/engine/program"
	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// commitImplicitly ends the open transaction before a statement that cannot be part of one.
func (s *Session) commitImplicitly(ctx context.Context) error {
	if s.running != nil {
		return program.ErrCommits
	}
	return s.commit(ctx)
}

// controlTransaction runs the statements that begin, end or mark a transaction.
func (s *Session) controlTransaction(r *request) error {
	if _, isSavepoint := r.Command.(*ast.Savepoint); s.running != nil && !isSavepoint {
		return program.ErrCommits
	}
	switch command := r.Command.(type) {
	case *ast.Begin:
		return s.begin(r.ctx, command)
	case *ast.EndTransaction:
		return s.end(r.ctx, command)
	case *ast.SetTransaction:
		return s.setTransaction(r.ctx, command)
	case *ast.LockTables:
		return s.lockTables(r, command)
	case *ast.Savepoint:
		if command.Action != ast.SetSavepoint {
			return s.leaveSavepoint(command.Name, command.Action == ast.RollbackToSavepoint)
		}
		s.setSavepoint(command.Name)
	case *ast.UnlockTables:
		if s.txn.lockedTables || s.state.Locks.HasTables() {
			defer s.state.Locks.UnlockTables()
			return s.commit(r.ctx)
		}
	}
	return nil
}

func (s *Session) begin(ctx context.Context, begin *ast.Begin) error {
	if err := s.commit(ctx); err != nil {
		return err
	}
	s.state.Locks.UnlockTables()
	s.txn.explicit, s.txn.readOnly, s.txn.optimistic = true, cmp.Or(begin.ReadOnly, s.txn.readOnly), begin.Optimistic
	if !begin.ConsistentSnapshot {
		return nil
	}
	_, _, err := host{s}.Snapshot(ctx)
	s.txn.pinned, s.txn.hasView = err == nil, err == nil
	return err
}

func (s *Session) end(ctx context.Context, end *ast.EndTransaction) error {
	completion := s.state.Settings.Get(setting.CompletionType).Text
	if *cmp.Or(end.Release, new(completion == "RELEASE")) {
		return sqlerr.Unsupported("RELEASE after COMMIT or ROLLBACK")
	}
	ended := s.txn
	if end.Rollback {
		s.rollback()
	} else if err := s.commit(ctx); err != nil {
		return err
	}
	if *cmp.Or(end.Chain, new(completion == "CHAIN")) {
		s.txn = transaction{explicit: true, readCommitted: ended.readCommitted, readOnly: ended.readOnly, optimistic: ended.optimistic}
	}
	return nil
}

func (t *transaction) savepointNamed(name string) int {
	return slices.IndexFunc(t.savepoints, func(p savepoint) bool { return strings.EqualFold(p.name, name) })
}

func (s *Session) setSavepoint(name string) {
	if !s.spansStatements() && s.running == nil {
		return
	}
	t := &s.txn
	if at := t.savepointNamed(name); at >= 0 {
		t.savepoints = slices.Delete(t.savepoints, at, at+1)
	}
	point := savepoint{name: name}
	if t.store != nil {
		point.state = t.store.Savepoint()
	}
	t.savepoints = append(t.savepoints, point)
}

// leaveSavepoint drops the savepoints after the named one, and either returns to it or drops it too.
func (s *Session) leaveSavepoint(name string, rollBack bool) error {
	t := &s.txn
	at := t.savepointNamed(name)
	if at < 0 {
		return sqlerr.New(sqlerr.DoesNotExist, "SAVEPOINT %s does not exist", name)
	}
	if rollBack {
		if t.store != nil {
			t.store.RollbackTo(t.savepoints[at].state)
		}
		at++
	}
	t.savepoints = slices.Delete(t.savepoints, at, len(t.savepoints))
	return nil
}

// lockTables keeps other writers and holders from the tables if one is locked for WRITE. With only READ locks it holds
// no writer up, and keeps one snapshot until UNLOCK TABLES, which is what a dump wants them for.
func (s *Session) lockTables(r *request, statement *ast.LockTables) error {
	if err := s.commit(r.ctx); err != nil {
		return err
	}
	s.state.Locks.UnlockTables()
	var keys [][]byte
	err := s.attempt(r, func(st *scope.Statement) error {
		for _, lock := range statement.Locks {
			tables, err := st.TablesBehind(ast.TableName{Database: lock.Table.Database, Name: lock.Table.Name})
			if err != nil {
				return err
			}
			keys = append(keys, logical.Map(tables, func(def *catalog.Table) []byte { return catalog.RevisionKey(def.ID) })...)
		}
		return nil
	})
	writes := slices.ContainsFunc(statement.Locks, func(lock ast.TableLock) bool { return lock.Write })
	if s.rollback(); err == nil {
		err = s.state.Locks.LockTables(r.ctx, keys, writes)
	}
	if err != nil || writes {
		return err
	}
	if _, _, err := (host{s}).Snapshot(r.ctx); err != nil {
		s.state.Locks.UnlockTables()
		return err
	}
	s.txn.explicit, s.txn.pinned, s.txn.hasView, s.txn.lockedTables, s.txn.readOnly = true, true, true, true, new(true)
	return nil
}

func (s *Session) setTransaction(ctx context.Context, statement *ast.SetTransaction) error {
	var changes []change
	if statement.Isolation != "" {
		level, err := setting.TransactionIsolation.Parse(statement.Isolation)
		if err != nil {
			return err
		}
		changes = append(changes, change{setting.TransactionIsolation, statement.Scope, level})
	}
	if statement.ReadOnly != nil {
		changes = append(changes, change{setting.TransactionReadOnly, statement.Scope, setting.Value{Number: types.BoolValue(*statement.ReadOnly).Int()}})
	}
	return s.changeSettings(ctx, changes)
}

// setNextTransaction takes a change of a transaction's characteristic without a scope.
func (s *Session) setNextTransaction(asked change) error {
	switch {
	case s.txn.open():
		return sqlerr.New(sqlerr.TransactionInProgress, "Transaction characteristics can't be changed while a transaction is in progress")
	case asked.variable == setting.TransactionReadOnly:
		s.txn.readOnly = new(asked.value.Number != 0)
	default:
		s.txn.readCommitted = new(asked.value.Number != setting.RepeatableRead)
	}
	return nil
}
