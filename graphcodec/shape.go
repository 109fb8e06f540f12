package graphcodec

import (
	"encoding/binary"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// MaxShapeDepth bounds how deep geometry collections nest.
const MaxShapeDepth = 100

// IsUnsafeShape reports whether converting v to typ would read bytes that IsWholeShape refuses.
func IsUnsafeShape(typ sql.Type, v any) bool {
	if _, spatial := typ.(sql.SpatialColumnType); !spatial {
		return false
	}
	if text, ok := v.(string); ok {
		v = []byte(text)
	}
	data, ok := v.([]byte)
	return ok && (len(data) < types.SRIDSize || !IsWholeShape(data[types.SRIDSize:]))
}

// IsWholeShape reports whether WKB holds all the parts that it announces, and enough for its kind, within MaxShapeDepth.
// go-mysql-server's reader allocates whatever a count says, recurses without a limit, and takes too few parts only if
// other bytes follow, so that such a shape could be stored and never read.
func IsWholeShape(wkb []byte) bool {
	r := shapeReader{rest: wkb}
	return r.shape(0)
}

type shapeReader struct{ rest []byte }

func (r *shapeReader) skip(n int) bool {
	if n > len(r.rest) {
		return false
	}
	r.rest = r.rest[n:]
	return true
}

// each reads a count, and then so many parts.
func (r *shapeReader) each(order binary.ByteOrder, least uint32, part func() bool) bool {
	start := r.rest
	ok := r.skip(types.CountSize) && order.Uint32(start) >= least
	for i := uint32(0); ok && i < order.Uint32(start); i++ {
		ok = part()
	}
	return ok
}

// header returns the kind 0 if there is none.
func (r *shapeReader) header() (order binary.ByteOrder, kind uint32) {
	isBig, kind, err := types.DeserializeWKBHeader(r.rest)
	if order = binary.LittleEndian; isBig {
		order = binary.BigEndian
	}
	if err != nil || !r.skip(types.WKBHeaderSize) {
		return order, 0
	}
	return order, kind
}

func (r *shapeReader) shape(depth int) bool {
	switch order, kind := r.header(); kind {
	case types.WKBGeomCollID:
		return depth < MaxShapeDepth && r.each(order, 0, func() bool { return r.shape(depth + 1) })
	case types.WKBMultiPointID, types.WKBMultiLineID, types.WKBMultiPolyID:
		return r.each(order, 1, func() bool {
			order, member := r.header()
			return member == kind-types.WKBMultiPointID+types.WKBPointID && r.single(order, member)
		})
	default:
		return r.single(order, kind)
	}
}

func (r *shapeReader) single(order binary.ByteOrder, kind uint32) bool {
	point := func() bool { return r.skip(types.PointSize) }
	switch kind {
	case types.WKBPointID:
		return point()
	case types.WKBLineID:
		return r.each(order, 2, point)
	case types.WKBPolyID:
		return r.each(order, 1, func() bool { return r.each(order, 4, point) })
	}
	return false
}
