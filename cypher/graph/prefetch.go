package graph

import (
	"matchdb/cypher/value"
	"matchdb/graphcodec"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
	"matchdb/storage/table"
)

// NodeKey names a node by the values of its table's primary key.
type NodeKey struct {
	Table  *catalog.Table
	Values []any
}

// IsDistant reports whether each read of the store is a round trip.
func (g *Graph) IsDistant() bool { return kv.PrefetcherOf(g.txn) != nil }

// Prefetch reads the rows of some nodes in one round trip, or learns that there are none. It is only a hint.
func (g *Graph) Prefetch(nodes []NodeKey) error {
	var keys [][]byte
	for _, node := range nodes {
		if key := node.recordKey(); key != nil {
			keys = append(keys, key)
		}
	}
	if store := kv.PrefetcherOf(g.txn); store != nil && len(keys) > 1 {
		return store.Prefetch(g.ctx, keys, nil)
	}
	return nil
}

// recordKey returns nil for a value that is not of its column's kind.
func (n NodeKey) recordKey() []byte {
	var key []byte
	for at, ordinal := range n.Table.Ordinals(n.Table.PrimaryKey) {
		t := n.Table.Columns[ordinal].Type
		var v types.Value
		switch given := n.Values[at].(type) {
		case int64:
			if t.IsInteger() {
				v = types.IntValue(given)
			}
		case string:
			if t.IsString() && len(given) < kv.MaxKeySize {
				v = types.StringValue(given)
			}
		}
		var err error
		if key, err = graphcodec.AppendKeyValue(key, t, v); err != nil || v.IsNull() || len(key) > kv.MaxKeySize-graphcodec.PrefixSize {
			return nil
		}
	}
	return table.Of(n.Table).AppendRecordKey(nil, key)
}

// prefetchedDeletes is how many nodes have their relationships read together.
const prefetchedDeletes = 1024

func (g *Graph) prefetchDeletes(nodes []*value.Entity) error {
	if !g.IsDistant() || len(nodes) < 2 {
		return nil
	}
	if err := g.Preload(value.List(nodes)); err != nil {
		return err
	}
	var defs []*catalog.Table
	var rows []types.Row
	for _, node := range nodes {
		if row, err := g.row(node); err != nil {
			return err
		} else if row != nil {
			defs, rows = append(defs, node.Table), append(rows, row)
		}
	}
	return g.host.PrefetchDeletes(defs, rows)
}
