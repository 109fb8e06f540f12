package engine

import (
	"matchdb/engine/setting"
	"matchdb/internal/limit"
	"matchdb/planner/bind"
	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Sink receives a statement's result set as it is computed. A statement without one calls neither method.
type Sink interface {
	// Columns comes first.
	Columns([]bind.Result) error
	// Batch has a vector for each column, and may be kept.
	Batch(*vector.Batch) error
}

// CallSink is a Sink that tells the result sets of a CALL apart. Any other gets Columns anew for each.
type CallSink interface {
	Sink
	// BeginResult and EndResult surround each result set. parameters says that it is the one row of the OUT and
	// INOUT parameters that a prepared CALL has placeholders for.
	BeginResult(parameters bool) error
	EndResult() error
	// TakesParameters reports whether the client has asked for that row.
	TakesParameters() bool
}

// Result is what a statement without a result set reports.
type Result struct {
	RowsAffected, LastInsertID uint64
	// Info is a line for people, such as "Rows matched: 1  Changed: 1  Warnings: 0".
	Info string
}

// RowSink is a Sink that passes on one row at a time.
type RowSink struct {
	// Results are the columns of the present result set.
	Results []bind.Result
	// Take may keep the row.
	Take func(types.Row) error
}

// Columns implements Sink.
func (s *RowSink) Columns(columns []bind.Result) error {
	s.Results = columns
	return nil
}

// Batch implements Sink.
func (s *RowSink) Batch(batch *vector.Batch) error {
	for _, row := range vector.First(batch.Len) {
		if err := s.Take(batch.Row(row)); err != nil {
			return err
		}
	}
	return nil
}

type discard struct{}

func (discard) Columns([]bind.Result) error { return nil }
func (discard) Batch(*vector.Batch) error   { return nil }

// watched is a Sink that notes whether it has been given a result set. It holds back one whose statement may run again.
type watched struct {
	Sink
	hasBegun bool
	// session is set during a statement that is not within another.
	session *Session

	columns []bind.Result
	batches []*vector.Batch
	// memory is set while rows are held.
	memory  *limit.Memory
	account limit.Account
	// awaitsVerdict says that only the columns are held, while the schema is a guess.
	awaitsVerdict bool
}

func (w *watched) Columns(columns []bind.Result) error {
	if s := w.session; s != nil && s.txn.store != nil && (s.txn.readsLatest || s.txn.store.IsUnsettled() && (s.txn.store.UsesLocks() || s.txn.retry != nil)) {
		w.columns, w.memory = columns, s.state.Memory.NewMemory(s.state.Settings.Int(setting.MaxQueryMemory))
		w.account = w.memory.Account()
		return nil
	}
	if s := w.session; s != nil {
		p := &s.txn.presumption
		if p.isAllowed = false; p.isMade {
			w.columns, w.awaitsVerdict = columns, true
			return nil
		}
	}
	w.hasBegun = true
	return w.Sink.Columns(columns)
}

func (w *watched) Batch(batch *vector.Batch) error {
	if s := w.session; w.awaitsVerdict {
		if err := s.txn.presumption.confirm(s.running.Context); err != nil {
			return err
		}
		w.awaitsVerdict, w.hasBegun = false, true
		if err := w.Sink.Columns(w.columns); err != nil {
			return err
		}
	}
	if w.memory == nil {
		return w.Sink.Batch(batch)
	}
	const batchSize = 256
	w.batches = append(w.batches, batch)
	return w.account.Grow(batchSize + batch.Size())
}

// release ends the statement, and gives out what is held unless it has failed.
func (w *watched) release(failure error) error {
	defer w.drop()
	if w.session = nil; failure != nil || w.memory == nil && !w.awaitsVerdict {
		return failure
	}
	w.hasBegun = true
	err := w.Sink.Columns(w.columns)
	for at := 0; at < len(w.batches) && err == nil; at++ {
		err = w.Sink.Batch(w.batches[at])
	}
	return err
}

func (w *watched) drop() {
	if w.awaitsVerdict = false; w.memory != nil {
		w.memory.Close()
		w.columns, w.batches, w.memory = nil, nil, nil
	}
}

// textType is that of the text which statements other than queries give.
var textType = types.String(1<<16-1, collation.Default, types.Coercible).OrNull()

func textColumns(names ...string) (columns []bind.Result) {
	for _, name := range names {
		columns = append(columns, bind.Result{Name: name, Type: textType})
	}
	return columns
}

func textRow(texts ...string) types.Row {
	row := make(types.Row, len(texts))
	for at, text := range texts {
		row[at] = types.StringValue(text)
	}
	return row
}

// send gives out a whole result set.
func send(out Sink, columns []bind.Result, rows []types.Row) error {
	if err := out.Columns(columns); err != nil || len(rows) == 0 {
		return err
	}
	batch := &vector.Batch{Len: len(rows)}
	for at, column := range columns {
		batch.Vectors = append(batch.Vectors, vector.WithRoom(column.Type.Class(), len(rows)))
		for _, row := range rows {
			batch.Vectors[at].Append(row[at])
		}
	}
	return out.Batch(batch)
}

// sendLines gives out one column of text.
func sendLines(out Sink, title string, lines []string) error {
	rows := make([]types.Row, len(lines))
	for at, line := range lines {
		rows[at] = textRow(line)
	}
	return send(out, textColumns(title), rows)
}
