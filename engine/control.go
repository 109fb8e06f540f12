package engine

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/engine/sqlddl"
	"matchdb/engine/sqltext"
	"matchdb/internal/sqlerr"
)

var errCommitInTrigger = sqlerr.New(sqlerr.CommitInTrigger, "Explicit or implicit commit is not allowed in stored function or trigger.")

// controlTransaction runs the statements that begin, end or mark a transaction.
func (s *Session) controlTransaction(ctx *sql.Context, r *request) (handled bool, err error) {
	var action func() error
	switch statement := r.SQL.(type) {
	case *sqlparser.Begin:
		action = func() error { return s.begin(ctx, statement, sqltext.KeywordsOf(r.Text)) }
	case *sqlparser.Commit:
		action = func() error { return s.end(ctx, true, sqltext.KeywordsOf(r.Text)) }
	case *sqlparser.Rollback:
		action = func() error { return s.end(ctx, false, sqltext.KeywordsOf(r.Text)) }
	case *sqlparser.Savepoint:
		action = func() error { s.setSavepoint(statement.Identifier); return nil }
	case *sqlparser.RollbackSavepoint:
		action = func() error { return s.leaveSavepoint(statement.Identifier, true) }
	case *sqlparser.ReleaseSavepoint:
		action = func() error { return s.leaveSavepoint(statement.Identifier, false) }
	case *sqlparser.LockTables:
		action = func() error { return s.lockTables(ctx, statement) }
	case *sqlparser.UnlockTables:
		action = func() error { return s.unlockTables(ctx) }
	default:
		return false, nil
	}
	if s.writing {
		return true, errCommitInTrigger
	}
	return true, action()
}

func (s *Session) begin(ctx *sql.Context, statement *sqlparser.Begin, keywords sqltext.Keywords) error {
	if err := s.commit(ctx); err != nil {
		return err
	}
	s.txn.explicit = true
	if statement.TransactionCharacteristic != "" {
		s.txn.readOnly = new(statement.TransactionCharacteristic == sqlparser.TxReadOnly)
	}
	if keywords.Has("SNAPSHOT") {
		return s.pinSnapshot(ctx)
	}
	return nil
}

func (s *Session) pinSnapshot(ctx *sql.Context) error {
	_, _, err := s.snapshot(ctx)
	s.txn.pinned = err == nil
	return err
}

func (s *Session) end(ctx *sql.Context, commit bool, keywords sqltext.Keywords) error {
	if keywords.Has("RELEASE") && !keywords.Has("NO RELEASE") {
		return sqlerr.Unsupported("RELEASE after COMMIT or ROLLBACK")
	}
	ended := s.txn
	if !commit {
		s.rollback()
	} else if err := s.commit(ctx); err != nil {
		return err
	}
	if keywords.Has("AND CHAIN") {
		s.txn = transaction{explicit: true, readCommitted: ended.readCommitted, readOnly: ended.readOnly}
	}
	return nil
}

func (t *transaction) savepointNamed(name string) int {
	return slices.IndexFunc(t.savepoints, func(p savepoint) bool { return strings.EqualFold(p.name, name) })
}

func (s *Session) setSavepoint(name string) {
	if !s.spansStatements() {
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

// lockTables holds nobody up. With only READ locks it keeps one snapshot until UNLOCK TABLES, which is
// what a dump wants them for.
func (s *Session) lockTables(ctx *sql.Context, statement *sqlparser.LockTables) error {
	if err := s.commit(ctx); err != nil {
		return err
	}
	_, schema, err := s.snapshot(ctx)
	onlyReads := true
	for _, lock := range statement.Tables {
		onlyReads = onlyReads && (lock.Lock == sqlparser.LockRead || lock.Lock == sqlparser.LockReadLocal)
		if name, ok := lock.Table.(*sqlparser.AliasedTableExpr).Expr.(sqlparser.TableName); ok && err == nil {
			if _, err = sqlddl.FindTable(ctx, schema, name); sqlerr.Is(err, sqlerr.WrongObject) {
				err = nil // It is a view.
			}
		}
	}
	if err != nil || !onlyReads {
		s.rollback()
		return err
	}
	s.txn.explicit, s.txn.pinned, s.txn.lockedTables, s.txn.readOnly = true, true, true, new(true)
	return nil
}

func (s *Session) unlockTables(ctx *sql.Context) error {
	if !s.txn.lockedTables {
		return nil
	}
	return s.commit(ctx)
}

// set runs SET. go-mysql-server would make SET TRANSACTION hold for the whole session.
func (s *Session) set(ctx *sql.Context, r *request) (Result, error) {
	settings := r.SQL.(*sqlparser.Set).Exprs
	if first := settings[0]; first.Scope == sqlparser.SetScope_None && first.Name.EqualString(sqlparser.TransactionStr) {
		return Result{}, s.setNextTransaction(settings)
	}
	wasAutocommit := s.autocommit()
	result, err := s.query(ctx, r)
	if err == nil {
		warnOfIdleSettings(ctx, settings)
		err = setCollationOfNames(ctx, r.Text)
	}
	if err == nil && !wasAutocommit && s.autocommit() && !s.writing {
		err = s.commit(ctx)
	}
	return result, err
}

func (s *Session) setNextTransaction(settings sqlparser.SetVarExprs) error {
	if s.txn.open() {
		return sqlerr.New(sqlerr.TransactionInProgress, "Transaction characteristics can't be changed while a transaction is in progress")
	}
	for _, setting := range settings {
		value := strings.Trim(sqlparser.String(setting.Expr), "'")
		level, isLevel := strings.CutPrefix(value, "isolation level ")
		if !isLevel {
			s.txn.readOnly = new(value == sqlparser.TxReadOnly)
			continue
		}
		if err := checkIsolation(level); err != nil {
			return err
		}
		s.txn.readCommitted = new(value != sqlparser.IsolationLevelRepeatableRead)
	}
	return nil
}
