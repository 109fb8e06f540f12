package cypher

import (
	"slices"
	"strings"

	"matchdb/cypher/graph"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// column is a value that the executor gives, in a cell.
type column struct {
	pattern.Column
	cell
	match *matcher
	// element is nil for a column of a path.
	element *element
	// listed is the element whose values a PathList has.
	listed *element
	index  int
	field  *expr.Column
	// isOutput says that a later clause reads it, and not only the pattern's conditions.
	isOutput bool
}

func (m *matcher) column(def pattern.Column, of *element) *column {
	for _, c := range m.columns {
		if c.Kind == def.Kind && c.Slot == def.Slot && c.Path == def.Path && strings.EqualFold(c.Name, def.Name) {
			return c
		}
	}
	def.ID = vector.ColumnID(len(m.columns) + 1)
	c := &column{Column: def, match: m, element: of, index: len(m.columns)}
	m.columns, m.query.Columns = append(m.columns, c), append(m.query.Columns, def)
	c.field = m.query.Read(c.index)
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

// set fills the cell from the executor's value.
func (c *column) set(v types.Value) {
	switch c.Kind {
	case pattern.Identity:
		c.value = c.element.entity(v.Text())
	case pattern.PathList:
		identities := v.Document().Root.([]any)
		list := make([]any, len(identities))
		for i, identity := range identities {
			list[i] = c.listed.entity(identity.(string))
		}
		c.value = list
	default:
		c.value = graph.FromColumn(c.Type, v)
	}
}

func (e *element) entity(identity string) *value.Entity {
	return &value.Entity{Ref: e.match.query.Elements[e.slot].Ref(identity)}
}

func (m *matcher) outputs() []*column {
	return slices.DeleteFunc(slices.Clone(m.columns), func(c *column) bool { return !c.isOutput })
}

func (m *matcher) multiplicity() *cell {
	c := m.column(pattern.Column{Kind: pattern.Multiplicity, Name: "count", Type: types.SignedType, Slot: pattern.NoSlot, Path: pattern.NoPath}, nil)
	c.isOutput = true
	return &c.cell
}

func (e *element) identity() *column {
	return e.match.column(pattern.Column{Kind: pattern.Identity, Name: e.name, Type: pattern.IdentityType, Slot: e.slot, Path: pattern.NoPath}, e)
}

// property returns nil unless the element's tables that have the property all have it in one type.
func (e *element) property(key string) *column {
	found, isNullable := pattern.Column{Kind: pattern.Property, Slot: e.slot, Path: pattern.NoPath}, false
	for _, def := range e.tables {
		switch stored := graph.Column(def, key); {
		case stored == nil && def.OrdinalOf(key) < 0:
			isNullable = true
		case stored == nil || found.Name != "" && !pattern.SameType(found.Type, stored.Type):
			return nil
		default:
			found.Name, found.Type, isNullable = stored.Name, stored.ValueType(), isNullable || stored.Nullable
		}
	}
	if found.Type.Nullable = isNullable; found.Name == "" {
		return nil
	}
	return e.match.column(found, e)
}

// list returns the column with a repeated element's value at each repeat of the step.
func (st *step) list(repeated *element) *column {
	m, each := repeated.match, repeated.identity()
	c := m.column(pattern.Column{Kind: pattern.PathList, Name: repeated.name, Type: types.JSONType, Slot: st.edge.slot, Path: st.path}, nil)
	if m.query.Folds == nil {
		m.query.Folds = map[int]pattern.Expression{}
	}
	c.listed, m.query.Folds[c.index] = repeated, m.query.Expression(each.field)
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
