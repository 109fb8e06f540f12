package bind

import (
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

const anyWidth = 0

func (b *binder) wrongWidth(wanted int) {
	b.c.Failf(sqlerr.OperandColumns, "Operand should contain %d column(s)", wanted)
}

// operands returns the columns of a row, of a subquery or of a single value. Rows within a row are spelled out.
func (b *binder) operands(written ast.Expr, width int, s *scope) (all []expr.Expr) {
	switch e := written.(type) {
	case *ast.Row:
		for _, item := range e.Items {
			all = append(all, b.operands(item, anyWidth, s)...)
		}
	case *ast.Subquery:
		if claim := b.selectedClaim(e.Query, s); claim != nil {
			all = []expr.Expr{claim}
			break
		}
		since := b.planBytes
		bound := b.query(e.Query, s)
		b.repeat(since, len(bound.Results)-1)
		for _, column := range bound.Plan.Columns() {
			one := &logical.Project{Input: bound.Plan, Output: []*expr.Column{column}, Exprs: []expr.Expr{column}}
			t := column.T.OrNull()
			if t.IsBitLiteral, t.IsBoolean = false, false; t.Code == types.Decimal {
				t = t.Plain()
			}
			all = append(all, b.subquery(&logical.Subquery{Kind: logical.Scalar, Query: one, T: t}, s))
		}
	default:
		all = []expr.Expr{b.expr(written, s)}
	}
	if width != anyWidth && len(all) != width {
		b.wrongWidth(width)
		return slices.Repeat([]expr.Expr{null()}, width)
	}
	return all
}

// checkNesting refuses rows that have as many values as each other, but not in the same places.
func (b *binder) checkNesting(left, right ast.Expr) {
	first, isFirstRow := left.(*ast.Row)
	second, isSecondRow := right.(*ast.Row)
	_, isFirstQuery := left.(*ast.Subquery)
	_, isSecondQuery := right.(*ast.Subquery)
	switch {
	case isFirstRow && isSecondRow && len(first.Items) == len(second.Items):
		for at := range first.Items {
			b.checkNesting(first.Items[at], second.Items[at])
		}
	case isFirstRow && (!isSecondQuery || isNested(first)):
		b.wrongWidth(len(first.Items))
	case isSecondRow && (!isFirstQuery || isNested(second)):
		b.wrongWidth(1)
	}
}

func isNested(row *ast.Row) bool {
	return slices.ContainsFunc(row.Items, func(e ast.Expr) bool { _, is := e.(*ast.Row); return is })
}

// compareRows compares column by column.
func (b *binder) compareRows(operator string, left, right []expr.Expr) expr.Expr {
	last := len(left) - 1
	rest := b.call(operator, left[last], right[last])
	for at := last - 1; at >= 0; at-- {
		switch operator {
		case "=", "<=>":
			rest = expr.And(b.call(operator, left[at], right[at]), rest)
		case "<>":
			rest = expr.Or(b.call(operator, left[at], right[at]), rest)
		default:
			rest = expr.Or(b.call(operator[:1], left[at], right[at]), expr.And(b.call("=", left[at], right[at]), rest))
		}
	}
	return rest
}

// sameRows is <=> on rows. A subquery that finds none equals no row, not even one of NULLs.
func (b *binder) sameRows(call *ast.Call, left, right []expr.Expr, s *scope) expr.Expr {
	same := b.compareRows(call.Name, left, right)
	for side, first := range []expr.Expr{left[0], right[0]} {
		_, isWhole := call.Args[side].(*ast.Subquery)
		if column, ok := first.(*logical.Subquery); ok && isWhole {
			rows := &logical.Project{Input: column.Query}
			same = expr.And(same, b.subquery(&logical.Subquery{Kind: logical.Exists, Query: rows, T: types.BooleanType}, s))
		}
	}
	return same
}

func (b *binder) inList(written *ast.InList, s *scope) expr.Expr {
	since := b.planBytes
	probes := b.operands(written.Expr, anyWidth, s)
	if _, isParam := written.List[0].(*ast.Param); len(probes) == 1 && isParam && len(written.List) == 1 {
		return b.call("=", probes[0], b.comparand(written.List[0], probes[0], s))
	} else if len(probes) == 1 && len(written.List) > 1 {
		return b.call("in", append(probes, b.comparands(written.List, probes[0], s)...)...)
	}
	b.repeat(since, len(written.List)-1)
	return expr.Or(logical.Map(written.List, func(item ast.Expr) expr.Expr {
		b.checkNesting(written.Expr, item)
		return b.compareRows("=", probes, b.operands(item, len(probes), s))
	})...)
}

// subquery completes one with what it reads of the block that it stands in, and of those around that.
func (b *binder) subquery(subquery *logical.Subquery, s *scope) expr.Expr {
	for _, column := range logical.OuterColumns(subquery.Query) {
		subquery.Outer, subquery.OuterValues = append(subquery.Outer, column.ID), append(subquery.OuterValues, b.withAliasesOf(s, column))
	}
	subquery.IsVolatile = logical.IsVolatile(subquery.Query)
	return subquery
}

// testedQuery binds one of which only the set of rows counts.
func (b *binder) testedQuery(query *ast.Query, s *scope) logical.Node {
	if b.tested == nil {
		b.tested = map[*ast.Select]bool{}
	}
	b.markTested(query)
	return b.query(query, s).Plan
}

func (b *binder) markTested(body ast.Body) {
	switch body := body.(type) {
	case *ast.Select:
		b.tested[body] = true
	case *ast.Query:
		if body.Limit == nil {
			b.markTested(body.Body)
		}
	case *ast.SetOp:
		for _, operand := range body.Operands {
			if body.Op == ast.Union || !body.All {
				b.markTested(operand)
			}
		}
	}
}

func (b *binder) exists(written *ast.Exists, s *scope) expr.Expr {
	plan := &logical.Project{Input: b.testedQuery(written.Query, s)}
	return b.subquery(&logical.Subquery{Kind: logical.Exists, Query: plan, T: types.BooleanType}, s)
}

var opposites = map[string]string{"=": "<>", "<>": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}

// quantified takes ALL for NOT ANY of the opposite.
func (b *binder) quantified(written *ast.Quantified, s *scope) expr.Expr {
	if claim := b.selectedClaim(written.Query, s); claim != nil {
		return b.call(written.Op, b.expr(written.Expr, s), claim)
	}
	operator := written.Op
	if written.All {
		operator = opposites[operator]
	}
	probes, plan := b.operands(written.Expr, anyWidth, s), b.testedQuery(written.Query, s)
	columns := logical.AsExprs(plan.Columns())
	if b.checkNesting(written.Expr, &ast.Subquery{Query: written.Query}); len(probes) > 1 && operator != "=" {
		b.wrongWidth(1)
	} else if len(probes) != len(columns) {
		b.wrongWidth(len(probes))
	}
	if b.failed() {
		return null()
	}
	for at, probe := range probes {
		probes[at] = b.fitted(probe, columns[at])
	}
	some := &logical.Subquery{Kind: logical.Any, Query: plan, Probes: probes}
	some.T = types.BooleanType.WithNullable(expr.AnyNullable(probes) || expr.AnyNullable(columns))
	if operator == "=" {
		compared := &logical.Project{Input: plan}
		for at, column := range columns {
			both := function.Comparable(b.c, "=", probes[at], column)
			for side, e := range both {
				if e.Type().Code == types.Null {
					both[side] = function.Cast(b.c, e, function.ComparisonType(both))
				}
			}
			probes[at], compared.Exprs = both[0], append(compared.Exprs, both[1])
			compared.Output = append(compared.Output, b.newColumn(nil, column.String(), compared.Exprs[at].Type()))
		}
		some.Query, some.T.Nullable = compared, expr.AnyNullable(probes) || expr.AnyNullable(compared.Exprs)
	} else {
		probe := b.newColumn(nil, probes[0].String(), probes[0].Type())
		some.ProbeIDs, some.Test = append(some.ProbeIDs, probe.ID), b.call(operator, probe, columns[0])
	}
	if written.All {
		return b.call("not", b.subquery(some, s))
	}
	return b.subquery(some, s)
}
