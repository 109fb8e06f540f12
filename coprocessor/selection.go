package coprocessor

import (
	"matchdb/sql/expr"
	"matchdb/sql/vector"
)

type selection struct {
	cursor
	c          *expr.Context
	conditions []expr.Expr
	// kept passed in the latest batch, and the first given of them have been returned.
	kept  []Entry
	given int
	// least is the fewest entries to read at a time. It grows only where reads are round trips.
	least   int
	distant bool
}

// Next reads more at a time while nothing passes, so that a small limit does not cost a round trip for every few entries.
func (s *selection) Next(limit int) ([]Entry, error) {
	for size := max(limit, s.least); s.given == len(s.kept); size = max(limit, min(2*size, drainBatch)) {
		if s.distant {
			s.least = min(2*size, drainBatch)
		}
		s.kept, s.given = s.kept[:0], 0
		entries, err := s.cursor.Next(size)
		if len(entries) == 0 || err != nil {
			return nil, err
		}
		if s.keep(entries); s.c.Failure() != nil {
			return nil, s.c.Failure()
		}
	}
	first := s.given
	s.given = min(first+limit, len(s.kept))
	return s.kept[first:s.given], nil
}

// keep takes what a source has given, which is all the rows of one batch. Those that fail are let go.
func (s *selection) keep(entries []Entry) {
	columns := entries[0].Columns
	rows := expr.Select(s.c, columns, vector.First(len(entries)), s.conditions...)
	if len(rows) > 0 && len(rows) < len(entries) {
		columns = columns.Gather(rows)
	}
	for at, row := range rows {
		entry := entries[row]
		entry.Columns, entry.Row = columns, int32(at)
		s.kept = append(s.kept, entry)
	}
}
