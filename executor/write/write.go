// Package write runs the statements that change rows. It makes each new row, with its defaults, AUTO_INCREMENT value
// and triggers, and passes it to package table, which enforces the rules of the definition.
package write

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"matchdb/executor/relational"
	"matchdb/internal/limit"
	"matchdb/internal/sqlerr"
	"matchdb/planner/bind"
	"matchdb/planner/logical"
	"matchdb/planner/policy"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// Triggers runs a table's for one row, whose values are as expressions have them. Either row may be nil.
type Triggers = func(old, new types.Row) error

// Host is the statement that writes.
type Host interface {
	// Admit fails unless a table may be written now. It returns nil if the user sees all of its rows.
	Admit(def *catalog.Table) (*policy.Restriction, error)
	// Triggers returns nil if a table has none for a moment, such as "BEFORE" and "INSERT".
	Triggers(def *catalog.Table, timing, event string) (Triggers, error)
	// Shard is random, and the same all through the statement.
	Shard() uint64
	SetVariable(name string, value *expr.Constant)
	// Cue tells when to call Rehearse, which has so many coming rows tried by writers whose work is thrown away.
	Cue() kv.Cue
	Rehearse(rows int, try func(understudy *Writer, options relational.Options, ahead int)) error
}

// Options are a session's settings, and where it writes.
type Options struct {
	table.Options
	Txn    *kv.Txn
	Schema *catalog.Schema
	// Step and Offset space the AUTO_INCREMENT values. FirstID, unless it is 0, takes the place of the counter.
	Step, Offset, FirstID uint64
	// KeepsZero stores a 0 in an AUTO_INCREMENT column, and does not take it for NULL.
	KeepsZero bool
}

// Outcome counts what has been written.
type Outcome struct {
	// Matched counts the rows that an insert was given, or that an UPDATE or a DELETE found.
	Matched, Inserted, Deleted uint64
	// Changed counts the rows that were updated, and Touched those that an insert would have updated.
	Changed, Touched uint64
	// FirstID is the first AUTO_INCREMENT value that was made and stored, and LastID that of the last row, made or not.
	FirstID, LastID uint64
	// Returned has the rows of RETURNING.
	Returned []*vector.Batch
}

// Writer writes for one statement. It is not safe for concurrent use.
type Writer struct {
	Outcome
	c       *expr.Context
	host    Host
	options Options
	rows    *table.Writer
	editors map[editorKey]*editor
	// plan is nil outside Run.
	plan *bind.Write
	// targets has an editor for each of the plan's, and claimed the keys that a join has come to already.
	targets []*editor
	claimed []map[string]bool
	// row is the one that an insert is making.
	row     types.Row
	frame   frame
	account limit.Account
	// ahead has the changes whose reads have been announced, and deferred those that wait for the end of the input.
	ahead, deferred []change
	flushes         int
	mayGuess        bool
}

// New returns a writer.
func New(c *expr.Context, host Host, options Options) *Writer {
	return &Writer{
		c: c, host: host, options: options, rows: table.NewWriter(options.Txn, options.Schema, options.Options),
		frame: frame{zone: c.Zone}, account: c.Memory.Account(),
	}
}

// AllowGuesses lets an INSERT of one row leave the look-ups of its keys and parents to the commit, which must come next.
func (w *Writer) AllowGuesses() { w.mayGuess = true }

// IsStrict reports whether a value that does not fit is an error in a statement, and not a warning.
func IsStrict(c *expr.Context, ignores bool) bool { return c.Mode&expr.Strict != 0 && !ignores }

// Run runs an optimised plan. file is for LOAD DATA.
func (w *Writer) Run(plan *bind.Write, options relational.Options, file io.Reader) error {
	return w.within(plan, options, func() error {
		if plan.Kind == bind.Inserts {
			return w.insertAll(options, file)
		}
		return w.eachInput(options, (*Writer).changeInput)
	})
}

// within readies the writer for a plan, and after some work on its rows makes the changes that are still waiting.
func (w *Writer) within(plan *bind.Write, options relational.Options, work func() error) (err error) {
	c := w.c
	defer func(outer bool) { w.plan, c.WarningsAreErrors, c.IsIgnoring, c.RowsBefore = nil, outer, false, 0 }(c.WarningsAreErrors)
	c.IsIgnoring = plan.Ignore
	if w.plan, c.WarningsAreErrors = plan, IsStrict(c, plan.Ignore); len(plan.WithSubqueries) > 0 {
		defer relational.Begin(c, options)()
	}
	if plan.Kind == bind.Inserts {
		err = w.openInsertion()
	} else {
		err = w.openTargets()
	}
	if err == nil {
		err = work()
	}
	return cmp.Or(w.flushBefore(err), w.applyAll(&w.deferred))
}

// eachInput does work with the frame at each row of the input.
func (w *Writer) eachInput(options relational.Options, work func(*Writer) error) error {
	return relational.Run(w.c, w.plan.Input, options, func(batch *vector.Batch) error {
		return w.eachRow(batch.Len, true, func(w *Writer, at int) error {
			w.frame.batch, w.frame.at = batch, int32(at)
			err := cmp.Or(work(w), w.c.Failure())
			w.c.RowsBefore++
			return err
		})
	})
}

// eachRow does work on so many rows. Where one has to ask a distant store, the next are rehearsed, so that they need not.
// So work must use only the writer that it is given.
func (w *Writer) eachRow(rows int, mayRead bool, work func(w *Writer, at int) error) error {
	var cue kv.Cue
	if rows > 2 && mayRead {
		cue = w.host.Cue()
	}
	for at := range rows {
		flushes := w.flushes
		if count := cue.Due(at, rows); count > 0 {
			if err := w.rehearse(at, count, work); err != nil {
				return err
			}
		}
		if err := work(w, at); err != nil {
			return err
		}
		if w.flushes != flushes { // Those were not this row's reads.
			cue.Excuse()
		}
	}
	return nil
}

func (w *Writer) rehearse(first, count int, work func(w *Writer, at int) error) error {
	return w.host.Rehearse(count, func(understudy *Writer, options relational.Options, ahead int) {
		_ = understudy.within(w.plan, options, func() error { // Only its reads matter.
			understudy.c.RowsBefore = w.c.RowsBefore + int64(ahead)
			// A list has reserved its AUTO_INCREMENT values already.
			if reserved, own := w.targets[0].ids, &understudy.targets[0].ids; reserved.left > uint64(ahead) {
				own.next, own.left = reserved.next+uint64(ahead)*w.options.Step, 1
			}
			return work(understudy, first+ahead)
		})
	})
}

// skippable are the errors for which IGNORE passes over a row.
var skippable = []sqlerr.Code{
	sqlerr.DuplicateKey, sqlerr.NoReferencedRow, sqlerr.RowIsReferenced, sqlerr.CheckViolated, sqlerr.ViewCheckFailed, sqlerr.CascadeDuplicate,
}

// skip returns nil if the statement goes on without the row that gave an error.
func (w *Writer) skip(err error) error {
	if err == nil || w.plan == nil || !w.plan.Ignore {
		return err
	}
	if known, isKnown := errors.AsType[*sqlerr.Error](err); isKnown && slices.Contains(skippable, known.Code) {
		w.c.Warnf(known.Code, "%s", known.Message)
		return nil
	}
	return err
}

// noteReturned computes RETURNING for a row of the one target.
func (w *Writer) noteReturned(row types.Row) error {
	if w.plan == nil || w.plan.Returning == nil {
		return nil
	}
	if len(w.Returned) == 0 || w.Returned[len(w.Returned)-1].Len == vector.MaxBatch {
		vectors := logical.Map(w.plan.Results, func(r bind.Result) *vector.Vector { return vector.New(r.Type.Class(), 0) })
		w.Returned = append(w.Returned, &vector.Batch{Vectors: vectors})
	}
	defer func(outer bool) { w.c.WarningsAreErrors = outer }(w.c.WarningsAreErrors)
	batch, size := w.Returned[len(w.Returned)-1], 0
	w.frame.rows[0].row, w.c.WarningsAreErrors = row, false
	for at, formula := range w.plan.Returning {
		value := formula.Eval(w.c, w.frame.valueOf)
		batch.Vectors[at].Append(value)
		size += table.ValueSize(value)
	}
	batch.Len++
	return cmp.Or(w.c.Failure(), w.account.Grow(size))
}
