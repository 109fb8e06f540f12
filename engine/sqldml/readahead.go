package sqldml

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/engine/sqlvalue"
)

// readAhead holds a write's input rows back, so that the reads that check them go to a cluster in batches.
type readAhead struct {
	sql.RowIter
	editor *editor
	// announce tells the editor's writer what a row will do.
	announce func(*sql.Context, sql.Row) error
	held     []sql.Row
	// ended is the input's error or io.EOF, which waits for the rows before it.
	ended error
}

// readingAhead has writes announce their rows, unless there is no latency to hide or triggers could tell.
func (e *editor) readingAhead(rows sql.RowIter, announce func(*sql.Context, sql.Row) error) sql.RowIter {
	if w, ok := rows.(*writes); ok && e.writer.CanExpect() && !e.scope.ReadsOwnWrites {
		w.input = &readAhead{RowIter: w.input, editor: e, announce: announce}
	}
	return rows
}

func (r *readAhead) Next(ctx *sql.Context) (sql.Row, error) {
	if len(r.held) == 0 {
		for r.ended == nil && r.editor.writer.CanExpect() {
			var row sql.Row
			if row, r.ended = r.RowIter.Next(ctx); r.ended == nil {
				r.held, r.ended = append(r.held, slices.Clone(row)), r.announce(ctx, row)
			}
		}
		if err := r.editor.writer.Prefetch(ctx); err != nil {
			return nil, err
		}
	}
	if len(r.held) == 0 {
		return nil, r.ended
	}
	row := r.held[0]
	r.held = r.held[1:]
	return row, nil
}

// announce guesses a row as it will be stored. It warns of nothing, and leaves NULL where it cannot tell.
func (i *inserter) announce(ctx *sql.Context, source sql.Row) error {
	i.generatedAhead = append(i.generatedAhead, i.newlyGenerated())
	row := slices.Clone(source[len(source)-len(i.def.Columns):])
	for ordinal, column := range i.def.Columns {
		if row[ordinal] == nil {
			continue
		}
		var err error
		if row[ordinal], err = sqlvalue.ForColumn(ctx, column.Name, column.Type, row[ordinal], i.sourceTypes[ordinal], 0); err != nil {
			row[ordinal] = nil
		}
	}
	i.writer.Expect(i.layout, nil, row)
	// The next row's AUTO_INCREMENT value is made before this one is stored, and must be higher.
	return i.reserveID(ctx, row)
}

// readsAhead reports whether rows can be held back. Those without a primary key are found by the scan's position.
func readsAhead(targets []*target) bool { return len(targets) == 1 && targets[0].def.IsVertex() }
