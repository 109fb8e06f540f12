package bind

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// commonTable is an entry of a WITH. It is bound anew for each use, unless two uses could then disagree.
type commonTable struct {
	*ast.CommonTable
	// home has the common tables that its query can name.
	home        *scope
	isRecursive bool
	shared      *Query
	sharedID    int
	// round is set while its recursive part is bound.
	round *round
}

// round is what a recursive query block reads under its table's own name.
type round struct {
	id      int
	results []Result
	// outer is the scope around the block, which alone may read the round, and once.
	outer *scope
	reads int
}

func (b *binder) with(with *ast.With, outer *scope) *scope {
	if with == nil {
		return outer
	}
	for at, written := range with.Tables {
		if slices.ContainsFunc(with.Tables[:at], func(other *ast.CommonTable) bool { return strings.EqualFold(other.Name, written.Name) }) {
			b.c.Failf(sqlerr.DuplicateAlias, "Not unique table/alias: '%s'", written.Name)
		}
		table := &commonTable{CommonTable: written, home: outer, isRecursive: with.Recursive && mentions(written.Query, written.Name)}
		if outer = outer.child(); table.isRecursive {
			table.home = outer
		}
		outer.common = table
	}
	return outer
}

// mentions reports whether a query names a table, and does not define it anew.
func mentions(query ast.Node, name string) (found bool) {
	ast.Walk(query, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.Table:
			found = found || n.Database == "" && strings.EqualFold(n.Name, name)
		case *ast.Query:
			return n.With == nil || !slices.ContainsFunc(n.With.Tables, func(t *ast.CommonTable) bool { return strings.EqualFold(t.Name, name) })
		}
		return !found
	})
	return found
}

func (s *scope) commonTable(written *ast.Table) *commonTable {
	for ; s != nil && written.Database == ""; s = s.parent {
		if s.common != nil && strings.EqualFold(s.common.Name, written.Name) {
			return s.common
		}
	}
	return nil
}

func (b *binder) useCommon(table *commonTable, s *scope, within joinContext) *Query {
	if table.round != nil {
		return b.readRound(table, s, within)
	}
	if table.shared == nil {
		b.expand()
		var bound *Query
		if table.isRecursive {
			bound = b.recursion(table)
		} else {
			bound = b.query(table.Query, table.home)
		}
		if !logical.IsVolatile(bound.Plan) || len(logical.OuterColumns(bound.Plan)) > 0 {
			return bound
		}
		b.lastID++
		bound.Plan = b.asDerived(bound.Plan)
		table.shared, table.sharedID = bound, b.lastID
	}
	node := &logical.Shared{ID: table.sharedID, Query: table.shared.Plan}
	node.Output, node.Ordinals = b.columnsFor(table.shared.Results, s)
	return &Query{Plan: node, Results: table.shared.Results}
}

func (b *binder) columnsFor(results []Result, s *scope) (columns []*expr.Column, ordinals []int) {
	for at, result := range results {
		columns, ordinals = append(columns, b.newColumn(s, result.Name, result.Type)), append(ordinals, at)
	}
	return columns, ordinals
}

func (b *binder) readRound(table *commonTable, s *scope, within joinContext) *Query {
	r := table.round
	if r.reads++; r.reads > 1 || s.parent != r.outer {
		b.c.Failf(sqlerr.RecursionReadTwice, "In recursive query block of Recursive Common Table Expression '%s', "+
			"the recursive table must be referenced only once, and not in any subquery", table.Name)
	} else if within.isOptional {
		b.c.Failf(sqlerr.RecursionJoinOrder, "In recursive query block of Recursive Common Table Expression '%s', "+
			"the recursive table must neither be in the right argument of a LEFT JOIN, nor be forced to be non-first with join order hints", table.Name)
	}
	node := &logical.RoundScan{ID: r.id}
	node.Output, node.Ordinals = b.columnsFor(r.results, s)
	return &Query{Plan: node, Results: r.results}
}

// unionParts lists the operands of nested unions, and tells whether any of those drops repeats.
func unionParts(body ast.Body, name string) (parts []ast.Body, isDistinct bool) {
	if inner, ok := body.(*ast.Query); ok && inner.With == nil && inner.OrderBy == nil && inner.Limit == nil {
		return unionParts(inner.Body, name)
	}
	union, ok := body.(*ast.SetOp)
	if !ok || union.Op != ast.Union || !mentions(union, name) {
		return []ast.Body{body}, false
	}
	isDistinct = !union.All
	for _, operand := range union.Operands {
		more, drops := unionParts(operand, name)
		parts, isDistinct = append(parts, more...), isDistinct || drops
	}
	return parts, isDistinct
}

func (b *binder) recursion(table *commonTable) *Query {
	outer := b.with(table.Query.With, table.home)
	parts, isDistinct := unionParts(table.Query.Body, table.Name)
	isStep := func(part ast.Body) bool { return mentions(part, table.Name) }
	seeds := slices.IndexFunc(parts, isStep)
	switch {
	case len(parts) == 1 || seeds < 0:
		b.c.Failf(sqlerr.RecursionNeedsUnion, "Recursive Common Table Expression '%s' should contain a UNION", table.Name)
	case seeds == 0 || slices.ContainsFunc(parts[seeds:], func(part ast.Body) bool { return !isStep(part) }):
		b.c.Failf(sqlerr.RecursionNeedsSeed, "Recursive Common Table Expression '%s' should have one or more non-recursive query blocks "+
			"followed by one or more recursive ones", table.Name)
	case table.Query.OrderBy != nil:
		b.c.Fail(sqlerr.Unsupported("ORDER BY over UNION in recursive Common Table Expression"))
	}
	if b.failed() {
		return b.placeholder()
	}
	seed := b.combine(ast.Union, true, logical.Map(parts[:seeds], func(part ast.Body) *Query { return b.body(part, outer) }), outer)
	results := logical.Map(seed.Results, func(r Result) Result { return Result{Name: r.Name, Type: recursiveType(r.Type)} })
	b.lastID++
	node := &logical.Recursion{ID: b.lastID, Distinct: isDistinct}
	node.MaxRounds, _ = strconv.Atoi(b.c.Session.Setting("cte_max_recursion_depth"))
	node.Output, _ = b.columnsFor(results, outer)
	steps := logical.Map(parts[seeds:], func(part ast.Body) *Query {
		table.round = &round{id: node.ID, results: results, outer: outer}
		defer func() { table.round = nil }()
		return b.recursiveBlock(part, table.Name, outer)
	})
	if !b.haveWidth(steps, len(results)) {
		return b.placeholder()
	}
	step := &logical.SetOp{Parts: logical.Map(steps, func(q *Query) logical.Node { return b.converted(q.Plan, node.Output, castToColumn) })}
	step.Output, _ = b.columnsFor(results, outer)
	node.Seed, node.Step = b.converted(seed.Plan, node.Output, function.Cast), step
	return &Query{Plan: b.limited(node, table.Query), Results: results}
}

// recursiveType is that of a column which has only its first rows to go by.
func recursiveType(t types.Type) types.Type {
	if t.IsInteger() {
		t.Code, t.IsBoolean = types.BigInt, false
	}
	return asStored(t).OrNull()
}

func (b *binder) recursiveBlock(part ast.Body, name string, outer *scope) *Query {
	if _, isSetOp := part.(*ast.SetOp); isSetOp {
		b.c.Failf(sqlerr.RecursionInSetOp, "Recursive table reference in EXCEPT or INTERSECT operand is not allowed.")
	}
	block, ok := part.(*ast.Select)
	if !ok || block.Distinct {
		b.c.Fail(sqlerr.Unsupported("ORDER BY / LIMIT / SELECT DISTINCT in recursive query block of Common Table Expression"))
	}
	bound := b.body(part, outer)
	for node := bound.Plan; len(node.Inputs()) == 1; node = node.Inputs()[0] {
		switch node.(type) {
		case *logical.Group, *logical.Window:
			b.c.Failf(sqlerr.RecursionAggregates, "Recursive Common Table Expression '%s' can contain neither aggregation nor "+
				"window functions in recursive query block", name)
		}
	}
	return bound
}

// castToColumn also cuts text to its column's length, which is an error in strict mode.
func castToColumn(c *expr.Context, e expr.Expr, to types.Type) expr.Expr {
	name, cast := e.String(), function.Cast(c, e, to)
	if !to.IsString() && to.Code != types.Null {
		return cast
	}
	if to.Code == types.Null {
		cast = function.ToString(c, e)
	}
	return expr.NewCall("fit", to, expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
		text := args[0].Text()
		if len(text) <= int(to.Length) || to.Collation.Charset().MaxBytes() > 1 && utf8.RuneCountInString(text) <= int(to.Length) {
			return args[0]
		}
		if c.Mode&expr.Strict != 0 {
			c.Failf(sqlerr.DataTooLong, "Data too long for column '%s' at row 1", name)
		}
		characters := []rune(text)
		return types.StringValue(string(characters[:min(len(characters), int(to.Length))]))
	}), cast)
}
