package jsonquery

import (
	"fmt"
	"slices"
	"strings"
)

// grouping writes the SELECT of an aggregation. A sum or an average of a target that repeats needs rows in which it
// does not, so each such target has a pass of its own over the matches. All other aggregates share one.
type grouping struct {
	// keys are what the groups agree in: the groups' own columns, and then the properties to sort them by.
	keys       []string
	shown      int
	aggregates []Column
}

// key adds one, and returns its alias.
func (g *grouping) key(source string) string {
	g.keys = append(g.keys, source)
	return keyAlias(len(g.keys) - 1)
}

func keyAlias(i int) string { return fmt.Sprint("g", i) }

// statement selects the shown keys, the aggregates, and then the other keys.
func (g *grouping) statement(matches fragment) fragment {
	var targets []*element
	var passes []fragment
	var keys, calls []string
	for _, c := range g.aggregates {
		if !slices.Contains(targets, c.repeated) {
			targets, passes = append(targets, c.repeated), append(passes, g.pass(c.repeated, matches))
		}
		calls = append(calls, fmt.Sprintf("p%d.%s AS %[2]s", slices.Index(targets, c.repeated), c.alias))
	}
	if len(passes) == 1 {
		return passes[0]
	}
	for i := range g.keys {
		keys = append(keys, "p0."+keyAlias(i))
	}
	// All passes have the same groups. Unlike a UNION, a join keeps every type.
	for at := range passes {
		end, word := fmt.Sprint(") AS p", at), " ON "
		for i := 0; at > 0 && i < len(keys); i++ {
			end, word = fmt.Sprintf("%s%s%s <=> p%d.%s", end, word, keys[i], at, keyAlias(i)), " AND "
		}
		passes[at] = passes[at].within("(", end)
	}
	return joined(" JOIN ", passes).within(g.selected(keys, calls)+" FROM ", "")
}

// pass computes the aggregates that take one repeated target once, or for nil those that take the matches as they are.
func (g *grouping) pass(target *element, matches fragment) fragment {
	var distinct []string
	read := func(source string) string {
		if target == nil {
			return source
		}
		name := fmt.Sprint("c", len(distinct))
		distinct = append(distinct, source+" AS "+name)
		return name
	}
	var keys, calls []string
	for _, source := range g.keys {
		keys = append(keys, read(source))
	}
	for _, c := range g.aggregates {
		if c.repeated == target {
			calls = append(calls, c.call(read)+" AS "+c.alias)
		}
	}
	if target != nil {
		read(target.key())
		matches = matches.within(" FROM (SELECT DISTINCT "+strings.Join(distinct, ", "), ") AS once")
	}
	if len(keys) > 0 {
		matches.text += " GROUP BY " + strings.Join(keys, ", ")
	}
	return matches.within(g.selected(keys, calls), "")
}

func (g *grouping) selected(keys, calls []string) string {
	var named []string
	for i, key := range keys {
		named = append(named, key+" AS "+keyAlias(i))
	}
	return "SELECT " + strings.Join(slices.Insert(named, g.shown, calls...), ", ")
}

// call returns an aggregate. read gives the name under which the rows have something of a match.
func (c Column) call(read func(source string) string) string {
	var operands []string
	for _, source := range c.sources {
		operands = append(operands, read(source))
	}
	operand := strings.Join(operands, ", ")
	if operand == "" {
		operand = "*"
	} else if c.Function == "count" && !c.perMatch {
		operand = "DISTINCT " + operand
	}
	return strings.ToUpper(c.Function) + "(" + operand + ")"
}

// key tells a node or an edge from all others, also from a parallel edge with equal properties.
func (e *element) key() string { return "ELEMENT_KEY(" + e.alias + ")" }

// mayRepeat tells whether a target can be in several matches. It cannot if foreign keys lead from it to all the rest.
func (q *query) mayRepeat(target *element) bool {
	fixed := map[*element]bool{target: true}
	for range q.hops {
		for _, h := range q.hops {
			source := h.from
			if h.back {
				source = h.to
			}
			isForeignKey := len(h.links) == 1 && h.links[0].edges.IsForeignKey()
			if h.isSingle() && h.forward != h.back && (fixed[&h.element] || isForeignKey && fixed[source]) {
				fixed[&h.element], fixed[h.from], fixed[h.to] = true, true, true
			}
		}
	}
	return len(fixed) < len(q.nodes)+len(q.hops)
}
