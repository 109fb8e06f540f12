package sqlzone

import (
	"reflect"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation/window"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/internal/sqlerr"
)

// Rewrite puts the shifts into a bound plan. Doing it again changes nothing.
func (z *Zone) Rewrite(ctx *sql.Context, root sql.Node) (sql.Node, transform.TreeIdentity, error) {
	if z == nil {
		return root, transform.SameTree, nil
	}
	r := &rewriter{Zone: z, ctx: ctx}
	root = r.tree(root)
	return root, transform.TreeIdentity(!r.changed), r.err
}

// ValueFor rewrites an expression whose value is stored in a column of the given type.
func (z *Zone) ValueFor(ctx *sql.Context, typ sql.Type, e sql.Expression) (sql.Expression, error) {
	if z == nil {
		return e, nil
	}
	r := &rewriter{Zone: z, ctx: ctx}
	return z.asValueOf(ctx, typ, r.expression(e)), r.err
}

type rewriter struct {
	*Zone
	ctx     *sql.Context
	changed bool
	err     error
}

// keep returns changed, or after an error the original.
func keep[T any](r *rewriter, original, changed T, err error) T {
	if r.changed = true; err != nil {
		r.err = err
		return original
	}
	return changed
}

// each applies change to all expressions, and returns nil if they stay as they were.
func each(all []sql.Expression, change func(int, sql.Expression) sql.Expression) (changed []sql.Expression) {
	for i, e := range all {
		if e == nil {
			continue
		}
		if other := change(i, e); !isSame(e, other) {
			if changed == nil {
				changed = slices.Clone(all)
			}
			changed[i] = other
		}
	}
	return changed
}

// isSame stands for ==, which would panic on an expression that is a slice or holds one.
func isSame(a, b sql.Expression) bool {
	x, y := reflect.ValueOf(a), reflect.ValueOf(b)
	if x.Kind() == reflect.Pointer || x.Type() != y.Type() {
		return x.Type() == y.Type() && x.Pointer() == y.Pointer()
	}
	return slices.EqualFunc(a.Children(), b.Children(), isSame)
}

func (r *rewriter) tree(root sql.Node) sql.Node {
	changed, _, _ := transform.NodeWithOpaque(r.ctx, root, func(_ *sql.Context, node sql.Node) (sql.Node, transform.TreeIdentity, error) {
		before := r.changed
		r.changed = false
		node = r.node(node)
		same := !r.changed
		r.changed = r.changed || before
		return node, transform.TreeIdentity(same), nil
	})
	return changed
}

func (r *rewriter) node(node sql.Node) sql.Node {
	switch n := node.(type) {
	case *plan.InsertInto:
		node = r.insert(n)
	case *plan.Into:
		if child := r.projected(n.Child, func(int) sql.Type { return nil }); child != nil {
			child.bare = true
			changed, err := n.WithChildren(r.ctx, child)
			return keep(r, node, changed, err)
		}
	case *plan.RecursiveCte: // Its columns are promoted to DATETIME.
		parts, same := n.Children(), true
		for i, part := range parts {
			if clocks := r.projected(part, func(int) sql.Type { return nil }); clocks != nil {
				parts[i], same = clocks, false
			}
		}
		if !same {
			changed, err := n.WithChildren(r.ctx, parts...)
			node = keep(r, node, changed, err)
		}
	case *plan.JSONTable:
		if slices.ContainsFunc(n.Schema(r.ctx), func(column *sql.Column) bool { return types.IsTimestampType(column.Type) }) {
			r.err = sqlerr.Unsupported("a TIMESTAMP column of JSON_TABLE, unless time_zone is UTC")
		}
	case *plan.Call:
		return r.withExpressions(n, func(_ int, e sql.Expression) sql.Expression {
			if len(e.Children()) == 0 && !isComputed(e) {
				return e // It may be a variable for the procedure to set.
			}
			return r.asClock(r.ctx, r.expression(e))
		})
	case *plan.LoadData, *plan.InsertDestination, sql.SchemaTarget:
		return node // Their expressions belong to a table's definition, or to sqldml.
	}
	return r.withExpressions(node, func(_ int, e sql.Expression) sql.Expression { return r.expression(e) })
}

func (r *rewriter) withExpressions(node sql.Node, change func(int, sql.Expression) sql.Expression) sql.Node {
	if holder, ok := node.(sql.Expressioner); ok {
		if all := each(holder.Expressions(), change); all != nil {
			changed, err := holder.WithExpressions(r.ctx, all...)
			return keep(r, node, changed, err)
		}
	}
	return node
}

func (r *rewriter) insert(n *plan.InsertInto) sql.Node {
	columns := n.Destination.Schema(r.ctx)
	typeAt := func(i int) sql.Type {
		if i < len(n.ColumnNames) {
			i = columns.IndexOfColName(n.ColumnNames[i])
		}
		if i < 0 || i >= len(columns) {
			return nil // The analyser refuses it.
		}
		return columns[i].Type
	}
	switch source := r.tree(n.Source).(type) {
	case *plan.LoadData:
		return n
	case *plan.Values:
		width := len(source.ExpressionTuples[0])
		return n.WithSource(r.withExpressions(source, func(i int, e sql.Expression) sql.Expression {
			if isDefault(e) {
				return e
			}
			return r.asValueOf(r.ctx, typeAt(i%max(width, 1)), e)
		}))
	default:
		if fitted := r.projected(source, typeAt); fitted != nil {
			r.changed = true
			return r.withInsertedTypes(n.WithSource(fitted), fitted.Schema(r.ctx))
		}
		return n.WithSource(source)
	}
}

// withInsertedTypes has ON DUPLICATE KEY UPDATE take the query's columns as they are once they have been shifted.
func (r *rewriter) withInsertedTypes(insert sql.Node, inserted sql.Schema) sql.Node {
	return r.withExpressions(insert, func(_ int, e sql.Expression) sql.Expression {
		assignment, ok := e.(*expression.SetField)
		if !ok {
			return e
		}
		value, _, _ := transform.Expr(r.ctx, assignment.RightChild, func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
			if f, ok := e.(*expression.GetField); ok {
				if at := inserted.IndexOf(f.Name(), f.Table()); at >= 0 {
					return expression.NewGetFieldWithTable(f.Index(), int(f.TableId()), inserted[at].Type, f.Database(), f.Table(), f.Name(), f.IsNullable(ctx)).WithId(f.Id()), transform.NewTree, nil
				}
			}
			return e, transform.SameTree, nil
		})
		return expression.NewSetField(assignment.LeftChild, value)
	})
}

// projected returns a query whose columns suit the given types, or nil if they do already.
func (r *rewriter) projected(query sql.Node, typeAt func(int) sql.Type) *shifted {
	schema := query.Schema(r.ctx)
	fields := make([]sql.Expression, len(schema))
	for i, column := range schema {
		fields[i] = expression.NewGetFieldWithTable(i, 0, column.Type, column.DatabaseSource, column.Source, column.Name, column.Nullable)
	}
	columns := each(fields, func(i int, e sql.Expression) sql.Expression { return r.asValueOf(r.ctx, typeAt(i), e) })
	if columns == nil {
		return nil
	}
	return &shifted{UnaryNode: plan.UnaryNode{Child: query}, columns: columns}
}

func isDefault(e sql.Expression) bool {
	switch e.(type) {
	case *sql.ColumnDefaultValue, *expression.Wrapper, *expression.DefaultColumn:
		return true
	}
	return false
}

// Carrier is an expression of ours that may stand for a column, or only hold its operands for the planner.
type Carrier interface {
	// PassesMoments tells that it takes a TIMESTAMP, and gives one, as it is.
	PassesMoments() bool
}

// isComputed tells the expressions that give a value from the plan's rows, in which a TIMESTAMP is a moment.
func isComputed(e sql.Expression) bool {
	switch e.(type) {
	case *expression.GetField, *expression.Alias, *expression.AliasReference, *plan.Subquery, sql.WindowAdaptableExpression:
		return true
	}
	return false
}

// expression returns one in which each part of the type TIMESTAMP gives a moment.
func (r *rewriter) expression(e sql.Expression) sql.Expression {
	if _, done := e.(*Shift); done || isDefault(e) {
		return e
	}
	if subquery, ok := e.(*plan.Subquery); ok {
		before := r.changed
		r.changed = false
		if query := r.tree(subquery.Query); r.changed {
			return subquery.WithQuery(query)
		}
		r.changed = before
		return e
	}
	typ, written := e.Type(r.ctx), e.Children()
	operands := slices.Clone(written)
	for i, operand := range operands {
		if _, assigns := e.(*expression.SetField); operand != nil && (i > 0 || !assigns) {
			operands[i] = r.expression(operand)
		}
	}
	keepsMoments := r.fitOperands(e, operands)
	if each(written, func(i int, _ sql.Expression) sql.Expression { return operands[i] }) != nil {
		changed, err := e.WithChildren(r.ctx, operands...)
		e = keep(r, e, changed, err)
	}
	if types.IsTimestampType(typ) && !keepsMoments {
		return r.moment(e, typ)
	}
	return e
}

// fitOperands shifts the operands of e as it needs them. It reports whether e, if it gives a TIMESTAMP, gives a moment.
func (r *rewriter) fitOperands(e sql.Expression, operands []sql.Expression) bool {
	switch e := e.(type) {
	case *expression.SetField:
		var target sql.Type
		if column, ok := operands[0].(*expression.GetField); ok {
			target = column.Type(r.ctx)
		}
		if !isDefault(operands[1]) {
			operands[1] = r.asValueOf(r.ctx, target, operands[1])
		}
		return true
	case *expression.Equals, *expression.NullSafeEquals, *expression.LessThan, *expression.LessThanOrEqual,
		*expression.GreaterThan, *expression.GreaterThanOrEqual, *expression.Between, *expression.InTuple, *plan.InSubquery:
		r.fitCompared(e, operands)
		return true
	case *expression.IsNull, *expression.DistinctExpression, *plan.ExistsSubquery, *aggregation.Count, *aggregation.CountDistinct:
		return true
	case Carrier:
		if e.PassesMoments() {
			return true
		}
	case *window.Lead:
		return r.fitDefault(e, len(e.ChildExpressions), operands)
	case *window.Lag:
		return r.fitDefault(e, len(e.ChildExpressions), operands)
	}
	if isComputed(e) && types.IsTimestampType(e.Type(r.ctx)) {
		return true
	}
	for i, operand := range operands {
		if operand != nil {
			operands[i] = r.asClock(r.ctx, operand)
		}
	}
	return false
}

// fitDefault gives the default of LEAD or LAG, which is the last of two arguments, the kind of the function's value.
func (r *rewriter) fitDefault(e sql.Expression, arguments int, operands []sql.Expression) bool {
	if last := len(operands) - 1; arguments == 2 {
		operands[last] = r.asValueOf(r.ctx, e.Type(r.ctx), operands[last])
	}
	return true
}

// fitCompared compares moments where it can, which lets an index on a TIMESTAMP serve.
func (r *rewriter) fitCompared(comparison sql.Expression, operands []sql.Expression) {
	_, inQuery := comparison.(*plan.InSubquery)
	if subquery, ok := operands[1].(*plan.Subquery); ok && (inQuery || types.IsTuple(subquery.Type(r.ctx))) {
		operands[0] = r.asValueOf(r.ctx, subquery.Type(r.ctx), operands[0])
		return
	}
	if subquery, ok := operands[0].(*plan.Subquery); ok && types.IsTuple(subquery.Type(r.ctx)) {
		operands[1] = r.asValueOf(r.ctx, subquery.Type(r.ctx), operands[1])
		return
	}
	shift := r.asClock
	if isMoment(r.ctx, operands[0]) || isMoment(r.ctx, operands[1]) && !readsRow(r.ctx, operands[0]) {
		shift = r.asMoment
	}
	for i, operand := range operands {
		if list, ok := operand.(expression.Tuple); ok {
			if shifted := each(list, func(_ int, item sql.Expression) sql.Expression { return shift(r.ctx, item) }); shifted != nil {
				operands[i] = expression.Tuple(shifted)
			}
		} else {
			operands[i] = shift(r.ctx, operand)
		}
	}
}

func readsRow(ctx *sql.Context, e sql.Expression) bool {
	return transform.InspectExpr(ctx, e, func(_ *sql.Context, e sql.Expression) bool { return isComputed(e) })
}
