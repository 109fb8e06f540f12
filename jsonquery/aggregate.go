package jsonquery

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"matchdb/cypher/graph"
	"matchdb/cypher/value"
	"matchdb/sql/types"
)

// Column describes one place in the rows of an aggregation.
type Column struct {
	Name string `json:"name"`
	// Function is empty for a group.
	Function string `json:"function,omitempty"`
	Target   string `json:"target,omitempty"`
	Property string `json:"property,omitempty"`
	// node is set for a group by node.
	node *element
	// sources are what a group reads of a match, or what an aggregate does.
	sources []string
	// perMatch takes them once for each match. repeated is the target of a sum or an average that must skip its repeats.
	perMatch bool
	repeated *element
	// alias is what the SQL calls an aggregate.
	alias string
	t     types.Type
}

var functions = []string{"count", "sum", "avg", "min", "max"}

// aggregate selects an aggregation's groups, and then its aggregates.
func (q *query) aggregate() (s selection, err error) {
	groups, err := q.groups()
	if err != nil {
		return s, err
	}
	var aggregates []Column
	aliases := map[string]Column{}
	for i, a := range q.Aggregations {
		field := fmt.Sprintf("aggregations[%d]", i)
		column, err := q.aggregation(field, a)
		if err != nil {
			return s, err
		}
		if _, taken := aliases[column.Name]; taken {
			return s, mistake(field+".alias", "%.64q is used twice", column.Name)
		}
		column.alias = fmt.Sprint("a", i)
		aggregates, aliases[column.Name] = append(aggregates, column), column
	}
	having, err := q.having(aliases)
	if err != nil {
		return s, err
	}
	g := &grouping{aggregates: aggregates}
	for _, group := range groups {
		for _, source := range group.sources {
			s.identity = append(s.identity, g.key(source))
		}
	}
	s.columns, g.shown = slices.Concat(groups, aggregates), len(g.keys)
	if s.order, err = q.groupOrder(aliases, groups, g); err != nil {
		return s, err
	}
	matches, err := q.match()
	s.fragment = joined("", []fragment{g.statement(matches), having})
	return s, err
}

func (q *query) groups() (groups []Column, err error) {
	for i, r := range q.GroupBy {
		field := fmt.Sprintf("group_by[%d]", i)
		column := Column{Name: strings.Trim(r.Target+"."+r.Property, "."), Target: r.Target, Property: r.Property}
		if r.Property == "" {
			if column.node, err = q.target(field+".target", r.Target, false); err != nil {
				return nil, err
			}
			column.sources = column.node.identity()
		} else {
			key, err := q.property(field, r)
			if err != nil {
				return nil, err
			}
			column.sources = []string{key.sql()}
		}
		groups = append(groups, column)
	}
	return groups, nil
}

func (q *query) aggregation(field string, a Aggregation) (column Column, err error) {
	column = Column{Function: a.Function, Target: a.Target, Property: a.Property, perMatch: a.PerMatch, t: types.SignedType}
	column.Name = cmp.Or(a.Alias, strings.Join(slices.DeleteFunc([]string{a.Function, a.Target, a.Property}, func(part string) bool { return part == "" }), "_"))
	switch {
	case !slices.Contains(functions, a.Function):
		return column, unknownName(field+".function", "function", a.Function, functions)
	case a.Property == "" && a.Function != "count":
		return column, mistake(field+".property", "%s needs one", a.Function)
	case a.Property == "" && a.Target == "":
		return column, nil
	case a.Property == "":
		target, err := q.target(field+".target", a.Target, true)
		switch {
		case err != nil || a.PerMatch:
		case target.isEdge:
			column.sources = []string{target.key()}
		default:
			column.sources = target.identity()
		}
		return column, err
	}
	operand, err := q.property(field, Reference{a.Target, a.Property})
	if err != nil {
		return column, err
	}
	switch column.sources = []string{operand.sql()}; {
	case a.Function == "count":
	case a.Function == "min" || a.Function == "max":
		column.t = operand.Type
	case !graph.TypesOf(operand.Type).Within(value.Numbers | value.Booleans):
		err = mistake(field+".property", "%s needs a number, and %s is none", a.Function, operand.Name)
	case !a.PerMatch && q.mayRepeat(operand.of):
		column.repeated = operand.of
	}
	return column, err
}

func (q *query) having(aliases map[string]Column) (fragment, error) {
	var all []fragment
	for _, name := range slices.Sorted(maps.Keys(q.Having)) {
		field := fmt.Sprintf("having.%.64s", name)
		column, known := aliases[name]
		if !known {
			return fragment{}, unknownName(field, "aggregation", name, slices.Collect(maps.Keys(aliases)))
		}
		conditions, err := tests(field, column.alias, column.t, q.Having[name])
		if err != nil {
			return fragment{}, err
		}
		all = append(all, conditions...)
	}
	return clause("HAVING", all), nil
}

// groupOrder adds the properties that it sorts by to the keys, where SQL wants them.
func (q *query) groupOrder(aliases map[string]Column, groups []Column, g *grouping) (order []string, err error) {
	for i, o := range q.OrderBy {
		field := fmt.Sprintf("order_by[%d]", i)
		column, known := aliases[o.Alias]
		key := column.alias
		switch {
		case o.Alias == "":
			p, err := q.property(field, Reference{o.Target, o.Property})
			if err != nil {
				return nil, err
			}
			fixesIt := func(group Column) bool { return group.node == p.of || slices.Contains(group.sources, p.sql()) }
			if !slices.ContainsFunc(groups, fixesIt) {
				return nil, mistake(field, "must be an aggregation's alias, a property in group_by, or a property of a node in group_by")
			}
			key = g.key(p.sql())
		case !known:
			return nil, unknownName(field+".alias", "aggregation", o.Alias, slices.Collect(maps.Keys(aliases)))
		}
		direction, err := sortDirection(field, o)
		if err != nil {
			return nil, err
		}
		order = append(order, key+direction)
	}
	return order, nil
}
