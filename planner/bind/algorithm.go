package bind

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/planner/pattern/resolve"
	"matchdb/sql/algorithm"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/storage/catalog"
)

// algorithm binds a call of one. Its pattern's names are its own, but its expressions may read the items of FROM before it.
func (b *binder) algorithm(written *ast.Algorithm, s *scope, within joinContext) relation {
	node := &logical.Algorithm{Algorithm: algorithm.Named(written.Name), Text: written.Text}
	s.visible, s.inLateral = within.lateral, true
	inner := s.child()
	if b.checkHop(node.Algorithm, written.Graph); b.failed() {
		return relation{plan: oneRow()}
	}
	hop, _ := b.pattern(written.Graph, inner, joinContext{isApart: true})
	if b.failed() {
		return relation{plan: oneRow()}
	}
	node.Hop, node.Ends = hop.node, endsOf(hop)
	for slot, cost := range hop.node.Query.Costs {
		hop.node.Query.Costs[slot] = hop.node.Query.Expression(function.ToDouble(b.c, cost.Expr))
	}
	name := resolve.Name{Text: cmp.Or(written.Alias, written.Name), IsAlias: written.Alias != ""}
	vertex := b.vertexOf(name, pattern.TablesOf(node.Ends), s, within)
	if node.Vertices = vertex.match.node; !b.failed() {
		b.algorithmOptions(node, written.Options, vertex, inner)
	}
	return relation{plan: node, fields: b.algorithmFields(node, vertex, s), tables: 1}
}

func (b *binder) checkHop(a *algorithm.Algorithm, graph *ast.Match) {
	switch path := graph.Paths[0]; {
	case len(graph.Paths) > 1:
		b.c.Fail(a.Errorf("its MATCH must be one hop, and has %d paths", len(graph.Paths)))
	case slices.ContainsFunc(path.Steps, func(step *ast.Step) bool { return step.Repeat != nil }):
		b.c.Fail(a.Errorf("its MATCH must be one hop, without a quantifier"))
	case len(path.Steps) != 1:
		b.c.Fail(a.Errorf("its MATCH must be one hop, and has %d hops", len(path.Steps)))
	case path.Selector.Kind != ast.AllPaths || path.Variable != "":
		b.c.Fail(a.Errorf("its MATCH must be one hop, without a selector or a path variable"))
	case path.Steps[0].Hops[0].Cost != nil && a.Weights == algorithm.Unweighted:
		b.c.Fail(a.Errorf("it takes no COST"))
	}
}

// endsOf gives each end the conditions that read only it, and those that are written in it and read no element.
func endsOf(hop *match) (ends []pattern.End) {
	query := &hop.node.Query
	for _, slot := range slices.Compact([]pattern.Slot{query.Paths[0].Start, query.Paths[0].End()}) {
		end := pattern.End{Slot: slot, Tables: hop.elements[slot].ColumnTables()}
		for index, condition := range query.Conditions {
			readsOthers := slices.ContainsFunc(condition.Columns, func(column int) bool { return query.Columns[column].Slot != slot })
			if !readsOthers && (len(condition.Columns) > 0 || hop.writtenIn[index] == slot) {
				end.Own = append(end.Own, index)
			}
		}
		ends = append(ends, end)
	}
	return ends
}

// vertexOf declares the vertex that each row of an algorithm is about.
func (b *binder) vertexOf(name resolve.Name, tables []*catalog.Table, s *scope, within joinContext) *element {
	graph, err := s.catalog.OpenGraph(tables)
	if err != nil {
		b.c.Fail(err)
	}
	m := &match{block: s, scope: s, isOptional: within.isOptional}
	m.node = &logical.Match{Graph: graph, Query: pattern.Query{Pattern: pattern.OneVertex(name.Text, tables)}}
	e := &element{Element: &resolve.Element{Names: []resolve.Name{name}, Tables: tables, IsListed: true}, match: m}
	b.declareProperties(e)
	return e
}

func (b *binder) algorithmOptions(node *logical.Algorithm, written []ast.NamedArgument, vertex *element, s *scope) {
	var given []*algorithm.Option
	for _, named := range written {
		option, err := node.Algorithm.Option(named.Name)
		if slices.Contains(given, option) {
			err = node.Algorithm.Errorf("%s is given twice", option.Name)
		}
		if given = append(given, option); err != nil {
			b.c.Fail(err)
			return
		}
		if option == algorithm.Sources {
			b.sources(node, named.Value, vertex, s)
			continue
		}
		b.refuseAggregates(named.Value)
		argument := logical.Argument{Option: option, Value: b.expr(named.Value, s.inside(nil))}
		// A placeholder is NULL while its statement is prepared.
		if constant, isKnown := argument.Value.(*expr.Constant); isKnown && !constant.Value.IsNull() {
			node.Set(b.c, new(algorithm.Settings), argument)
		}
		node.Arguments = append(node.Arguments, argument)
	}
}

// sources has the vertex's key be IN a subquery.
func (b *binder) sources(node *logical.Algorithm, written ast.Expr, vertex *element, s *scope) {
	keys, isQuery := written.(*ast.Subquery)
	if !isQuery {
		b.c.Fail(node.Algorithm.Errorf("sources takes a subquery of keys, as in sources => (SELECT 7)"))
		return
	}
	if len(vertex.Tables) > 1 {
		b.c.Fail(node.Algorithm.Errorf("sources needs a graph whose vertices lie in one table"))
		return
	}
	// The key's columns get names that the subquery cannot mean by mistake.
	t, key, hidden := vertex.Tables[0], &ast.Row{}, s.inside(nil)
	for at, name := range t.ColumnNames(t.PrimaryKey) {
		f := b.findField(s, vertex.columns, &ast.Column{Name: name})
		if f == nil {
			b.c.Fail(node.Algorithm.Errorf("sources needs a key that can be read, which %s lacks", t.Name))
			return
		}
		part := &field{name: "\x00" + strconv.Itoa(at), value: f.value}
		key.Items, hidden.visible = append(key.Items, &ast.Column{Name: part.name}), append(hidden.visible, part)
	}
	test := &ast.Quantified{Expr: key, Op: "=", Query: keys.Query}
	if len(key.Items) == 1 {
		test.Expr = key.Items[0]
	}
	query := &node.Vertices.Query
	query.Conditions = append(query.Conditions, query.Afterwards(b.quantified(test, hidden)))
	b.c.Amend(func(err error) error {
		if sqlerr.Is(err, sqlerr.OperandColumns) {
			return sqlerr.New(sqlerr.OperandColumns, "%v: the sources of %s must be keys of %s (%s)",
				err, node.Algorithm.Name, t.Name, strings.Join(t.ColumnNames(t.PrimaryKey), ", "))
		}
		return err
	})
}

// algorithmFields returns the vertex's columns, and after them those that hide any of the same name.
func (b *binder) algorithmFields(node *logical.Algorithm, vertex *element, s *scope) []*field {
	own := []*field{{name: algorithm.TableColumn, value: b.special(vertex, pattern.Label)}}
	for _, column := range node.Algorithm.Columns {
		result := b.newColumn(s, column.Name, column.Type.WithNullable(vertex.match.isOptional))
		node.Results, own = append(node.Results, result), append(own, &field{name: column.Name, value: result})
	}
	isHidden := func(name string) bool {
		return slices.ContainsFunc(own, func(f *field) bool { return strings.EqualFold(f.name, name) })
	}
	vertex.columns = append(slices.DeleteFunc(vertex.columns, func(f *field) bool { return isHidden(f.name) }), own...)
	for at, f := range vertex.columns {
		f.position, f.of = at, vertex
	}
	fields := vertex.fields()
	losesKey := func(t *catalog.Table) bool { return slices.ContainsFunc(t.ColumnNames(t.PrimaryKey), isHidden) }
	if !slices.ContainsFunc(vertex.Tables, losesKey) {
		return fields
	}
	// Without its key it can be no vertex of a later MATCH.
	for _, f := range fields {
		f.of, f.isInvisible = nil, f.isUnlisted
	}
	return fields[1:]
}
