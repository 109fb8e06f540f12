package table

import (
	"slices"

	"matchdb/graphcodec"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// KeyEdges reads a foreign key as edges: outbound in the child's row, and inbound in the key's index, where
// they come in no order of the neighbours. It is not safe for concurrent use.
type KeyEdges struct {
	child    *Table
	ordinals []int
	index    *AccessPath
	decoder  *Decoder
	inbound  bool

	row                 types.Row
	entry               parsedEntry
	childKey, parentKey []byte
}

// NewKeyEdges takes one of Schema.KeyEdges.
func NewKeyEdges(edge *catalog.Table, inbound bool) *KeyEdges {
	child, ordinals := Of(edge.Stored()), edge.Ordinals(edge.Edge.Destination.Columns)
	return &KeyEdges{
		child: child, ordinals: ordinals, index: child.PathOn(ordinals), decoder: child.Decoder(ordinals), inbound: inbound,
		row: make(types.Row, len(ordinals)),
	}
}

// Ranges returns where a vertex's edges are.
func (k *KeyEdges) Ranges(vertexKey []byte) []kv.Range {
	if k.inbound {
		return k.index.rangesOf(vertexKey, len(k.ordinals))
	}
	recordKey := slices.Clip(k.child.AppendRecordKey(nil, vertexKey))
	return []kv.Range{{Start: recordKey, End: kv.Successor(recordKey)}}
}

// Read returns the edge in a pair from those ranges, and the record key of its row. far is nil if the pair holds
// no edge. All are valid until the next call.
func (k *KeyEdges) Read(key, value []byte) (near, far, recordKey []byte, err error) {
	if !k.inbound {
		k.childKey = k.child.AppendVertexKey(k.childKey[:0], key)
		far, err = k.parentOf(key, value)
		return k.childKey, far, key, err
	}
	if recordKey = key; k.index.Kind != Primary {
		if ours, err := k.index.parseEntry(key, value, &k.entry); !ours || err != nil {
			return nil, nil, nil, err
		}
		recordKey = k.entry.recordKey
	}
	k.childKey = k.child.AppendVertexKey(k.childKey[:0], recordKey)
	indexed := k.entry.values
	if k.index.Kind == Primary {
		indexed = k.childKey
	}
	near, _, err = graphcodec.SplitKey(indexed, len(k.ordinals))
	return near, k.childKey, recordKey, err
}

func (k *KeyEdges) parentOf(recordKey, value []byte) (_ []byte, err error) {
	if err := k.decoder.Decode(recordKey, value, k.row); err != nil {
		return nil, err
	}
	k.parentKey = k.parentKey[:0]
	for i, v := range k.row {
		if v.IsNull() {
			return nil, nil
		}
		if k.parentKey, err = graphcodec.AppendKeyValue(k.parentKey, k.child.typeOf(k.ordinals[i]), v); err != nil {
			return nil, err
		}
	}
	return k.parentKey, nil
}
