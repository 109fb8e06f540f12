package graph

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"matchdb/cypher/fault"
	"matchdb/cypher/value"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

// Counters tell what a statement has changed, as Neo4j counts it.
type Counters struct {
	NodesCreated, NodesDeleted, RelationshipsCreated, RelationshipsDeleted, PropertiesSet, LabelsAdded int64
	IndexesAdded, IndexesRemoved, ConstraintsAdded, ConstraintsRemoved                                 int64
}

// CounterNames are what SQL and JSON call the counters, in the order of Values.
var CounterNames = []string{"nodes_created", "nodes_deleted", "relationships_created", "relationships_deleted", "properties_set", "labels_added"}

// Values lists the counters.
func (c Counters) Values() []int64 {
	return []int64{c.NodesCreated, c.NodesDeleted, c.RelationshipsCreated, c.RelationshipsDeleted, c.PropertiesSet, c.LabelsAdded}
}

// SchemaCounterNames are the same for a command on indexes or constraints, in the order of SchemaValues.
var SchemaCounterNames = []string{"indexes_added", "indexes_removed", "constraints_added", "constraints_removed"}

// SchemaValues lists those counters.
func (c Counters) SchemaValues() []int64 {
	return []int64{c.IndexesAdded, c.IndexesRemoved, c.ConstraintsAdded, c.ConstraintsRemoved}
}

// Add adds those of another transaction.
func (c *Counters) Add(more Counters) {
	c.NodesCreated, c.NodesDeleted = c.NodesCreated+more.NodesCreated, c.NodesDeleted+more.NodesDeleted
	c.RelationshipsCreated += more.RelationshipsCreated
	c.RelationshipsDeleted += more.RelationshipsDeleted
	c.PropertiesSet, c.LabelsAdded = c.PropertiesSet+more.PropertiesSet, c.LabelsAdded+more.LabelsAdded
}

// assign puts a property into a row, and returns its ordinal. Null for a property that the table lacks gives -1.
func (g *Graph) assign(def *catalog.Table, isEdge bool, row types.Row, key string, v any) (int, error) {
	ordinal := ordinalOf(def, key)
	if ordinal < 0 && v == nil && !def.IsForeignKey() {
		return -1, nil
	}
	if err := checkProperty(def, isEdge, key); err != nil {
		return -1, err
	}
	if row[ordinal] = (types.Value{}); v == nil {
		return ordinal, nil
	}
	var err error
	row[ordinal], err = g.forColumn(def, def.Columns[ordinal], v)
	return ordinal, err
}

// forColumn returns what a column stores for a value that is not null.
func (g *Graph) forColumn(def *catalog.Table, column *catalog.Column, v any) (types.Value, error) {
	assigned, fits, err := toColumn(column.Type, v)
	if whole, isInteger := v.(int64); column.Type.Code == types.JSON {
		fits = value.TypeOf(v).Within(PropertyTypes(column)) || err != nil
	} else if isInteger && column.Type.Code == types.Double && g.HasAutoSchema() {
		fits = IsExactFloat(whole)
	}
	if !fits {
		err = cannotHold(def, column, v)
	}
	if err != nil {
		return types.Value{}, err
	}
	return Stored(g.ctx, column, assigned)
}

func cannotHold(def *catalog.Table, column *catalog.Column, v any) error {
	kind := column.Type.Definition()
	if holds := PropertyTypes(column); holds != TypesOf(column.Type) {
		kind = holds.String()
	}
	return fault.Type.New("InvalidPropertyType", "The property %s of %s is a column of type %s, which cannot hold this %v",
		Quote(column.Name), Quote(def.Name), kind, value.TypeOf(v))
}

// CheckStoredUnchanged refuses to merge on a value that its column would round or convert, since the same MERGE
// would not find the row again. A value that cannot be stored at all is left for the write to refuse.
func (g *Graph) CheckStoredUnchanged(def *catalog.Table, key string, v any) error {
	column := Column(def, key)
	if column == nil || def.IsUntyped(column) {
		return nil
	}
	converted, err := g.forColumn(def, column, v)
	stored := FromColumn(column.Type, converted)
	if err != nil || value.Order(stored, v) == 0 {
		return nil //nolint:nilerr // See above.
	}
	return fault.Semantic.New("", "Cannot merge on the property %s, because its column of type %s would keep this %v as %v, which MERGE would not find again. "+
		"Give the value as the column keeps it, or set it with ON CREATE SET",
		Quote(column.Name), column.Type.Definition(), value.TypeOf(v), describeValue(stored))
}

func describeValue(v any) string {
	if given := value.TypeOf(v); given.Within(value.Printable) {
		return fmt.Sprintf("the %v %.64q", given, value.Text(v))
	}
	return "another value"
}

// Required returns the columns that a new row needs a value for.
func Required(def *catalog.Table, isEdge bool) (columns []*catalog.Column) {
	for _, column := range def.Columns {
		if isMandatory(def, column) && !column.AutoIncrement && column.Default == "" && column.Generated == "" && (!isEdge || !isEnd(def, column)) {
			columns = append(columns, column)
		}
	}
	return columns
}

func isMandatory(def *catalog.Table, column *catalog.Column) bool {
	return !column.Nullable || len(def.ChecksThat(column, "IS NOT NULL")) > 0
}

// CreateNode adds a row to a table.
func (g *Graph) CreateNode(def *catalog.Table, properties map[string]any) (*value.Entity, error) {
	g.Counters.NodesCreated++
	g.Counters.LabelsAdded += int64(len(Labels(def)))
	return g.create(def, false, make(types.Row, len(def.Columns)), properties)
}

// CreateRelationship adds a row to the one of a type's tables that joins those of the nodes. With eitherWay it
// leads from end to start if only that has a table.
func (g *Graph) CreateRelationship(
	name string, candidates []*catalog.Table, start, end *value.Entity, eitherWay bool, properties map[string]any,
) (*value.Entity, error) {
	from, to := []*catalog.Table{start.Table}, []*catalog.Table{end.Table}
	tables, err := g.Joining(name, candidates, from, to)
	if err != nil && eitherWay {
		tables, _ = g.Joining(name, candidates, to, from)
		start, end = end, start
	}
	if tables == nil {
		return nil, err
	}
	def := tables[0]
	if len(tables) > 1 {
		return nil, refusal("The new relationship could go to %s or to %s. Use the name of its table as its type", Quote(def.Name), Quote(tables[1].Name))
	}
	row := make(types.Row, len(def.Columns))
	if err := g.setEnd(def, row, &def.Edge.Source, start); err != nil {
		return nil, err
	}
	if err := g.setEnd(def, row, &def.Edge.Destination, end); err != nil {
		return nil, err
	}
	g.Counters.RelationshipsCreated++
	return g.create(def, true, row, properties)
}

func (g *Graph) setEnd(def *catalog.Table, row types.Row, end *catalog.Endpoint, node *value.Entity) error {
	nodeRow, err := g.liveRow(node)
	if err != nil {
		return err
	}
	referenced := end.ParentOrdinals(node.Table)
	for i, ordinal := range def.Ordinals(end.Columns) {
		column, from := def.Columns[ordinal], referenced[i]
		if nodeRow[from].IsNull() {
			return fault.Constraint.New("", "A relationship in %s refers to its node by the property %s, which the node %s lacks",
				Quote(def.Name), Quote(node.Table.Columns[from].Name), describeKey(node.Table, nodeRow))
		}
		key, err := Stored(g.ctx, column, expr.NewConstant(node.Table.Columns[from].Type, nodeRow[from]))
		if err != nil {
			return err
		}
		if !row[ordinal].IsNull() && !identical(column.Type, row[ordinal], key) {
			return fault.Constraint.New("", "Both ends of a relationship in %s share the column %s, in which these nodes differ", Quote(def.Name), Quote(column.Name))
		}
		row[ordinal] = key
	}
	return nil
}

func (g *Graph) create(def *catalog.Table, isEdge bool, row types.Row, properties map[string]any) (*value.Entity, error) {
	if err := g.Require(account.Insert, def); err != nil {
		return nil, err
	}
	if _, checked := g.createdIn[def]; !checked {
		g.createdIn[def] = g.Require(account.Select, def)
	}
	keys := slices.Sorted(maps.Keys(properties))
	if err := g.checkColumns(def, properties, keys); err != nil {
		return nil, err
	}
	// removed are those to which the insert gives a default that was not wanted.
	removed := map[string]any{}
	for _, key := range keys {
		switch ordinal, err := g.assign(def, isEdge, row, key, properties[key]); {
		case err != nil:
			return nil, err
		case properties[key] != nil:
			g.Counters.PropertiesSet++
		case ordinal >= 0 && hasOptionalDefault(def.Columns[ordinal]):
			removed[key] = nil
		}
	}
	g.writes++
	key, err := g.host.Insert(def.Stored(), row)
	if err != nil {
		return nil, err
	}
	made := entityAt(def, isEdge, key)
	g.noteChange(made)
	if len(removed) > 0 {
		err = g.Set(made, removed, false)
	}
	return made, err
}

func hasOptionalDefault(column *catalog.Column) bool {
	return column.Nullable && column.Default != "" && !strings.EqualFold(column.Default, "NULL")
}

// Set gives an entity some properties, and takes away those that are null. With replace it takes away all
// others too, except its key and generated columns.
func (g *Graph) Set(e *value.Entity, properties map[string]any, replace bool) error {
	def := e.Table
	if def.IsForeignKey() {
		return RefuseForeignKey(def)
	}
	old, err := g.liveRow(e)
	if err == nil {
		err = g.Require(account.Update, def)
	}
	keys := slices.Sorted(maps.Keys(properties))
	if err = cmp.Or(err, g.checkColumns(def, properties, keys)); err != nil {
		return err
	}
	changed, assigned := slices.Clone(old), []int{}
	for _, ordinal := range g.layoutOf(def, e.IsEdge).properties {
		if column := def.Columns[ordinal]; replace && column.Generated == "" && !slices.Contains(def.PrimaryKey, column.ID) {
			changed[ordinal], assigned = types.Value{}, append(assigned, ordinal)
		}
	}
	for _, key := range keys {
		ordinal, err := g.assign(def, e.IsEdge, changed, key, properties[key])
		if err != nil {
			return err
		}
		if ordinal >= 0 && !slices.Contains(assigned, ordinal) {
			assigned = append(assigned, ordinal)
		}
	}
	differs := false
	for _, ordinal := range assigned {
		column := def.Columns[ordinal]
		if !changed[ordinal].IsNull() || !old[ordinal].IsNull() {
			g.Counters.PropertiesSet++
		}
		if identical(column.Type, old[ordinal], changed[ordinal]) {
			continue
		}
		if differs = true; slices.Contains(def.PrimaryKey, column.ID) {
			return refusal("%s is the key of %s and so the identity of its rows, which Cypher does not change. To do it: UPDATE %[2]s SET %[1]s = ... WHERE ...", Quote(column.Name), Quote(def.Name))
		}
	}
	if !differs {
		// Setting a property to itself is how Neo4j's users lock a node.
		g.txn.Lock(recordKey(e.Ref))
		return nil
	}
	g.writes++
	g.noteChange(e)
	return g.host.Update(def.Stored(), recordKey(e.Ref), old, changed, assigned)
}

// Reserve makes the transaction conflict with any other that reserves the same name.
func (g *Graph) Reserve(name []byte) { g.txn.GuardExclusive(name) }
