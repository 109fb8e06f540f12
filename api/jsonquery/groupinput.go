package jsonquery

import (
	"fmt"
	"slices"
	"strings"
)

// groupInput is the rows that an aggregation groups. They are the matches, unless a sum or an average must skip the
// repeats of its target. Then they are a derived table, which numbers each target's repeats within a group.
type groupInput struct {
	// groups are the columns to group by.
	groups []string
	// repeated are the targets whose repeats are skipped, and sources what the derived table reads of a match.
	repeated []*element
	sources  []string
	// needsEachMatch keeps equal rows apart. hasOneTarget says that, without them, no target repeats in a group.
	needsEachMatch, hasOneTarget bool
}

func (q *query) inputOf(groups, aggregates []Column) *groupInput {
	input := &groupInput{hasOneTarget: true}
	for _, c := range aggregates {
		if c.addsEachOnce() && q.mayRepeat(c.of) && !slices.Contains(input.repeated, c.of) {
			input.repeated = append(input.repeated, c.of)
		}
		input.needsEachMatch = input.needsEachMatch || c.perMatch
		input.hasOneTarget = input.hasOneTarget && !c.perMatch && c.of == aggregates[0].of
	}
	for _, c := range groups {
		input.groups = append(input.groups, input.readAll(c.sources)...)
	}
	return input
}

func (c Column) addsEachOnce() bool {
	return !c.perMatch && (c.Function == "sum" || c.Function == "avg")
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
			isForeignKey := len(h.links) == 1 && h.links[0].edges.Via != nil
			if h.isSingle() && h.forward != h.back && (fixed[&h.element] || isForeignKey && fixed[source]) {
				fixed[&h.element], fixed[h.from], fixed[h.to] = true, true, true
			}
		}
	}
	return len(fixed) < len(q.nodes)+len(q.hops)
}

// read returns the name under which the rows have something of a match.
func (g *groupInput) read(source string) string {
	if g.repeated == nil {
		return source
	}
	if !slices.Contains(g.sources, source) {
		g.sources = append(g.sources, source)
	}
	return fmt.Sprint("c", slices.Index(g.sources, source))
}

func (g *groupInput) readAll(sources []string) (names []string) {
	for _, source := range sources {
		names = append(names, g.read(source))
	}
	return names
}

// call returns an aggregate over the rows.
func (g *groupInput) call(c Column) string {
	operand := strings.Join(g.readAll(c.sources), ", ")
	switch {
	case operand == "":
		operand = "*"
	case c.Function == "count" && !c.perMatch:
		operand = "DISTINCT " + operand
	case c.addsEachOnce():
		g.read(c.of.key()) // Without it, DISTINCT would merge targets that have equal values.
		if slices.Contains(g.repeated, c.of) && !g.hasOneTarget {
			operand = fmt.Sprintf("CASE WHEN repeat_%s = 1 THEN %s END", c.of.alias, operand)
		}
	}
	return strings.ToUpper(c.Function) + "(" + operand + ")"
}

// from returns the rows' FROM clause, given that of the matches. Nothing can be read after it.
func (g *groupInput) from(matches fragment) fragment {
	if g.repeated == nil {
		return matches
	}
	var numbers, columns []string
	for _, target := range g.repeated {
		partition := strings.Join(append(slices.Clone(g.groups), g.read(target.key())), ", ")
		numbers = append(numbers, fmt.Sprintf("ROW_NUMBER() OVER (PARTITION BY %s) AS repeat_%s", partition, target.alias))
	}
	for _, source := range g.sources {
		columns = append(columns, source+" AS "+g.read(source))
	}
	selects := " FROM (SELECT DISTINCT "
	if g.needsEachMatch {
		selects = " FROM (SELECT "
	}
	rows := matches.within(selects+strings.Join(columns, ", "), ") AS matched")
	if g.hasOneTarget {
		return rows
	}
	return rows.within(" FROM (SELECT matched.*, "+strings.Join(numbers, ", "), ") AS numbered")
}
