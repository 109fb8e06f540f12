package coprocessor

import "github.com/dolthub/go-mysql-server/sql"

type selection struct {
	cursor
	ctx        *sql.Context
	conditions []sql.Expression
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
		for _, entry := range entries {
			holds, err := AllHold(s.ctx, s.conditions, entry.Row)
			if err != nil {
				return nil, err
			}
			if holds {
				s.kept = append(s.kept, entry)
			}
		}
	}
	first := s.given
	s.given = min(first+limit, len(s.kept))
	return s.kept[first:s.given], nil
}

// AllHold reports whether each condition is true of the row.
func AllHold[E sql.Expression](ctx *sql.Context, conditions []E, row sql.Row) (bool, error) {
	for _, condition := range conditions {
		result, err := sql.EvaluateCondition(ctx, condition, row)
		if err != nil || !sql.IsTrue(result) {
			return false, err
		}
	}
	return true, nil
}
