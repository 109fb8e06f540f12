package importer

import (
	"context"
	"errors"

	"matchdb/cmd/importer/rows"
)

const (
	maxBatchBytes   = 16 << 20
	maxBatchBadRows = 10_000
)

// batch is the text of one LOAD DATA.
type batch struct {
	columns []*column
	text    []byte
	// Row i comes from lines[i], and ends before text[ends[i]].
	lines, ends []int
	// bad has the rows among these that were skipped for what the importer found.
	bad []*rows.BadRow
	// offset is how much of the file had been read by the end of the batch.
	offset int64
	// stop is what came after the batch: nil for another batch, io.EOF, or an error.
	stop error
}

// textOf returns the rows from first up to end.
func (b *batch) textOf(first, end int) []byte {
	start := 0
	if first > 0 {
		start = b.ends[first-1]
	}
	return b.text[start:b.ends[end-1]]
}

// batcher fills batches from the file.
type batcher struct {
	reader  rows.Reader
	mapping *mapping
	options *Options
	// waiting is a row that brought a new column, and so had to start a new batch.
	waiting *rows.Row
}

func (r *batcher) fill(ctx context.Context, b *batch) {
	*b = batch{columns: r.mapping.targets(), text: b.text[:0], lines: b.lines[:0], ends: b.ends[:0]}
	for b.stop == nil && len(b.lines) < r.options.BatchRows && len(b.text) < maxBatchBytes && len(b.bad) < maxBatchBadRows {
		row, err := r.next(ctx)
		if err == nil && len(row.Fields) > r.mapping.width {
			waiting := row
			r.waiting, b.stop = &waiting, r.mapping.extend(r.reader.Names())
			return
		}
		if err == nil {
			b.text, err = r.mapping.appendRow(b.text, row)
		}
		if err == nil {
			b.lines, b.ends = append(b.lines, row.Line), append(b.ends, len(b.text))
		} else if bad, ok := errors.AsType[*rows.BadRow](err); ok && r.options.SkipBadRows {
			b.bad = append(b.bad, bad)
		} else {
			b.stop = err
		}
	}
}

// next passes over what an earlier run has dealt with.
func (r *batcher) next(ctx context.Context) (rows.Row, error) {
	if row := r.waiting; row != nil {
		r.waiting = nil
		return *row, nil
	}
	for ctx.Err() == nil {
		row, err := r.reader.Next()
		if bad, ok := errors.AsType[*rows.BadRow](err); ok {
			row.Line = bad.Line
		} else if err != nil {
			return row, err
		}
		if row.Line >= r.options.ResumeFrom {
			return row, err
		}
	}
	return rows.Row{}, ctx.Err()
}
