package bind

import (
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/aggregate"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// grouping is what a block gathers for its Group.
type grouping struct {
	keys       []expr.Expr
	isRollup   bool
	aggregates []*function.Aggregate
	// results has the column of each aggregate, and written the call as it was typed.
	results []*expr.Column
	written []*ast.Call
	// aggregateUses counts the mentions of aggregates, and of GROUPING().
	aggregateUses int
	// rolledUp is the last column of a rollup, once it is needed.
	rolledUp *expr.Column
}

func (b *binder) groupKeys(keys []ast.Expr, s *scope) {
	s.clause = inGroup
	for _, key := range keys {
		var value expr.Expr
		var f *field
		if i := b.itemAt(key, s); i != nil {
			value, f = b.useItem(s, s, i), i.field
		} else if name, ok := key.(*ast.Column); ok {
			value, f = b.groupName(name, s)
		} else {
			value = b.expr(key, s)
		}
		if s.keys = append(s.keys, value); f != nil {
			s.groupFields = append(s.groupFields, f)
		}
	}
	if s.isRollup {
		b.separateAliases(keys, s)
	}
}

// separateAliases makes a key of its own of an alias for another key, since the two are rolled up one after the other.
func (b *binder) separateAliases(keys []ast.Expr, s *scope) {
	for at, key := range keys {
		name, isName := key.(*ast.Column)
		if !isName || b.failed() || slices.ContainsFunc(s.visible, func(f *field) bool { return f.answersTo(name) }) {
			continue
		}
		isSame := func(other expr.Expr) bool { return expr.Equal(other, s.keys[at]) }
		i := b.findItem(s, name)
		if i != nil && isSame(i.value) && (slices.ContainsFunc(s.keys[:at], isSame) || slices.ContainsFunc(s.keys[at+1:], isSame)) {
			i.value = unchanged("as_"+i.name, i.value)
			s.keys[at] = i.value
		}
	}
}

// groupName lets the select list settle which of several tables' columns is meant.
func (b *binder) groupName(name *ast.Column, s *scope) (expr.Expr, *field) {
	candidates := slices.DeleteFunc(slices.Clone(s.visible), func(f *field) bool { return !f.answersTo(name) })
	if len(candidates) > 1 {
		if i := b.findItem(s, name); i != nil {
			return b.useItem(s, s, i), i.field
		}
	}
	return b.resolve(s, name)
}

func (s *scope) takesAggregates() bool {
	return s.changing == nil && (s.clause == inSelect || s.clause == inHaving || s.clause == inOrder || s.clause == inWindow)
}

func (b *binder) bindAggregate(call *ast.Call, s *scope) *function.Aggregate {
	asked := aggregate.Call{Name: call.Name, Args: b.exprs(call.Args, s), Distinct: call.Distinct, Separator: call.Separator}
	for _, key := range call.OrderBy {
		among := &scope{clause: inOrder, items: logical.Map(asked.Args, func(arg expr.Expr) *item { return &item{value: arg} })}
		if i := b.itemAt(key.Expr, among); i != nil {
			asked.Order = append(asked.Order, aggregate.Key{Expr: i.value, Descending: key.Descending})
		} else {
			asked.Order = append(asked.Order, aggregate.Key{Expr: b.expr(key.Expr, s), Descending: key.Descending})
		}
	}
	if b.failed() {
		return nil
	}
	return aggregate.Bind(b.c, asked)
}

// aggregate returns the column that an aggregate's result will be in.
func (b *binder) aggregate(call *ast.Call, s *scope) expr.Expr {
	wasIn := s.inAggregate
	s.inAggregate = true
	bound := b.bindAggregate(call, s)
	if s.inAggregate = wasIn; b.failed() {
		return null()
	}
	owner := b.aggregatingBlock(bound, s)
	if owner == nil {
		b.c.Failf(sqlerr.MisusedAggregate, "Invalid use of group function")
		return null()
	}
	bound.Args = logical.Map(bound.Args, func(arg expr.Expr) expr.Expr { return b.withAliasesOf(owner, arg) })
	owner.aggregateUses++
	for at, known := range owner.aggregates {
		if known.Name == bound.Name && known.Distinct == bound.Distinct && call.OrderBy == nil && call.Separator == nil &&
			owner.written[at].Separator == nil && slices.EqualFunc(known.Args, bound.Args, expr.Equal) {
			return owner.results[at]
		}
	}
	result := b.newColumn(owner, bound.Name+"("+expr.Join(bound.Args, ", ")+")", bound.T)
	owner.aggregates, owner.results, owner.written = append(owner.aggregates, bound), append(owner.results, result), append(owner.written, call)
	return result
}

// aggregatingBlock returns the innermost block whose columns an aggregate reads, if that can take it. Otherwise it is
// the first block on the way out which can, but not in ANSI mode, or nil. It lies within any
// block whose own aggregates are read.
func (b *binder) aggregatingBlock(bound *function.Aggregate, from *scope) (chosen *scope) {
	var owners, limits []*scope
	for _, column := range columnsIn(bound.Args...) {
		if owner := b.owners[column.ID]; owner != nil && slices.ContainsFunc(owner.results, func(r *expr.Column) bool { return r.ID == column.ID }) {
			limits = append(limits, owner)
		} else if b.aliased[column.ID] == nil || owner.clause != inSelect { // An item does not make its own list aggregate.
			owners = append(owners, owner)
		}
	}
	for s := from; s != nil && !slices.Contains(limits, s); s = s.parent {
		isInnermost := slices.Contains(owners, s)
		if s.takesAggregates() && (chosen == nil || isInnermost) {
			chosen = s
		}
		if isInnermost && chosen != s && b.c.Mode&expr.ANSI != 0 {
			return nil
		}
		if isInnermost || len(owners) == 0 {
			break
		}
	}
	return chosen
}

// withAliasesOf puts a block's items back in the places of the columns that stood for them in a subquery.
func (b *binder) withAliasesOf(owner *scope, e expr.Expr) expr.Expr {
	if b.aliased == nil {
		return e
	}
	return expr.Rewrite(e, func(e expr.Expr) expr.Expr {
		if column, ok := e.(*expr.Column); ok && b.owners[column.ID] == owner && b.aliased[column.ID] != nil {
			return b.aliased[column.ID]
		}
		return e
	})
}

// groupingName is that of a call of GROUPING() until the keys are known.
const groupingName = "grouping"

func (b *binder) groupingCall(call *ast.Call, s *scope) expr.Expr {
	if !s.isRollup || s.inAggregate || !s.takesAggregates() {
		b.c.Failf(sqlerr.MisusedAggregate, "Invalid use of group function")
	}
	s.aggregateUses++
	return &expr.Call{Name: groupingName, Args: b.exprs(call.Args, s), T: types.SignedType.OrNull(), IsVolatile: true}
}

// resolveGrouping has GROUPING(), whose arguments are key columns by now, read how many keys are rolled up.
func (b *binder) resolveGrouping(e expr.Expr, keys []*expr.Column, s *scope) expr.Expr {
	call, ok := e.(*expr.Call)
	if !ok || call.Name != groupingName {
		return e
	}
	name := "rolled_up"
	positions := logical.Map(call.Args, func(arg expr.Expr) int {
		name += "_" + arg.String()
		return slices.IndexFunc(keys, func(key *expr.Column) bool { return key == arg })
	})
	if at := slices.Index(positions, -1); at >= 0 {
		b.c.Failf(sqlerr.GroupingArgument, "Argument #%d of GROUPING function is not in GROUP BY", at+1)
	}
	return expr.NewCall(name, call.T, expr.Map1(func(_ *expr.Context, rolledUp int64) (bits int64, _ bool) {
		for _, position := range positions {
			if bits <<= 1; position >= len(keys)-int(rolledUp) {
				bits++
			}
		}
		return bits, true
	}), s.rolledUp)
}

// group puts a Group on a block's rows, and has the later stages read its columns.
func (b *binder) group(plan logical.Node, s *scope, t *stages) logical.Node {
	keys := logical.Map(s.keys, func(key expr.Expr) *expr.Column {
		return b.newColumn(s, key.String(), key.Type().WithNullable(key.Type().Nullable || s.isRollup))
	})
	t.rewrite(s, replacing(s.keys, keys))
	group := &logical.Group{Input: plan, Keys: b.rounded(s.keys), Aggregates: s.aggregates, Output: slices.Concat(keys, s.results), Rollup: s.isRollup}
	if s.isRollup {
		s.rolledUp = b.newColumn(s, "rolled_up", types.SignedType)
		group.Output = append(group.Output, s.rolledUp)
		t.rewrite(s, func(e expr.Expr) expr.Expr {
			return expr.Rewrite(e, func(e expr.Expr) expr.Expr { return b.resolveGrouping(e, keys, s) })
		})
	}
	if len(keys) == 0 { // One row needs no order.
		t.order = nil
	}
	var later []expr.Expr
	t.rewrite(s, func(e expr.Expr) expr.Expr {
		later = append(later, e)
		return e
	})
	carry(group, later)
	if b.c.Mode&expr.OnlyFullGroupBy != 0 && len(group.Carried) > 0 {
		b.checkDependence(group, later)
	}
	return group
}

// anyValueName is that of the call which lets a column be read from any row of its group.
const anyValueName = "any_value"

// unchanged returns a call that gives its argument.
func unchanged(name string, value expr.Expr) expr.Expr {
	return expr.NewCall(name, value.Type(), func(_ *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		out.CopyFrom(args[0], rows)
	}, value)
}

// firstLoose returns a column that an expression reads outside ANY_VALUE, and that fails a test.
func firstLoose(e expr.Expr, isFirm func(*expr.Column) bool) *expr.Column {
	switch e := e.(type) {
	case *expr.Column:
		if !isFirm(e) {
			return e
		}
	case *expr.Call:
		if e.Name == anyValueName {
			return nil
		}
	}
	for _, operand := range e.Operands() {
		if loose := firstLoose(operand, isFirm); loose != nil {
			return loose
		}
	}
	return nil
}

// checkDependence is ONLY_FULL_GROUP_BY.
func (b *binder) checkDependence(group *logical.Group, later []expr.Expr) {
	own := logical.SetOf(group.Input.Columns())
	var determined logical.ColumnSet
	if !group.Rollup {
		determined = determinedBy(group.Input, group.Keys)
	}
	for _, e := range later {
		switch loose := firstLoose(e, func(column *expr.Column) bool { return !own.Has(column.ID) || determined.Has(column.ID) }); {
		case loose == nil:
		case len(group.Keys) == 0:
			b.c.Failf(sqlerr.MixedAggregate, "In aggregated query without GROUP BY, an expression contains nonaggregated column '%s'; "+
				"this is incompatible with sql_mode=only_full_group_by", loose.Name)
		default:
			b.c.Failf(sqlerr.NotInGroupBy, "An expression is not in GROUP BY clause and contains nonaggregated column '%s' which is not "+
				"functionally dependent on columns in GROUP BY clause; this is incompatible with sql_mode=only_full_group_by", loose.Name)
		}
	}
}

// selectsItsKeys reports whether the rows of a grouped block differ from each other in any case.
func (s *scope) selectsItsKeys() bool {
	return !s.isRollup && !slices.ContainsFunc(s.keys, func(key expr.Expr) bool {
		return !slices.ContainsFunc(s.items, func(i *item) bool { return expr.Equal(i.value, key) })
	})
}

// checkDistinctOrder refuses an order that would depend on which of several equal rows was kept.
func (b *binder) checkDistinctOrder(s *scope, t *stages) error {
	if b.c.Mode&expr.OnlyFullGroupBy == 0 {
		return nil
	}
	const message = "Expression #%d of ORDER BY clause is not in SELECT list, %s; this is incompatible with DISTINCT"
	selected := &expr.Column{}
	replace := replacing(t.items, slices.Repeat([]*expr.Column{selected}, len(t.items)))
	for at, key := range t.order {
		loose := firstLoose(replace(key.Expr), func(column *expr.Column) bool { return column == selected || b.owners[column.ID] != s })
		switch {
		case slices.Contains(s.results, loose):
			return sqlerr.New(sqlerr.OrderAggregateNotInSelect, message, at+1, "contains aggregate function")
		case loose != nil:
			return sqlerr.New(sqlerr.OrderNotInSelect, message, at+1, "references column '"+loose.Name+"' which is not in SELECT list")
		}
	}
	return nil
}
