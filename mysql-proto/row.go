package mysqlproto

import (
	"bytes"
	"math"

	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

func (r *resultSet) Batch(batch *vector.Batch) error {
	charset := r.connection.resultCollation().Charset()
	r.cursor = false
	for _, row := range vector.First(batch.Len) {
		packet := r.connection.begin()
		nulls := len(packet)
		if r.isBinary {
			packet, nulls = beginBinaryRow(packet, len(r.columns))
		}
		for at := range r.columns {
			switch value := batch.Vectors[at].Get(row); {
			case !value.IsNull():
				packet = r.appendValue(packet, &r.columns[at], value, charset)
			case r.isBinary:
				markNull(packet[nulls:], at)
			default:
				packet = append(packet, nullValue)
			}
		}
		if err := r.connection.end(packet); err != nil {
			return err
		}
	}
	return nil
}

func (r *resultSet) appendValue(dst []byte, column *wireColumn, value types.Value, charset collation.Charset) []byte {
	at := len(dst)
	switch size := integerSize(column.number); {
	case !r.isBinary:
	case size > 0:
		return le.AppendUint64(dst, value.Uint())[:at+size]
	case column.number == typeFloat:
		return le.AppendUint32(dst, math.Float32bits(float32(value.Float())))
	case column.number == typeDouble:
		return le.AppendUint64(dst, math.Float64bits(value.Float()))
	}
	dst = types.AppendText(append(dst, 0), column.own, value)
	if column.isText && charset != collation.UTF8MB4 {
		encoded, _ := charset.Encode(string(dst[at+1:])) // What it lacks becomes a question mark, as in MySQL.
		dst = append(dst[:at+1], encoded...)
	}
	if r.isBinary {
		return textToBinary(dst, at, column.number)
	}
	return fillLength(dst, at)
}

// reservedNullBits come before the columns' in a binary row.
const reservedNullBits = 2

// beginBinaryRow also returns where the row's marks for NULL are.
func beginBinaryRow(dst []byte, columns int) (_ []byte, nulls int) {
	dst = append(dst, okPacket)
	return append(dst, make([]byte, (columns+reservedNullBits+7)/8)...), len(dst)
}

func markNull(nulls []byte, column int) {
	nulls[(column+reservedNullBits)/8] |= 1 << ((column + reservedNullBits) % 8)
}

// integerSize returns the bytes that an integer type takes, or 0 for another type.
func integerSize(number byte) int {
	switch number {
	case typeTiny:
		return 1
	case typeShort, typeYear:
		return 2
	case typeInt24, typeLong:
		return 4
	case typeLongLong:
		return 8
	}
	return 0
}

// textToBinary replaces the free byte dst[at], and the text after it, by the value's binary form.
func textToBinary(dst []byte, at int, number byte) []byte {
	text := dst[at+1:]
	switch number {
	case typeDate, typeDatetime, typeTimestamp:
		fields, micros := clockFields(text)
		dst = le.AppendUint16(dst[:at+1], uint16(fields[0]))
		dst = append(dst, byte(fields[1]), byte(fields[2]))
		if number != typeDate {
			dst = appendClock(dst, fields[3], fields[4], fields[5], micros)
		}
	case typeTime:
		digits, negative := bytes.CutPrefix(text, []byte("-"))
		fields, micros := clockFields(digits)
		var sign byte
		if negative {
			sign = 1
		}
		dst = le.AppendUint32(append(dst[:at+1], sign), fields[0]/24)
		dst = appendClock(dst, fields[0]%24, fields[1], fields[2], micros)
	}
	return fillLength(dst, at)
}

func appendClock(dst []byte, hour, minute, second, micros uint32) []byte {
	dst = append(dst, byte(hour), byte(minute), byte(second))
	if micros == 0 {
		return dst
	}
	return le.AppendUint32(dst, micros)
}

// clockFields splits a date or a time into its whole numbers and its microseconds.
func clockFields(text []byte) (fields [6]uint32, micros uint32) {
	whole, fraction, _ := bytes.Cut(text, []byte("."))
	i := 0
	for _, c := range whole {
		if c < '0' || c > '9' {
			i = min(i+1, len(fields)-1)
			continue
		}
		fields[i] = fields[i]*10 + uint32(c-'0')
	}
	for place := range 6 {
		micros *= 10
		if place < len(fraction) {
			micros += uint32(fraction[place] - '0')
		}
	}
	return fields, micros
}
