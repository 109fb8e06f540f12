package engine

import (
	"cmp"
	"context"
	"errors"

	"matchdb/cypher"
	"matchdb/engine/scope"
	"matchdb/parser-ext/ast"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// On a cluster a statement goes ahead on the newest schema that its node knows, which is checked beside its first read. Until
// then it gets no rows, and shows and keeps nothing. If the guess was wrong, it runs again without any. If no verdict
// comes, it fails and leaves nothing.

// presumption is the state of that in the outermost statement.
type presumption struct {
	// isAllowed holds until the statement has a schema, or has shown something.
	isAllowed bool
	// snapshot is set once the statement has one on a cluster, and isMade if it has guessed there.
	snapshot kv.Presumer
	isMade   bool
}

// mayPresume leaves out the statements that reach outside the store.
func mayPresume(command ast.Command) bool {
	switch command := command.(type) {
	case *ast.Query:
		return command.Into == nil
	case *ast.Insert, *ast.Update, *ast.Delete, *cypherCommand:
		return true
	}
	return false
}

// schemaOf returns that of the transaction's snapshot, or a guess at it.
func (s *Session) schemaOf(ctx context.Context, txn *kv.Txn) (*catalog.Schema, error) {
	if p := &s.txn.presumption; p.isAllowed && p.snapshot != nil {
		p.isAllowed = false
		if schema := s.engine.schemas.Presume(ctx, p.snapshot); schema != nil {
			p.isMade = true
			return schema, nil
		}
	}
	return s.engine.schemas.At(ctx, txn)
}

// noteSnapshot is called whenever a statement takes the transaction's.
func (p *presumption) noteSnapshot(txn *kv.Txn) {
	if p.snapshot == nil {
		if p.snapshot = kv.PresumerOf(txn); p.snapshot != nil {
			p.snapshot.BeginStatement()
		}
	}
}

// confirm comes before an effect that a further attempt would not undo.
func (p *presumption) confirm(ctx context.Context) error {
	if p.isAllowed = false; !p.isMade {
		return nil
	}
	return p.snapshot.Confirm(ctx)
}

// attemptPresuming is attempt for the outermost statement. before is the transaction's state at its start.
func (s *Session) attemptPresuming(r *request, before kv.Savepoint, work func(*scope.Statement) error) error {
	t := &s.txn
	t.presumption, r.presumes, r.unconfirmed = presumption{isAllowed: r.presumes}, false, presumption{}
	failure := s.attempt(r, work)
	p := t.presumption
	if t.presumption = (presumption{}); p.snapshot == nil || t.store == nil {
		return failure
	} else if failure == nil && t.retry != nil && t.store.HasWrites() && !t.store.UsesLocks() {
		r.unconfirmed = p // Its commit comes next, and confirms the guesses beside its own checks.
		return nil
	}
	verdict := p.confirm(r.ctx)
	if p.snapshot.EndStatement(); verdict == nil {
		return failure
	}
	t.schema = nil
	t.store.Abandon()
	t.store.RollbackTo(before)
	if s.rewind(r); !errors.Is(verdict, kv.ErrPresumed) {
		return verdict
	}
	return s.attemptPresuming(r, before, work)
}

// commitPresuming ends an autocommit statement. A commit can fail before it has come to the guesses.
func (s *Session) commitPresuming(r *request) error {
	failure := s.commit(r.ctx)
	if failure == nil {
		return nil
	}
	if verdict := r.unconfirmed.confirm(r.ctx); verdict != nil {
		s.rewind(r)
		return verdict
	}
	return failure
}

func (s host) Confirm(ctx context.Context) error {
	return cmp.Or(s.refuseInRehearsal(), s.txn.presumption.confirm(ctx))
}

// mayPresumeRows reports whether a write may take its keys for free and its parents for present, and leave that to its commit.
func (s *Session) mayPresumeRows() bool {
	t := &s.txn
	return t.presumption.isMade && t.retry != nil && !t.store.UsesLocks() && s.running.Outer == nil
}

// confirmedRows is a sink that keeps the columns back while the schema is a guess.
type confirmedRows struct {
	CypherSink
	ctx     context.Context
	session *Session
	columns []cypher.Column
	isHeld  bool
}

func (c *confirmedRows) Columns(columns []cypher.Column) error {
	if c.columns, c.isHeld = columns, c.session.txn.presumption.isMade; c.isHeld {
		return nil
	}
	return c.CypherSink.Columns(columns)
}

func (c *confirmedRows) Row(row []any) error {
	if err := c.release(); err != nil {
		return err
	}
	return c.CypherSink.Row(row)
}

func (c *confirmedRows) release() error {
	if !c.isHeld {
		return nil
	}
	if err := c.session.txn.presumption.confirm(c.ctx); err != nil {
		return err
	}
	c.isHeld = false
	return c.CypherSink.Columns(c.columns)
}
