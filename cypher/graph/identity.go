package graph

import (
	"encoding/hex"
	"hash/fnv"
	"strconv"
	"strings"

	"matchdb/cypher/value"
	"matchdb/graphcodec"
	"matchdb/planner/pattern"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/table"
)

const (
	// keyBits is the room in an id for an integer key. The table's ID stands above it.
	keyBits = 40
	// hashed marks an id that is a hash of the element id, for any other key.
	hashed = 1 << 62
)

func recordPrefix(def *catalog.Table) []byte {
	return graphcodec.AppendRecordPrefix(nil, def.StorageID)
}

// Identify returns an entity's ids. They depend on its table and its key alone.
func Identify(ref pattern.Ref) value.Identity {
	def, key := ref.Table, recordKey(ref)
	if isStandIn(ref) {
		key = recordPrefix(def)
	}
	text := strconv.AppendInt(make([]byte, 0, 32), def.ID, 10)
	text = hex.AppendEncode(append(text, ':'), key[len(recordPrefix(def)):])
	if ref.IsEdge {
		text = append(text, ":r"...)
	}
	if def.IsForeignKey() {
		text = append(append(text, ':'), def.Via.Name...)
	}
	identity := value.Identity{ElementID: string(text)}
	if number, ok := smallKey(def, key); ok {
		identity.ID = def.ID<<keyBits | number
		return identity
	}
	hash := fnv.New64a()
	_, _ = hash.Write(text)
	identity.ID = hashed | int64(hash.Sum64()>>2)
	return identity
}

func integerKey(def *catalog.Table) (_ types.Type, has bool) {
	switch {
	case def.IsForeignKey() || def.ID >= hashed>>keyBits || len(def.PrimaryKey) > 1:
		return types.Type{}, false
	case len(def.PrimaryKey) == 0: // The hidden row id.
		return types.SignedType, true
	}
	t := def.Column(def.PrimaryKey[0]).Type
	return t, t.IsInteger()
}

func smallKey(def *catalog.Table, recordKey []byte) (int64, bool) {
	keyType, has := integerKey(def)
	if !has || len(recordKey) == len(recordPrefix(def)) {
		return 0, false
	}
	stored, _, err := graphcodec.DecodeKeyValue(table.Of(def).AppendVertexKey(nil, recordKey), keyType)
	return stored.Int(), err == nil && stored.Uint() < 1<<keyBits
}

// WithElementIDs returns the nodes, or the relationships, of some tables that have one of the element ids.
func (g *Graph) WithElementIDs(tables []*catalog.Table, isEdge bool, ids []any) (found []pattern.Ref, err error) {
	for _, item := range ids {
		id, _ := item.(string)
		tableID, rest, _ := strings.Cut(id, ":")
		handle, _, _ := strings.Cut(rest, ":")
		for _, def := range tables {
			if key, malformed := hex.AppendDecode(recordPrefix(def), []byte(handle)); malformed == nil && tableID == strconv.FormatInt(def.ID, 10) {
				if found, err = g.appendStored(found, def, isEdge, key); err != nil {
					return nil, err
				}
			}
		}
	}
	return found, nil
}

func (g *Graph) appendStored(found []pattern.Ref, def *catalog.Table, isEdge bool, recordKey []byte) ([]pattern.Ref, error) {
	if stored, err := g.txn.Get(g.ctx, recordKey); stored == nil || err != nil {
		return found, err
	}
	return append(found, entityAt(def, isEdge, recordKey).Ref), nil
}

// WithIDs is the same for integer ids. If any is a hash, it has to read all keys.
func (g *Graph) WithIDs(tables []*catalog.Table, isEdge bool, ids []any) (found []pattern.Ref, err error) {
	hashes := map[int64]bool{}
	for _, item := range ids {
		id, isWhole := item.(int64)
		if number, isFloat := item.(float64); isFloat {
			id, isWhole = value.Integral(number)
		}
		if isWhole && id >= hashed {
			hashes[id] = true
		}
		for i := 0; isWhole && i < len(tables) && err == nil; i++ {
			if key := recordKeyOfID(tables[i], id); key != nil {
				found, err = g.appendStored(found, tables[i], isEdge, key)
			}
		}
	}
	for i := 0; len(hashes) > 0 && i < len(tables) && err == nil; i++ {
		rows := table.Of(tables[i]).ScanAll(g.ctx, g.txn.View(), nil)
		for rows.Next() {
			if ref := entityAt(tables[i], isEdge, rows.RecordKey()).Ref; hashes[Identify(ref).ID] {
				found = append(found, ref)
			}
		}
		err = rows.Err()
		rows.Close()
	}
	return found, err
}

// recordKeyOfID returns nil unless the id spells out a key that the table could hold.
func recordKeyOfID(def *catalog.Table, id int64) []byte {
	keyType, has := integerKey(def)
	if !has || id>>keyBits != def.ID {
		return nil
	}
	key, err := graphcodec.AppendKeyValue(nil, keyType, types.IntValue(id&(1<<keyBits-1)))
	if err != nil {
		return nil
	}
	return table.Of(def).AppendRecordKey(nil, key)
}

// StoredEnds returns the nodes that a relationship leads from and to, or none if it lacks one.
func (g *Graph) StoredEnds(relationship pattern.Ref) (ends []pattern.Ref, err error) {
	def := relationship.Table
	row, err := g.row(&value.Entity{Ref: relationship})
	if row == nil || err != nil {
		return nil, err
	}
	for _, end := range []*catalog.Endpoint{&def.Edge.Source, &def.Edge.Destination} {
		node, err := g.endpoint(def, row, end)
		if node == nil || err != nil {
			return nil, err
		}
		if row, err := g.row(node); row == nil || err != nil {
			return nil, err
		}
		ends = append(ends, node.Ref)
	}
	return ends, nil
}
