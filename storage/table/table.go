// Package table reads and writes the rows of a table together with their index entries and edge keys.
// Its Writer is the one write path: it enforces every rule about a written row.
package table

import (
	"cmp"
	"slices"
	"sync/atomic"

	"matchdb/graphcodec"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// Table is a definition compiled into a layout of keys and values. It is safe for concurrent use.
type Table struct {
	Def *catalog.Table

	handleKind   graphcodec.HandleKind
	recordPrefix []byte
	// handlePosition gives, by ordinal, a column's place in the primary key if the handle holds its
	// value exactly, and otherwise -1.
	handlePosition []int
	// inRow lists the other columns, ascending by id.
	inRow []int
	all   []int
	// readers is indexed by ordinal.
	readers  []graphcodec.ValueReader
	isSigned []bool

	primary *AccessPath
	// secondary lists the indexes and edge keys, complete or not. Each has one key for each row.
	secondary []*AccessPath
	public    []*AccessPath
	words     []*WordIndex
	// keyFromEndpoints gives each primary key column's place among the source's and then the
	// destination's columns. It is nil unless all are there, and then edge keys hold no handle.
	keyFromEndpoints []int
	// carried are the columns that the values of g keys repeat, ascending by id.
	carried []int
	// relations are those in the schema that was last written under.
	relations atomic.Pointer[relations]
}

// Of returns the layout of a definition. It is compiled once for a definition that is in a schema.
func Of(def *catalog.Table) *Table {
	return catalog.Derive(def, compile)
}

// compile leaves out whatever names a missing column, as a draft may in the middle of a change.
func compile(def *catalog.Table) *Table {
	t := &Table{Def: def, recordPrefix: slices.Clip(graphcodec.AppendRecordPrefix(nil, def.StorageID))}
	key := slices.DeleteFunc(def.Ordinals(def.PrimaryKey), func(ordinal int) bool { return ordinal < 0 })
	t.handleKind = handleKindOf(def, key)
	for ordinal, column := range def.Columns {
		position := slices.Index(key, ordinal)
		if position < 0 || !graphcodec.KeyIsLossless(column.Type) {
			position, t.inRow = -1, append(t.inRow, ordinal)
		}
		t.handlePosition, t.all = append(t.handlePosition, position), append(t.all, ordinal)
		t.readers = append(t.readers, graphcodec.ReaderOf(column.Type))
		t.isSigned = append(t.isSigned, graphcodec.IsSigned(column.Type))
	}
	t.sortByID(t.inRow)

	t.primary = &AccessPath{
		Name: PrimaryName, Kind: Primary, Ordinals: key, PrefixLengths: make([]int, len(key)), Unique: true,
		table: t, prefix: t.recordPrefix,
	}
	if len(key) > 0 {
		t.public = append(t.public, t.primary)
	}
	for _, index := range def.Indexes {
		if index.Fulltext {
			t.addWordIndex(index)
		} else if !index.Spatial {
			t.addIndex(index)
		}
	}
	if def.Edge != nil && !def.IsForeignKey() {
		t.addEdgeKeys(def.Edge)
	}
	return t
}

func handleKindOf(def *catalog.Table, key []int) graphcodec.HandleKind {
	switch {
	case len(key) == 0:
		return graphcodec.SignedHandle
	case len(key) > 1 || !def.Columns[key[0]].Type.IsInteger():
		return graphcodec.CommonHandle
	case def.Columns[key[0]].Type.Unsigned:
		return graphcodec.UnsignedHandle
	}
	return graphcodec.SignedHandle
}

func (t *Table) sortByID(ordinals []int) {
	slices.SortFunc(ordinals, func(a, b int) int { return cmp.Compare(t.Def.Columns[a].ID, t.Def.Columns[b].ID) })
}

func (t *Table) addIndex(index *catalog.Index) {
	p := &AccessPath{
		Name: index.Name, Kind: Secondary, Unique: index.Unique, Index: index, table: t, state: index.State,
		prefix: slices.Clip(graphcodec.AppendIndexPrefix(nil, t.Def.StorageID, index.ID)),
	}
	var whole []int
	for _, column := range index.Columns {
		ordinal := t.Def.Ordinal(column.ID)
		if ordinal < 0 {
			return
		}
		p.Ordinals, p.PrefixLengths = append(p.Ordinals, ordinal), append(p.PrefixLengths, column.PrefixLength)
		if column.PrefixLength == 0 {
			whole = append(whole, ordinal)
		}
	}
	p.restored = t.restoredColumns(whole)
	t.addPath(p)
}

// restoredColumns returns the columns that an index value repeats, by TiDB's rule: with an integer
// handle all that are indexed, if the key loses any; with a common handle just those that it loses.
func (t *Table) restoredColumns(indexed []int) []int {
	restored := slices.DeleteFunc(slices.Concat(indexed, t.primary.Ordinals), t.isLossless)
	if len(restored) > 0 && t.handleKind != graphcodec.CommonHandle {
		restored = indexed
	}
	t.sortByID(restored)
	return slices.Compact(restored)
}

func (t *Table) addEdgeKeys(edge *catalog.Edge) {
	source, destination := t.Def.Ordinals(edge.Source.Columns), t.Def.Ordinals(edge.Destination.Columns)
	both := slices.Concat(source, destination)
	if slices.Contains(both, -1) {
		return
	}
	for _, ordinal := range t.primary.Ordinals {
		t.keyFromEndpoints = append(t.keyFromEndpoints, slices.Index(both, ordinal))
	}
	if slices.Contains(t.keyFromEndpoints, -1) {
		t.keyFromEndpoints = nil
	}
	if t.Def.IsLinkTable() {
		return
	}
	t.chooseCarried(both)
	nullable := slices.ContainsFunc(both, func(ordinal int) bool { return t.Def.Columns[ordinal].Nullable })
	add := func(name string, kind PathKind, d graphcodec.Direction, end catalog.Endpoint, own, other []int) {
		t.addPath(&AccessPath{
			Name: name, Kind: kind, Ordinals: own, PrefixLengths: make([]int, len(own)), table: t, state: edge.State,
			prefix:    slices.Clip(graphcodec.AppendVertexTablePrefix(nil, end.VertexTableID)),
			direction: d, vertexTableID: end.VertexTableID, neighbour: other, hasHalfEdges: nullable,
		})
	}
	add(SourceName, Source, graphcodec.Outbound, edge.Source, source, destination)
	add(DestinationName, Destination, graphcodec.Inbound, edge.Destination, destination, source)
}

func (t *Table) addPath(p *AccessPath) {
	t.secondary = append(t.secondary, p)
	if p.state == catalog.Public {
		t.public = append(t.public, p)
	}
}

func (t *Table) typeOf(ordinal int) types.Type { return t.Def.Columns[ordinal].Type }
func (t *Table) isLossless(ordinal int) bool   { return graphcodec.KeyIsLossless(t.typeOf(ordinal)) }

// AllColumns returns the ordinals of all columns. The caller must not change them.
func (t *Table) AllColumns() []int { return t.all }

// RecordRange returns the keys of all rows.
func (t *Table) RecordRange() kv.Range { return kv.PrefixRange(t.recordPrefix) }

// AppendRecordKey appends the record key of the row with the given vertex key, which holds no NULL.
func (t *Table) AppendRecordKey(dst, vertexKey []byte) []byte {
	return t.handleKind.AppendHandle(append(dst, t.recordPrefix...), vertexKey)
}

// AppendVertexKey appends the vertex key of the row with the given record key. For a table without
// a primary key it is the hidden row id.
func (t *Table) AppendVertexKey(dst, recordKey []byte) []byte {
	return t.handleKind.AppendVertexKey(dst, recordKey[graphcodec.PrefixSize:], len(t.primary.Ordinals))
}

// EdgeKeysHoldHandle reports whether the table's g keys end in a handle. They do not if the
// endpoints determine the primary key, so that there can be no parallel edges.
func (t *Table) EdgeKeysHoldHandle() bool { return t.keyFromEndpoints == nil }

// AppendEdgeRecordKey appends the record key of the row that a g key stands for, given the g key's parts.
func (t *Table) AppendEdgeRecordKey(dst, sourceKey, destinationKey, handleSuffix []byte) ([]byte, error) {
	if t.EdgeKeysHoldHandle() {
		handle, err := t.handleKind.ParseSuffix(handleSuffix)
		return append(append(dst, t.recordPrefix...), handle...), err
	}
	var space [64]byte
	vertexKey, sourceColumns := space[:0], len(t.Def.Edge.Source.Columns)
	for _, position := range t.keyFromEndpoints {
		endpoint := sourceKey
		if position >= sourceColumns {
			endpoint, position = destinationKey, position-sourceColumns
		}
		value, err := keyValueAt(endpoint, position)
		if err != nil {
			return nil, err
		}
		vertexKey = append(vertexKey, value...)
	}
	return t.AppendRecordKey(dst, vertexKey), nil
}

// keyValueAt returns the bytes of one of a key's values.
func keyValueAt(key []byte, position int) ([]byte, error) {
	_, rest, err := graphcodec.SplitKey(key, position)
	if err != nil {
		return nil, err
	}
	value, _, err := graphcodec.SplitKey(rest, 1)
	return value, err
}

// appendKey appends the given columns of a row as key values.
func (t *Table) appendKey(dst []byte, ordinals []int, row types.Row) (_ []byte, err error) {
	for _, ordinal := range ordinals {
		if v := &row[ordinal]; t.isSigned[ordinal] && !v.IsNull() {
			dst = graphcodec.AppendSignedKey(dst, v.Int())
		} else if dst, err = graphcodec.AppendKeyValue(dst, t.typeOf(ordinal), *v); err != nil {
			return nil, err
		}
	}
	return dst, nil
}

func hasNull(ordinals []int, row types.Row) bool {
	return slices.ContainsFunc(ordinals, func(ordinal int) bool { return row[ordinal].IsNull() })
}
