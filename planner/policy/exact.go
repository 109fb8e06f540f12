package policy

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
)

// exactly returns a token's value as one of a type, or nil if no value of that type means the same.
func exactly(ctx *sql.Context, claim any, typ sql.Type) *expression.Literal {
	switch {
	case claim == nil, types.IsJSON(typ) && holdsLongNumber(claim):
		return nil
	case types.IsJSON(typ):
		return expression.NewLiteral(types.JSONDocument{Val: withNumbers(claim)}, types.JSON)
	}
	var text string
	switch v := claim.(type) {
	case bool:
		if isBoolean(typ) {
			return literalOf(v)
		}
		return nil
	case json.Number:
		if text = v.String(); isNumeric(typ) {
			return exactNumber(ctx, text, typ)
		}
	case string:
		text = v
	default:
		return nil
	}
	switch _, isText := claim.(string); {
	case isNumeric(typ):
		// Were "07" taken for 7, two tenants would share their rows.
		if wholeNumeral.MatchString(text) || (types.IsDecimal(typ) || types.IsFloat(typ)) && fractionNumeral.MatchString(text) {
			return exactNumber(ctx, text, typ)
		}
	case types.IsTextOnly(typ):
		return expression.NewLiteral(text, types.LongText)
	case types.IsBinaryType(typ) && !types.IsGeometry(typ):
		return expression.NewLiteral([]byte(text), types.LongBlob)
	case types.IsTime(typ) && isText:
		return exactMoment(ctx, text, typ)
	case types.IsEnum(typ), types.IsSet(typ), types.IsTimespan(typ):
		if value, ok := converted(ctx, text, typ); ok && printed(ctx, value, typ) == text {
			return expression.NewLiteral(value, typ)
		}
	}
	return nil
}

var (
	wholeNumeral    = regexp.MustCompile(`^(0|-?[1-9]\d*)$`)
	fractionNumeral = regexp.MustCompile(`^-?(0|[1-9]\d*)\.\d+$`)
)

// holdsLongNumber reports whether JSON's comparison, which goes by doubles, could take a value for its neighbour.
func holdsLongNumber(claim any) bool {
	switch v := claim.(type) {
	case json.Number:
		number, _ := v.Float64() // Too large a number is an infinity.
		return math.Abs(number) >= 1<<53
	case []any:
		return slices.ContainsFunc(v, holdsLongNumber)
	case map[string]any:
		return slices.ContainsFunc(slices.Collect(maps.Values(v)), holdsLongNumber)
	}
	return false
}

func isNumeric(typ sql.Type) bool {
	return types.IsInteger(typ) || types.IsDecimal(typ) || types.IsFloat(typ) || types.IsBit(typ) || types.IsYear(typ)
}

// isBoolean knows MySQL's two spellings, TINYINT(1) and BIT(1).
func isBoolean(typ sql.Type) bool {
	if bits, ok := typ.(types.BitType); ok {
		return bits.NumberOfBits() == 1
	}
	number, ok := typ.(sql.NumberType)
	return ok && typ.Type() == sqltypes.Int8 && number.DisplayWidth() == 1
}

func converted(ctx *sql.Context, value any, typ sql.Type) (any, bool) {
	value, inRange, err := typ.Convert(ctx, value)
	return value, value != nil && err == nil && inRange == sql.InRange
}

func printed(ctx *sql.Context, value any, typ sql.Type) string {
	if span, ok := value.(types.Timespan); ok {
		return strings.TrimSuffix(span.String(), ".000000")
	}
	text, _, _ := types.TypeAwareConversion(ctx, value, typ, types.LongText)
	name, _ := text.(string)
	return name
}

// exactNumber converts a numeral, and keeps the result only if that reads back as the same number.
func exactNumber(ctx *sql.Context, numeral string, typ sql.Type) *expression.Literal {
	const widest = 400 // No type has more digits, and a token could make many.
	wanted, _, err := apd.NewFromString(numeral)
	if err != nil || wanted.NumDigits() > widest || max(wanted.Exponent, -wanted.Exponent) > widest {
		return nil
	}
	var given any = wanted
	if !types.IsDecimal(typ) && !types.IsFloat(typ) {
		reduced, _ := new(apd.Decimal).Reduce(wanted)
		if given, err = strconv.ParseInt(reduced.Text('f'), 10, 64); err != nil {
			if given, err = strconv.ParseUint(reduced.Text('f'), 10, 64); err != nil {
				return nil
			}
		}
	}
	value, ok := converted(ctx, given, typ)
	if !ok {
		return nil
	}
	if stored, _, err := apd.NewFromString(fmt.Sprint(value)); err != nil || stored.Cmp(wanted) != 0 {
		return nil
	}
	return expression.NewLiteral(value, typ)
}

var momentLayouts = []string{time.DateOnly, time.DateTime, "2006-01-02T15:04:05"}

func exactMoment(ctx *sql.Context, text string, typ sql.Type) *expression.Literal {
	for _, layout := range momentLayouts {
		wanted, err := time.Parse(layout, text)
		if err != nil {
			continue
		}
		if value, ok := converted(ctx, wanted, typ); ok && wanted.Equal(value.(time.Time)) {
			// As a DATETIME it is read on the clock of the time zone, like a literal.
			return expression.NewLiteral(wanted, types.DatetimeMaxPrecision)
		}
	}
	return nil
}
