package plancache

import (
	"slices"
	"time"

	"matchdb/engine/sqlquery"
	"matchdb/planner/bind"
	"matchdb/sql/expr"
	"matchdb/storage/catalog"
)

// Query is a plan of our own engine, with the session and the parameters that it was bound in.
type Query struct {
	*bind.Query
	Session *sqlquery.Session
	Params  []*expr.Constant
	// BatchSize is the most rows that it should work on at once.
	BatchSize int
	made      time.Time
}

func (q *Query) fits(params []*expr.Constant) bool {
	for at, bound := range q.Params {
		if q.IsFree[at] && !bind.IsLike(params[at], bound) || !q.IsFree[at] && !expr.Equal(params[at], bound) {
			return false
		}
	}
	return true
}

// FindQuery is Find for our own engine.
func (e *Entry) FindQuery(schema *catalog.Schema, params []*expr.Constant) (found *Query, worthMaking bool) {
	e.follow(schema)
	e.queries = slices.DeleteFunc(e.queries, func(q *Query) bool { return time.Since(q.made) > Lifetime })
	if at := slices.IndexFunc(e.queries, func(q *Query) bool { return q.fits(params) }); at >= 0 {
		return e.queries[at], false
	}
	return nil, !e.refused
}

// KeepQuery stores a finished plan.
func (e *Entry) KeepQuery(q *Query) {
	q.made = time.Now()
	e.queries = append(e.queries[max(len(e.queries)+1-maxVariants, 0):], q)
}
