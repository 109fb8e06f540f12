package ddl

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/internal/sqlerr"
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
	rules    *table.Rules
}

func (p *pass) bind(ctx context.Context, staged *catalog.Schema, binder table.Binder) (err error) {
	def := p.target.TableByID(p.TableID)
	p.from, p.to = table.Of(def), table.Of(def)
	if p.Copy {
		p.from = table.Of(staged.TableByID(p.TableID))
		if p.rewriter, err = newRewriter(ctx, binder, p.from.Def, def); err != nil {
			return err
		}
	} else {
		// Rows that stay in place are held to the new checks, and nothing is generated.
		def = def.Clone()
		def.Checks = slices.DeleteFunc(def.Checks, func(c *catalog.Check) bool { return !slices.Contains(p.Checks, c.Name) })
		for _, column := range def.Columns {
			column.Generated = ""
		}
	}
	p.rules, err = table.BindRules(ctx, binder, def)
	return err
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

// runBatch does the next rows and records how far it got. It reports whether the step is complete.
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
			row, err := p.announce(ctx, writer, rows.Row())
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
		at.Next = rows.RecordKey()
	} else {
		at.PassesDone, at.Next = p.number+1, nil
	}
	return !more, catalog.WriteRecord(txn, progressKey, at)
}

// heldRow waits for the reads that check it.
type heldRow struct {
	recordKey []byte
	row       sql.Row
}

// announce returns a stored row as it is to be written, and tells the writer to expect it.
func (p *pass) announce(ctx context.Context, writer *table.Writer, stored sql.Row) (sql.Row, error) {
	row, err := p.conform(ctx, stored)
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
func (p *pass) conform(ctx context.Context, row sql.Row) (_ sql.Row, err error) {
	if !p.needsStillRows() {
		return row, nil
	}
	if p.Copy {
		if row, err = p.rewriter.rewrite(ctx, row); err != nil {
			return nil, err
		}
	}
	if p.SeedCounter {
		if err := p.seedCounter(ctx, row); err != nil {
			return nil, err
		}
	}
	if err := p.rules.Generate(row); err != nil {
		return nil, err
	}
	for ordinal, column := range p.to.Def.Columns {
		if row[ordinal] == nil && !column.Nullable {
			return nil, sqlerr.New(sqlerr.InvalidNull, "Invalid use of NULL value for column '%s'", column.Name)
		}
	}
	return row, p.rules.Check(ctx, row)
}

// seedCounter tells the counter of the row's AUTO_INCREMENT value, or gives the row one if the column is new to that.
func (p *pass) seedCounter(ctx context.Context, row sql.Row) error {
	def := p.to.Def
	ordinal := def.AutoIncrementOrdinal()
	column := def.Columns[ordinal]
	sign, err := column.Type.Compare(ctx, row[ordinal], column.Type.Zero())
	if err != nil {
		return err
	}
	was := p.from.Def.Column(column.ID)
	if (was == nil || !was.AutoIncrement) && (row[ordinal] == nil || sign == 0 && !p.job.NoAutoValueOnZero) {
		next, err := p.counters.NextAutoIncrement(ctx, def)
		if err == nil {
			row[ordinal], err = table.Convert(ctx, next, types.Uint64, column)
		}
		return err
	}
	if row[ordinal] == nil || sign <= 0 {
		return nil
	}
	used, _, err := types.Uint64.Convert(ctx, row[ordinal])
	if err != nil {
		return err
	}
	return p.counters.ObserveAutoIncrement(ctx, def, used.(uint64))
}
