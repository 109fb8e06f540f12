package graphcodec

import "encoding/binary"

// AppendCopy appends a column of the neighbour to a g key's value. The column is as a row holds it, and nil for NULL.
func AppendCopy(value []byte, id int64, column []byte) []byte {
	size := uint64(len(column))
	if column != nil {
		size++
	}
	return append(binary.AppendUvarint(binary.AppendUvarint(value, uint64(id)), size), column...)
}

// FindCopy returns what AppendCopy added to a g key's value under an id, if anything.
func FindCopy(value []byte, id int64) (column []byte, found bool, err error) {
	if len(value) == 0 || value[0] != EdgeValueFormat {
		return nil, false, corrupt("edge value", value)
	}
	for rest := value[1:]; len(rest) > 0; {
		tag, tagSize := binary.Uvarint(rest)
		size, sizeSize := binary.Uvarint(rest[max(tagSize, 0):])
		if tagSize <= 0 || sizeSize <= 0 || size > uint64(len(rest)-tagSize-sizeSize+1) {
			return nil, false, corrupt("edge value", value)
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
