package bind

import (
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
)

var joinKinds = map[ast.JoinKind]logical.JoinKind{
	ast.LeftJoin: logical.LeftJoin, ast.RightJoin: logical.LeftJoin, ast.FullJoin: logical.FullJoin,
}

// join turns a right join round, so that its first side is always the one that is kept.
func (b *binder) join(written *ast.Join, s *scope, within joinContext) relation {
	node := &logical.Join{Kind: joinKinds[written.Kind], IsStraight: within.isStraight || written.Kind == ast.StraightJoin}
	isTurned := written.Kind == ast.RightJoin
	firstWritten, secondWritten := written.Left, written.Right
	if isTurned {
		firstWritten, secondWritten = secondWritten, firstWritten
	}
	within.isOptional = within.isOptional || node.Kind == logical.FullJoin
	across, beyond := within.across, append(slices.Clip(within.across), written.Left)
	if isTurned {
		within.across = beyond
	}
	first := b.from(firstWritten, s, within)
	if within.across = across; !isTurned && (written.Natural || written.Using != nil) {
		within.across = beyond
	}
	within.lateral, within.isOptional = slices.Concat(within.lateral, first.fields), within.isOptional || node.Kind != logical.InnerJoin
	second := b.from(secondWritten, s, within)
	if b.failed() {
		return relation{plan: oneRow()}
	}
	node.Left, node.Right = first.plan, second.plan
	joined := relation{plan: node, tables: first.tables + second.tables}
	if b.checkAliases(first, second); joined.tables > grammar.MaxJoinedTables {
		b.c.Fail(grammar.ErrTooManyTables)
	}
	b.noteLateral(node)
	s.joins = append(s.joins, node)
	s.visible = slices.Concat(first.fields, second.fields)
	if written.On != nil {
		s.clause = inOn
		node.Conditions = b.conjuncts(written.On, s)
		s.clause = inFrom
	}
	pairs := b.commonColumns(written, first, second, s)
	for _, pair := range pairs {
		node.Conditions = expr.Conjuncts(node.Conditions, b.call("=", pair[0].value, pair[1].value))
	}
	if node.Kind == logical.FullJoin {
		makeNullable(first.fields)
	}
	if node.Kind != logical.InnerJoin {
		makeNullable(second.fields)
	}
	for _, pair := range pairs {
		merged := *pair[0]
		merged.isInvisible = false
		if merged.isMerged = true; node.Kind == logical.FullJoin {
			merged.value, merged.origin = b.call("coalesce", pair[0].value, pair[1].value), nil
		}
		joined.fields, pair[0].isQualifiedOnly, pair[1].isQualifiedOnly = append(joined.fields, &merged), true, true
	}
	if isTurned && !written.Natural && written.Using == nil {
		first, second = second, first
	}
	joined.fields = slices.Concat(joined.fields, first.fields, second.fields)
	return joined
}

// noteLateral has a join run its right side for each left row, if it reads that.
func (b *binder) noteLateral(join *logical.Join) {
	left := logical.SetOf(join.Left.Columns())
	if slices.ContainsFunc(logical.OuterColumns(join.Right), func(c *expr.Column) bool { return left.Has(c.ID) }) {
		if join.Method = logical.ApplyJoin; join.Kind == logical.FullJoin {
			b.c.Fail(sqlerr.Unsupported("a lateral table in a FULL JOIN"))
		}
	}
}

func (b *binder) checkAliases(first, second relation) {
	for at, f := range second.fields {
		if at > 0 && second.fields[at-1].table == f.table {
			continue
		}
		if slices.ContainsFunc(first.fields, func(other *field) bool {
			if f.of != nil || other.of != nil { // A table's name may appear again in a pattern.
				return f.isAlias && other.isAlias && f.table != "" && other.isIn("", f.table)
			}
			return other.isIn("", f.table) && strings.EqualFold(other.database, f.database)
		}) {
			b.c.Failf(sqlerr.DuplicateAlias, "Not unique table/alias: '%s'", f.table)
		}
	}
}

// commonColumns returns the pairs that USING or NATURAL equates, in the order of the first side.
func (b *binder) commonColumns(written *ast.Join, first, second relation, s *scope) (pairs [][2]*field) {
	if !written.Natural && written.Using == nil {
		return nil
	}
	first.fields, second.fields = listed(first.fields), listed(second.fields)
	for _, name := range written.Using {
		column := &ast.Column{Name: name}
		if b.findField(s, first.fields, column) == nil || b.findField(s, second.fields, column) == nil {
			b.c.Failf(sqlerr.UnknownColumn, "Unknown column '%s' in 'from clause'", name)
		}
	}
	for _, f := range first.fields {
		isListed := slices.ContainsFunc(written.Using, func(name string) bool { return strings.EqualFold(name, f.name) })
		if f.isQualifiedOnly || !isListed && (!written.Natural || f.isInvisible) {
			continue
		}
		column := &ast.Column{Name: f.name}
		if other := b.findField(s, second.fields, column); other != nil && (isListed || !other.isInvisible) {
			pairs = append(pairs, [2]*field{b.findField(s, first.fields, column), other})
		}
	}
	return pairs
}

func makeNullable(fields []*field) {
	for _, f := range fields {
		if column, ok := f.value.(*expr.Column); ok {
			f.value = &expr.Column{ID: column.ID, Name: column.Name, T: column.T.OrNull()}
		}
	}
}
