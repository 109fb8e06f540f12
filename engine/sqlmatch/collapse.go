package sqlmatch

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"matchdb/coprocessor"
	"matchdb/engine/sqlexec"
	"matchdb/planner/pattern"
)

// rewriter turns the bound stand-ins of a statement into nodes.
type rewriter struct {
	ctx  *sql.Context
	host Host
	root sql.Node
	// tableOf has the node's table id for each column of a pattern.
	tableOf map[sql.ColumnId]sql.TableId
	changed bool
	// err is the first error. The walk goes on after it, to no effect.
	err error
}

// Rewrite must run on a bound plan before the analyzer's own rules. Run again on a derived table into
// which those have pushed filters, it takes them into the MATCH.
func Rewrite(ctx *sql.Context, root sql.Node, host Host) (sql.Node, transform.TreeIdentity, error) {
	r := &rewriter{ctx: ctx, host: host, root: root, tableOf: map[sql.ColumnId]sql.TableId{}}
	rewritten := r.collapse(root)
	if r.root = rewritten; len(r.tableOf) > 0 {
		rewritten = r.tune(r.absorbFilters(r.retag(rewritten)), need{all: true})
	} else {
		rewritten = r.absorbFilters(rewritten)
	}
	if !r.changed {
		return root, transform.SameTree, r.err
	}
	return rewritten, transform.NewTree, r.err
}

func (r *rewriter) keep(n sql.Node, err error) sql.Node {
	if err != nil && r.err == nil {
		r.err = err
	}
	return n
}

// mapChildren replaces a node's children, the source of an INSERT among them.
func (r *rewriter) mapChildren(n sql.Node, change func(sql.Node) sql.Node) sql.Node {
	if insert, ok := n.(*plan.InsertInto); ok {
		return insert.WithSource(change(insert.Source))
	}
	children := slices.Clone(n.Children())
	if _, isMatch := n.(*node); isMatch || len(children) == 0 || r.err != nil {
		return n
	}
	same := true
	for i, child := range children {
		children[i] = change(child)
		same = same && isSameNode(children[i], child)
	}
	if same {
		return n
	}
	if changed := r.keep(n.WithChildren(r.ctx, children...)); r.err == nil {
		return changed
	}
	return n
}

// isSameNode compares by identity. Nodes that are not pointers are leaves that nothing here changes.
func isSameNode(a, b sql.Node) bool {
	_, isList := a.(plan.ShowWarnings)
	return isList || a == b
}

// mapExpressions replaces, bottom up, the expressions of one node. change returns nil to keep one.
func (r *rewriter) mapExpressions(n sql.Node, change func(sql.Expression) sql.Expression) sql.Node {
	changed, _, err := transform.OneNodeExpressions(r.ctx, n, exprFunc(change))
	if r.keep(nil, err); err != nil {
		return n
	}
	return changed
}

func (r *rewriter) mapExpression(e sql.Expression, change func(sql.Expression) sql.Expression) sql.Expression {
	changed, _, err := transform.Expr(r.ctx, e, exprFunc(change))
	if r.keep(nil, err); err != nil {
		return e
	}
	return changed
}

func exprFunc(change func(sql.Expression) sql.Expression) transform.ExprFunc {
	return func(_ *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
		if changed := change(e); changed != nil {
			return changed, transform.NewTree, nil
		}
		return e, transform.SameTree, nil
	}
}

// mapBelow applies change to a node's children and to its subqueries.
func (r *rewriter) mapBelow(n sql.Node, change func(sql.Node) sql.Node) sql.Node {
	return r.mapExpressions(r.mapChildren(n, change), func(e sql.Expression) sql.Expression {
		if subquery, ok := e.(*plan.Subquery); ok {
			if query := change(subquery.Query); !isSameNode(query, subquery.Query) {
				return subquery.WithQuery(query)
			}
		}
		return nil
	})
}

func (r *rewriter) collapse(n sql.Node) sql.Node {
	if join, ok := n.(*plan.JoinNode); ok && join.Filter != nil {
		conjuncts := expression.SplitConjunction(r.ctx, join.Filter)
		if m, ok := conjuncts[0].(*marker); ok {
			n, r.changed = r.collapseJoin(join, m, expression.JoinAnd(conjuncts[1:]...)), true
		}
	}
	return r.mapBelow(n, r.collapse)
}

// collapseJoin peels a MATCH's stand-ins off the join that holds its marker. on is the user's own ON.
func (r *rewriter) collapseJoin(last *plan.JoinNode, m *marker, on sql.Expression) sql.Node {
	standIns := make([]*plan.SubqueryAlias, m.tables)
	var left sql.Node = last
	for i := m.tables - 1; i >= 0; i-- {
		if i == 0 && !m.hasLeft {
			standIns[0] = left.(*plan.SubqueryAlias)
			return r.newNode(m, standIns)
		}
		join := left.(*plan.JoinNode)
		left, standIns[i] = join.Left(), join.Right().(*plan.SubqueryAlias)
	}
	isOuter := last.Op.IsLeftOuter() || last.Op == plan.JoinTypeLateralLeft
	return r.join(left, r.newNode(m, standIns), isOuter, on).WithComment(last.Comment())
}

// join joins a MATCH to what stands before it, laterally if it reads any of that.
func (r *rewriter) join(left sql.Node, match *node, isOuter bool, on sql.Expression) *plan.JoinNode {
	leftColumns := r.columnsGiven(left)
	var read []sql.Expression
	for _, field := range fieldsIn(r.ctx, match) {
		if leftColumns.Contains(field.Id()) {
			read = append(read, field)
			leftColumns.Remove(field.Id())
		}
	}
	kind := plan.JoinTypeInner
	switch {
	case len(read) > 0:
		if kind = plan.JoinTypeLateralInner; isOuter {
			kind = plan.JoinTypeLateralLeft
		}
		// With a column of each side, the condition stays in this join.
		on = expression.JoinAnd(on, &dependency{carrier{append(read, match.all.field(0))}})
	case isOuter:
		if kind = plan.JoinTypeLeftOuter; on == nil {
			on = expression.NewTrue()
		}
	case on == nil:
		kind = plan.JoinTypeCross
	}
	return plan.NewJoin(r.ctx, left, match, kind, on)
}

func (r *rewriter) newNode(m *marker, standIns []*plan.SubqueryAlias) *node {
	n := &node{host: r.host, text: m.text, run: &run{ctx: r.ctx}}
	n.all = &columns{name: standIns[0].Name(), id: standIns[0].Id()}
	copies := map[sql.ColumnId]sql.Expression{}
	for _, standIn := range standIns {
		id := sql.ColumnId(0)
		for _, declared := range standInColumns(r.ctx, standIn) {
			id, _ = standIn.Columns().Next(id + 1)
			column := declared.Child.(*standInColumn)
			if column.isCopy {
				copies[id], r.tableOf[id] = column.operands[0], n.all.id
				continue
			}
			n.addColumn(r.ctx, column, &sql.Column{Name: declared.Name(), Source: standIn.Name(), Type: column.Type(r.ctx), Nullable: column.nullable}, id)
			r.tableOf[id] = n.all.id
		}
	}
	n.out, n.probe = n.all, n.all.field(0).WithIndex(unplaced)
	for i, condition := range m.operands {
		condition = r.mapExpression(condition, func(e sql.Expression) sql.Expression {
			if field, ok := e.(*expression.GetField); ok {
				return copies[field.Id()]
			}
			return nil
		})
		r.addCondition(n, condition, m.places[i])
	}
	return n
}

// standInColumns finds a stand-in's columns in the projection that defines them.
func standInColumns(ctx *sql.Context, standIn *plan.SubqueryAlias) (declared []*expression.Alias) {
	transform.InspectWithOpaque(ctx, standIn.Child, func(_ *sql.Context, n sql.Node) bool {
		if project, ok := n.(*plan.Project); ok && declared == nil {
			for _, e := range project.Projections {
				if alias, ok := e.(*expression.Alias); ok {
					if _, ok := alias.Child.(*standInColumn); ok {
						declared = append(declared, alias)
					}
				}
			}
		}
		return declared == nil
	})
	return declared
}

func (n *node) addColumn(ctx *sql.Context, declared *standInColumn, column *sql.Column, id sql.ColumnId) {
	if declared.shape != nil {
		n.pattern = &pattern.Pattern{Elements: declared.shape.Elements, Paths: declared.shape.Paths}
	}
	index, bound := len(n.pattern.Columns), declared.Column
	bound.Type = declared.Type(ctx)
	n.pattern.Columns, n.output = append(n.pattern.Columns, bound), append(n.output, index)
	n.all.add(column, id)
	for i, edge := range declared.costEdges {
		n.costs = append(n.costs, keyed[pattern.Slot]{edge, declared.operands[i]})
	}
	if bound.Kind >= pattern.PathSum {
		n.folds = append(n.folds, keyed[int]{index, declared.operands[0]})
	}
}

// addCondition adds the conjuncts of a condition, in the forms that the planner and the coprocessor know.
func (r *rewriter) addCondition(n *node, condition sql.Expression, at place) {
	condition = r.mapExpression(condition, func(e sql.Expression) sql.Expression {
		switch e := e.(type) {
		case *expression.Between:
			if isDeterministic(r.ctx, e.Val) {
				return expression.NewAnd(expression.NewGreaterThanOrEqual(e.Val, e.Lower), expression.NewLessThanOrEqual(e.Val, e.Upper))
			}
		case *expression.InTuple:
			if list, ok := e.Right().(expression.Tuple); ok && isDeterministic(r.ctx, e.Left()) && isScalar(r.ctx, e.Left()) &&
				!slices.ContainsFunc(list, func(item sql.Expression) bool { return !isScalar(r.ctx, item) }) {
				if list, ok := sqlexec.PlainList(r.ctx, e.Left(), list); ok {
					return &coprocessor.In{Value: e.Left(), List: list}
				}
			}
		}
		return nil
	})
	for _, conjunct := range expression.SplitConjunction(r.ctx, condition) {
		n.conditions = append(n.conditions, pattern.Condition{Expression: pattern.Expression{Expression: conjunct}, Path: at.path, Repeats: at.repeats})
	}
}

// retag tells each reference to a pattern's column that the whole MATCH is one table now.
func (r *rewriter) retag(n sql.Node) sql.Node {
	n = r.mapExpressions(r.mapBelow(n, r.retag), r.retagged)
	if derived, ok := n.(*plan.SubqueryAlias); ok && derived.ScopeMapping != nil {
		mapping := map[sql.ColumnId]sql.Expression{}
		for id, e := range derived.ScopeMapping {
			if mapping[id] = e; e != nil {
				mapping[id] = r.mapExpression(e, r.retagged)
			}
		}
		return derived.WithScopeMapping(mapping)
	}
	return n
}
