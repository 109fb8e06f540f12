package graph

import (
	"encoding/hex"
	"hash/fnv"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/catalog"
	"matchdb/coprocessor"
	"matchdb/cypher/value"
	"matchdb/graphcodec"
	"matchdb/pattern"
	"matchdb/table"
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
	if def.Via != nil {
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

func integerKey(def *catalog.Table) sql.Type {
	if def.Via != nil || def.ID >= hashed>>keyBits || len(def.PrimaryKey) != 1 || !types.IsInteger(def.Column(def.PrimaryKey[0]).Type) {
		return nil
	}
	return def.Column(def.PrimaryKey[0]).Type
}

func smallKey(def *catalog.Table, recordKey []byte) (int64, bool) {
	keyType := integerKey(def)
	if keyType == nil || len(recordKey) == len(recordPrefix(def)) {
		return 0, false
	}
	stored, err := coprocessor.KeyValue(table.Of(def).AppendVertexKey(nil, recordKey), 0, keyType)
	if err != nil {
		return 0, false
	}
	number, _ := fromRareColumn(nil, types.Int64, stored)
	small, ok := number.(int64)
	return small, ok && small >= 0 && small < 1<<keyBits
}

// NodesWithElementID returns the node of one of the tables that has the element id, if there is one.
func (g *Graph) NodesWithElementID(tables []*catalog.Table, id string) ([]pattern.Ref, error) {
	tableID, handle, _ := strings.Cut(id, ":")
	for _, def := range tables {
		if key, err := hex.AppendDecode(recordPrefix(def), []byte(handle)); err == nil && tableID == strconv.FormatInt(def.ID, 10) {
			return g.nodeAt(def, key)
		}
	}
	return nil, nil
}

func (g *Graph) nodeAt(def *catalog.Table, recordKey []byte) ([]pattern.Ref, error) {
	if stored, err := g.txn.Get(g.ctx, recordKey); stored == nil || err != nil {
		return nil, err
	}
	return []pattern.Ref{entityAt(def, false, recordKey).Ref}, nil
}

// NodesWithID is the same for an integer id. For a hashed one it has to read all keys.
func (g *Graph) NodesWithID(tables []*catalog.Table, id int64) (found []pattern.Ref, err error) {
	for _, def := range tables {
		if keyType := integerKey(def); keyType != nil && id>>keyBits == def.ID {
			number, inRange, err := keyType.Convert(g.ctx, id&(1<<keyBits-1))
			if err != nil || inRange != sql.InRange {
				return nil, nil //nolint:nilerr // No row has a key that its column cannot hold.
			}
			key, err := graphcodec.AppendKeyValue(nil, keyType, number)
			if err != nil {
				return nil, err
			}
			return g.nodeAt(def, table.Of(def).AppendRecordKey(nil, key))
		}
		if id < hashed {
			continue
		}
		rows := table.Of(def).ScanAll(g.ctx, g.txn.View(), nil)
		for rows.Next() {
			if node := entityAt(def, false, rows.RecordKey()).Ref; Identify(node).ID == id {
				found = append(found, node)
			}
		}
		err = rows.Err()
		if rows.Close(); err != nil {
			return nil, err
		}
	}
	return found, nil
}
