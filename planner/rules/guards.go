package rules

import (
	"slices"

	"matchdb/coprocessor"
	"matchdb/planner/logical"
	"matchdb/planner/policy"
	"matchdb/sql/expr"
	"matchdb/sql/vector"
)

// guardedConditions keeps a condition that can raise an error or a warning behind those that were written before it, since they
// may be there to guard it. It repeats the ones that it could overtake in a pattern.
func (m *member) guardedConditions(c *expr.Context) []expr.Expr {
	guarded := slices.Clone(m.conditions)
	for at, condition := range m.conditions {
		if m.scan == nil || policy.IsLeakproof(condition) {
			continue
		}
		guards, _ := partition(m.conditions[:at], func(guard expr.Expr) bool { return m.overtakes(c, condition, guard) })
		guarded[at] = expr.And(append(guards, condition)...)
	}
	return guarded
}

// overtakes reports whether a pattern may test a condition before another. It tests an edge's ends as vertices, a vertex's
// columns one by one before it compares any two, and last what it cannot push down.
func (m *member) overtakes(c *expr.Context, condition, guard expr.Expr) bool {
	switch {
	case m.isEdge && m.readsOnlyEnds(condition):
		return true
	case !m.isPushed(c, condition):
		return false
	case !m.isPushed(c, guard):
		return true
	case m.isEdge:
		return false
	}
	return len(columnsReadBy(guard)) > 1
}

func (m *member) isPushed(c *expr.Context, condition expr.Expr) bool {
	return coprocessor.CanPush(c, condition, logical.SetOf(m.scan.Output).Has)
}

func (m *member) readsOnlyEnds(condition expr.Expr) bool {
	ends := slices.Concat(slices.Concat(m.ports[0].key, m.ports[1].key)...)
	return every(columnsReadBy(condition), func(id vector.ColumnID) bool { return slices.Contains(ends, id) })
}

func columnsReadBy(e expr.Expr) (read []vector.ColumnID) {
	logical.EachColumn(e, func(column *expr.Column) {
		if !slices.Contains(read, column.ID) {
			read = append(read, column.ID)
		}
	})
	return read
}
