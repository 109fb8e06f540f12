package bind

import (
	"slices"
	"time"

	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/planner/pattern"
	"matchdb/planner/pattern/resolve"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// addColumn has the node give one more.
func (b *binder) addColumn(m *match, column pattern.Column) *expr.Column {
	query := &m.node.Query
	column.Type.Nullable = column.Type.Nullable || m.isOptional
	column.ID = b.newColumn(m.block, column.Name, column.Type).ID
	index := len(query.Columns)
	query.Columns = append(query.Columns, column)
	// An element of a quantified step has no one value for a match. Only the step's conditions and folds read it.
	if column.Kind == pattern.Multiplicity || column.Kind.OfPath() || !query.Elements[column.Slot].Repeated {
		query.Output, m.node.Output = append(query.Output, index), append(m.node.Output, query.Read(index))
	}
	return query.Read(index)
}

// declareProperties gives an element the union of its tables' columns.
func (b *binder) declareProperties(e *element) {
	tables := e.ColumnTables()
	for at, t := range tables {
		for _, stored := range t.Columns {
			hasIt := func(other *catalog.Table) bool { return other.OrdinalOf(stored.Name) >= 0 }
			if t.IsForeignKey() || stored.Hidden() || slices.ContainsFunc(tables[:at], hasIt) {
				continue
			}
			column := pattern.Column{Kind: pattern.Property, Name: stored.Name, Slot: e.Slot, Path: pattern.NoPath}
			if column.Type = stored.ValueType(); len(tables) > 1 {
				column.Type = b.commonType(tables, stored.Name)
			}
			f := &field{name: stored.Name, position: len(e.columns), of: e, isUnlisted: stored.Invisible}
			f.value, e.columns = b.onClock(b.addColumn(e.match, column)), append(e.columns, f)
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
