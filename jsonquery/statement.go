package jsonquery

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"matchdb/cypher/graph"
	"matchdb/cypher/value"
	"matchdb/engine/sqltext"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// fragment is SQL with the values of its placeholders. The caller's text is only ever among the values: the SQL has
// names from the catalog, and our own aliases.
type fragment struct {
	text   string
	values []any
}

func joined(separator string, parts []fragment) (all fragment) {
	texts := make([]string, len(parts))
	for i, part := range parts {
		texts[i], all.values = part.text, append(all.values, part.values...)
	}
	all.text = strings.Join(texts, separator)
	return all
}

func (f fragment) within(before, after string) fragment {
	return fragment{before + f.text + after, f.values}
}

// clause returns nothing if there are no conditions.
func clause(keyword string, conditions []fragment) fragment {
	if len(conditions) == 0 {
		return fragment{}
	}
	return joined(" AND ", conditions).within(" "+keyword+" ", "")
}

func in(column string, values []any) fragment {
	if len(values) == 0 {
		return fragment{text: "FALSE"}
	}
	return fragment{column + " IN (?" + strings.Repeat(", ?", len(values)-1) + ")", values}
}

// maxValues bounds a list in a filter.
const maxValues = 10000

var (
	comparisons = map[string]string{"eq": "=", "ne": "<>", "lt": "<", "lte": "<=", "gt": ">", "gte": ">="}
	likeEscaper = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`)
)

// tests compiles a filter: a value, null, a list of values, or an object of operators.
func tests(field, subject string, t types.Type, filter any) (conditions []fragment, err error) {
	switch filter := filter.(type) {
	case nil:
		return []fragment{{text: subject + " IS NULL"}}, nil
	case []any:
		condition, err := test(field, subject, t, "in", filter)
		return []fragment{condition}, err
	case map[string]any:
		for _, operator := range slices.Sorted(maps.Keys(filter)) {
			condition, err := test(fmt.Sprintf("%s.%.64s", field, operator), subject, t, operator, filter[operator])
			if err != nil {
				return nil, err
			}
			conditions = append(conditions, condition)
		}
		if len(filter) == 0 {
			return nil, mistake(field, "needs an operator")
		}
		return conditions, nil
	}
	condition, err := test(field, subject, t, "eq", filter)
	return []fragment{condition}, err
}

func test(field, subject string, t types.Type, operator string, operand any) (fragment, error) {
	switch operator {
	case "in":
		list, ok := operand.([]any)
		if !ok || len(list) > maxValues {
			return fragment{}, mistake(field, "must be a list of at most %d values", maxValues)
		}
		values := make([]any, len(list))
		for i, item := range list {
			var err error
			if values[i], err = parameterFor(fmt.Sprintf("%s[%d]", field, i), t, item); err != nil {
				return fragment{}, err
			}
		}
		return in(subject, values), nil
	case "is_null":
		isNull, ok := operand.(bool)
		if !ok {
			return fragment{}, mistake(field, "must be true or false")
		}
		return fragment{text: subject + map[bool]string{true: " IS NULL", false: " IS NOT NULL"}[isNull]}, nil
	case "prefix", "contains":
		text, ok := operand.(string)
		if !ok || graph.TypesOf(t) != value.Strings {
			return fragment{}, mistake(field, "takes a string, and a property that is text")
		}
		return fragment{subject + " LIKE ?", []any{map[string]string{"contains": "%"}[operator] + likeEscaper.Replace(text) + "%"}}, nil
	}
	if comparisons[operator] == "" {
		return fragment{}, unknownName(field, "operator", operator, append(slices.Collect(maps.Keys(comparisons)), "in", "is_null", "prefix", "contains"))
	}
	parameter, err := parameterFor(field, t, operand)
	return fragment{subject + " " + comparisons[operator] + " ?", []any{parameter}}, err
}

func columnOf(alias, name string) string { return alias + "." + sqltext.Identifier(name) }

func (e *element) conditions() (all []fragment, err error) {
	for _, name := range slices.Sorted(maps.Keys(e.filters)) {
		field := fmt.Sprintf("%s.filters.%.64s", e.field, name)
		column, err := e.column(field, name)
		if err != nil {
			return nil, err
		}
		conditions, err := tests(field, columnOf(e.alias, column.Name), column.Type, e.filters[name])
		if err != nil {
			return nil, err
		}
		all = append(all, conditions...)
	}
	if e.ids == nil {
		return all, nil
	}
	ids, err := e.idConditions()
	return append(all, ids...), err
}

func keyColumns(def *catalog.Table) (columns []*catalog.Column) {
	for _, id := range def.PrimaryKey {
		columns = append(columns, def.Column(id))
	}
	return columns
}

// commonKey returns the key columns that all the node's tables have.
func (e *element) commonKey(field string) ([]*catalog.Column, error) {
	key := keyColumns(e.tables[0])
	for _, def := range e.tables[1:] {
		if !slices.EqualFunc(key, keyColumns(def), func(a, b *catalog.Column) bool {
			return strings.EqualFold(a.Name, b.Name) && graph.TypesOf(a.Type) == graph.TypesOf(b.Type)
		}) {
			return nil, mistake(field, "needs one entity, since %s and %s have different keys", e.tables[0].Name, def.Name)
		}
	}
	return key, nil
}

func (e *element) idConditions() ([]fragment, error) {
	field := e.field + ".node_ids"
	key, err := e.commonKey(field)
	if err != nil {
		return nil, err
	}
	if len(key) == 1 {
		return tests(field, columnOf(e.alias, key[0].Name), key[0].Type, e.ids)
	}
	if len(e.ids)*len(key) > maxValues {
		return nil, mistake(field, "must be a list of at most %d ids", maxValues/len(key))
	}
	keys, tuples := make([][]any, len(e.ids)), make([]fragment, len(e.ids))
	for i, id := range e.ids {
		at := fmt.Sprintf("%s[%d]", field, i)
		parts, _ := id.([]any)
		if len(parts) != len(key) {
			return nil, mistake(at, "must be a list of %s", strings.Join(e.tables[0].ColumnNames(e.tables[0].PrimaryKey), " and "))
		}
		keys[i] = make([]any, len(key))
		for j, part := range parts {
			if keys[i][j], err = parameterFor(at, key[j].Type, part); err != nil {
				return nil, err
			}
		}
		tuples[i] = fragment{"(?" + strings.Repeat(", ?", len(key)-1) + ")", keys[i]}
	}
	conditions := amongKeys(e.alias, key, keys)
	if len(keys) > 1 {
		conditions = append(conditions, joined(", ", tuples).within("("+columnList(e.alias, key)+") IN (", ")"))
	}
	return conditions, nil
}

func columnList(alias string, columns []*catalog.Column) string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = columnOf(alias, column.Name)
	}
	return strings.Join(names, ", ")
}

// amongKeys lets an index find some keys, by the values of each column. It also lets their other combinations through.
func amongKeys(alias string, columns []*catalog.Column, keys [][]any) (conditions []fragment) {
	for i, column := range columns {
		conditions = append(conditions, in(columnOf(alias, column.Name), distinctParts(keys, i)))
	}
	return conditions
}

func distinctParts(keys [][]any, place int) (values []any) {
	seen := map[string]bool{}
	for _, key := range keys {
		if text := fmt.Sprint(key[place]); !seen[text] {
			values, seen[text] = append(values, key[place]), true
		}
	}
	return values
}

// tableNames spells tables as alternatives in a pattern.
func tableNames(tables ...*catalog.Table) string {
	names := make([]string, len(tables))
	for i, def := range tables {
		if names[i] = sqltext.Identifier(def.Database) + "." + sqltext.Identifier(def.Name); def.IsForeignKey() {
			names[i] += "(" + sqltext.Identifiers(def.Stored().ColumnNames(def.Edge.Destination.Columns)) + ")"
		}
	}
	return strings.Join(names, " | ")
}

func (e *element) written() (fragment, error) {
	conditions, err := e.conditions()
	return clause("WHERE", conditions).within("("+tableNames(e.tables...)+" AS "+e.alias, ")"), err
}

func (h *hop) pathAlias() string { return "p" + h.alias }

func (h *hop) quantifier() string {
	if h.maxHops == anyHops {
		return fmt.Sprintf("{%d,}", h.minHops)
	}
	return fmt.Sprintf("{%d,%d}", h.minHops, h.maxHops)
}

// match returns the query's FROM clause. A relationship of several hops joins each pair of nodes once, by a shortest way.
func (q *query) match() (fragment, error) {
	var paths []fragment
	for _, node := range q.nodes {
		written, err := node.written()
		if err != nil {
			return fragment{}, err
		}
		if len(node.tables) > 1 {
			written = written.within("p"+node.alias+" = ", "")
		}
		paths = append(paths, written)
	}
	for _, h := range q.hops {
		written, err := h.written()
		if err != nil {
			return fragment{}, err
		}
		direction := map[[2]bool]string{{true, false}: "OUT", {false, true}: "IN", {true, true}: "BOTH"}[[2]bool{h.forward, h.back}]
		before, after := "("+h.from.alias+")."+direction, ".("+h.to.alias+")"
		if !h.isSingle() {
			selector := map[bool]string{false: " = ANY SHORTEST ", true: " = ALL SHORTEST "}[q.AllShortest]
			before, after = h.pathAlias()+selector+before, h.quantifier()+after
		}
		paths = append(paths, written.within(before, after))
	}
	return joined(", ", paths).within(" FROM MATCH ", ""), nil
}

// identity returns the columns that tell which row a node is.
func (e *element) identity() (columns []string) {
	if len(e.tables) > 1 {
		return []string{"p" + e.alias + ".vertex_tables", "p" + e.alias + ".vertices"}
	}
	for _, column := range keyColumns(e.tables[0]) {
		columns = append(columns, columnOf(e.alias, column.Name))
	}
	return columns
}

// property is one of a node or a relationship of the query.
type property struct {
	of *element
	*catalog.Column
}

func (p property) sql() string { return columnOf(p.of.alias, p.Name) }

func (q *query) property(field string, r Reference) (p property, err error) {
	if r.Target == "" && len(q.Nodes) == 1 {
		r.Target = q.Nodes[0].ID
	}
	if p.of = q.nodes[0]; r.Target != "" || len(q.Nodes) > 1 {
		if p.of, err = q.target(field+".target", r.Target, true); err != nil {
			return p, err
		}
	}
	p.Column, err = p.of.column(field+".property", r.Property)
	return p, err
}

func sortDirection(field string, o Order) (string, error) {
	direction, known := map[string]string{"": "", "asc": "", "desc": " DESC"}[strings.ToLower(o.Direction)]
	if !known {
		return "", unknownName(field+".direction", "direction", o.Direction, []string{"asc", "desc"})
	}
	return direction, nil
}

// selection is the statement that finds a query's matches, or its rows.
type selection struct {
	fragment
	// order is the request's, and identity the columns in which no two rows agree.
	order, identity []string
	// columns is set for an aggregation.
	columns []Column
}

// sorted has the rows in an order that is the same at each run, so that pages of different runs fit together.
func (s selection) sorted() fragment {
	keys := slices.Clone(s.order)
	for _, column := range s.identity {
		if !slices.Contains(keys, column) && !slices.Contains(keys, column+" DESC") {
			keys = append(keys, column)
		}
	}
	if len(keys) == 0 {
		return s.fragment
	}
	return s.within("", " ORDER BY "+strings.Join(keys, ", "))
}

// matches selects, for all but an aggregation, each match's nodes, and then its longer relationships' ways.
func (q *query) matches() (s selection, err error) {
	for _, node := range q.nodes {
		s.identity = append(s.identity, node.identity()...)
	}
	columns := slices.Clone(s.identity)
	for _, h := range q.hops {
		if !h.isSingle() {
			columns = append(columns, h.pathAlias()+".vertex_tables", h.pathAlias()+".vertices")
		}
	}
	if q.AllShortest {
		s.identity = slices.Clone(columns)
	}
	for i, o := range q.OrderBy {
		field := fmt.Sprintf("order_by[%d]", i)
		if o.Alias != "" {
			return s, mistake(field+".alias", "is only for an aggregation")
		}
		key, err := q.property(field, Reference{o.Target, o.Property})
		if err != nil {
			return s, err
		}
		direction, err := sortDirection(field, o)
		if err != nil {
			return s, err
		}
		columns, s.order = append(columns, key.sql()), append(s.order, key.sql()+direction)
	}
	from, err := q.match()
	s.fragment = from.within("SELECT DISTINCT "+strings.Join(columns, ", "), "")
	return s, err
}

// beyondLimits returns a statement that has a row if a limit on hops cuts off a match, or nothing if none can.
func (q *query) beyondLimits() (fragment, error) {
	unlimited := *q
	unlimited.hops = slices.Clone(q.hops)
	var longer []string
	for i, h := range q.hops {
		if h.isLimited {
			unlimited.hops[i] = new(*h)
			unlimited.hops[i].maxHops = anyHops
			longer = append(longer, fmt.Sprint(h.pathAlias(), ".hops > ", h.maxHops))
		}
	}
	if longer == nil {
		return fragment{}, nil
	}
	unlimited.Request = new(*q.Request)
	unlimited.AllShortest = false // One way tells the length of all.
	from, err := unlimited.match()
	return from.within("SELECT 1", " WHERE "+strings.Join(longer, " OR ")+" LIMIT 1"), err
}
