package cypher

import (
	"slices"
	"strings"

	sqlexpression "github.com/dolthub/go-mysql-server/sql/expression"

	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/planner/pattern"
)

// column is a value that the executor gives, in a cell.
type column struct {
	pattern.Column
	cell
	match *matcher
	// element is nil for a column of a path.
	element *element
	index   int
	field   *sqlexpression.GetField
	// isOutput says that a later clause reads it, and not only the pattern's conditions.
	isOutput bool
}

func (m *matcher) column(def pattern.Column, of *element) *column {
	for _, c := range m.columns {
		if c.Kind == def.Kind && c.Slot == def.Slot && c.Path == def.Path && strings.EqualFold(c.Name, def.Name) {
			return c
		}
	}
	c := &column{Column: def, match: m, element: of, index: len(m.columns)}
	owner, nullable := "", false
	if def.Kind == pattern.Property {
		owner = of.name
		for _, table := range of.tables {
			stored := graph.Column(table, def.Name)
			nullable = nullable || stored == nil || stored.Nullable
		}
	}
	c.field = sqlexpression.NewGetFieldWithTable(m.query.OuterWidth+c.index, 0, def.Type, "", owner, def.Name, nullable)
	m.columns, m.query.Columns = append(m.columns, c), append(m.query.Columns, def)
	return c
}

func (c *column) read() eval {
	if reads := c.match.reads; reads == nil {
		c.isOutput = true
	} else if !slices.Contains(*reads, c) {
		*reads = append(*reads, c)
	}
	return c.get
}

// in returns an expression over this column alone as the planner takes it.
func (c *column) in(e sql.Expression) pattern.Expression {
	return pattern.Expression{Expression: e, Columns: []int{c.index}}
}

// set fills the cell from the executor's value.
func (c *column) set(v any) (err error) {
	switch c.Kind {
	case pattern.Property:
		c.value, err = graph.FromColumn(c.match.ctx, c.Type, v)
	case pattern.Identity:
		c.value = &value.Entity{Ref: v.(pattern.Ref)}
	case pattern.PathList:
		list := make([]any, len(v.([]any)))
		for i, ref := range v.([]any) {
			list[i] = &value.Entity{Ref: ref.(pattern.Ref)}
		}
		c.value = list
	default:
		c.value = v
	}
	return err
}

func (m *matcher) outputs() []*column {
	return slices.DeleteFunc(slices.Clone(m.columns), func(c *column) bool { return !c.isOutput })
}

func (m *matcher) multiplicity() *cell {
	c := m.column(pattern.Column{Kind: pattern.Multiplicity, Name: "count", Type: types.Int64, Slot: pattern.NoSlot, Path: pattern.NoPath}, nil)
	c.isOutput = true
	return &c.cell
}

func (e *element) identity() *column {
	return e.match.column(pattern.Column{Kind: pattern.Identity, Name: e.name, Type: types.LongBlob, Slot: e.slot, Path: pattern.NoPath}, e)
}

// property returns nil unless the element's tables that have the property all have it in one type.
func (e *element) property(key string) *column {
	var found pattern.Column
	for _, def := range e.tables {
		stored := graph.Column(def, key)
		switch {
		case stored == nil && def.OrdinalOf(key) < 0:
		case stored == nil || found.Type != nil && (!found.Type.Equals(stored.Type) || graph.IsBoolean(found.Type) != graph.IsBoolean(stored.Type)):
			return nil
		default:
			found = pattern.Column{Kind: pattern.Property, Name: stored.Name, Type: stored.Type, Slot: e.slot, Path: pattern.NoPath}
		}
	}
	if found.Type == nil {
		return nil
	}
	return e.match.column(found, e)
}

// list returns the column with a repeated element's value at each repeat of the step.
func (st *step) list(repeated *element) *column {
	m, each := repeated.match, repeated.identity()
	c := m.column(pattern.Column{Kind: pattern.PathList, Name: repeated.name, Type: types.LongBlob, Slot: st.edge.slot, Path: st.path}, nil)
	if m.query.Folds == nil {
		m.query.Folds = map[int]pattern.Expression{}
	}
	m.query.Folds[c.index] = each.in(each.field)
	return c
}

// columnFor returns the column that an expression is, if it is a property that this pattern gives.
func (m *matcher) columnFor(s *scope, e syntax.Expr) *column {
	if property, ok := e.(*syntax.Property); ok {
		if v := s.variableFor(property.Of); v != nil && v.element != nil && v.element.match == m {
			return v.element.property(property.Key)
		}
	}
	return nil
}

// ifMatched makes a value null in the row that OPTIONAL MATCH adds.
func (m *matcher) ifMatched(compute eval) eval {
	return func() (any, error) {
		if !m.matched {
			return nil, nil
		}
		return compute()
	}
}
