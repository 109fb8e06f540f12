package graphcodec

import (
	"encoding/binary"
	"math"

	"matchdb/sql/types"
)

// An opaque value starts with one of MySQL's type numbers. These two stand for numbers, and the others for binary strings.
const (
	opaqueDouble  = 0x05
	opaqueDecimal = 0xf6
)

const jsonTimeSize = 12

// readsAsInteger reports whether a plain double stands for an integer. Format 1 stored most integers so, and
// therefore a double that is meant as one is opaque.
func readsAsInteger(f float64) bool { return f == math.Trunc(f) && math.Abs(f) < 1<<53 }

func appendJSONDouble(dst []byte, f float64) (_ []byte, code byte) {
	if code = jsonFloat; readsAsInteger(f) {
		dst, code = append(dst, opaqueDouble, 8), jsonOpaque
	}
	return binary.LittleEndian.AppendUint64(dst, math.Float64bits(f)), code
}

func decodeJSONDouble(b []byte) any {
	f := math.Float64frombits(binary.LittleEndian.Uint64(b))
	if readsAsInteger(f) {
		return int64(f)
	}
	return f
}

func appendJSONOpaque(dst []byte, o types.Opaque) (_ []byte, code byte) {
	switch o.Type.Code {
	case types.Date:
		return appendJSONMoment(dst, o.Value.Moment()), jsonDate
	case types.Datetime:
		return appendJSONMoment(dst, o.Value.Moment()), jsonDatetime
	case types.Timestamp:
		return appendJSONMoment(dst, o.Value.Moment()), jsonTimestamp
	case types.Time:
		const digits = 6
		dst = binary.LittleEndian.AppendUint64(dst, uint64(o.Value.Int()*nanosPerMicro))
		return binary.LittleEndian.AppendUint32(dst, digits), jsonTime
	}
	return appendJSONString(append(dst, byte(o.FieldType())), string(types.AppendText(nil, o.Type, o.Value))), jsonOpaque
}

// appendJSONMoment packs the parts as TiDB does within JSON, which is not as in a row.
func appendJSONMoment(dst []byte, m types.Moment) []byte {
	p := m.Parts()
	packed := p.Year<<50 | p.Month<<46 | p.Day<<41 | p.Hour<<36 | p.Minute<<30 | p.Second<<24 | p.Microsecond<<4
	return binary.LittleEndian.AppendUint64(dst, uint64(packed))
}

func decodeJSONMoment(code byte, b []byte) types.Opaque {
	packed := binary.LittleEndian.Uint64(b)
	part := func(shift, bits int) int { return int(packed >> shift & (1<<bits - 1)) }
	p := types.Parts{
		Year: part(50, 14), Month: part(46, 4), Day: part(41, 5),
		Hour: part(36, 5), Minute: part(30, 6), Second: part(24, 6), Microsecond: part(4, 20),
	}
	t := types.DateType
	switch code {
	case jsonDatetime:
		t = types.Of(types.Datetime, 0, 6)
	case jsonTimestamp:
		t = types.Of(types.Timestamp, 0, 6)
	}
	return types.Opaque{Type: t, Value: types.IntValue(p.Moment())}
}

func decodeJSONTime(b []byte) types.Opaque {
	return types.Opaque{Type: types.Of(types.Time, 0, 6), Value: types.IntValue(int64(binary.LittleEndian.Uint64(b)) / nanosPerMicro)}
}

// opaqueTypes has one type for each number that a binary string can have.
var opaqueTypes = []types.Type{
	types.Of(types.Varchar, types.TextLength, 0), types.Of(types.Char, types.TinyTextLength, 0),
	types.Of(types.Text, types.TinyTextLength, 0), types.Of(types.Text, types.TextLength, 0),
	types.Of(types.Text, types.MediumTextLength, 0), types.Of(types.Text, types.LongTextLength, 0),
	types.Of(types.Geometry, types.LongTextLength, 0), types.Of(types.Bit, 0, 0),
}

func decodeJSONOpaque(number byte, data string) (v any, ok bool) {
	switch number {
	case opaqueDecimal:
		return types.ParseExact(data)
	case opaqueDouble:
		if len(data) != 8 {
			return nil, false
		}
		return math.Float64frombits(binary.LittleEndian.Uint64([]byte(data))), true
	}
	for _, t := range opaqueTypes {
		switch o := (types.Opaque{Type: t, Value: types.StringValue(data)}); {
		case o.FieldType() != int(number):
		case t.Code == types.Bit:
			var bits uint64
			for _, b := range []byte(data) {
				bits = bits<<8 | uint64(b)
			}
			o.Type.Length, o.Type.Unsigned, o.Value = uint32(8*len(data)), true, types.IntValue(bits)
			return o, len(data) <= 8
		default:
			return o, true
		}
	}
	return nil, false
}
