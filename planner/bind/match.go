package bind

import (
	"fmt"
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/planner/pattern/resolve"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/aggregate"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// match is a MATCH while its statement is bound. Later clauses add the columns that they need, such as folds.
type match struct {
	node *logical.Match
	// block is the query block whose FROM it stands in, and scope what its expressions can name.
	block, scope *scope
	elements     []*element
	// writtenIn has the element of each of the conditions that were written.
	writtenIn []pattern.Slot
	// isOptional says that an outer join may find no match.
	isOptional bool
	// previousCalls counts those of PREV.
	previousCalls int
}

// element is a vertex or an edge, or else a path, as what has columns.
type element struct {
	// Element is nil for a path.
	*resolve.Element
	match *match
	// columns are under no name of a table.
	columns []*field
}

func (e *element) isRepeated() bool { return e != nil && e.Element != nil && e.Step != nil }

func (e *element) isVertex() bool { return e != nil && e.Element != nil && !e.IsEdge }

func (b *binder) match(written *ast.Match, s *scope, within joinContext) relation {
	m, bound := b.pattern(written, s, within)
	if m == nil {
		return bound
	}
	return b.withTargets(bound, m, written, within)
}

// pattern returns no match if the names do not resolve.
func (b *binder) pattern(written *ast.Match, s *scope, within joinContext) (*match, relation) {
	m := &match{block: s, isOptional: within.isOptional}
	m.scope = &scope{parent: s.parent, catalog: s.catalog, clause: inWhere, visible: slices.Clip(within.lateral)}
	resolved := b.resolvePattern(written, m.scope, within)
	if b.failed() {
		return nil, relation{plan: oneRow()}
	}
	b.declare(m, written, resolved)
	bound := relation{plan: m.node, tables: 1}
	for _, e := range m.elements {
		if e.Outer != "" {
			b.bindToOuter(e)
		}
		bound.fields = append(bound.fields, e.fields()...)
	}
	m.scope.visible = append(m.scope.visible, bound.fields...)
	for index, path := range written.Paths {
		fields := b.declarePath(m, index, path, resolved.Costs)
		bound.fields, m.scope.visible = append(bound.fields, fields...), append(m.scope.visible, fields...)
	}
	for _, condition := range resolved.Conditions {
		repeats := pattern.NoSlot
		if condition.Step != nil {
			repeats = condition.Step.FirstEdge
		}
		for _, conjunct := range expr.Conjuncts(nil, function.ToCondition(b.c, b.inElement(m, condition))) {
			placed := pattern.Condition{Expression: m.node.Query.Expression(conjunct), Path: condition.Path, Repeats: repeats}
			m.node.Query.Conditions, m.writtenIn = append(m.node.Query.Conditions, placed), append(m.writtenIn, condition.Element.Slot)
		}
	}
	return m, bound
}

func (b *binder) resolvePattern(written *ast.Match, s *scope, within joinContext) *resolve.Match {
	schema, err := s.catalog.Schema()
	if err != nil {
		b.c.Fail(err)
		return nil
	}
	resolved, err := resolve.Resolve(written, schema, s.catalog.Database(), b.viewReadings, &surroundings{b, s, schema, within})
	if err != nil {
		b.c.Fail(err)
		return nil
	}
	if b.viewDepth > 0 {
		return resolved
	}
	b.readings = append(b.readings, make(resolve.Readings, max(written.Index+1-len(b.readings), 0))...)
	b.readings[written.Index] = resolved.Reading
	for _, path := range resolved.Paths {
		isFixed := !slices.ContainsFunc(path.Steps, func(step pattern.Step) bool { return step.Quantified })
		if isFixed && (path.Selector.Kind == pattern.Shortest || path.Selector.Kind == pattern.AllShortest) {
			b.c.Warnf(sqlerr.Internal,
				"SHORTEST has nothing to choose on a path of fixed length; to search any length, put * after the hop")
		}
	}
	return resolved
}

// declare makes the node, with the columns of the elements that anything can read.
func (b *binder) declare(m *match, written *ast.Match, resolved *resolve.Match) {
	shape := &pattern.Pattern{Paths: resolved.Paths}
	var tables []*catalog.Table
	for _, e := range resolved.Elements {
		name := e.Outer
		if e.Names != nil {
			name = e.Names[0].Text
		}
		if name == "" {
			name = fmt.Sprint(e.Tables[0].EdgeName(), "#", e.Slot)
		}
		shape.Elements = append(shape.Elements, pattern.Element{Name: name, IsEdge: e.IsEdge, Tables: e.Tables, Repeated: e.Step != nil})
		m.elements, tables = append(m.elements, &element{Element: e, match: m}), append(tables, e.Tables...)
		for _, table := range e.Tables {
			b.permitLock(m.block, ast.TableName(table.TableName), name)
		}
	}
	graph, err := m.scope.catalog.OpenGraph(tables)
	if err != nil {
		b.c.Fail(err)
	}
	shape.Columns = []pattern.Column{{
		Kind: pattern.Multiplicity, Name: "multiplicity", ID: b.newColumn(m.block, "", types.SignedType).ID,
		Type: types.SignedType.WithNullable(m.isOptional), Slot: pattern.NoSlot, Path: pattern.NoPath,
	}}
	m.node = &logical.Match{Graph: graph, Text: written.Text, Query: pattern.Query{Pattern: shape}}
	for _, e := range m.elements {
		isRead := func(condition resolve.Written) bool { return condition.Element == e.Element }
		if e.Names != nil || e.Outer != "" || slices.ContainsFunc(resolved.Conditions, isRead) {
			b.declareProperties(e)
		}
	}
}

// inElement binds a WHERE or a COST. There the element's columns and its table's name come first, and then the names of
// the tables in its step.
func (b *binder) inElement(m *match, written resolve.Written) expr.Expr {
	e, s := m.elements[written.Element.Slot], m.scope
	if written.Step != nil {
		defer b.enter(written.Step)()
		s = s.inside(slices.DeleteFunc(m.fieldsOf(written.Step), func(f *field) bool { return f.isAlias }))
	}
	var own resolve.Name
	if e.Names != nil && !e.Names[0].IsAlias {
		own = e.Names[0]
	}
	b.refuseAggregates(written.Expr)
	if s = s.inside(e.fieldsUnder(own, false)); written.Step != nil {
		s.repeatOf = m
	}
	return b.expr(written.Expr, s)
}

func (s *scope) inside(visible []*field) *scope {
	return &scope{parent: s, catalog: s.catalog, clause: inWhere, visible: visible}
}

func (m *match) fieldsOf(step *resolve.Step) []*field {
	return slices.DeleteFunc(slices.Clone(m.scope.visible), func(f *field) bool { return !f.of.isRepeated() || f.of.Step != step })
}

// refuseAggregates guards an expression that sees one element at a time.
func (b *binder) refuseAggregates(e ast.Expr) {
	ast.Walk(e, func(node ast.Node) bool {
		if call, ok := node.(*ast.Call); ok && call.Qualifier == "" && (aggregate.Has(call.Name) || call.Over != nil) {
			b.c.Failf(sqlerr.MisusedAggregate, "Invalid use of %s inside a MATCH; "+
				"to fold along a path, use PATH_SUM, PATH_PRODUCT, PATH_MIN, PATH_MAX or PATH_ARRAY", strings.ToUpper(call.Name))
		}
		_, isQuery := node.(*ast.Query)
		return !isQuery
	})
}
