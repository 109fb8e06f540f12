package random

import (
	"fmt"
	"slices"
)

// scope has the columns that an expression may name. There is always a number among them.
type scope []column

func (g *generator) columnOf(in scope, f family) string {
	for _, at := range g.Perm(len(in)) {
		if in[at].family == f {
			return in[at].name
		}
	}
	return pick(g, constants[f]...)
}

func (g *generator) constant(f family) string {
	if g.oneIn(12) {
		return "NULL"
	}
	return pick(g, constants[f]...)
}

func (g *generator) comparison() string {
	return pick(g, " = ", " = ", " = ", " <> ", " < ", " <= ", " > ", " >= ", " <=> ")
}

func (g *generator) value(in scope, f family, depth int) string {
	c := g.columnOf(in, f)
	switch choice := g.IntN(12); {
	case depth <= 0:
	case choice == 0:
		return fmt.Sprintf("COALESCE(%s, %s)", c, pick(g, constants[f]...))
	case choice == 1:
		return fmt.Sprintf("CASE WHEN %s THEN %s ELSE %s END", g.condition(in, depth-1), c, g.columnOf(in, f))
	case choice == 2 && f == numbers:
		return fmt.Sprintf("(%s %s)", c, pick(g, "+ 1", "* 2", "% 2"))
	case choice == 3:
		from, own := g.filtered(in, depth-1)
		if f == numbers && g.oneIn(2) {
			return "(SELECT COUNT(*)" + from + ")"
		}
		return fmt.Sprintf("(SELECT %s(%s)%s)", pick(g, "MIN", "MAX"), g.columnOf(own, f), from)
	}
	return c
}

func (g *generator) condition(in scope, depth int) string {
	if depth > 0 {
		switch g.IntN(10) {
		case 0, 1, 2:
			return "(" + g.condition(in, depth-1) + " AND " + g.condition(in, depth-1) + ")"
		case 3:
			return "(" + g.condition(in, depth-1) + " OR " + g.condition(in, depth-1) + ")"
		case 4:
			return fmt.Sprintf(pick(g, "(NOT (%s))", "(NOT (%s))", "((%s) IS NOT TRUE)", "((%s) IS NULL)"), g.condition(in, depth-1))
		case 5, 6:
			return g.subqueryTest(in, depth-1)
		}
	}
	f := pick(g, in...).family
	left, not := g.value(in, f, depth), pick(g, "", "", " NOT")
	switch choice := g.IntN(10); {
	case choice == 0:
		return left + " IS" + not + " NULL"
	case choice == 1:
		return left + not + " BETWEEN " + g.constant(f) + " AND " + g.constant(f)
	case choice == 2:
		return left + not + " IN (" + g.list(4, func() string { return g.constant(f) }) + ")"
	case choice == 3 && f.isText():
		return left + not + " LIKE " + pick(g, "'a%'", "'ab%'", "'abc%'", "'_'", "'%b'")
	case choice == 3:
		return fmt.Sprintf("(%s, %s)%s(%s, %s)", left, g.columnOf(in, numbers), g.comparison(), g.constant(f), g.constant(numbers))
	case choice < 6:
		return left + g.comparison() + g.value(in, f, depth)
	}
	return left + g.comparison() + g.constant(f)
}

func (g *generator) subqueryTest(in scope, depth int) string {
	from, own := g.filtered(in, depth)
	f, not := pick(g, own...).family, pick(g, "", "NOT ")
	left, right := g.columnOf(in, f), g.columnOf(own, f)
	switch g.IntN(6) {
	case 0, 1:
		return fmt.Sprintf("(%sEXISTS (SELECT 1%s))", not, from)
	case 2:
		return fmt.Sprintf("%s %s %s (SELECT %s%s)", left, pick(g, "<", ">=", "=", "<>"), pick(g, "ANY", "ALL"), right, from)
	case 3:
		return fmt.Sprintf("(%s, %s) %sIN (SELECT %s, %s%s)", left, g.columnOf(in, numbers), not, right, g.columnOf(own, numbers), from)
	}
	return fmt.Sprintf("%s %sIN (SELECT %s%s)", left, not, right, from)
}

// link is a condition that relates two scopes, mostly by an equality.
func (g *generator) link(left, right scope, depth int) string {
	f, both := pick(g, right...).family, slices.Concat(left, right)
	link := g.columnOf(left, f) + pick(g, " = ", " = ", g.comparison()) + g.columnOf(right, f)
	if g.oneIn(2) {
		link += pick(g, " AND ", " AND ", " AND ", " OR ") + g.condition(both, depth)
	}
	return link
}

// filtered returns a FROM and a WHERE, which may name the outer columns.
func (g *generator) filtered(outer scope, depth int) (string, scope) {
	from, own := g.from(pick(g, 1, 1, 1, 2), depth)
	switch {
	case outer != nil && g.oneIn(2):
		from += " WHERE " + g.link(outer, own, depth)
	case !g.oneIn(4):
		from += " WHERE " + g.condition(own, depth)
	}
	return " FROM " + from, own
}

func (g *generator) from(tables, depth int) (string, scope) {
	if tables == 1 {
		return g.source(depth)
	}
	onLeft := 1 + g.IntN(tables-1)
	left, leftScope := g.from(onLeft, depth)
	if depth > 0 && g.oneIn(8) {
		return g.lateral(left, leftScope, depth-1)
	}
	right, rightScope := g.from(tables-onLeft, depth)
	join := pick(g, "JOIN", "JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN")
	return fmt.Sprintf("(%s %s %s ON %s)", left, join, right, g.link(leftScope, rightScope, depth-1)), slices.Concat(leftScope, rightScope)
}

func (g *generator) lateral(left string, outer scope, depth int) (string, scope) {
	from, own := g.filtered(outer, depth)
	alias, value := g.newAlias(), g.columnOf(own, numbers)
	query := fmt.Sprintf(pick(g, "%s AS p%s", "COUNT(%s) AS p%s", "%s AS p%s ORDER BY p DESC LIMIT 2"), value, from)
	both := append(slices.Clone(outer), column{alias + ".p", numbers})
	join, on := pick(g, "JOIN", "LEFT JOIN"), pick(g, "TRUE", g.condition(both, 0))
	return fmt.Sprintf("(%s %s LATERAL (SELECT %s) %s ON %s)", left, join, query, alias, on), both
}

func (g *generator) newAlias() string {
	g.names++
	return fmt.Sprint("x", g.names)
}

func (g *generator) source(depth int) (text string, own scope) {
	alias, t := g.newAlias(), pick(g, g.tables...)
	if depth > 0 && g.oneIn(5) {
		t = table{"(" + g.query(depth-1) + ")", []column{{"p", numbers}, {"q", numbers}}}
	}
	for _, c := range t.columns {
		own = append(own, column{alias + "." + c.name, c.family})
	}
	return t.name + " " + alias, own
}

// query has the numbers p and q as its columns. Its rows do not depend on the plan, nor does their order if it has one.
func (g *generator) query(depth int) string {
	from, in := g.from(pick(g, 1, 1, 2, 2, depth+1), depth)
	if from = " FROM " + from; !g.oneIn(4) {
		from += " WHERE " + g.condition(in, depth)
	}
	p, q := g.columnOf(in, numbers), g.columnOf(in, numbers)
	aggregate := func() string {
		return fmt.Sprintf(pick(g, "COUNT(%s)", "SUM(%s)", "MIN(%s)", "MAX(%s)"), g.columnOf(in, numbers))
	}
	switch choice := g.IntN(12); {
	case choice == 0:
		p, q = aggregate(), pick(g, "1", "COUNT(*)", "COUNT(DISTINCT "+q+")")
	case choice < 3:
		q, from = aggregate(), from+" GROUP BY "+p+pick(g, "", "", "", " WITH ROLLUP")
		if g.oneIn(2) {
			from += " HAVING " + g.condition(scope{{p, numbers}, {aggregate(), numbers}}, 0)
		}
	case choice == 3:
		frame := pick(g, "", " RANGE 1 PRECEDING", " RANGE BETWEEN CURRENT ROW AND 2 FOLLOWING")
		q = fmt.Sprintf("%s OVER (PARTITION BY %s ORDER BY %s%s%s)", pick(g, "RANK()", aggregate()), p, q, pick(g, "", " DESC"), frame)
	case choice == 4:
		p = "DISTINCT " + p
	case choice == 5 && depth > 0:
		other, own := g.filtered(nil, 0)
		operator := pick(g, "UNION", "UNION ALL", "EXCEPT", "EXCEPT ALL", "INTERSECT", "INTERSECT ALL")
		from += fmt.Sprintf(" %s SELECT 1, %s%s", operator, g.columnOf(own, numbers), other)
	default:
		q = g.value(in, numbers, depth)
	}
	text := fmt.Sprintf("SELECT %s AS p, %s AS q%s", p, q, from)
	if g.oneIn(3) {
		text += " ORDER BY " + pick(g, "p, q", "p DESC, q DESC", "q DESC, p") + pick(g, "", " LIMIT 1", " LIMIT 3", " LIMIT 2, 4")
	}
	return text
}
