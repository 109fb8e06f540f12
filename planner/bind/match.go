package bind

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/planner/pattern/resolve"
	"matchdb/sql/collation"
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
	// isOptional says that an outer join may find no match.
	isOptional bool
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
	m := &match{block: s, isOptional: within.isOptional}
	m.scope = &scope{parent: s.parent, catalog: s.catalog, clause: inWhere, visible: slices.Clip(within.lateral)}
	resolved := b.resolvePattern(written, m.scope, within)
	if b.failed() {
		return relation{plan: oneRow()}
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
			query := &m.node.Query
			query.Conditions = append(query.Conditions, pattern.Condition{Expression: query.Expression(conjunct), Path: condition.Path, Repeats: repeats})
		}
	}
	return b.withTargets(bound, m, written, within)
}

func (b *binder) resolvePattern(written *ast.Match, s *scope, within joinContext) *resolve.Match {
	schema, err := s.catalog.Schema()
	if err != nil {
		b.c.Fail(err)
		return nil
	}
	resolved, err := resolve.Resolve(written, schema, s.catalog.Database(), b.viewReadings, &surroundings{b, s, schema, within.across})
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
			b.c.Warnf(sqlerr.Internal, "SHORTEST has nothing to choose on a path of fixed length; to search any length, put * after the hop")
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

// addColumn has the node give one more.
func (b *binder) addColumn(m *match, column pattern.Column) *expr.Column {
	query := &m.node.Query
	column.Type.Nullable = column.Type.Nullable || m.isOptional
	column.ID = b.newColumn(m.block, column.Name, column.Type).ID
	query.Columns, query.Output = append(query.Columns, column), append(query.Output, len(query.Columns))
	m.node.Output = append(m.node.Output, query.Read(len(query.Columns)-1))
	return m.node.Output[len(m.node.Output)-1]
}

// declareProperties gives an element the union of its tables' columns.
func (b *binder) declareProperties(e *element) {
	tables := e.ColumnTables()
	for at, t := range tables {
		for _, stored := range t.Columns {
			if t.Via != nil || stored.Hidden() || slices.ContainsFunc(tables[:at], func(other *catalog.Table) bool { return other.OrdinalOf(stored.Name) >= 0 }) {
				continue
			}
			column := pattern.Column{Kind: pattern.Property, Name: stored.Name, Type: stored.ValueType(), Slot: e.Slot, Path: pattern.NoPath}
			if len(tables) > 1 {
				column.Type = b.commonType(tables, stored.Name)
			}
			value := b.onClock(b.addColumn(e.match, column))
			e.columns = append(e.columns, &field{name: stored.Name, value: value, position: len(e.columns), of: e, isUnlisted: stored.Invisible})
		}
	}
}

// commonType holds the values of a column in all the tables, and NULL if one lacks it.
func (b *binder) commonType(tables []*catalog.Table, name string) types.Type {
	var all []types.Type
	isNullable := false
	for _, t := range tables {
		ordinal := t.OrdinalOf(name)
		if isNullable = isNullable || ordinal < 0 || t.Columns[ordinal].Nullable; ordinal >= 0 {
			all = append(all, t.Columns[ordinal].Type)
		}
	}
	if !slices.ContainsFunc(all, func(t types.Type) bool { return !pattern.SameType(t, all[0]) }) {
		return all[0].WithNullable(isNullable)
	}
	// No pattern fails for collations that conflict. The first of utf8mb4 holds the text of all.
	text := slices.DeleteFunc(slices.Clone(all), func(t types.Type) bool { return !t.HasCollation() || t.Collation == collation.Binary })
	if slices.ContainsFunc(text, func(t types.Type) bool { return t.Collation != text[0].Collation }) {
		id := collation.Default
		if at := slices.IndexFunc(text, func(t types.Type) bool { return t.Collation.Charset() == collation.UTF8MB4 }); at >= 0 {
			id = text[at].Collation
		}
		for at, t := range all {
			if slices.Contains(text, t) {
				all[at].Collation = id
			}
		}
	}
	return asStored(function.MergeTypes(b.c, "MATCH", all)).WithNullable(isNullable)
}

// onClock returns a stored value as expressions have it.
func (b *binder) onClock(stored *expr.Column) expr.Expr {
	if stored.T.Code != types.Timestamp || b.c.Zone == time.UTC {
		return stored
	}
	return expr.NewCall(logical.OnClock, stored.T, expr.Map1(func(c *expr.Context, m types.Moment) (types.Moment, bool) {
		return m.OnClock(c.Zone), true
	}), stored)
}

// fields returns an element's columns under each of its names.
func (e *element) fields() (fields []*field) {
	for at, name := range e.Names {
		fields = append(fields, e.fieldsUnder(name, e.IsListed && at == 0)...)
	}
	return fields
}

// fieldsUnder begins with a field without a name, by which an element that has no columns is found too.
func (e *element) fieldsUnder(name resolve.Name, isListed bool) []*field {
	copies, fields := make([]field, 1+len(e.columns)), make([]*field, 1+len(e.columns))
	copies[0] = field{value: null(), of: e, isUnlisted: true}
	for at := range copies {
		f := &copies[at]
		if at > 0 {
			*f = *e.columns[at-1]
		}
		if f.table, f.isAlias, f.isUnlisted = name.Text, name.IsAlias, f.isUnlisted || !isListed; e.Element != nil {
			f.database = e.Tables[0].Database
		}
		fields[at] = f
	}
	return fields
}

var pathColumns = []pattern.Column{
	{Kind: pattern.Hops, Name: "hops", Type: types.SignedType},
	{Kind: pattern.Cost, Name: "cost"},
	{Kind: pattern.Vertices, Name: "vertices", Type: types.JSONType},
	{Kind: pattern.Edges, Name: "edges", Type: types.JSONType},
	{Kind: pattern.VertexTables, Name: "vertex_tables", Type: types.JSONType},
	{Kind: pattern.EdgeTables, Name: "edge_tables", Type: types.JSONType},
}

// declarePath binds a path's COSTs, from which its cost takes its type, and returns its columns.
func (b *binder) declarePath(m *match, index int, written *ast.Path, costs []resolve.Written) []*field {
	var terms []expr.Expr
	query := &m.node.Query
	for _, cost := range costs {
		if cost.Path != index {
			continue
		}
		if terms = append(terms, function.ToNumber(b.c, b.inElement(m, cost))); query.Costs == nil {
			query.Costs = map[pattern.Slot]pattern.Expression{}
		}
		query.Costs[cost.Element.Slot] = query.Expression(terms[len(terms)-1])
	}
	columns := pathColumns
	if written.Variable == "" {
		if written.Selector.Kind == ast.AllPaths {
			return nil
		}
		columns = []pattern.Column{{Kind: pattern.Vertices, Name: "shortest_path", Type: types.JSONType}}
	}
	path := &element{match: m}
	for at, column := range columns {
		if column.Slot, column.Path = pattern.NoSlot, index; column.Kind == pattern.Cost {
			column.Type = sumType(terms)
		}
		path.columns = append(path.columns, &field{name: column.Name, position: at, of: path})
		value := b.addColumn(m, column)
		if path.columns[at].value = value; written.Variable != "" {
			value.Name = written.Variable + "." + value.Name
		}
	}
	return path.fieldsUnder(resolve.Name{Text: written.Variable, IsAlias: true}, true)
}

// sumType is MySQL's type for SUM: DECIMAL if the numbers are exact, and otherwise DOUBLE.
func sumType(terms []expr.Expr) types.Type {
	var scale uint8
	for _, term := range terms {
		if scale = max(scale, term.Type().Scale); term.Type().Class() == types.Floats {
			return types.DoubleType
		}
	}
	return function.DecimalType(types.MaxPrecision, int(scale))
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
	return b.expr(written.Expr, s.inside(e.fieldsUnder(own, false)))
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
			b.c.Failf(sqlerr.MisusedAggregate, "Invalid use of %s inside a MATCH; to fold along a path, use PATH_SUM, PATH_MIN, PATH_MAX or PATH_ARRAY",
				strings.ToUpper(call.Name))
		}
		_, isQuery := node.(*ast.Query)
		return !isQuery
	})
}
