package table

import (
	"context"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"matchdb/engine/sqlvalue"
	"matchdb/graphcodec"
	"matchdb/internal/sqlerr"
	"matchdb/storage/catalog"
)

// Convert turns a value of the type from into one for the column, and refuses one that does not fit,
// as MySQL's strict mode does.
func Convert(ctx context.Context, v any, from sql.Type, to *catalog.Column) (any, error) {
	if v == nil {
		return nil, nil
	}
	if v == uint16(0) && types.IsEnum(from) && !from.Equals(to.Type) && types.IsEnum(to.Type) {
		return v, nil // What stands for an invalid member is in every ENUM.
	}
	source, err := conversionSource(ctx, v, from, to.Type)
	if err != nil {
		return nil, err
	}
	if graphcodec.IsUnsafeShape(to.Type, source) {
		return nil, sqlerr.Geometry(sqlerr.WrongGeometry, to.Name)
	}
	convert := to.Type.Convert
	if rounding, ok := to.Type.(sql.RoundingNumberType); ok {
		convert = rounding.ConvertRound
	}
	converted, inRange, err := convert(ctx, source)
	switch {
	case types.ErrLengthBeyondLimit.Is(err):
		return nil, sqlerr.New(sqlerr.DataTooLong, "Data too long for column '%s'", to.Name)
	case inRange != sql.InRange, types.ErrConvertToDecimalLimit.Is(err), sql.ErrValueOutOfRange.Is(err):
		return nil, sqlerr.New(sqlerr.ColumnOutOfRange, "Out of range value for column '%s'", to.Name)
	case err != nil && (types.IsEnum(to.Type) || types.IsSet(to.Type)):
		return nil, sqlerr.New(sqlerr.DataTruncated, "Data truncated for column '%s'", to.Name)
	case sql.ErrNotMatchingSRID.Is(err):
		return nil, sqlerr.Geometry(sqlerr.WrongSRID, to.Name)
	case err != nil && to.Type.Type() == sqltypes.Geometry:
		return nil, sqlerr.Geometry(sqlerr.WrongGeometry, to.Name)
	case err != nil:
		return nil, sqlerr.New(sqlerr.WrongValue, "Incorrect %s value: '%.192s' for column '%s'",
			to.Type, formatValue(from, v), to.Name)
	}
	return converted, nil
}

// conversionSource returns the form of v to convert from, where its Go value alone would mislead.
func conversionSource(ctx context.Context, v any, from, to sql.Type) (any, error) {
	toText := types.IsText(to) || types.IsEnum(to) || types.IsSet(to)
	if members, ok := memberNames(from, v); ok && toText && !from.Equals(to) {
		return members, nil
	}
	switch from.Type() {
	case sqltypes.Date, sqltypes.Datetime, sqltypes.Timestamp, sqltypes.Time, sqltypes.Decimal:
		if toText {
			printed, err := from.SQL(sqlContext(ctx), nil, v)
			return printed.ToString(), err
		}
	}
	if types.IsJSON(to) || types.IsTime(from) || types.IsTimespan(from) {
		return sqlvalue.Convertible(sqlContext(ctx), v, from, to)
	}
	return v, nil
}

func sqlContext(ctx context.Context) *sql.Context {
	if already, ok := ctx.(*sql.Context); ok {
		return already
	}
	return sql.NewContext(ctx)
}

// memberNames returns the text of an ENUM or SET value.
func memberNames(typ sql.Type, v any) (string, bool) {
	switch typ := typ.(type) {
	case sql.EnumType:
		if index, ok := v.(uint16); ok {
			return typ.At(int(index))
		}
	case sql.SetType:
		if bits, ok := v.(uint64); ok {
			names, err := typ.BitsToString(bits)
			return names, err == nil
		}
	}
	return "", false
}
