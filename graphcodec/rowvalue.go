package graphcodec

import (
	"context"
	"encoding/binary"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/internal/sqlerr"
)

// AppendRowValue appends v, a value of the type and not nil, as a row holds it.
func AppendRowValue(dst []byte, typ sql.Type, v any) ([]byte, error) {
	switch k := kindOf(typ); k {
	case kindSigned, kindUnsigned:
		bits, err := integerBits(typ, k, v)
		return appendShortInteger(dst, bits, k == kindSigned), err
	case kindFloat:
		return appendFloat(dst, typ, v)
	case kindDecimal:
		return appendDecimal(dst, typ, v)
	case kindText:
		text, err := as[string](typ, v)
		return append(dst, text...), err
	case kindBinary, kindVector:
		if text, ok := v.(string); ok && k == kindBinary {
			return append(dst, text...), nil
		}
		data, err := as[[]byte](typ, v)
		return append(dst, data...), err
	case kindDatetime:
		packed, err := packDatetime(typ, v)
		return appendShortInteger(dst, packed, false), err
	case kindTime:
		nanos, err := timeNanos(typ, v)
		return appendShortInteger(dst, uint64(nanos), true), err
	case kindJSON:
		document, err := as[sql.JSONWrapper](typ, v)
		if err != nil {
			return nil, err
		}
		return appendJSON(dst, document)
	case kindGeometry:
		shape, err := as[types.GeometryValue](typ, v)
		if err != nil {
			return nil, err
		}
		data := shape.Serialize()
		if !IsWholeShape(data[types.SRIDSize:]) {
			return nil, sqlerr.New(sqlerr.WrongGeometry, "Invalid GIS data: a shape must have enough points, and collections may nest %d deep", MaxShapeDepth)
		}
		return append(dst, data...), nil
	}
	return nil, sqlerr.Unsupported("storing values of type %s", typ)
}

// DecodeRowValue reads a value that fills b.
func DecodeRowValue(b []byte, typ sql.Type) (any, error) {
	switch k := kindOf(typ); k {
	case kindSigned, kindUnsigned:
		bits, err := decodeShortInteger(b, k == kindSigned)
		return IntegerValue(typ, bits), err
	case kindFloat:
		if len(b) != 8 {
			return nil, corrupt("float", b)
		}
		return floatValue(typ, binary.BigEndian.Uint64(b)), nil
	case kindDecimal:
		return decodeDecimal(b)
	case kindText:
		return string(b), nil
	case kindBinary, kindVector:
		return append([]byte{}, b...), nil
	case kindDatetime:
		packed, err := decodeShortInteger(b, false)
		return unpackDatetime(packed), err
	case kindTime:
		nanos, err := decodeShortInteger(b, true)
		return timeValue(int64(nanos)), err
	case kindJSON:
		return decodeJSON(b)
	case kindGeometry:
		if IsUnsafeShape(typ, b) {
			return nil, corrupt("geometry", b)
		}
		shape, _, err := types.GeometryType{}.Convert(context.Background(), b)
		if err != nil {
			return nil, corrupt("geometry", b)
		}
		return shape, nil
	}
	return nil, sqlerr.Unsupported("storing values of type %s", typ)
}
