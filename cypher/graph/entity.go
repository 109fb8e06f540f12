package graph

import (
	"cmp"
	"slices"
	"strings"

	"matchdb/cypher/fault"
	"matchdb/cypher/value"
	"matchdb/planner/pattern"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

// IdentityColumn is a key that is no property.
const IdentityColumn = "_id"

type layoutKey struct {
	def    *catalog.Table
	isEdge bool
}

// layout is how a table's rows are nodes, or relationships.
type layout struct {
	*table.Table
	decoder *table.Decoder
	// properties are the ordinals of the columns that are listed as such.
	properties []int
}

func (g *Graph) layoutOf(def *catalog.Table, isEdge bool) *layout {
	l := g.layouts[layoutKey{def, isEdge}]
	if l == nil {
		l = &layout{Table: table.Of(def), properties: propertyOrdinals(def, isEdge)}
		l.decoder = l.Decoder(l.AllColumns())
		if g.layouts == nil {
			g.layouts = map[layoutKey]*layout{}
		}
		g.layouts[layoutKey{def, isEdge}] = l
	}
	return l
}

func propertyOrdinals(def *catalog.Table, isEdge bool) (ordinals []int) {
	for i, column := range def.Columns {
		if !def.IsForeignKey() && !column.Hidden() && !isIdentity(def, column) && (!isEdge || !isEnd(def, column)) {
			ordinals = append(ordinals, i)
		}
	}
	return ordinals
}

func isIdentity(def *catalog.Table, column *catalog.Column) bool {
	return strings.EqualFold(column.Name, IdentityColumn) && slices.Contains(def.PrimaryKey, column.ID)
}

func isEnd(def *catalog.Table, column *catalog.Column) bool {
	return slices.Contains(def.Edge.Source.Columns, column.ID) || slices.Contains(def.Edge.Destination.Columns, column.ID)
}

// PropertyKeys returns the names of the properties that a table's nodes or relationships can have.
func PropertyKeys(def *catalog.Table, isEdge bool) (keys []string) {
	for _, ordinal := range propertyOrdinals(def, isEdge) {
		keys = append(keys, def.Columns[ordinal].Name)
	}
	return keys
}

// Column returns the column that a property is read from, or nil.
func Column(def *catalog.Table, key string) *catalog.Column {
	if ordinal := ordinalOf(def, key); ordinal >= 0 {
		return def.Columns[ordinal]
	}
	return nil
}

func ordinalOf(def *catalog.Table, key string) int {
	ordinal := def.OrdinalOf(key)
	if ordinal < 0 || def.IsForeignKey() || def.Columns[ordinal].Hidden() || isIdentity(def, def.Columns[ordinal]) {
		return -1
	}
	return ordinal
}

func recordKey(ref pattern.Ref) []byte {
	if ref.IsEdge || isStandIn(ref) {
		return []byte(ref.Key)
	}
	return table.Of(ref.Table).AppendRecordKey(nil, []byte(ref.Key))
}

func entityAt(def *catalog.Table, isEdge bool, recordKey []byte) *value.Entity {
	if !isEdge {
		recordKey = table.Of(def).AppendVertexKey(nil, recordKey)
	}
	return &value.Entity{Ref: pattern.Ref{Table: def, Key: string(recordKey), IsEdge: isEdge}}
}

// row returns an entity's row as it is now, or nil if it is gone.
func (g *Graph) row(e *value.Entity) (types.Row, error) {
	if isStandIn(e.Ref) {
		return nil, fault.WrongArgument("A node or relationship of db.schema.visualization() has no row to change")
	}
	if e.Row != nil && e.ReadAt == g.writes {
		return e.Row, nil
	}
	key := recordKey(e.Ref)
	if g.gone[string(key)] {
		return nil, nil
	}
	if _, written := g.txn.Written(key); e.Row != nil && !written {
		e.ReadAt = g.writes
		return e.Row, nil
	}
	stored, err := g.txn.Get(g.ctx, key)
	if err == nil {
		err = g.decode(e, key, stored)
	}
	return e.Row, err
}

func (g *Graph) decode(e *value.Entity, key, stored []byte) error {
	if e.Row, e.ReadAt = nil, g.writes; stored == nil {
		return nil
	}
	e.Row = make(types.Row, len(e.Table.Columns))
	return g.layoutOf(e.Table, e.IsEdge).decoder.Decode(key, stored, e.Row)
}

func (g *Graph) liveRow(e *value.Entity) (types.Row, error) {
	row, err := g.row(e)
	if row == nil && err == nil {
		err = errDeleted(e)
	}
	return row, err
}

// readableRow is liveRow for the user's eyes. A pattern checks the rights to what it finds, and CREATE does not.
func (g *Graph) readableRow(e *value.Entity) (types.Row, error) {
	if err := g.createdIn[e.Table]; err != nil {
		return nil, err
	}
	return g.liveRow(e)
}

func errDeleted(e *value.Entity) error {
	return fault.EntityNotFound.New("DeletedEntityAccess", "The %s has been deleted", describe(e))
}

func describe(e *value.Entity) string {
	if e.IsEdge {
		return "relationship " + Identify(e.Ref).ElementID + " of type " + Type(e.Table)
	}
	return "node " + Identify(e.Ref).ElementID + " of table " + e.Table.Name
}

// IsDeleted reports whether the transaction has deleted an entity that it has seen.
func (g *Graph) IsDeleted(e *value.Entity) bool {
	if g.writes == 0 && g.gone == nil || isStandIn(e.Ref) {
		return false
	}
	key := recordKey(e.Ref)
	stored, written := g.txn.Written(key)
	return written && stored == nil || g.gone[string(key)]
}

// IsStored reports whether an entity has a row now.
func (g *Graph) IsStored(e *value.Entity) bool { return !isStandIn(e.Ref) && !g.IsDeleted(e) }

// Preload reads at once the rows of the entities in some values, which would otherwise be read one by one.
func (g *Graph) Preload(values []any) error {
	var entities []*value.Entity
	var keys [][]byte
	eachEntity(values, func(e *value.Entity) {
		if e.Row == nil && (g.gone == nil || !g.gone[string(recordKey(e.Ref))]) {
			entities, keys = append(entities, e), append(keys, recordKey(e.Ref))
		}
	})
	if len(keys) < 2 {
		return nil
	}
	stored, err := g.txn.BatchGet(g.ctx, keys)
	for i := 0; i < len(entities) && err == nil; i++ {
		err = g.decode(entities[i], keys[i], stored[i])
	}
	return err
}

// Adopt takes entities that an earlier transaction has found. Those that have since been deleted or hidden count as deleted.
func (g *Graph) Adopt(values []any) (err error) {
	for part := range slices.Chunk(values, prefetchedDeletes) {
		err = cmp.Or(err, g.Preload(part))
		eachEntity(part, func(e *value.Entity) {
			if err == nil && !isStandIn(e.Ref) {
				err = g.adopt(e)
			}
		})
	}
	return err
}

func (g *Graph) adopt(e *value.Entity) error {
	row, err := g.row(e)
	isVisible := row != nil
	if isVisible && err == nil {
		isVisible, err = g.host.IsVisible(e.Table.Stored(), row)
	}
	if !isVisible {
		if g.gone == nil {
			g.gone = map[string]bool{}
		}
		g.gone[string(recordKey(e.Ref))], e.Row = true, nil
	}
	return err
}

func eachEntity(v any, visit func(*value.Entity)) {
	switch v := v.(type) {
	case *value.Entity:
		visit(v)
	case *value.Walk:
		for _, e := range slices.Concat(v.Nodes, v.Relationships) {
			visit(e)
		}
	case []any:
		for _, item := range v {
			eachEntity(item, visit)
		}
	case map[string]any:
		for _, item := range v {
			eachEntity(item, visit)
		}
	}
}

// Property returns nil if the entity has no such property.
func (g *Graph) Property(e *value.Entity, key string) (any, error) {
	if isStandIn(e.Ref) {
		return outlineProperties(e)[key], nil
	}
	row, err := g.readableRow(e)
	if ordinal := ordinalOf(e.Table, key); ordinal >= 0 && err == nil {
		return FromProperty(e.Table, e.Table.Columns[ordinal], row[ordinal])
	}
	return nil, err
}

// Properties returns those that are not null.
func (g *Graph) Properties(e *value.Entity) (map[string]any, error) {
	if isStandIn(e.Ref) {
		return outlineProperties(e), nil
	}
	row, err := g.readableRow(e)
	if err != nil {
		return nil, err
	}
	ordinals := g.layoutOf(e.Table, e.IsEdge).properties
	properties := make(map[string]any, len(ordinals))
	for _, ordinal := range ordinals {
		column := e.Table.Columns[ordinal]
		if v, err := FromProperty(e.Table, column, row[ordinal]); err != nil {
			return nil, err
		} else if v != nil {
			properties[column.Name] = v
		}
	}
	return properties, nil
}

// LabelsOf returns a node's labels.
func (g *Graph) LabelsOf(node *value.Entity) ([]string, error) {
	if g.IsDeleted(node) {
		return nil, errDeleted(node)
	}
	return Labels(node.Table), nil
}

// Endpoints returns the nodes that a relationship leads from and to.
func (g *Graph) Endpoints(relationship *value.Entity) (start, end *value.Entity, err error) {
	if isStandIn(relationship.Ref) {
		source, destination := g.Ends(relationship.Table)
		return standIn(source, false), standIn(destination, false), nil
	}
	if ends, isKnown := g.deleted[keyOf(relationship)]; isKnown && g.IsDeleted(relationship) {
		return &value.Entity{Ref: ends[0]}, &value.Entity{Ref: ends[1]}, nil
	}
	row, err := g.liveRow(relationship)
	if err == nil {
		start, end, err = g.endpoints(relationship.Table, row)
	}
	if err == nil && start == nil {
		err = errDeleted(relationship) // A foreign key was set to null, or the unique value that it named has changed.
	}
	return start, end, err
}

// endpoints returns the two nodes that a row names, which may not exist, or neither.
func (g *Graph) endpoints(def *catalog.Table, row types.Row) (start, end *value.Entity, err error) {
	if start, err = g.endpoint(def, row, &def.Edge.Source); start != nil {
		end, err = g.endpoint(def, row, &def.Edge.Destination)
	}
	if end == nil {
		return nil, nil, err
	}
	return start, end, nil
}

func (g *Graph) endpoint(def *catalog.Table, row types.Row, end *catalog.Endpoint) (*value.Entity, error) {
	nodes := g.schema.Table(end.Parent)
	if nodes == nil {
		return nil, nil
	}
	if g.ends[end] == nil {
		if g.ends == nil {
			g.ends = map[*catalog.Endpoint]*table.End{}
		}
		g.ends[end] = table.EndOf(def, end, nodes)
	}
	reference, err := g.ends[end].ReferenceOf(func(ordinal int) types.Value { return row[ordinal] })
	keys := [][]byte{reference}
	if err == nil {
		err = g.ends[end].Resolve(g.ctx, g.txn, keys)
	}
	if keys[0] == nil || err != nil {
		return nil, err
	}
	return &value.Entity{Ref: pattern.Ref{Table: nodes, Key: string(keys[0])}}, nil
}

// endsOfRow is endpoints, but gives neither if one whose key is not enforced does not exist for the user.
func (g *Graph) endsOfRow(def *catalog.Table, row types.Row) (ends [2]pattern.Ref, isRelationship bool, _ error) {
	start, end, err := g.endpoints(def, row)
	if start == nil {
		return ends, false, err
	}
	for side, node := range []*value.Entity{start, end} {
		if ends[side] = node.Ref; !def.Edge.Far(side == 0).NotEnforced {
			continue
		}
		found, err := g.row(node)
		if isRelationship = found != nil && g.mayRead(node.Table); isRelationship {
			isRelationship, err = g.host.IsVisible(node.Table, found)
		}
		if !isRelationship || err != nil {
			return ends, false, err
		}
	}
	return ends, true, nil
}
