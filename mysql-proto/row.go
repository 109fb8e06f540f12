package mysqlproto

import (
	"bytes"
	"fmt"
	"math"
	"strconv"


)

func appendTextRow(ctx *sql.Context, dst []byte, columns []wireColumn, row sql.Row) ([]byte, error) {
	for i, column := range columns {
		if row[i] == nil {
			dst = append(dst, mysql.NullValue)
			continue
		}
		at := len(dst)
		var err error
		if dst, err = sqlvalue.AppendText(ctx, append(dst, 0), column.stock, row[i]); err != nil {
			return nil, err
		}
		dst = fillLength(dst, at)
	}
	return dst, nil
}

// reservedNullBits come before the columns' in a binary row.
const reservedNullBits = 2

// beginBinaryRow also returns where the row's marks for NULL are.
func beginBinaryRow(dst []byte, columns int) (_ []byte, nulls int) {
	dst = append(dst, mysql.OKPacket)
	return append(dst, make([]byte, (columns+reservedNullBits+7)/8)...), len(dst)
}

func markNull(nulls []byte, column int) {
	nulls[(column+reservedNullBits)/8] |= 1 << ((column + reservedNullBits) % 8)
}

// appendBinaryRow derives all but plain integers from their text, so the two protocols cannot disagree, whichever Go
// type an expression gave.
func appendBinaryRow(ctx *sql.Context, dst []byte, columns []wireColumn, row sql.Row) ([]byte, error) {
	dst, nulls := beginBinaryRow(dst, len(columns))
	for i, column := range columns {
		number := column.number
		if row[i] == nil || number == typeNull {
			markNull(dst[nulls:], i)
			continue
		}
		if n, ok := row[i].(int32); ok && number == typeLong {
			dst = le.AppendUint32(dst, uint32(n))
			continue
		} else if n, ok := row[i].(int64); ok && number == typeLongLong {
			dst = le.AppendUint64(dst, uint64(n))
			continue
		}
		at := len(dst)
		var err error
		if dst, err = sqlvalue.AppendText(ctx, append(dst, 0), column.stock, row[i]); err != nil {
			return nil, err
		}
		if dst, err = textToBinary(dst, at, number); err != nil {
			return nil, fmt.Errorf("encode column %s: %w", column.names[3], err)
		}
	}
	return dst, nil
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
func textToBinary(dst []byte, at int, number byte) ([]byte, error) {
	text := dst[at+1:]
	if size := integerSize(number); size > 0 {
		digits, negative := bytes.CutPrefix(text, []byte("-"))
		n, err := strconv.ParseUint(string(digits), 10, 64)
		if negative {
			n = -n
		}
		return le.AppendUint64(dst[:at], n)[:at+size], err
	}
	switch number {
	case typeFloat:
		f, err := strconv.ParseFloat(string(text), 32)
		return le.AppendUint32(dst[:at], math.Float32bits(float32(f))), err
	case typeDouble:
		f, err := strconv.ParseFloat(string(text), 64)
		return le.AppendUint64(dst[:at], math.Float64bits(f)), err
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
	return fillLength(dst, at), nil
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
