package cypher

import (
	"slices"
	"strings"

	"matchdb/cypher/graph"
	"matchdb/cypher/pushdown"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	executor "matchdb/executor/graph"
	"matchdb/executor/graphcache"
	"matchdb/planner/pattern"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
)

// column is a value that the executor gives. It becomes Cypher's only when it is read.
type column struct {
	pattern.Column
	value any
	// source, unless nil, has the present value at row. isPending says that value does not yet.
	source    *vector.Vector
	row       int32
	isPending bool
	// node is the last that it made, and nodeNumber its number if the cache had numbered it by then.
	node       *value.Entity
	nodeNumber int64
	isInteger  bool
	match      *matcher
	// keyOf, unless nil, is a table of which it is a key that may be too large to read.
	keyOf *catalog.Table
	// element is nil for a column of a path.
	element *element
	// listed is the element whose values a PathList has.
	listed *element
	index  int
	field  *expr.Column
	// previous is set for a column that stands in for it.
	previous *pattern.Previous
	// isOutput says that a later clause reads it, and not only the pattern's conditions.
	isOutput bool
	// isLate says that it is fetched instead for the rows that pass a sieve.
	isLate bool
}

func (m *matcher) column(def pattern.Column, of *element) *column {
	for _, c := range m.columns {
		if c.Kind == def.Kind && c.Slot == def.Slot && c.Path == def.Path && (c.Kind != pattern.PathList || c.Name == def.Name) &&
			c.Type.Code == def.Type.Code && strings.EqualFold(c.Name, def.Name) {
			return c
		}
	}
	def.ID = vector.ColumnID(len(m.columns) + 1)
	c := &column{Column: def, match: m, element: of, index: len(m.columns)}
	c.isInteger = def.Kind != pattern.Identity && pushdown.IsInteger(def.Type)
	m.columns, m.query.Columns = append(m.columns, c), append(m.query.Columns, def)
	c.field = m.query.Read(c.index)
	return c
}

func (c *column) read() eval {
	if reads := c.match.reads; reads == nil {
		c.isOutput = c.isOutput || !c.match.fetchesLate(c)
	} else if !slices.Contains(*reads, c) {
		*reads = append(*reads, c)
	}
	return c.get
}

// isLarge tells whether a batch of its values may take much memory.
func (c *column) isLarge() bool { return c.Kind == pattern.Property && c.Type.Length > 1<<10 }

func (c *column) point(source *vector.Vector, row int32) {
	c.source, c.row, c.isPending = source, row, true
}

func (c *column) clear() { c.value, c.source, c.isPending = nil, nil, false }

func (c *column) get() (any, error) {
	v := c.source
	switch {
	case !c.isPending:
		return c.value, nil
	case c.isInteger && !v.IsNull(c.row):
		c.value = vector.Data[int64](v)[c.row]
	case c.Kind == pattern.Identity && c.Type.IsInteger():
		if number, ok := c.number(); !ok || c.node == nil || c.node.Number == 0 || number != c.nodeNumber {
			if c.row%graphcache.WarmSize == 0 {
				c.match.runner.WarmVertices(vector.Data[int64](v)[c.row:])
			}
			vertex, _ := c.vertex()
			c.node, c.nodeNumber = &value.Entity{Ref: vertex.Ref, Number: vertex.Number}, number
		}
		c.value = c.node
	case c.keyOf != nil:
		key, err := graph.FromProperty(c.keyOf, graph.Column(c.keyOf, c.Name), v.Get(c.row))
		if c.value = key; err != nil {
			return nil, err
		}
	default:
		c.set(v.Get(c.row))
	}
	c.isPending = false
	return c.value, nil
}

// vertex reads the identity of a node without making a value of it. It returns false for null.
func (c *column) vertex() (executor.Vertex, bool) {
	if c.source == nil {
		return executor.Vertex{}, false
	}
	return c.match.runner.Vertex(vector.Data[int64](c.source)[c.row]), true
}

// number is Runner.Number for the identity of a node that is not null.
func (c *column) number() (int64, bool) {
	return c.match.runner.Number(vector.Data[int64](c.source)[c.row])
}

func vertexOf(node *value.Entity) executor.Vertex {
	return executor.Vertex{Ref: node.Ref, Number: node.Number}
}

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

// countMatches has the matcher's count say how many matches each row stands for.
func (m *matcher) countMatches() {
	m.query.Demand.Duplicates, m.multiplicity().isOutput = pattern.Counted, true
}

func (m *matcher) multiplicity() *column {
	return m.column(pattern.Column{
		Kind: pattern.Multiplicity, Name: "count", Type: types.SignedType, Slot: pattern.NoSlot, Path: pattern.NoPath,
	}, nil)
}

func (e *element) identity() *column {
	def := pattern.Column{Kind: pattern.Identity, Name: e.name, Type: pattern.HandleType, Slot: e.slot, Path: pattern.NoPath}
	if e.isEdge || e.repeated {
		def.Type = pattern.IdentityType
	}
	return e.match.column(def, e)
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
	c := e.match.column(found, e)
	for _, def := range e.tables {
		if stored := graph.Column(def, key); stored != nil && graph.MayRefuse(def, stored) {
			c.keyOf = def
		}
	}
	return c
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
	if v := s.variableFor(e); v != nil {
		if v.column != nil && v.column.match == m {
			return v.column
		}
		return nil
	}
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
