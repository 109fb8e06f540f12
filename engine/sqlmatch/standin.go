package sqlmatch

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	parserext "matchdb/parser-ext"
	"matchdb/planner/pattern"
	"matchdb/storage/catalog"
)

// standIn is a derived table that gives the binder the columns of an element or a path. Hidden columns
// are added as references to them are found.
type standIn struct {
	*lowerer
	name    string
	query   *ast.Select
	lateral bool
	// columns has the name under which each property or special column was added.
	columns map[string]string
}

func (m *match) newStandIn(name string) *standIn {
	t := &standIn{lowerer: m.lowerer, name: name, query: &ast.Select{}, columns: map[string]string{}}
	m.tables = append(m.tables, t)
	return t
}

// add adds a column whose operands are bound where the table stands, and returns a reference to it.
func (t *standIn) add(name string, column *standInColumn, operands ...ast.Expr) *ast.ColName {
	t.query.SelectExprs = append(t.query.SelectExprs, &ast.AliasedExpr{
		Expr: inject(column, operands...), As: ast.NewColIdent(name),
	})
	return t.reference(name)
}

func (t *standIn) reference(column string) *ast.ColName {
	return &ast.ColName{Name: ast.NewColIdent(column), Qualifier: ast.TableName{Name: ast.NewTableIdent(t.name)}}
}

// columnTables are the tables whose columns the element has.
func (e *element) columnTables() []*catalog.Table {
	if e.declared != nil {
		return e.declared
	}
	return e.tables
}

// column returns a reference to a property, or to a visible column of a path.
func (e *element) column(name string) *ast.ColName {
	t := e.table
	if added, ok := t.columns[strings.ToLower(name)]; ok && e.hidden {
		return t.reference(added)
	} else if ok {
		return t.reference(name)
	}
	column := &standInColumn{Column: pattern.Column{Kind: pattern.Property, Slot: e.slot, Path: pattern.NoPath}}
	for _, table := range e.columnTables() {
		ordinal := table.OrdinalOf(name)
		if ordinal < 0 {
			column.nullable = true
			continue
		}
		def := table.Columns[ordinal]
		column.Name, column.nullable = cmp.Or(column.Name, def.Name), column.nullable || def.Nullable
		column.Column.Type = commonType(column.Column.Type, def.Type)
	}
	added := column.Name
	if e.hidden {
		added = t.hiddenName(added)
	}
	t.columns[strings.ToLower(name)] = added
	return t.add(added, column)
}

// commonType holds the values of a column that several tables have.
func commonType(a, b sql.Type) sql.Type {
	switch {
	case a == nil || a.Equals(b):
		return b
	case types.IsEnum(a) || types.IsSet(a):
		return types.LongText
	case types.IsTextOnly(a) && types.IsTextOnly(b):
		if a.(sql.StringType).Length() >= b.(sql.StringType).Length() {
			return a
		}
		return b
	}
	return types.GeneralizeTypes(a, b)
}

var labelType = types.MustCreateStringWithDefaults(sqltypes.VarChar, 64)

// special returns a reference to the element's Label, TableID or Identity.
func (e *element) special(kind pattern.ColumnKind) *ast.ColName {
	column := pattern.Column{Kind: kind, Name: "label(" + e.table.name + ")", Type: labelType, Slot: e.slot, Path: pattern.NoPath}
	switch kind {
	case pattern.TableID:
		column.Name, column.Type = "table("+e.table.name+")", types.Int64
	case pattern.Identity:
		column.Name, column.Type, column.AsBytes = "element_key("+e.table.name+")", types.LongBlob, true
	default:
	}
	key := column.Name + hiddenMark
	if added, ok := e.table.columns[key]; ok {
		return e.table.reference(added)
	}
	e.table.columns[key] = e.table.hiddenName(column.Name)
	return e.table.add(e.table.columns[key], &standInColumn{Column: column})
}

// declareTables makes the stand-ins, in the order of "*", and puts their names in the scope.
func (m *match) declareTables(parsed *parserext.Match) {
	shape := &pattern.Pattern{Paths: m.shape}
	head := m.newStandIn(m.generatedName("match"))
	multiplicity := pattern.Column{Kind: pattern.Multiplicity, Name: "multiplicity", Type: types.Int64, Slot: pattern.NoSlot, Path: pattern.NoPath}
	head.add(m.hiddenName(multiplicity.Name), &standInColumn{Column: multiplicity, shape: shape})
	for _, e := range m.elements {
		if e.omittedAtEnd {
			name := ""
			if len(e.tables) == 1 {
				name = e.tables[0].Name
			}
			e.hidden = false
			m.name(e, name, false)
		} else if !e.hidden && len(e.names) == 0 {
			m.name(e, "", false)
		}
		for _, name := range e.names {
			name.columns = columnNames(e.columnTables())
			if m.scope.items = append(m.scope.items, name); e.step != nil {
				e.step.items = append(e.step.items, name)
			}
		}
	}
	for _, e := range m.elements {
		m.declareElement(e)
		name := e.table.name
		if len(e.names) > 0 && e.names[0].name != "" {
			name = e.names[0].name
		} else if e.outer != nil {
			name = e.outer.name
		}
		for _, t := range e.tables {
			m.result.Tables = append(m.result.Tables, t.TableName)
		}
		shape.Elements = append(shape.Elements, pattern.Element{Name: name, IsEdge: e.isEdge, Tables: e.tables, Repeated: e.step != nil})
	}
	for i, p := range m.paths {
		m.declarePath(p, parsed.Paths[i])
	}
}

func (m *match) declareElement(e *element) {
	name := ""
	if len(e.names) > 0 {
		name = e.names[0].name
	}
	e.isTarget = m.isTarget(e)
	e.hidden = e.hidden || e.isTarget
	if rivals := m.scope.named(name); name == "" || e.hidden || len(rivals) > 1 && (!e.names[0].isAlias || m.isEarlier(rivals[0])) {
		name = m.generatedName(cmp.Or(name, e.tables[0].Name))
	}
	e.table = m.newStandIn(name)
	if !e.hidden {
		for _, column := range columnNames(e.columnTables()) {
			e.column(column)
		}
	}
	if e.outer != nil {
		m.bindToOuter(e)
	}
}

func (m *match) isEarlier(i *item) bool { return slices.Index(m.scope.items, i) < m.firstOwn }

// bindToOuter makes a vertex the same as an alias from outside. That alias is read from the vertex's own
// stand-in, the last place where the MATCH's names cannot hide it.
func (m *match) bindToOuter(e *element) {
	e.table.lateral = slices.Contains(m.scope.items, e.outer)
	equate := func(own, outer *ast.ColName, operator string) {
		copied := e.table.add(m.hiddenName("outer"), &standInColumn{isCopy: true}, outer)
		m.conditions = append(m.conditions, &ast.ComparisonExpr{Operator: operator, Left: own, Right: copied})
		m.places = append(m.places, place{path: pattern.NoPath, repeats: pattern.NoSlot})
	}
	outerColumn := func(name string) *ast.ColName {
		if e.outer.element != nil {
			return e.outer.element.column(name)
		}
		return &ast.ColName{Name: ast.NewColIdent(name), Qualifier: ast.TableName{Name: ast.NewTableIdent(e.outer.name)}}
	}
	var keyColumns []string
	for _, t := range e.tables {
		for _, ordinal := range t.Ordinals(t.PrimaryKey) {
			if name := t.Columns[ordinal].Name; !containsFold(keyColumns, name) {
				keyColumns = append(keyColumns, name)
			}
		}
	}
	for _, name := range keyColumns {
		operator := ast.EqualStr
		if slices.ContainsFunc(e.tables, func(t *catalog.Table) bool {
			return t.OrdinalOf(name) < 0 || !slices.Contains(t.PrimaryKey, t.Columns[t.OrdinalOf(name)].ID)
		}) {
			operator = ast.NullSafeEqualStr
		}
		equate(e.column(name), outerColumn(name), operator)
	}
	if outer := e.outer.element; outer != nil && len(outer.tables) > 1 {
		equate(e.special(pattern.TableID), outer.special(pattern.TableID), ast.EqualStr)
	}
}

var pathColumns = []pattern.Column{
	{Kind: pattern.Hops, Name: "hops", Type: types.Int64},
	{Kind: pattern.Cost, Name: "cost"},
	{Kind: pattern.Vertices, Name: "vertices", Type: types.JSON},
	{Kind: pattern.Edges, Name: "edges", Type: types.JSON},
	{Kind: pattern.VertexTables, Name: "vertex_tables", Type: types.JSON},
	{Kind: pattern.EdgeTables, Name: "edge_tables", Type: types.JSON},
}

func (m *match) declarePath(p *path, parsed *parserext.Path) {
	holder := &element{slot: pattern.NoSlot}
	entry := &item{name: parsed.Variable, isAlias: true, element: holder, columns: []string{}}
	var columns []pattern.Column
	switch {
	case parsed.Variable != "":
		m.requireNewAlias(parsed.Variable)
		columns = pathColumns
	case parsed.Selector.Kind != pattern.All:
		columns = []pattern.Column{{Kind: pattern.Vertices, Name: "shortest_path", Type: types.JSON}}
	}
	p.table = m.newStandIn(cmp.Or(parsed.Variable, m.generatedName("path")))
	holder.table, p.table.lateral = p.table, true
	for _, column := range columns {
		column.Slot, column.Path = pattern.NoSlot, p.index
		p.table.add(column.Name, &standInColumn{Column: column})
		p.table.columns[column.Name], entry.columns = column.Name, append(entry.columns, column.Name)
	}
	m.scope.items = append(m.scope.items, entry)
}

// addCosts has the path's cost column bind its COSTs, from which it takes its type.
func (p *path) addCosts() {
	if len(p.costs) == 0 {
		return
	}
	column := &standInColumn{Column: pattern.Column{Kind: pattern.Cost, Name: "cost", Slot: pattern.NoSlot, Path: p.index}}
	var operands []ast.Expr
	for _, cost := range p.costs {
		column.costEdges, operands = append(column.costEdges, cost.element.slot), append(operands, cost.expression)
	}
	for _, selected := range p.table.query.SelectExprs {
		if e := selected.(*ast.AliasedExpr); e.As.EqualString("cost") {
			e.Expr = inject(column, operands...)
			return
		}
	}
	p.table.add(p.table.hiddenName("cost"), column, operands...)
}

// standIns returns the join of the MATCH's stand-ins. If the MATCH is the right side of a join, they are
// joined one by one to its left side, so that they and the conditions can see it.
func (m *match) standIns(outer *ast.JoinTableExpr) ast.TableExpr {
	var joined ast.TableExpr
	kind := ast.JoinStr
	if outer != nil {
		joined, kind = outer.LeftExpr, outer.Join
	}
	var last *ast.JoinTableExpr
	for _, t := range m.tables {
		// The binder wants a column in each, and later clauses may yet add those that they need.
		if len(t.query.SelectExprs) == 0 {
			t.add(m.hiddenName("none"), &standInColumn{isCopy: true}, ast.NewIntVal([]byte("0")))
		}
		next := &ast.AliasedTableExpr{Expr: &ast.Subquery{Select: t.query}, As: ast.NewTableIdent(t.name), Lateral: t.lateral}
		if joined == nil {
			joined = next
			continue
		}
		last = &ast.JoinTableExpr{LeftExpr: joined, RightExpr: next, Join: kind, Condition: ast.JoinCondition{On: ast.BoolVal(true)}}
		joined = last
	}
	if m.err != nil {
		return joined
	}
	marker := &marker{text: m.text, tables: len(m.tables), hasLeft: outer != nil, places: m.places}
	last.Condition.On = inject(marker, m.conditions...)
	if outer != nil && outer.Condition.On != nil {
		last.Condition.On = &ast.AndExpr{Left: last.Condition.On, Right: outer.Condition.On}
	}
	return joined
}
