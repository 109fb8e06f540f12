package scope

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"matchdb/engine/setting"
	"matchdb/executor/graphcache"
	"matchdb/executor/relational"
	"matchdb/executor/spill"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/bind"
	"matchdb/sql/expr"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// Locals are the variables that a statement of a stored program can name.
type Locals interface {
	bind.Locals
	Has(name *ast.Column) bool
	// MaySet is Has, but for the parts of a trigger's rows that it can only read.
	MaySet(name *ast.Column) bool
	// Assign converts a value for one that it has, and sets it.
	Assign(c *expr.Context, name *ast.Column, value *expr.Constant)
}

// Statement is one attempt at one statement. It is not safe for concurrent use.
type Statement struct {
	*Session
	// Context is where it is bound and run. A plan finds its way back from there by Of.
	Context *expr.Context
	// Outer is the statement whose trigger or function this one belongs to, if any.
	Outer *Statement
	// Locals are the variables of the program that it stands in, if any.
	Locals Locals
	// Draft is set during a schema change, and is then the statement's schema.
	Draft *catalog.Draft

	// Targets are the tables whose rows an UPDATE or a DELETE picks.
	Targets []*catalog.Table
	// LocksGaps says that what its locking reads do not find stays absent, as under REPEATABLE READ.
	LocksGaps bool
	// LockRefusal, unless nil, is the error of a FOR UPDATE.
	LockRefusal error
	// IsExplained says that its plan will be shown.
	IsExplained bool

	// ReadsOwnWrites lets each scan see what the statement has written so far.
	ReadsOwnWrites bool
	// Uses has the IDs of the tables that it reads or writes, which its triggers and functions must not write.
	Uses []int64
	// GivenInsertID is what it has passed to LAST_INSERT_ID, if anything.
	GivenInsertID *uint64

	txn    *kv.Txn
	schema *catalog.Schema
	view   kv.Reader
	// past stands in for the statement's own writes, while a row is judged as it was.
	past     kv.Reader
	usedData bool
	shard    uint64
	// gaps counts the ranges that it has claimed, and implied the locks that it was not asked for.
	gaps, implied int
	spill         *spill.Space
	graphs        *graphcache.View
	atClose       []func()
	// judged is set if this is no statement of the user's, but the place where policies are evaluated for one.
	judged, judge *Statement
	context       expr.Context
}

// Begin starts a statement, which must be closed. outer may be nil.
func (s *Session) Begin(ctx context.Context, outer *Statement) *Statement {
	st := &Statement{Session: s, Outer: outer}
	st.Context, st.context = &st.context, expr.Context{
		Context: ctx, Session: st, Mode: s.Settings.Modes().Expressions, Zone: s.Settings.Zone(),
		Collation: s.Settings.Collation(setting.ConnectionCollation), Memory: s.Memory.NewMemory(s.Settings.Int(setting.MaxQueryMemory)),
	}
	if seconds := s.Settings.Get(setting.Timestamp).Real; seconds != 0 {
		st.context.Began = time.UnixMicro(int64(math.Round(seconds * 1e6)))
	} else if outer != nil {
		st.context.Began = outer.context.Began
	} else {
		st.context.Began = time.Now()
	}
	return st
}

// Of returns the statement that an expression or a table runs in.
func Of(c *expr.Context) *Statement { return c.Session.(*Statement) }

// AtClose has something done when the statement ends.
func (st *Statement) AtClose(do func()) { st.atClose = append(st.atClose, do) }

// Close ends the statement.
func (st *Statement) Close() {
	st.runAtClose()
	st.graphs.Close()
	st.spill.Close()
	st.context.Memory.Close()
}

func (st *Statement) runAtClose() {
	for _, do := range slices.Backward(st.atClose) {
		do()
	}
}

// Warn implements expr.Session. What a policy reads, its user may not, so no warning may quote it.
func (st *Statement) Warn(level sqlerr.Level, code sqlerr.Code, message string) {
	if st.judged == nil {
		st.Session.Warn(level, code, message)
	}
}

// Setting implements expr.Session. A policy has the server's, so that no user can cut its texts short.
func (st *Statement) Setting(name string) string {
	variable, _ := setting.Find(name) // The engine asks only for those that exist.
	if st.judged != nil {
		return variable.Format(st.Globals.Get(variable))
	}
	return variable.Format(st.Settings.Get(variable))
}

// Binding returns the options that the statement is bound with.
func (st *Statement) Binding() bind.Options {
	return bind.Options{Catalog: st.CatalogIn(st.Database), Variables: (*variables)(st.Session), Locals: st.Locals}
}

// Running returns the options that its plans run with.
func (st *Statement) Running() relational.Options {
	if st.spill == nil {
		st.spill = spill.NewSpace("", st.Settings.Int(setting.MaxSpillSize))
	}
	return relational.Options{BatchSize: st.Tuning.BatchSize, Spill: st.spill}
}

func (st *Statement) begin() (err error) {
	if st.txn == nil {
		// The schema may be checked in the background, and so not under a context whose fields change.
		if st.txn, st.schema, err = st.Host.Snapshot(st.Context.Context); err == nil {
			st.view = st.txn.View()
		}
	}
	return err
}

// Schema returns the definitions that the statement sees.
func (st *Statement) Schema() (*catalog.Schema, error) {
	switch {
	case st.judged != nil:
		return st.judged.Schema()
	case st.Draft != nil:
		return st.Draft.Schema(), nil
	}
	err := st.begin()
	return st.schema, err
}

// Txn returns the transaction to write in.
func (st *Statement) Txn() (*kv.Txn, error) {
	st.usedData = true
	err := st.begin()
	return st.txn, err
}

// Reader returns what the statement reads: the snapshot, and the transaction's writes before the
// statement. It does not change, and is safe for concurrent use until the statement ends.
func (st *Statement) Reader() (kv.Reader, error) {
	if st.judged != nil {
		return st.judged.Reader()
	}
	txn, err := st.Txn()
	switch {
	case err != nil || !st.ReadsOwnWrites:
		return st.view, err
	case st.past != nil:
		return st.past, nil
	}
	return txn.View(), nil
}

// UsedData reports whether the statement has read or written rows, and not just definitions.
func (st *Statement) UsedData() bool { return st.usedData }

// Shard returns the AUTO_RANDOM shard. The values of one statement share it, since drivers work out all the keys of an
// INSERT from the first.
func (st *Statement) Shard() uint64 {
	if st.shard == 0 {
		st.shard = rand.Uint64()
	}
	return st.shard
}

// UsedSchema reports whether it has read a definition or a privilege.
func (st *Statement) UsedSchema() bool { return st.txn != nil || st.Draft != nil }

// Assign sets a user variable, or a program's. It reports a mistake to the context.
func (st *Statement) Assign(target ast.Expr, value *expr.Constant) {
	if user, isUsers := target.(*ast.UserVariable); isUsers {
		st.SetUserVariable(st.Context, user.Name, value)
	} else if name := target.(*ast.Column); st.Locals != nil && st.Locals.Has(name) {
		st.Locals.Assign(st.Context, name, value)
	} else {
		st.Context.Failf(sqlerr.UndeclaredVariable, "Undeclared variable: %s", name.Name)
	}
}
