package graphcodec

// Direction tells which end of an edge a g key is filed under.
type Direction byte

// Neither is a value's flag, so a direction ends the vertex key before it.
const (
	// Outbound keys are filed under the source.
	Outbound Direction = '1'
	// Inbound keys are filed under the destination.
	Inbound Direction = '0'
)

// Reverse returns the other direction.
func (d Direction) Reverse() Direction { return Outbound + Inbound - d }

const (
	// EdgeValueFormat is the first byte of a g key's value. The edge's small columns and copies of the neighbour's may follow.
	EdgeValueFormat = 0x01
	// VertexPrefixSize is the length of a g key before its first vertex key.
	VertexPrefixSize = 1 + IDSize
)

// AppendVertexTablePrefix appends the start of the g keys of all vertices of a table.
func AppendVertexTablePrefix(dst []byte, vertexTableID int64) []byte {
	return AppendID(append(dst, 'g'), vertexTableID)
}

// AppendEdgePrefix appends the start of a vertex's g keys of one direction and edge. The neighbour's
// vertex key follows, and then the row's handle unless the endpoints determine it. A vertex key is
// the primary key's values, concatenated.
func AppendEdgePrefix(dst []byte, vertexTableID int64, vertexKey []byte, d Direction, edgeID int64) []byte {
	dst = append(AppendVertexTablePrefix(dst, vertexTableID), vertexKey...)
	return AppendID(append(dst, byte(d)), edgeID)
}

// HalfEdgeID returns the id under which rows with a NULL in an endpoint are filed. They are no edges,
// so no pattern reads them, but plain SQL and integrity checks find them there.
func HalfEdgeID(edgeID int64) int64 { return -edgeID }

// EdgeKey is a g key taken apart. Its slices point into the key.
type EdgeKey struct {
	Vertex    []byte
	Direction Direction
	EdgeID    int64
	// Rest is the neighbour's vertex key, and then the handle if there is one.
	Rest []byte
}

// IsEdgeKey reports whether a key is a g key.
func IsEdgeKey(key []byte) bool { return len(key) > VertexPrefixSize && key[0] == 'g' }

// ParseEdgeKey takes a g key apart. It needs no schema.
func ParseEdgeKey(key []byte) (EdgeKey, error) {
	for at := VertexPrefixSize; at+1+IDSize <= len(key); {
		if d := Direction(key[at]); d == Outbound || d == Inbound {
			return EdgeKey{
				Vertex: key[VertexPrefixSize:at], Direction: d, EdgeID: DecodeID(key[at+1:]), Rest: key[at+1+IDSize:],
			}, nil
		}
		size := keyValueSize(key[at:])
		if size < 0 {
			break
		}
		at += size
	}
	return EdgeKey{}, corrupt("edge key", key)
}
