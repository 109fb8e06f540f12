package jsonquery

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/cypher/graph"
	"matchdb/cypher/value"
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
	sql  string
	t    sql.Type
}

var functions = []string{"count", "sum", "avg", "min", "max"}

// aggregate returns the statement of an aggregation, whose columns are the groups and then the aggregates.
func (q *query) aggregate() (statement fragment, columns []Column, err error) {
	var groups, selected []string
	for i, r := range q.GroupBy {
		field, column := fmt.Sprintf("group_by[%d]", i), Column{Name: strings.Trim(r.Target+"."+r.Property, "."), Target: r.Target, Property: r.Property}
		if r.Property != "" {
			column.sql, _, err = q.property(field, r)
		} else if column.node, err = q.target(field+".target", r.Target, false); err == nil {
			column.sql = column.node.identity()
		}
		if err != nil {
			return fragment{}, nil, err
		}
		columns, groups, selected = append(columns, column), append(groups, column.sql), append(selected, column.sql)
	}
	aliases := map[string]Column{}
	for i, a := range q.Aggregations {
		field := fmt.Sprintf("aggregations[%d]", i)
		column, err := q.aggregation(field, a)
		if err != nil {
			return fragment{}, nil, err
		}
		if _, taken := aliases[column.Name]; taken {
			return fragment{}, nil, mistake(field+".alias", "%.64q is used twice", column.Name)
		}
		columns, selected = append(columns, column), append(selected, fmt.Sprint(column.sql, " AS a", i))
		column.sql = fmt.Sprint("a", i)
		aliases[column.Name] = column
	}
	having, err := q.having(aliases)
	if err != nil {
		return fragment{}, nil, err
	}
	order, sorted, err := q.groupOrder(aliases, columns)
	if err != nil {
		return fragment{}, nil, err
	}
	if statement, err = q.match(); len(groups) > 0 {
		statement.text += " GROUP BY " + strings.Join(append(groups, sorted...), ", ")
	}
	return joined("", []fragment{statement, having}).within("SELECT "+strings.Join(selected, ", "), q.ending(order)), columns, err
}

func (q *query) aggregation(field string, a Aggregation) (Column, error) {
	column := Column{Function: a.Function, Target: a.Target, Property: a.Property, t: types.Int64}
	column.Name = cmp.Or(a.Alias, strings.Join(slices.DeleteFunc([]string{a.Function, a.Target, a.Property}, func(part string) bool { return part == "" }), "_"))
	switch {
	case !slices.Contains(functions, a.Function):
		return column, unknownName(field+".function", "function", a.Function, functions)
	case a.Property == "" && a.Function != "count":
		return column, mistake(field+".property", "%s needs one", a.Function)
	case a.Property == "" && a.Target == "":
		column.sql = "COUNT(*)"
		return column, nil
	case a.Property == "":
		node, err := q.target(field+".target", a.Target, false)
		if err == nil {
			column.sql = "COUNT(DISTINCT " + node.identity() + ")"
		}
		return column, err
	}
	operand, stored, err := q.property(field, Reference{a.Target, a.Property})
	switch {
	case err != nil:
	case a.Function == "count":
		column.sql = "COUNT(DISTINCT " + operand + ")"
	case a.Function == "min" || a.Function == "max":
		column.sql, column.t = strings.ToUpper(a.Function)+"("+operand+")", stored.Type
	case graph.TypesOf(stored.Type).Within(value.Numbers | value.Booleans):
		column.sql = strings.ToUpper(a.Function) + "(" + operand + ")"
	default:
		err = mistake(field+".property", "%s needs a number, and %s is none", a.Function, stored.Name)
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
		conditions, err := tests(field, column.sql, column.t, q.Having[name])
		if err != nil {
			return fragment{}, err
		}
		all = append(all, conditions...)
	}
	return clause("HAVING", all), nil
}

// groupOrder also returns the properties that it sorts by, which SQL wants among the groups.
func (q *query) groupOrder(aliases map[string]Column, columns []Column) (order, properties []string, err error) {
	for i, o := range q.OrderBy {
		field := fmt.Sprintf("order_by[%d]", i)
		column, known := aliases[o.Alias]
		switch {
		case o.Alias == "":
			if column.sql, _, err = q.property(field, Reference{o.Target, o.Property}); err != nil {
				return nil, nil, err
			}
			if !slices.ContainsFunc(columns, func(c Column) bool {
				return c.sql == column.sql || c.node != nil && strings.HasPrefix(column.sql, c.node.alias+".")
			}) {
				return nil, nil, mistake(field, "must be an aggregation's alias, a property in group_by, or a property of a node in group_by")
			}
			properties = append(properties, column.sql)
		case !known:
			return nil, nil, unknownName(field+".alias", "aggregation", o.Alias, slices.Collect(maps.Keys(aliases)))
		}
		direction, err := sortDirection(field, o)
		if err != nil {
			return nil, nil, err
		}
		order = append(order, column.sql+direction)
	}
	return order, properties, nil
}
