package types

import "encoding/binary"

// MaxShapeDepth bounds how deep geometry collections nest.
const MaxShapeDepth = 100

// CheckGeometry reports whether bytes are an SRID and one shape in the well-known binary form, with all the parts that
// it announces, enough for its kind, and nothing after them.
func CheckGeometry(data string) (srid uint32, shape Shape, isWellFormed bool) {
	r := shapeReader{rest: data}
	srid = r.number(binary.LittleEndian)
	shape = r.shape(0)
	return srid, shape, !r.isBad && r.rest == ""
}

type shapeReader struct {
	rest  string
	isBad bool
}

func (r *shapeReader) take(n int) (taken string) {
	if r.isBad = r.isBad || n > len(r.rest); r.isBad {
		return string(make([]byte, n))
	}
	taken, r.rest = r.rest[:n], r.rest[n:]
	return taken
}

func (r *shapeReader) number(order binary.ByteOrder) uint32 { return order.Uint32([]byte(r.take(4))) }

// each reads a count, and then so many parts.
func (r *shapeReader) each(order binary.ByteOrder, least uint32, part func()) {
	count := r.number(order)
	for r.isBad = r.isBad || count < least; count > 0 && !r.isBad; count-- {
		part()
	}
}

func (r *shapeReader) shape(depth int) Shape {
	var order binary.ByteOrder = binary.LittleEndian
	mark := r.take(1)[0]
	if mark == 0 {
		order = binary.BigEndian
	}
	kind, point := r.number(order), func() { r.take(16) }
	if mark > 1 || kind == 0 || kind > uint32(GeometryCollection) || depth > MaxShapeDepth {
		r.isBad = true
		return AnyShape
	}
	switch shape := Shape(kind); shape {
	case Point:
		point()
	case LineString:
		r.each(order, 2, point)
	case Polygon:
		r.each(order, 1, func() { r.each(order, 4, point) })
	case GeometryCollection:
		r.each(order, 0, func() { r.shape(depth + 1) })
	default:
		r.each(order, 1, func() {
			if r.shape(depth+1) != shape-MultiPoint+Point {
				r.isBad = true
			}
		})
	}
	return Shape(kind)
}
