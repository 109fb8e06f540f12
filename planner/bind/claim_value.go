package bind

import (
	"encoding/json"
	"maps"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"matchdb/internal/jsonnumber"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// claimConstant returns a token's value, whose numbers are json.Number, where it is compared with nothing.
func claimConstant(given any) *expr.Constant {
	switch v := withNumbers(given).(type) {
	case nil:
		return expr.Null(types.NullType)
	case string:
		return exactText(v)
	case bool:
		return expr.Bool(v)
	case int64:
		return expr.NewConstant(types.SignedType, types.IntValue(v))
	case uint64:
		return expr.NewConstant(types.UnsignedType, types.IntValue(v))
	case float64:
		return expr.NewConstant(types.DoubleType, types.FloatValue(v))
	default:
		return documentConstant(v)
	}
}

// exactText is compared byte for byte, as if it had a COLLATE clause.
func exactText(text string) *expr.Constant {
	constant := StringConstant(text, collation.Exact)
	constant.T.Coercibility = types.Explicit
	return constant
}

func documentConstant(root any) *expr.Constant {
	return expr.NewConstant(types.JSONType, types.DocumentValue(types.Document{Root: root}))
}

func withNumbers(given any) any {
	switch v := given.(type) {
	case json.Number:
		return jsonnumber.Parse(v)
	case []any:
		list := make([]any, len(v))
		for at, item := range v {
			list[at] = withNumbers(item)
		}
		return list
	case map[string]any:
		members := make(map[string]any, len(v))
		for name, member := range v {
			members[name] = withNumbers(member)
		}
		return members
	}
	return given
}

// claimBeside returns a token's value as one of another expression's type, or NULL if none means the same.
func claimBeside(c *expr.Context, given any, other expr.Expr) expr.Expr {
	t := other.Type()
	_, isColumn := other.(*expr.Column)
	_, isConstant := other.(*expr.Constant)
	// The type of a literal or a computed number is an accident: 3 has one digit, and a claim of 300 is still greater.
	if _, isFlag := given.(bool); isFlag && isConstant && t.IsNumber() {
		t.IsBoolean = true
	} else if !isFlag && !isColumn && t.IsNumber() && t.Class() != types.Floats {
		t = function.DecimalType(types.MaxPrecision, types.MaxScale)
	}
	if exact := exactly(c, given, t); exact != nil {
		return exact
	}
	return null()
}

var (
	wholeNumeral    = regexp.MustCompile(`^(0|-?[1-9]\d*)$`)
	fractionNumeral = regexp.MustCompile(`^-?(0|[1-9]\d*)\.\d+$`)
)

func exactly(c *expr.Context, given any, t types.Type) *expr.Constant {
	number, isNumber := given.(json.Number)
	text, isText := given.(string)
	flag, isFlag := given.(bool)
	switch text += number.String(); {
	case given == nil:
	case t.Code == types.JSON && !holdsLongNumber(given):
		return documentConstant(withNumbers(given))
	case isFlag && (t.IsBoolean || t.Code == types.TinyInt && t.Width == 1 || t.Code == types.Bit && t.Length == 1):
		return expr.Bool(flag)
	case !isNumber && !isText:
	case t.IsNumber():
		// Were "07" taken for 7, two tenants would share their rows.
		if isNumber || wholeNumeral.MatchString(text) || t.Class() != types.Integers && fractionNumeral.MatchString(text) {
			return exactNumber(text, t)
		}
	case t.IsString() && t.Collation.IsBytewise():
		return StringConstant(text, t.Collation)
	case t.IsString():
		return exactText(text)
	case t.IsMoment() && isText:
		return exactMoment(text, t)
	case t.Code == types.Time:
		return exactTime(c, text)
	case t.HasCollation():
		members := strings.Split(text, ",")
		isMember := func(name string) bool { return slices.Contains(*t.Members, name) }
		if t.Code == types.Enum && isMember(text) || t.Code == types.Set && (text == "" || !slices.ContainsFunc(members, not(isMember))) {
			return exactText(text)
		}
	}
	return nil
}

func not[T any](test func(T) bool) func(T) bool { return func(item T) bool { return !test(item) } }

// holdsLongNumber reports whether a value could be taken for its neighbour in JSON that holds it as a double.
func holdsLongNumber(given any) bool {
	switch v := given.(type) {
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

// exactNumber converts a numeral, and keeps the result only if that reads back as the same number.
func exactNumber(numeral string, t types.Type) *expr.Constant {
	const longest, longestExponent = 400, 4 // No type has more digits, and a token could make many.
	if _, exponent, _ := strings.Cut(strings.ToLower(numeral), "e"); len(numeral) > longest || len(exponent) > longestExponent {
		return nil
	}
	wanted, _ := new(big.Rat).SetString(numeral)
	isWanted := func(text string) bool {
		got, isNumeral := new(big.Rat).SetString(text)
		return isNumeral && got.Cmp(wanted) == 0
	}
	if t.Class() == types.Floats {
		bits := map[types.Code]int{types.Float: 32, types.Double: 64}[t.Code]
		if f, err := strconv.ParseFloat(numeral, bits); err == nil && isWanted(strconv.FormatFloat(f, 'g', -1, bits)) {
			return expr.NewConstant(types.DoubleType, types.FloatValue(f))
		}
		return nil
	}
	places, _ := wanted.FloatPrec()
	text := wanted.FloatString(min(places, int(t.Scale)))
	if !isWanted(text) || !holds(t, wanted) {
		return nil
	}
	return function.IntegerLiteral(text)
}

var integerBits = map[types.Code]uint32{types.TinyInt: 8, types.SmallInt: 16, types.MediumInt: 24, types.Int: 32, types.BigInt: 64}

// holds reports whether a number is within an exact type's range.
func holds(t types.Type, number *big.Rat) bool {
	power := func(base int64, exponent uint32) *big.Rat {
		return new(big.Rat).SetInt(new(big.Int).Exp(big.NewInt(base), big.NewInt(int64(exponent)), nil))
	}
	const firstYear, afterLastYear = 1901, 2156
	least, above := new(big.Rat), power(2, integerBits[t.Code])
	switch {
	case t.Code == types.Decimal:
		return new(big.Rat).Abs(number).Cmp(power(10, uint32(function.WholeDigits(t)))) < 0
	case t.Code == types.Bit:
		above = power(2, t.Length)
	case t.Code == types.Year:
		least, above = big.NewRat(firstYear, 1), big.NewRat(afterLastYear, 1)
	case !t.Unsigned:
		above = power(2, integerBits[t.Code]-1)
		least.Neg(above)
	}
	return number.Cmp(least) >= 0 && number.Cmp(above) < 0
}

func exactMoment(text string, t types.Type) *expr.Constant {
	finest := time.Duration(math.Pow10(9 - int(t.Scale)))
	if t.Code == types.Date {
		finest = 24 * time.Hour
	}
	for _, layout := range []string{time.DateOnly, time.DateTime, "2006-01-02T15:04:05"} {
		if wanted, err := time.Parse(layout, text); err == nil && wanted.Truncate(finest).Equal(wanted) {
			// As a DATETIME it is read on the clock of the time zone, like a literal.
			return expr.NewConstant(function.TemporalType(types.Datetime, int(t.Scale)), types.IntValue(types.MomentOf(wanted)))
		}
	}
	return nil
}

func exactTime(c *expr.Context, text string) *expr.Constant {
	const finest = 6
	span, isClean := function.Cast(c, exactText(text), function.TemporalType(types.Time, finest)).(*expr.Constant)
	if isClean && !span.Value.IsNull() && strings.TrimSuffix(string(types.AppendText(nil, span.T, span.Value)), ".000000") == text {
		return span
	}
	return nil
}
