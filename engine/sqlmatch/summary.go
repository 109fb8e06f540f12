package sqlmatch

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"matchdb/planner/pattern"
)

// countVertices turns COUNT(DISTINCT key of a vertex), directly over a MATCH, into a count that the MATCH
// gives. It returns nil for any other aggregation.
func (r *rewriter) countVertices(group *plan.GroupBy) (sql.Node, need) {
	match, ok := group.Child.(*node)
	if !ok || len(group.GroupByExprs) > 0 || len(group.SelectDeps) != 1 {
		return nil, need{}
	}
	count, ok := group.SelectDeps[0].(*aggregation.CountDistinct)
	if !ok {
		return nil, need{}
	}
	vertex := match.vertexIdentifiedBy(count.Children())
	if vertex == pattern.NoSlot {
		return nil, need{}
	}
	total := &weighted{Aggregation: count, counts: true, operands: []sql.Expression{expression.NewTrue(), match.all.field(0)}}
	return plan.NewGroupBy([]sql.Expression{total}, nil, match),
		need{duplicates: pattern.Ignored, summary: pattern.Summary{Kind: pattern.CountVertices, Vertex: vertex}}
}

// leaders returns the summary for "GROUP BY key of a vertex ORDER BY COUNT(*) LIMIT n" directly over a MATCH.
func (r *rewriter) leaders(group *plan.GroupBy, parent, below need) pattern.Summary {
	match, ok := group.Child.(*node)
	if !ok || parent.limit == 0 || len(parent.order) == 0 || parent.duplicates != pattern.Kept {
		return pattern.Summary{}
	}
	vertex := match.vertexIdentifiedBy(group.GroupByExprs)
	key, isField := parent.order[0].Expr.(*expression.GetField)
	countsRows := func(e sql.Expression) bool {
		count, ok := e.(*aggregation.Count)
		if !ok || count.Id() != key.Id() {
			return false
		}
		_, isStar := count.Child.(*expression.Star)
		literal, isLiteral := count.Child.(*expression.Literal)
		return isStar || isLiteral && literal.Val != nil
	}
	if vertex == pattern.NoSlot || !isField || !slices.ContainsFunc(group.SelectDeps, countsRows) {
		return pattern.Summary{}
	}
	for index, id := range match.all.ids {
		if column := match.pattern.Columns[index]; below.columns.Contains(id) && (column.Slot != vertex || column.Kind.OfPath()) {
			return pattern.Summary{}
		}
	}
	if parent.order[0].Order == sql.Descending {
		return pattern.Summary{Kind: pattern.MostMatches, Vertex: vertex, Count: parent.limit}
	}
	return pattern.Summary{Kind: pattern.FewestMatches, Vertex: vertex, Count: parent.limit}
}

// vertexIdentifiedBy returns the vertex of which the expressions are columns, its whole primary key
// among them and none that can be NULL; otherwise NoSlot.
func (n *node) vertexIdentifiedBy(expressions []sql.Expression) pattern.Slot {
	var ids sql.ColSet
	var indexes []int
	for _, e := range expressions {
		if alias, ok := e.(*expression.Alias); ok {
			e = alias.Child
		}
		field, ok := e.(*expression.GetField)
		if !ok || !n.all.set.Contains(field.Id()) {
			return pattern.NoSlot
		}
		ids.Add(field.Id())
		indexes = append(indexes, slices.Index(n.all.ids, field.Id()))
	}
	if !slices.ContainsFunc(indexes, func(index int) bool { return n.isGroupedKey(index, ids) }) {
		return pattern.NoSlot
	}
	vertex := n.pattern.Columns[indexes[0]].Slot
	if slices.ContainsFunc(indexes, func(index int) bool {
		return n.pattern.Columns[index].Kind != pattern.Property || n.pattern.Columns[index].Slot != vertex || n.all.schema[index].Nullable
	}) || n.pattern.Elements[vertex].IsEdge {
		return pattern.NoSlot
	}
	return vertex
}
