package sqlmatch

import (
	"math"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/planner/pattern"
)

// need is what a node's parent makes of its rows.
type need struct {
	// all is set if it reads every column, and otherwise columns lists those that it reads.
	all        bool
	columns    sql.ColSet
	duplicates pattern.Duplicates
	limit      int64
	order      sql.SortConditions
	// grouped lists the columns that it groups by.
	grouped sql.ColSet
	// summary is only for a MATCH directly under an aggregation.
	summary pattern.Summary
}

func (n need) reading(ctx *sql.Context, expressions ...sql.Expression) need {
	n.columns = n.columns.Union(columnsRead(ctx, expressions...))
	if !isDeterministic(ctx, expressions...) {
		n.duplicates = pattern.Kept
	}
	return n
}

func (n need) everyRow() need {
	n.limit, n.order = 0, nil
	return n
}

// tune tells each MATCH under n which columns are read, whether duplicates count, and whether a few rows
// will do. The nodes that sort, limit and group stay where they are.
func (r *rewriter) tune(n sql.Node, parent need) sql.Node {
	n = r.tuneSubqueries(n)
	below := parent.reading(r.ctx, expressionsOf(n)...)
	switch typed := n.(type) {
	case *node:
		return r.tuneMatch(typed, parent)
	case *plan.Project:
		n, below = r.tuneProject(typed, parent)
	case *plan.GroupBy:
		n, below = r.tuneGroupBy(typed, parent)
	case *plan.Limit:
		below = below.everyRow()
		if below.duplicates = pattern.Kept; !typed.CalcFoundRows {
			below.limit = r.count(typed.Limit)
		}
	case *plan.Offset:
		if offset := r.count(typed.Offset); below.limit > 0 && below.limit < math.MaxInt32 && offset < math.MaxInt32 && isLiteral(typed.Offset) {
			below.limit += offset
		} else {
			below.limit = 0
		}
		below.duplicates = pattern.Kept
	case *plan.Sort:
		if below.limit == 0 || below.order != nil || below.duplicates != pattern.Kept {
			below = below.everyRow()
		} else {
			below.order = typed.SortConditions
		}
	case *plan.Distinct:
		below.all, below.duplicates = true, pattern.Ignored
	case *plan.Filter, *plan.Having:
		below = below.everyRow()
	case *plan.JoinNode:
		// The right side may read the left.
		if typed.Op.IsLateral() {
			left := r.columnsGiven(typed.Left())
			for _, field := range fieldsIn(r.ctx, typed.Right()) {
				if left.Contains(field.Id()) {
					below.columns.Add(field.Id())
				}
			}
		}
		below = below.everyRow()
	case *plan.SubqueryAlias:
		if below = (need{all: true}); parent.duplicates == pattern.Ignored {
			below.duplicates = pattern.Ignored
		}
		if readsOuterRow(r.ctx, typed.Child, typed.Correlated) {
			n = typed.WithVolatile(true)
		}
	case *plan.SetOp:
		if below = (need{all: true}); typed.Distinct {
			below.duplicates = pattern.Ignored
		}
	case *plan.Window, *plan.Update, *plan.DeleteFrom:
		below = need{}.reading(r.ctx, expressionsOf(n)...)
	case *plan.UpdateSource:
	default:
		below = need{all: true}
	}
	return r.mapChildren(n, func(child sql.Node) sql.Node { return r.tune(child, below) })
}

func isLiteral(e sql.Expression) bool {
	_, ok := e.(*expression.Literal)
	return ok
}

// count returns a LIMIT's or OFFSET's number, or 0 if it is not known yet.
func (r *rewriter) count(e sql.Expression) int64 {
	literal, ok := e.(*expression.Literal)
	if !ok || literal.Val == nil {
		return 0
	}
	value, inRange, err := types.Int64.Convert(r.ctx, literal.Val)
	if err != nil || inRange != sql.InRange {
		return 0
	}
	return max(value.(int64), 0)
}

func (r *rewriter) tuneSubqueries(n sql.Node) sql.Node {
	// An EXISTS or IN is met after its subquery, so the need of each is noted first.
	needs := map[*plan.Subquery]need{}
	eachExpression(r.ctx, n, func(e sql.Expression) {
		switch e := e.(type) {
		case *plan.ExistsSubquery:
			needs[e.Query] = need{duplicates: pattern.Ignored, limit: 1}
		case *plan.InSubquery:
			if subquery, ok := e.RightChild.(*plan.Subquery); ok {
				needs[subquery] = need{all: true, duplicates: pattern.Ignored}
			}
		}
	})
	return r.mapExpressions(n, func(e sql.Expression) sql.Expression {
		var subquery *plan.Subquery
		switch e := e.(type) {
		case *plan.Subquery:
			wanted, ok := needs[e]
			wanted.all = wanted.all || !ok
			return e.WithQuery(r.tune(e.Query, wanted))
		case *plan.ExistsSubquery:
			subquery = e.Query
		case *plan.InSubquery:
			subquery, _ = e.RightChild.(*plan.Subquery)
		}
		if subquery != nil && readsOuterRow(r.ctx, subquery.Query, subquery.Correlated()) {
			return correlated{e}
		}
		return nil
	})
}

// readsOuterRow tells whether a MATCH under root reads one of the given columns.
func readsOuterRow(ctx *sql.Context, root sql.Node, outer sql.ColSet) (reads bool) {
	if outer.Empty() {
		return false
	}
	eachNode(ctx, root, func(n sql.Node) {
		if match, ok := n.(*node); ok && columnsRead(ctx, match.Expressions()...).Intersects(outer) {
			reads = true
		}
	})
	return reads
}

// tuneProject drops the pattern's columns that the binder passes along and nothing reads.
func (r *rewriter) tuneProject(project *plan.Project, parent need) (sql.Node, need) {
	kept := slices.DeleteFunc(slices.Clone(project.Projections), func(e sql.Expression) bool {
		field, ok := e.(*expression.GetField)
		return ok && !parent.all && r.tableOf[field.Id()] != 0 && !parent.columns.Contains(field.Id())
	})
	if len(kept) == 0 {
		kept = []sql.Expression{expression.NewLiteral(int8(1), types.Int8)}
	}
	below := parent
	below.all, below.columns, below.order = false, sql.ColSet{}, slices.Clone(parent.order)
	for i, key := range below.order {
		below.order[i].Expr = r.substitute(key.Expr, project)
	}
	below = below.reading(r.ctx, kept...)
	if below.duplicates != parent.duplicates {
		below = below.everyRow()
	}
	pruned := *project
	pruned.Projections = kept
	return &pruned, below
}

func (r *rewriter) tuneMatch(match *node, parent need) sql.Node {
	if match.tuned {
		return match
	}
	n := match.copy()
	n.tuned, n.out, n.output = true, &columns{}, nil
	for index, id := range n.all.ids {
		// The multiplicity is always there, so that a row is never empty.
		if index == 0 || parent.columns.Contains(id) || parent.all && !isHidden(n.all.schema[index].Name) {
			column := *n.all.schema[index]
			column.PrimaryKey = n.isGroupedKey(index, parent.grouped)
			n.out.add(&column, id)
			n.output = append(n.output, index)
		}
	}
	n.demand = pattern.Demand{Duplicates: parent.duplicates, Limit: parent.limit, Summary: parent.summary}
	for _, key := range parent.order {
		if !columnsRead(r.ctx, key.Expr).SubsetOf(n.out.set) || !isDeterministic(r.ctx, key.Expr) || hasSubquery(r.ctx, key.Expr) {
			n.demand.Limit, n.demand.Order = 0, nil
			break
		}
		sortKey := pattern.SortKey{Expression: pattern.Expression{Expression: key.Expr}, Descending: key.Order == sql.Descending}
		n.demand.Order = append(n.demand.Order, sortKey)
	}
	return n
}

// isGroupedKey tells whether a column is in an element's primary key, all of which is grouped by. Marking
// it so lets the query select the element's other columns, as with a table.
func (n *node) isGroupedKey(index int, grouped sql.ColSet) bool {
	column := n.pattern.Columns[index]
	if !grouped.Contains(n.all.ids[index]) || column.Kind != pattern.Property || len(n.pattern.Elements[column.Slot].Tables) != 1 {
		return false
	}
	t := n.pattern.Elements[column.Slot].Tables[0]
	isKey := func(c pattern.Column) bool {
		ordinal := t.OrdinalOf(c.Name)
		return c.Kind == pattern.Property && c.Slot == column.Slot && ordinal >= 0 && slices.Contains(t.PrimaryKey, t.Columns[ordinal].ID)
	}
	missing := len(t.PrimaryKey)
	for i, other := range n.pattern.Columns {
		if isKey(other) && grouped.Contains(n.all.ids[i]) {
			missing--
		}
	}
	return isKey(column) && missing == 0
}
