package table

import (
	"context"
	"slices"

	"matchdb/graphcodec"
	"matchdb/sql/types"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

// KeyEdges reads the edges that no g keys list by vertex, which come in no order of the neighbours. A foreign key that
// holds its parent's key is read outbound in the child's row, and inbound in the key's index. Link tables, and ends that
// must be translated, take an edgeFinder. It is not safe for concurrent use.
type KeyEdges struct {
	child   *Table
	inbound bool

	// These serve such a foreign key.
	ordinals []int
	index    *AccessPath
	decoder  *Decoder
	row      types.Row

	// near and far are set for an edgeFinder. farInKeys is nil if it must read the far end's columns from the rows.
	near, far *End
	farInKeys []int

	entry               parsedEntry
	childKey, parentKey []byte
}

// NewKeyEdges returns nil for an edge table that IsStoredByVertex. The tables at both ends must exist.
func NewKeyEdges(schema *catalog.Schema, edge *catalog.Table, inbound bool) *KeyEdges {
	source, destination := schema.Ends(edge)
	if edge.IsStoredByVertex(source, destination) {
		return nil
	}
	k := &KeyEdges{child: Of(edge.Stored()), inbound: inbound}
	if edge.IsForeignKey() && edge.HoldsVertexKeys(source, destination) {
		k.ordinals = edge.Ordinals(edge.Edge.Destination.Columns)
		k.index, k.decoder, k.row = k.child.PathOn(k.ordinals), k.child.Decoder(k.ordinals), make(types.Row, len(k.ordinals))
		return k
	}
	if k.near, k.far = EndOf(edge, &edge.Edge.Source, source), EndOf(edge, &edge.Edge.Destination, destination); inbound {
		k.near, k.far = k.far, k.near
	}
	k.farInKeys = k.near.path.placesInKeys(k.far.own.ordinals)
	return k
}

// Ranges returns where the search for a vertex's edges starts.
func (k *KeyEdges) Ranges(vertexKey []byte) []kv.Range {
	rows := k.child
	if k.near != nil {
		rows = k.near.vertices
	} else if k.inbound {
		return k.index.rangesOf(vertexKey, len(k.ordinals))
	}
	recordKey := slices.Clip(rows.AppendRecordKey(nil, vertexKey))
	return []kv.Range{{Start: recordKey, End: kv.Successor(recordKey)}}
}

// FollowsTo returns the rows that a scan depends on besides its ranges.
func (k *KeyEdges) FollowsTo() []kv.Range {
	if k.near == nil {
		return nil
	}
	return []kv.Range{k.child.RecordRange(), k.far.vertices.RecordRange()}
}

// Scan takes such ranges, and gives pairs for Read. Where the edges have g keys, the values are those of the g keys.
func (k *KeyEdges) Scan(ctx context.Context, r kv.Reader, ranges []kv.Range) kv.Iterator {
	if k.near == nil {
		return r.Scan(ctx, ranges, kv.Ascending)
	}
	f := &edgeFinder{KeyEdges: k, ctx: ctx, reader: r, vertices: ranges, at: -1, skipped: -1, size: firstFetch}
	if kv.PrefetcherOf(r) != nil {
		f.size = maxFetch
	}
	return f
}

// Read returns the edge in a pair of a scan, and the record key of its row. far is nil if the pair holds
// no edge. All are valid until the next call.
func (k *KeyEdges) Read(key, value []byte) (near, far, recordKey []byte, err error) {
	if k.near != nil {
		if near, key, err = graphcodec.SplitKey(key, len(k.near.vertices.primary.Ordinals)); err == nil {
			far, recordKey, err = graphcodec.SplitKey(key, len(k.far.vertices.primary.Ordinals))
		}
		return near, far, recordKey, err
	}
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
