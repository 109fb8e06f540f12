package mysqlproto

import (
	"bytes"
	"fmt"
	"math"
	"time"
	"unicode/utf8"

	"github.com/cockroachdb/apd/v3"

	"matchdb/internal/sqlerr"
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
		return math.Float32frombits(uint32(request.integer(4))), nil
	case typeDouble:
		return math.Float64frombits(request.integer(8)), nil
	case typeDecimal, typeNewDecimal:
		decimal, _, err := apd.NewFromString(string(request.sized()))
		if err != nil || decimal.Form != apd.Finite {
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

// stringParam tells text from bytes. Drivers send both as strings, so what is not UTF-8 is bytes too.
func stringParam(number byte, data []byte) any {
	switch number {
	case typeBit, typeTinyBlob, typeMediumBlob, typeLongBlob, typeBlob, typeGeometry:
	default:
		if utf8.Valid(data) {
			return string(data)
		}
	}
	return append([]byte{}, data...)
}

// dateParam returns a time.Time, or text for a date that has none, such as the zero date. Trailing
// fields that are zero are not sent.
func dateParam(data []byte, number byte) any {
	var b [11]byte
	copy(b[:], data)
	text := fmt.Sprintf("%04d-%02d-%02d", le.Uint16(b[:]), b[2], b[3])
	if number == typeDate {
		return text
	}
	text += fmt.Sprintf(" %02d:%02d:%02d.%06d", b[4], b[5], b[6], le.Uint32(b[7:]))
	if moment, err := time.Parse(time.DateTime, text); err == nil {
		return moment
	}
	return text
}

func timeParam(data []byte) string {
	var b [12]byte
	copy(b[:], data)
	text := fmt.Sprintf("%02d:%02d:%02d", uint64(le.Uint32(b[1:]))*24+uint64(b[5]), b[6], b[7])
	if micros := le.Uint32(b[8:]); micros != 0 {
		text += fmt.Sprintf(".%06d", micros)
	}
	if b[0] != 0 {
		return "-" + text
	}
	return text
}
