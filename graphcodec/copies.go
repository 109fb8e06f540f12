package graphcodec

import "encoding/binary"

// AppendCopy appends a column to a list in a g key's value. The column is as a row holds it, and nil for NULL.
func AppendCopy(value []byte, id int64, column []byte) []byte {
	size := uint64(len(column))
	if column != nil {
		size++
	}
	return append(binary.AppendUvarint(binary.AppendUvarint(value, uint64(id)), size), column...)
}

// carriedTag marks the edge's own columns in a g key's value. They come first, each as a copy under its column's id.
const carriedTag = 0

// AppendEdgeValue appends the start of a g key's value, with the edge's own columns if there are any.
func AppendEdgeValue(dst, carried []byte) []byte {
	if dst = append(dst, EdgeValueFormat); len(carried) == 0 {
		return dst
	}
	return AppendCopy(dst, carriedTag, carried)
}

// SplitEdgeValue returns the edge's own columns in a g key's value, and the copies of the neighbour's.
func SplitEdgeValue(value []byte) (carried, copies []byte, err error) {
	if len(value) == 0 || value[0] != EdgeValueFormat {
		return nil, nil, corrupt("edge value", value)
	}
	if len(value) == 1 || value[1] != carriedTag {
		return nil, value[1:], nil
	}
	size, sizeSize := binary.Uvarint(value[2:])
	if rest := value[2+max(sizeSize, 0):]; sizeSize > 0 && size > 0 && size-1 <= uint64(len(rest)) {
		return rest[:size-1], rest[size-1:], nil
	}
	return nil, nil, corrupt("edge value", value)
}

// FindCopy returns what AppendCopy added to a list under an id, if anything.
func FindCopy(copies []byte, id int64) (column []byte, found bool, err error) {
	for rest := copies; len(rest) > 0; {
		tag, tagSize := binary.Uvarint(rest)
		size, sizeSize := binary.Uvarint(rest[max(tagSize, 0):])
		if tagSize <= 0 || sizeSize <= 0 || size > uint64(len(rest)-tagSize-sizeSize+1) {
			return nil, false, corrupt("edge value", copies)
		}
		if column, rest = nil, rest[tagSize+sizeSize:]; size > 0 {
			column, rest = rest[:size-1], rest[size-1:]
		}
		if tag == uint64(id) {
			return column, true, nil
		}
	}
	return nil, false, nil
}
