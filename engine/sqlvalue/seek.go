package sqlvalue

import (
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// Fit tells how well a value of a column's type stands for what the column is compared with.
type Fit byte

const (
	// Unrelated says that the comparison does not follow the order of an index on the column.
	Unrelated Fit = iota
	// Outside says that no value of the column is equal.
	Outside
	// Covering says that all equal values of the column are found under this one, perhaps with others.
	Covering
	// Nearest is Covering, and no value of the column lies between this one and the one compared with.
	Nearest
	// Exact says that comparing with this value gives the same answers.
	Exact
)

// SeekValue turns value, which key gave and which is not NULL, into one that an index on column can be searched for.
func SeekValue(ctx *sql.Context, column, key sql.Expression, value any) (any, Fit) {
	columnType, keyType := column.Type(ctx), key.Type(ctx)
	switch {
	case isArithmetic(columnType):
		if isArithmetic(keyType) || types.IsTextOnly(keyType) {
			return seekNumber(ctx, columnType, value)
		}
	case types.IsText(columnType):
		if types.IsText(keyType) {
			return seekString(ctx, column, key, value)
		}
	case types.IsTime(columnType):
		if types.IsTime(keyType) || types.IsTextOnly(keyType) {
			return seekTime(ctx, columnType, value)
		}
	case columnType.Equals(keyType):
		return seekConverted(ctx, columnType, value, Exact)
	case types.IsTextOnly(keyType) || types.IsInteger(keyType):
		return seekConverted(ctx, columnType, value, Covering)
	}
	return nil, Unrelated
}

func seekConverted(ctx *sql.Context, typ sql.Type, value any, fit Fit) (any, Fit) {
	converted, inRange, err := typ.Convert(ctx, value)
	if err != nil || inRange != sql.InRange || converted == nil {
		return nil, Unrelated
	}
	return converted, fit
}

func seekNumber(ctx *sql.Context, typ sql.Type, value any) (any, Fit) {
	if n, ok := asInteger(value); ok && types.IsInteger(typ) {
		converted, inRange, err := typ.Convert(ctx, n)
		if err != nil || inRange != sql.InRange {
			return nil, Outside
		}
		return converted, Exact
	}
	if types.IsFloat(typ) {
		return seekConverted(ctx, typ, value, Nearest)
	}
	wanted, err := types.InternalDecimalType.ConvertToDecimal(value)
	if err != nil || wanted == nil {
		return nil, Unrelated
	}
	converted, fit := seekConverted(ctx, typ, wanted, Nearest)
	if fit == Unrelated {
		return nil, Unrelated
	}
	if found, err := types.InternalDecimalType.ConvertToDecimal(converted); err == nil && found.Cmp(wanted) == 0 {
		fit = Exact
	}
	return converted, fit
}

func seekString(ctx *sql.Context, column, key sql.Expression, value any) (any, Fit) {
	typ := column.Type(ctx).(sql.StringType)
	fit := Exact
	if !types.IsBinaryType(typ) {
		compared := sql.Collation_binary
		if !types.IsBinaryType(key.Type(ctx)) {
			compared = comparedCollation(ctx, column, key)
		}
		if compared != typ.Collation() {
			if !comparesBytes(compared) {
				return nil, Unrelated
			}
			fit = Covering
		}
	}
	return seekConverted(ctx, typ.Promote(), value, fit)
}

// ComparesAlike reports whether two texts are compared with key by the same rules.
func ComparesAlike(ctx *sql.Context, a, b, key sql.Expression) bool {
	x, y := comparedCollation(ctx, a, key), comparedCollation(ctx, b, key)
	return x == y || comparesBytes(x) && comparesBytes(y)
}

func seekTime(ctx *sql.Context, typ sql.Type, value any) (any, Fit) {
	wanted, fit := seekConverted(ctx, types.DatetimeMaxPrecision, value, Exact)
	if fit == Unrelated {
		return nil, Unrelated
	}
	converted, fit := seekConverted(ctx, typ, wanted, Nearest)
	if fit == Nearest && converted.(time.Time).Equal(wanted.(time.Time)) {
		fit = Exact
	}
	return converted, fit
}
