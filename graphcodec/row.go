package graphcodec

import (
	"encoding/binary"
	"math"

	"matchdb/sql/types"
)

const (
	rowVersion    = 0x80
	largeRowFlag  = 0x01
	rowHeaderSize = 6
)

// RowBuilder writes TiDB's row format v2. Its zero value is ready, and it can be used again and again.
type RowBuilder struct {
	ids, nullIDs, ends []uint32
	values             []byte
}

// Reset starts a new row.
func (b *RowBuilder) Reset() {
	b.ids, b.nullIDs, b.ends, b.values = b.ids[:0], b.nullIDs[:0], b.ends[:0], b.values[:0]
}

// Add adds a column's value, which may be NULL. Columns must come in ascending order of id.
func (b *RowBuilder) Add(columnID int64, t types.Type, v types.Value) error {
	if v.IsNull() {
		b.nullIDs = append(b.nullIDs, uint32(columnID))
		return nil
	}
	values, err := AppendRowValue(b.values, t, v)
	if err != nil {
		return err
	}
	b.values, b.ids, b.ends = values, append(b.ids, uint32(columnID)), append(b.ends, uint32(len(values)))
	return nil
}

// AppendTo appends the row.
func (b *RowBuilder) AppendTo(dst []byte) []byte {
	flags, idSize, endSize := byte(0), 1, 2
	if len(b.values) > math.MaxUint16 || endsAboveByte(b.ids) || endsAboveByte(b.nullIDs) {
		flags, idSize, endSize = largeRowFlag, 4, 4
	}
	dst = append(dst, rowVersion, flags)
	dst = binary.LittleEndian.AppendUint16(dst, uint16(len(b.ids)))
	dst = binary.LittleEndian.AppendUint16(dst, uint16(len(b.nullIDs)))
	dst = appendNumbers(dst, b.ids, idSize)
	dst = appendNumbers(dst, b.nullIDs, idSize)
	dst = appendNumbers(dst, b.ends, endSize)
	return append(dst, b.values...)
}

func endsAboveByte(ids []uint32) bool { return len(ids) > 0 && ids[len(ids)-1] > math.MaxUint8 }

func appendNumbers(dst []byte, numbers []uint32, size int) []byte {
	for _, n := range numbers {
		dst = binary.LittleEndian.AppendUint32(dst, n)[:len(dst)+size]
	}
	return dst
}

// Row reads the columns of an encoded row in place. The zero Row has no columns.
type Row struct {
	ids, ends, values []byte
	count             int
	large             bool
}

// ParseRow reads a row's header.
func ParseRow(b []byte) (Row, error) {
	if len(b) < rowHeaderSize || b[0] != rowVersion || b[1] > largeRowFlag {
		return Row{}, corrupt("row", b)
	}
	row := Row{count: int(binary.LittleEndian.Uint16(b[2:])), large: b[1] == largeRowFlag}
	idSize, endSize := 1, 2
	if row.large {
		idSize, endSize = 4, 4
	}
	endsAt := rowHeaderSize + (row.count+int(binary.LittleEndian.Uint16(b[4:])))*idSize
	valuesAt := endsAt + row.count*endSize
	if valuesAt > len(b) {
		return Row{}, corrupt("row", b)
	}
	row.ids, row.ends, row.values = b[rowHeaderSize:endsAt], b[endsAt:valuesAt], b[valuesAt:]
	return row, nil
}

// Bytes returns a column's value as AppendRowValue wrote it. It is nil if the column is NULL or absent.
func (r *Row) Bytes(columnID int64) ([]byte, error) {
	for low, high := 0, r.count; low < high; {
		i := (low + high) / 2
		switch id := r.id(i); {
		case id < columnID:
			low = i + 1
		case id > columnID:
			high = i
		default:
			start, end := r.end(i-1), r.end(i)
			if start > end || end > len(r.values) {
				return nil, corrupt("row offsets", r.ends)
			}
			return r.values[start:end], nil
		}
	}
	return nil, nil
}

// Value decodes a column. One that the row lacks is NULL.
func (r *Row) Value(columnID int64, read ValueReader) (types.Value, error) {
	b, err := r.Bytes(columnID)
	if b == nil {
		return types.Value{}, err
	}
	return read(b)
}

func (r *Row) id(i int) int64 {
	if r.large {
		return int64(binary.LittleEndian.Uint32(r.ids[4*i:]))
	}
	return int64(r.ids[i])
}

func (r *Row) end(i int) int {
	switch {
	case i < 0:
		return 0
	case r.large:
		return int(binary.LittleEndian.Uint32(r.ends[4*i:]))
	}
	return int(binary.LittleEndian.Uint16(r.ends[2*i:]))
}
