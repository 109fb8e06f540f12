package mysqlproto

import (
	"bytes"
	"fmt"
	"math"
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

const unsignedParam = 0x80

// readParams reads the parameters of an execution, as values for engine.Session.RunPrepared.
func (s *preparedStatement) readParams(request *payload) ([]any, error) {
	if s.Params == 0 || s.longDataErr != nil {
		return nil, s.longDataErr
	}
	nulls := request.bytes(uint64(s.Params+7) / 8)
	if typesFollow := request.integer(1) != 0; typesFollow {
		s.types = bytes.Clone(request.bytes(2 * uint64(s.Params)))
	}
	if request.err != nil || s.types == nil {
		return nil, errMalformed
	}
	params := make([]any, s.Params)
	for i := range params {
		number, unsigned := s.types[2*i], s.types[2*i+1]&unsignedParam != 0
		if data, sentAhead := s.longData[i]; sentAhead {
			params[i] = stringParam(number, data)
		} else if nulls[i/8]&(1<<(i%8)) == 0 {
			var err error
			if params[i], err = readParam(request, number, unsigned); err != nil {
				return nil, err
			}
		}
	}
	return params, request.err
}

func readParam(request *payload, number byte, unsigned bool) (any, error) {
	if size := integerSize(number); size > 0 {
		n := request.integer(uint64(size))
		if unsigned {
			return n, nil
		}
		unused := 64 - 8*size
		return int64(n<<unused) >> unused, nil
	}
	switch number {
	case typeNull:
		return nil, nil
	case typeFloat:
		return float64(math.Float32frombits(uint32(request.integer(4)))), nil
	case typeDouble:
		return math.Float64frombits(request.integer(8)), nil
	case typeDecimal, typeNewDecimal:
		decimal, isClean := types.LeadingExact(string(request.sized()))
		if !isClean {
			return nil, errMalformed
		}
		return decimal, nil
	case typeDate, typeDatetime, typeTimestamp:
		return dateParam(request.sized(), number), nil
	case typeTime:
		return timeParam(request.sized()), nil
	case typeVarchar, typeVarString, typeString, typeEnum, typeSet, typeJSON, typeBit,
		typeTinyBlob, typeMediumBlob, typeLongBlob, typeBlob, typeGeometry:
		return stringParam(number, request.sized()), nil
	default:
		return nil, sqlerr.Unsupported("parameters of protocol type %#02x", number)
	}
}

func stringParam(number byte, data []byte) any {
	switch number {
	case typeBit, typeTinyBlob, typeMediumBlob, typeLongBlob, typeBlob, typeGeometry:
		return append([]byte{}, data...)
	}
	return string(data)
}

// secondDigits are those of a parameter's time.
const secondDigits = 6

// dateParam returns text for a date that no calendar has. Trailing fields that are zero are not sent.
func dateParam(data []byte, number byte) any {
	var b [11]byte
	copy(b[:], data)
	t, layout := types.DateType, time.DateOnly
	text := fmt.Sprintf("%04d-%02d-%02d", le.Uint16(b[:]), b[2], b[3])
	if number != typeDate {
		t, layout = types.Of(types.Datetime, 0, secondDigits), time.DateTime
		text += fmt.Sprintf(" %02d:%02d:%02d.%06d", b[4], b[5], b[6], le.Uint32(b[7:]))
	}
	if moment, err := time.Parse(layout, text); err == nil {
		return expr.NewConstant(t, types.IntValue(types.MomentOf(moment)))
	}
	return text
}

// timeParam returns text for a time that is out of range.
func timeParam(data []byte) any {
	const mostHours, sixty, million = 838, 60, 1e6
	var b [12]byte
	copy(b[:], data)
	sign, hours, micros := int64(1), int64(le.Uint32(b[1:]))*24+int64(b[5]), int64(le.Uint32(b[8:]))
	if b[0] != 0 {
		sign = -1
	}
	if hours >= mostHours || b[6] >= sixty || b[7] >= sixty || micros >= million {
		return fmt.Sprintf("%d:%02d:%02d.%06d", sign*hours, b[6], b[7], micros)
	}
	seconds := (hours*sixty+int64(b[6]))*sixty + int64(b[7])
	return expr.NewConstant(types.Of(types.Time, 0, secondDigits), types.IntValue(sign*(seconds*million+micros)))
}
