package sqlmatch

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// Optimizer is go-mysql-server's rule that orders joins and picks indexes.
type Optimizer func(sql.Node) (sql.Node, transform.TreeIdentity, error)

// OptimizeJoins runs the optimizer on a query block that may hold a MATCH. The optimizer takes only tables
// that it knows, and does not keep a lateral join's sides in order, so it is shown each MATCH, and each
// lateral join with all before it, as one plain table.
func OptimizeJoins(ctx *sql.Context, root sql.Node, optimize Optimizer) (sql.Node, transform.TreeIdentity, error) {
	o := &joinOptimizer{rewriter: rewriter{ctx: ctx, root: root}, optimize: optimize}
	if !o.holdsMatch(root) {
		return optimize(root)
	}
	optimized := o.block(root)
	return optimized, transform.NewTree, o.err
}

type joinOptimizer struct {
	rewriter
	optimize Optimizer
}

func (o *joinOptimizer) holdsMatch(n sql.Node) bool {
	_, isMatch := n.(*node)
	return isMatch || !sql.IsOpaque(n) && slices.ContainsFunc(n.Children(), o.holdsMatch)
}

func (o *joinOptimizer) run(n sql.Node) sql.Node {
	optimized, _, err := o.optimize(n)
	if o.keep(nil, err); err != nil {
		return n
	}
	return optimized
}

// block optimizes the topmost join under n.
func (o *joinOptimizer) block(n sql.Node) sql.Node {
	join, isJoin := n.(*plan.JoinNode)
	switch {
	case !o.holdsMatch(n):
		return o.run(n)
	case !isJoin:
		return o.mapChildren(n, o.block)
	case join.Op.IsLateral():
		return o.keep(join.WithChildren(o.ctx, o.block(join.Left()), join.Right()))
	}
	tableOf := map[sql.ColumnId]sql.TableId{}
	hidden := o.seal(join, tableOf)
	o.tableOf = tableOf
	return o.unseal(o.run(o.retagJoins(hidden)))
}

// sealed hides a part of a plan from the optimizer.
type sealed struct {
	*columns
	inside sql.Node
}

func (o *joinOptimizer) seal(n sql.Node, tableOf map[sql.ColumnId]sql.TableId) sql.Node {
	_, isMatch := n.(*node)
	if join, ok := n.(*plan.JoinNode); !isMatch && (!ok || !join.Op.IsLateral()) {
		if sql.IsOpaque(n) {
			return n
		}
		return o.mapChildren(n, func(child sql.Node) sql.Node { return o.seal(child, tableOf) })
	}
	last := n
	if !isMatch {
		last = n.(*plan.JoinNode).Right()
	}
	name, isTable := last.(plan.TableIdNode)
	if !isTable {
		return n
	}
	s := &sealed{columns: &columns{name: name.Name(), id: name.Id()}, inside: o.block(n)}
	o.columnsGiven(n).ForEach(func(id sql.ColumnId) {
		s.add(&sql.Column{Type: types.Null, Nullable: true}, id)
		tableOf[id] = s.id
	})
	return plan.NewTableAlias(s.name, s)
}

// retagJoins has the conditions of joins and filters refer to the sealed tables.
func (o *joinOptimizer) retagJoins(n sql.Node) sql.Node {
	if sql.IsOpaque(n) {
		return n
	}
	return o.mapExpressions(o.mapChildren(n, o.retagJoins), o.retagged)
}

func (o *joinOptimizer) unseal(n sql.Node) sql.Node {
	if alias, ok := n.(*plan.TableAlias); ok {
		if s, ok := alias.Child.(*sealed); ok {
			return s.inside
		}
	}
	if sql.IsOpaque(n) {
		return n
	}
	return o.mapChildren(n, o.unseal)
}

// retagged returns a reference to a column under the table that it now belongs to, or nil if that has not changed.
func (r *rewriter) retagged(e sql.Expression) sql.Expression {
	field, ok := e.(*expression.GetField)
	if !ok || r.tableOf[field.Id()] == 0 || field.TableId() == r.tableOf[field.Id()] {
		return nil
	}
	return expression.NewGetFieldWithTable(
		int(field.Id()), int(r.tableOf[field.Id()]), field.Type(r.ctx), field.Database(), field.Table(), field.Name(), field.IsNullable(r.ctx))
}
