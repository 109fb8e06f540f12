package sqlstore

import (
	"bytes"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"

	"matchdb/engine/sqlvalue"
	"matchdb/planner/policy"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/stats"
	"matchdb/storage/table"
)

// narrow leaves out the keys that a table's policies rule out, in the first of the paths that has any such.
func (read *Read) narrow(ctx *sql.Context, paths []*table.AccessPath, r *policy.Restriction) error {
	for _, path := range paths {
		equal, low, high := boundsOn(ctx, path, r.Plain)
		if len(equal) == 0 && low == nil && high == nil {
			continue
		}
		allowed, err := path.Ranges(equal, low, high)
		if path != read.Path || err != nil {
			read.Path, read.Ranges = path, allowed
			return err
		}
		var narrow []kv.Range
		for _, asked := range read.Ranges {
			for _, within := range allowed {
				both := kv.Range{Start: slices.MaxFunc([][]byte{asked.Start, within.Start}, bytes.Compare), End: slices.MinFunc([][]byte{asked.End, within.End}, bytes.Compare)}
				if bytes.Compare(both.Start, both.End) < 0 {
					narrow = append(narrow, both)
				}
			}
		}
		read.Ranges = narrow
		break
	}
	return nil
}

// boundsOn finds the values that conjuncts give a path's leading columns, and the bounds of the next.
func boundsOn(ctx *sql.Context, path *table.AccessPath, conjuncts []sql.Expression) (equal []any, low, high *table.Bound) {
	for _, ordinal := range path.Ordinals {
		var pinned any
		for _, conjunct := range conjuncts {
			operands := conjunct.Children()
			if len(operands) != 2 {
				continue
			}
			column, isColumn := operands[0].(*expression.GetField)
			literal, isLiteral := operands[1].(*expression.Literal)
			if !isColumn || !isLiteral || column.Index() != ordinal || literal.Val == nil {
				continue
			}
			v, fit := sqlvalue.SeekValue(ctx, column, literal, literal.Val)
			switch _, isEquality := conjunct.(*expression.Equals); {
			case isEquality && fit >= sqlvalue.Covering:
				pinned = v
			case fit == sqlvalue.Exact:
				switch conjunct.(type) {
				case *expression.GreaterThan, *expression.GreaterThanOrEqual:
					low = &table.Bound{Value: v, Inclusive: true}
				case *expression.LessThan, *expression.LessThanOrEqual:
					high = &table.Bound{Value: v, Inclusive: true}
				}
			}
		}
		if pinned == nil {
			break
		}
		equal, low, high = append(equal, pinned), nil, nil
	}
	return equal, low, high
}

// IsRestricted reports whether policies hide some of a table's rows, or cannot be evaluated.
func (s *Scope) IsRestricted(ctx *sql.Context, def *catalog.Table) bool {
	r, err := s.Policies(ctx, def)
	return r != nil || err != nil
}

// ShownStats returns the statistics that the user may see, which count no hidden row.
func (s *Scope) ShownStats(ctx *sql.Context, def *catalog.Table) stats.TableStats {
	if s.IsRestricted(ctx, def) {
		return stats.TableStats{}
	}
	return s.Stats.Table(def)
}

// Filters returns what a writer needs to keep keys and their actions from hidden rows, or nil if none are hidden.
func (s *Scope) Filters(ctx *sql.Context) (func(*catalog.Table) (*table.Filter, error), error) {
	rights, err := s.Guard.SessionRights(ctx)
	if err != nil || rights.BypassesPolicies() {
		return nil, err
	}
	return func(def *catalog.Table) (*table.Filter, error) {
		r, err := s.Related(ctx, def)
		return s.FilterOf(ctx, r), err
	}, nil
}

// FilterOf gives a restriction, which may be nil, the form that package table knows.
func (s *Scope) FilterOf(ctx *sql.Context, r *policy.Restriction) *table.Filter {
	if r == nil {
		return nil
	}
	return &table.Filter{Ordinals: r.Ordinals, Admits: func(past kv.Reader, values sql.Row) (bool, error) {
		if past != nil {
			defer func(outer kv.Reader) { s.past = outer }(s.past)
			s.past = past
		}
		return r.Admits(ctx, values)
	}}
}
