package coprocessor

import "github.com/dolthub/go-mysql-server/sql"

type selection struct {
	cursor
	ctx        *sql.Context
	conditions []sql.Expression
	kept       []Entry
}

func (s *selection) Next(limit int) ([]Entry, error) {
	s.kept = s.kept[:0]
	for len(s.kept) == 0 {
		entries, err := s.cursor.Next(limit)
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
	return s.kept, nil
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
