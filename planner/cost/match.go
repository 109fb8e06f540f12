package cost

import (
	"slices"

	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/storage/catalog"
)

const (
	// runCost is that of starting a pattern once.
	runCost = 30
	// unbatchedCost is how much more a pattern's work costs when it is done for one row at a time.
	unbatchedCost = 3
)

type matchEstimate struct{ rows, cost float64 }

func (e *estimator) match(n *logical.Match) matchEstimate {
	if known, isKnown := e.matches[n]; isKnown {
		return known
	}
	if e.matches == nil {
		e.matches = map[*logical.Match]matchEstimate{}
	}
	for _, index := range n.Query.Output {
		if column := n.Query.Columns[index]; column.Kind == pattern.Property {
			values := 0.0
			for _, t := range n.Query.Elements[column.Slot].Tables {
				if ordinal := t.OrdinalOf(column.Name); ordinal >= 0 {
					values += n.Graph.Distinct(t, ordinal)
				}
			}
			e.setDistinct(column.ID, values)
		}
	}
	rows, cost := n.Graph.Estimate(&n.Query)
	e.matches[n] = matchEstimate{max(rows, 1), cost}
	return e.matches[n]
}

// algorithmRows takes all rows of its tables for vertices.
func (e *estimator) algorithmRows(n *logical.Algorithm) float64 {
	vertices := *n.Vertices
	vertices.Query.Conditions = nil
	return e.match(&vertices).rows
}

// startsFrom reports whether a pattern can find its first elements by the values of an expression.
func startsFrom(n *logical.Match, key expr.Expr) bool {
	index := n.ColumnOf(key)
	if index < 0 || n.Query.Columns[index].Kind != pattern.Property {
		return false
	}
	column := n.Query.Columns[index]
	return slices.ContainsFunc(n.Query.Elements[column.Slot].Tables, func(t *catalog.Table) bool {
		ordinal := t.OrdinalOf(column.Name)
		leads := func(ids []int64) bool { return len(ids) > 0 && ordinal >= 0 && ids[0] == t.Columns[ordinal].ID }
		return leads(t.PrimaryKey) || t.IsEdge() && (leads(t.Edge.Source.Columns) || leads(t.Edge.Destination.Columns)) ||
			slices.ContainsFunc(t.Indexes, func(index *catalog.Index) bool { return leads([]int64{index.Columns[0].ID}) })
	})
}

// follow has a join run its pattern for each left row, if those give it a start and that is cheaper than finding all
// its matches.
func (ch *chooser) follow(m *method, left, right side, conditions []expr.Expr) {
	match := right.node.(*logical.Match)
	if slices.ContainsFunc(conditions, expr.IsVolatile) || !slices.ContainsFunc(conditions, func(e expr.Expr) bool {
		key := KeyOf(e, left.columns, right.columns)
		return key != nil && startsFrom(match, key.Right)
	}) {
		return
	}
	followed := match.Where(conditions)
	_, each := followed.Graph.Estimate(&followed.Query)
	// The paths from all vertices can be far more than any estimate says.
	searches := slices.ContainsFunc(match.Query.Elements, func(e pattern.Element) bool { return e.Repeated }) && each < right.cost
	if cost := left.rows * (runCost*ch.storeFactor() + each*unbatchedCost); cost < m.cost || searches {
		if m.followed, m.cost = followed, cost; searches {
			m.cost = min(cost, right.cost/2)
		}
	}
}
