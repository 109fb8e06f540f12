package relational

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// prefetch serves a plan that is about to run for each of some rows, whose vectors give its outer columns. Where a read is a
// round trip, it has the ranges that those name read for all the rows at once.
func (r *run) prefetch(plan logical.Node, outer []vector.ColumnID, vectors []*vector.Vector, rows vector.Rows) {
	if len(rows) < 2 || r.failed() {
		return
	}
	scan, isScan := plan.(*logical.Scan)
	if !isScan {
		for _, input := range plan.Inputs() {
			r.prefetch(input, outer, vectors, rows)
		}
		return
	}
	table, isPrefetcher := scan.Table.(logical.Prefetcher)
	if !isPrefetcher || len(scan.Ranges) == 0 || !table.IsDistant(r.c) {
		return
	}
	read := logical.Read{Ordinals: scan.Ordinals, Index: scan.Index}
	for _, row := range rows {
		for _, each := range scan.Ranges {
			isKnown, varies := true, false
			keys, ok := each.Keys(func(e expr.Expr) types.Value {
				switch e := e.(type) {
				case *expr.Constant, *expr.Parameter:
					return valueOf(r.c, e)
				case *expr.Column:
					if at := slices.Index(outer, e.ID); at >= 0 {
						varies = true
						return vectors[at].Get(row)
					}
				}
				// Computing it could fail or warn.
				isKnown = false
				return types.Value{}
			})
			if !isKnown || !varies {
				return
			} else if ok {
				read.Ranges = append(read.Ranges, keys)
			}
		}
	}
	r.check(table.Prefetch(r.c, read))
}
