package ddl

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// A batch ends at either limit. They bound its memory, and the work that a conflict throws away.
const (
	batchRows  = 4096
	batchBytes = 8 << 20
	// batchGrowth is how far batches can outgrow those limits on the embedded store while none conflicts.
	// It writes a large commit without the log, and sorts it once.
	batchGrowth   = 256
	maxBatchBytes = 64 << 20
	// minBatchRows is how far conflicts can shrink a batch.
	minBatchRows = 16
)

// step is one pass over a table's rows.
type step struct {
	TableID int64 `json:"table_id"`
	// Copy converts the rows and writes them to the table's new storage, with all their keys.
	Copy     bool           `json:"copy,omitempty"`
	Backfill table.Backfill `json:"backfill,omitzero"`
	// NotNull and Checks are the constraints that the rows must be shown to meet.
	NotNull bool     `json:"not_null,omitempty"`
	Checks  []string `json:"checks,omitempty"`
	// SeedCounter moves a new AUTO_INCREMENT counter past the values in use.
	SeedCounter bool `json:"seed_counter,omitempty"`
}

// needsStillRows reports whether the step does something that concurrent writers would not keep up.
func (s step) needsStillRows() bool { return s.Copy || s.NotNull || len(s.Checks) > 0 || s.SeedCounter }

// pass is a step that is running.
type pass struct {
	step
	number   int
	job      *job
	target   *catalog.Schema
	counters *catalog.Counters
	// size is the most rows in the next batch, and maxSize how far it can grow.
	size, maxSize int

	// from is how rows are read, and to how they are written. They differ only in a copy.
	from, to *table.Table
	rewriter *rewriter
	rules    table.Rules
	// fromCounter makes a counter's value one of the AUTO_INCREMENT column.
	fromCounter table.Conversion
}

func (p *pass) bind(staged *catalog.Schema, compiler table.Compiler) (err error) {
	def := p.target.TableByID(p.TableID)
	p.from, p.to = table.Of(def), table.Of(def)
	if err := p.bindRules(compiler); err != nil {
		return err
	}
	if p.SeedCounter {
		if p.fromCounter, err = compiler.Conversion(types.UnsignedType, def, def.Columns[def.AutoIncrementOrdinal()]); err != nil {
			return err
		}
	}
	if p.Copy {
		p.from = table.Of(staged.TableByID(p.TableID))
		p.rewriter, err = p.newRewriter(compiler)
	}
	return err
}

// bindRules leaves out the user's policies, since a change concerns all rows.
func (p *pass) bindRules(compiler table.Compiler) error {
	p.rules.ForNull = func(column *catalog.Column) (types.Value, error) {
		return types.Value{}, sqlerr.New(sqlerr.InvalidNull, "Invalid use of NULL value for column '%s'", column.Name)
	}
	if !p.job.NeedsSession || !p.Copy && len(p.Checks) == 0 {
		return nil
	}
	all, err := compiler.Rules(p.to.Def)
	if err != nil {
		return err
	}
	if p.rules.Checks = slices.Clone(all.Checks); p.Copy {
		p.rules.Defaults, p.rules.Generated = all.Defaults, all.Generated
		return nil
	}
	// Rows that stay in place are held to the new checks, and nothing is generated.
	for at, check := range p.to.Def.Checks {
		if !slices.Contains(p.Checks, check.Name) {
			p.rules.Checks[at] = nil
		}
	}
	return nil
}

// resize shrinks the batch after a conflict, since the writers of other nodes do not wait for its turn.
func (p *pass) resize(conflicted bool) {
	if conflicted {
		p.size = max(p.size/4, minBatchRows)
	} else {
		p.size = min(2*p.size, p.maxSize)
	}
}

func (p *pass) byteLimit() int64 {
	return min(batchBytes*int64(max(p.size/batchRows, 1)), maxBatchBytes)
}

// runBatch does the next rows and notes how far it got. It reports whether the step is complete.
func (p *pass) runBatch(ctx context.Context, txn *kv.Txn, at *progress) (done bool, err error) {
	if at.PassesDone > p.number {
		return true, nil
	}
	remaining := p.from.RecordRange()
	if at.Next != nil {
		remaining.Start = at.Next
	}
	writer := table.NewWriter(txn, p.target, table.Options{ForeignKeyChecks: p.job.ForeignKeyChecks, Counters: p.counters})
	rows := p.from.Primary().Scan(ctx, txn.View(), []kv.Range{remaining}, kv.Ascending, p.from.AllColumns())
	defer rows.Close()
	var held []heldRow
	more, count := rows.Next(), 0
	for more && count < p.size && txn.Size() <= p.byteLimit() {
		for held = held[:0]; more && count < p.size && (len(held) == 0 || writer.CanExpect()); more = rows.Next() {
			row, err := p.announce(ctx, writer, rows.Row(), at.Rows+int64(count)+1)
			if err != nil {
				return false, err
			}
			held, count = append(held, heldRow{bytes.Clone(rows.RecordKey()), row}), count+1
		}
		if err := p.write(ctx, writer, held); err != nil {
			return false, err
		}
	}
	if err := rows.Err(); err != nil {
		return false, err
	}
	if at.Rows += int64(count); more {
		at.Next = bytes.Clone(rows.RecordKey())
	} else {
		at.PassesDone, at.Next = p.number+1, nil
	}
	return !more, nil
}

// heldRow waits for the reads that check it.
type heldRow struct {
	recordKey []byte
	row       types.Row
}

// announce returns a stored row as it is to be written, and tells the writer to expect it.
func (p *pass) announce(ctx context.Context, writer *table.Writer, stored types.Row, number int64) (types.Row, error) {
	row, err := p.conform(ctx, stored, number)
	var refusal *sqlerr.Error
	switch {
	case errors.As(err, &refusal):
		return nil, sqlerr.New(refusal.Code, "%s (in %s)", refusal.Message, p.from.NameRow(stored))
	case err != nil:
		return nil, err
	case p.Copy:
		writer.ExpectCopy(p.to, row)
	default:
		writer.ExpectBackfill(p.to, p.Backfill, row)
	}
	return row, nil
}

func (p *pass) write(ctx context.Context, writer *table.Writer, rows []heldRow) error {
	err := writer.Prefetch(ctx)
	for _, r := range rows {
		switch {
		case err != nil:
			return err
		case p.Copy:
			err = writer.Copy(ctx, p.to, r.row)
		case !p.Backfill.IsEmpty():
			err = writer.Backfill(ctx, p.to, p.Backfill, r.recordKey, r.row)
		}
	}
	return err
}

// conform returns the row as the new definition has it, or says why it cannot be.
func (p *pass) conform(ctx context.Context, row types.Row, number int64) (_ types.Row, err error) {
	if !p.needsStillRows() {
		return row, nil
	}
	if p.Copy {
		if row, err = p.rewriter.rewrite(row, number); err != nil {
			return nil, err
		}
	}
	if p.SeedCounter {
		if err := p.seedCounter(ctx, row, number); err != nil {
			return nil, err
		}
	}
	return row, p.rules.Enforce(p.to.Def, row)
}

// seedCounter tells the counter of the row's AUTO_INCREMENT value, or gives the row one if the column is new to that.
func (p *pass) seedCounter(ctx context.Context, row types.Row, number int64) error {
	def := p.to.Def
	ordinal := def.AutoIncrementOrdinal()
	column, v := def.Columns[ordinal], row[ordinal]
	value := types.ExactOfInteger(v.Int(), column.Type.Unsigned)
	if column.Type.Class() == types.Floats {
		value = types.ExactOfFloat(v.Float())
	}
	was := p.from.Def.Column(column.ID)
	if (was == nil || !was.AutoIncrement) && (v.IsNull() || value.Sign() == 0 && !p.job.NoAutoValueOnZero) {
		next, err := p.counters.NextAutoIncrement(ctx, def)
		if err == nil {
			row[ordinal], err = p.fromCounter(types.IntValue(next), number)
		}
		return err
	}
	if value.Sign() <= 0 {
		return nil
	}
	used, _ := value.Integer(true)
	return p.counters.ObserveAutoIncrement(ctx, def, uint64(used))
}
