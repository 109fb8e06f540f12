package sqlvalue

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"matchdb/graphcodec"
	"matchdb/internal/sqlerr"
)

// ForColumn converts a value that is not NULL for storing in a column. Its type is from, or nil if that is
// unknown. If it does not fit, the error is MySQL's for that row of the statement, and the value is what
// MySQL stores when it is not strict: nil if it stores nothing even then.
func ForColumn(ctx *sql.Context, column string, typ sql.Type, value any, from sql.Type, row int64) (any, error) {
	if n := fittingInteger(typ, value); n != nil {
		return n, nil
	}
	value, err := Convertible(ctx, value, from, typ)
	if err != nil {
		return nil, err
	}
	if from != nil && goesByText(from, typ) {
		text, err := from.SQL(ctx, nil, value)
		if err != nil {
			return nil, err
		}
		value = text.ToString()
	}
	if n, ok := asInteger(value); ok && n != 0 && types.IsTime(typ) {
		value = strconv.FormatInt(n, 10) // 20200131 is a date.
	}
	converted, code := convert(ctx, typ, value)
	switch code {
	case 0:
		return converted, nil
	case sqlerr.ColumnOutOfRange:
		return converted, sqlerr.New(code, "Out of range value for column '%s' at row %d", column, row)
	case sqlerr.DataTooLong:
		return converted, sqlerr.New(code, "Data too long for column '%s' at row %d", column, row)
	case sqlerr.DataTruncated:
		return converted, sqlerr.New(code, "Data truncated for column '%s' at row %d", column, row)
	case sqlerr.WrongSRID, sqlerr.WrongGeometry:
		return nil, sqlerr.Geometry(code, column)
	default:
		if data, ok := value.([]byte); ok {
			value = string(data)
		}
		kind, _, _ := strings.Cut(typ.String(), "(")
		return converted, sqlerr.New(code, "Incorrect %s value: '%.128v' for column '%s' at row %d", kind, fmt.Sprint(value), column, row)
	}
}

// goesByText reports whether a value means something else in another type unless it is printed first.
func goesByText(from, to sql.Type) bool {
	textual := types.IsText(to) || types.IsEnum(to) || types.IsSet(to)
	return textual && (types.IsEnum(from) || types.IsSet(from) || types.IsTime(from) || types.IsTimespan(from)) && !from.Equals(to)
}

func convert(ctx *sql.Context, typ sql.Type, value any) (any, sqlerr.Code) {
	if text, ok := typ.(sql.StringType); ok {
		return convertString(ctx, text, value)
	}
	if isArithmetic(typ) {
		return convertNumber(ctx, typ, value)
	}
	if graphcodec.IsUnsafeShape(typ, value) {
		return nil, sqlerr.WrongGeometry
	}
	converted, inRange, err := typ.Convert(ctx, value)
	switch {
	case err == nil && inRange == sql.InRange:
		return converted, 0
	case types.IsJSON(typ):
		return nil, sqlerr.InvalidJSON
	case sql.ErrNotMatchingSRID.Is(err):
		return nil, sqlerr.WrongSRID
	case typ.Type() == sqltypes.Geometry:
		return nil, sqlerr.WrongGeometry
	case typ.Type() == sqltypes.Vector:
		return nil, sqlerr.WrongValue
	case types.IsEnum(typ):
		return uint16(0), sqlerr.DataTruncated
	case types.IsSet(typ):
		return typ.Zero(), sqlerr.DataTruncated
	case types.IsBit(typ):
		return typ.Zero(), sqlerr.DataTooLong
	case types.IsYear(typ):
		return typ.Zero(), sqlerr.ColumnOutOfRange
	default:
		return typ.Zero(), sqlerr.WrongTemporalValue
	}
}

func convertNumber(ctx *sql.Context, typ sql.Type, value any) (any, sqlerr.Code) {
	var converted any
	var inRange sql.ConvertInRange
	var err error
	if rounding, ok := typ.(sql.RoundingNumberType); ok {
		converted, inRange, err = rounding.ConvertRound(ctx, value)
	} else {
		converted, inRange, err = typ.Convert(ctx, value)
	}
	switch {
	case inRange != sql.InRange || types.ErrConvertToDecimalLimit.Is(err):
		return extreme(ctx, typ, asDouble(ctx, value) < 0), sqlerr.ColumnOutOfRange
	case err == nil && value != "":
		return converted, 0
	}
	if prefix := asDouble(ctx, value); prefix != 0 {
		converted, _ = convertNumber(ctx, typ, prefix)
		return converted, sqlerr.DataTruncated
	}
	converted, _, _ = typ.Convert(ctx, 0)
	return converted, sqlerr.WrongValue
}

// extreme returns the lowest or the highest value of a numeric type.
func extreme(ctx *sql.Context, typ sql.Type, lowest bool) any {
	var bound any
	switch decimal, isDecimal := typ.(sql.DecimalType); {
	case isDecimal:
		digits := strings.Repeat("9", int(decimal.Precision()-decimal.Scale())) + "." + strings.Repeat("9", int(decimal.Scale()))
		if lowest {
			digits = "-" + digits
		}
		bound = digits
	case lowest && types.IsUnsigned(typ):
		bound = 0
	case lowest:
		bound = -math.MaxFloat64
	default:
		bound = math.MaxFloat64
	}
	converted, _, _ := typ.Convert(ctx, bound)
	return converted
}

func convertString(ctx *sql.Context, typ sql.StringType, value any) (any, sqlerr.Code) {
	text, ok := value.(string)
	if !ok {
		data, err := types.ConvertToBytes(ctx, value, types.LongBlob, nil)
		if err != nil {
			return nil, sqlerr.WrongValue
		}
		text = string(data)
	}
	var code sqlerr.Code
	if types.IsBinaryType(typ) {
		if limit := typ.MaxByteLength(); int64(len(text)) > limit {
			text, code = text[:limit], sqlerr.DataTooLong
		}
		data := []byte(text)
		if typ.Type() == sqltypes.Binary {
			data = append(data, make([]byte, int(typ.MaxByteLength())-len(data))...)
		}
		return data, code
	}
	if !utf8.ValidString(text) {
		decoded, ok := typ.CharacterSet().Encoder().Decode([]byte(text))
		if !ok || !utf8.Valid(decoded) {
			decoded, code = types.TruncateInvalidUTF8([]byte(text)), sqlerr.WrongValue
		}
		text = string(decoded)
	}
	if held := withinRepertoire(typ.CharacterSet(), text); held != text {
		text, code = held, sqlerr.WrongValue
	}
	if end := fittingLength(typ, text); end < len(text) {
		if strings.TrimRight(text[end:], " ") != "" {
			code = sqlerr.DataTooLong
		}
		text = text[:end]
	}
	if typ.Type() == sqltypes.Char {
		text = strings.TrimRight(text, " ")
	}
	return text, code
}

// withinRepertoire puts a question mark for each character that a character set lacks.
func withinRepertoire(charset sql.CharacterSetID, text string) string {
	encoder := charset.Encoder()
	if charset == sql.CharacterSet_utf8mb4 || encoder == nil {
		return text
	}
	return strings.Map(func(r rune) rune {
		if r < utf8.RuneSelf {
			return r
		}
		if _, ok := encoder.EncodeRune(utf8.AppendRune(nil, r)); !ok {
			return '?'
		}
		return r
	}, text)
}

// fittingLength returns how many bytes of text a column holds: TEXT counts bytes, the others characters.
func fittingLength(typ sql.StringType, text string) int {
	if typ.Type() == sqltypes.Text {
		end := int(min(int64(len(text)), typ.MaxByteLength()))
		for end < len(text) && !utf8.RuneStart(text[end]) {
			end--
		}
		return end
	}
	left := typ.MaxCharacterLength()
	if int64(len(text)) > left {
		for at := range text {
			if left--; left < 0 {
				return at
			}
		}
	}
	return len(text)
}

// Identical reports whether two values of a column would be stored alike. Unlike "=", it tells 'a' from 'A'.
func Identical(ctx *sql.Context, typ sql.Type, a, b any) bool {
	switch x := a.(type) {
	case nil:
		return b == nil
	case string:
		return x == b
	case []byte:
		y, ok := b.([]byte)
		return ok && bytes.Equal(x, y)
	case time.Time:
		y, ok := b.(time.Time)
		return ok && x.Equal(y)
	case *apd.Decimal:
		y, ok := b.(*apd.Decimal)
		return ok && x.Cmp(y) == 0
	}
	order, err := typ.Compare(ctx, a, b)
	return err == nil && order == 0
}
