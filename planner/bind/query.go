package bind

import (
	"fmt"
	"slices"
	"strconv"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

func (b *binder) query(q *ast.Query, outer *scope) *Query {
	if b.failed() {
		return b.placeholder()
	}
	outer = b.with(q.With, outer)
	var bound *Query
	block, isBlock := unwrapped(q.Body).(*ast.Select)
	if isBlock {
		bound = b.block(block, q, outer)
	} else {
		bound = b.ordered(b.body(q.Body, outer), q.OrderBy, outer)
		bound.Plan = b.limited(bound.Plan, q)
	}
	if b.failed() {
		return b.placeholder()
	}
	return bound
}

// unwrapped drops parentheses that make no difference.
func unwrapped(body ast.Body) ast.Body {
	if q, ok := body.(*ast.Query); ok && q.With == nil && q.OrderBy == nil && q.Limit == nil && q.Locks == nil {
		return unwrapped(q.Body)
	}
	return body
}

func (b *binder) body(body ast.Body, outer *scope) *Query {
	switch body := body.(type) {
	case *ast.SetOp:
		parts := make([]*Query, len(body.Operands))
		for at, operand := range body.Operands {
			b.markUnordered(operand)
			parts[at] = b.body(operand, outer)
			if q, ok := operand.(*ast.Query); ok { // MySQL lets the later operands see its common tables.
				outer = b.with(q.With, outer)
			}
		}
		return b.combine(body.Op, body.All, parts, outer)
	case *ast.Values:
		return b.values(body, outer)
	case *ast.Query:
		return b.query(body, outer)
	}
	return b.query(&ast.Query{Body: body}, outer)
}

func (b *binder) markUnordered(operand ast.Body) {
	q, isEnclosed := operand.(*ast.Query)
	if !isEnclosed || q.OrderBy == nil || q.Limit != nil {
		return
	}
	if block, isBlock := unwrapped(q.Body).(*ast.Select); isBlock {
		if b.unordered == nil {
			b.unordered = map[*ast.Select]bool{}
		}
		b.unordered[block] = true
	}
}

var setKinds = map[ast.SetOperator][2]logical.SetKind{
	ast.Union: {logical.UnionAll, logical.UnionAll}, ast.Intersect: {logical.Intersect, logical.IntersectAll},
	ast.Except: {logical.Except, logical.ExceptAll},
}

func (b *binder) combine(op ast.SetOperator, all bool, parts []*Query, outer *scope) *Query {
	if len(parts) == 1 {
		return parts[0]
	}
	results := slices.Clone(parts[0].Results)
	if !b.haveWidth(parts, len(results)) {
		return b.placeholder()
	}
	node := &logical.SetOp{Kind: setKinds[op][0]}
	if all {
		node.Kind = setKinds[op][1]
	}
	for at, result := range results {
		merged := function.MergeTypes(b.c, "UNION", logical.Map(parts, func(part *Query) types.Type { return part.Results[at].Type }))
		results[at] = Result{Name: result.Name, Type: asStored(merged)}
		node.Output = append(node.Output, b.newColumn(outer, result.Name, results[at].Type))
	}
	for _, part := range parts {
		node.Parts = append(node.Parts, b.converted(part.Plan, node.Output, function.Cast))
	}
	if op == ast.Union && !all {
		return &Query{Plan: logical.Distinct(node), Results: results}
	}
	return &Query{Plan: node, Results: results}
}

func (b *binder) haveWidth(parts []*Query, width int) bool {
	if slices.ContainsFunc(parts, func(part *Query) bool { return len(part.Results) != width }) {
		b.c.Failf(sqlerr.ColumnCountMismatch, "The used SELECT statements have a different number of columns")
	}
	return !b.failed()
}

// converted gives a plan's columns the types of others.
func (b *binder) converted(plan logical.Node, like []*expr.Column, cast func(*expr.Context, expr.Expr, types.Type) expr.Expr) logical.Node {
	project := &logical.Project{Input: plan}
	for at, column := range plan.Columns() {
		project.Exprs = append(project.Exprs, function.RoundToScale(b.c, cast(b.c, column, like[at].T)))
		project.Output = append(project.Output, b.newColumn(nil, like[at].Name, like[at].T))
	}
	return project
}

// asStored returns the type that a value has once it stands in a derived table.
func asStored(t types.Type) types.Type {
	if t.IsBitLiteral = false; t.HasCollation() && t.Coercibility == types.Numeric {
		t.Coercibility = types.Coercible
	}
	return t
}

func (b *binder) values(values *ast.Values, outer *scope) *Query {
	s, node := outer.child(), &logical.Values{}
	for at, row := range values.Rows {
		switch {
		case len(row) == 0:
			b.c.Failf(sqlerr.EmptyValuesRow, "Each row of a VALUES clause must have at least one column, unless when used as source in an INSERT statement.")
		case len(row) != len(values.Rows[0]):
			b.c.Failf(sqlerr.WrongValueCount, "Column count doesn't match value count at row %d", at+1)
		}
		if node.Rows = append(node.Rows, b.exprs(row, s)); b.failed() {
			return b.placeholder()
		}
	}
	bound := &Query{Plan: node}
	for at := range node.Rows[0] {
		t := asStored(function.MergeTypes(b.c, "UNION", logical.Map(node.Rows, func(row []expr.Expr) types.Type { return row[at].Type() })))
		for _, row := range node.Rows {
			row[at] = function.Cast(b.c, row[at], t)
		}
		name := fmt.Sprint("column_", at)
		node.Output, bound.Results = append(node.Output, b.newColumn(s, name, t)), append(bound.Results, Result{Name: name, Type: t})
	}
	return bound
}

// ordered applies an ORDER BY that sees only the columns of a finished query.
func (b *binder) ordered(bound *Query, order []ast.Order, outer *scope) *Query {
	if len(order) == 0 || b.failed() {
		return bound
	}
	s := outer.child()
	s.clause = inOrder
	for at, column := range bound.Plan.Columns() {
		f := &field{name: bound.Results[at].Name, value: column}
		b.owners[column.ID] = s
		s.visible, s.items = append(s.visible, f), append(s.items, &item{name: f.name, value: column, field: f})
	}
	for _, key := range order {
		if name, ok := key.Expr.(*ast.Column); ok && name.Table != "" {
			b.c.Failf(sqlerr.TableInGlobalOrder, "Table '%s' from one of the SELECTs cannot be used in global ORDER clause", name.Table)
		}
	}
	keys := b.orderKeys(order, s)
	if len(s.aggregates)+len(s.windows) > 0 {
		b.c.Failf(sqlerr.OrderOnAggregateUnion, "Expression #1 of ORDER BY contains aggregate function and applies to a UNION, EXCEPT or INTERSECT")
	}
	return &Query{Plan: &logical.Sort{Input: bound.Plan, Keys: keys}, Results: bound.Results}
}

func (b *binder) orderKeys(order []ast.Order, s *scope) []logical.SortKey {
	return logical.Map(order, func(key ast.Order) logical.SortKey {
		i := b.itemAt(key.Expr, s)
		if name, ok := key.Expr.(*ast.Column); ok {
			i = b.findItem(s, name)
		}
		if i != nil {
			return logical.SortKey{Expr: i.value, Descending: key.Descending}
		}
		return logical.SortKey{Expr: b.expr(key.Expr, s), Descending: key.Descending}
	})
}

// itemAt returns the item that a number stands for in GROUP BY or ORDER BY, or nil for any other expression.
func (b *binder) itemAt(e ast.Expr, s *scope) *item {
	literal, ok := e.(*ast.Literal)
	if !ok || literal.Kind != ast.Integer {
		return nil
	}
	position, err := strconv.Atoi(literal.Text)
	if err != nil || position < 1 || position > len(s.items) {
		b.c.Failf(sqlerr.UnknownColumn, "Unknown column '%s' in '%s'", literal.Text, s.clause)
		return nil
	}
	return s.items[position-1]
}

func (b *binder) limited(plan logical.Node, q *ast.Query) logical.Node {
	if q.Limit == nil {
		return plan
	}
	limit := &logical.Limit{Input: plan, Count: b.count(q.Limit.Count, "LIMIT")}
	if q.Limit.Offset != nil {
		limit.Offset = b.count(q.Limit.Offset, "LIMIT")
	}
	if ast.Node(q) == b.root && ast.FirstSelect(q).CalcFoundRows {
		limit.Total, b.c.IsOneOff = b.FoundRows, true
	}
	return limit
}

// count reads a number of rows, which a literal, a parameter or a variable gives.
func (b *binder) count(e ast.Expr, what string) uint64 {
	if name, ok := e.(*ast.Column); ok {
		return b.localCount(name)
	}
	if _, isUnbound := e.(*ast.Param); isUnbound && b.Params == nil {
		return 1
	}
	if given, ok := b.expr(e, &scope{catalog: b.Catalog}).(*expr.Constant); ok && !given.Value.IsNull() {
		if n, err := strconv.ParseUint(string(types.AppendText(nil, given.T, given.Value)), 10, 64); err == nil {
			return n
		}
	}
	b.c.Failf(sqlerr.WrongArguments, "Incorrect arguments to %s", what)
	return 0
}

func (b *binder) localCount(name *ast.Column) uint64 {
	switch local := b.local(name); {
	case local == nil:
		b.c.Failf(sqlerr.UndeclaredVariable, "Undeclared variable: %s", name.Name)
	case !local.Type().IsInteger():
		b.c.Failf(sqlerr.LimitNeedsInteger, "A variable of a non-integer based type in LIMIT clause")
	default:
		b.c.IsOneOff = true
		return expr.EvalAlone(b.c, local).Uint()
	}
	return 0
}
