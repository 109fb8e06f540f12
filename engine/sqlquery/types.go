package sqlquery

import (
	"math"

	"github.com/dolthub/go-mysql-server/sql"
	stock "github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"github.com/dolthub/vitess/go/vt/proto/query"

	"matchdb/sql/collation"
	"matchdb/sql/types"
)

type integerType struct {
	code       types.Code
	digits     uint32
	isUnsigned bool
	stock      sql.Type
}

var integerTypes = map[query.Type]integerType{
	sqltypes.Int8: {types.TinyInt, 3, false, stock.Int8}, sqltypes.Uint8: {types.TinyInt, 3, true, stock.Uint8},
	sqltypes.Int16: {types.SmallInt, 5, false, stock.Int16}, sqltypes.Uint16: {types.SmallInt, 5, true, stock.Uint16},
	sqltypes.Int24: {types.MediumInt, 8, false, stock.Int24}, sqltypes.Uint24: {types.MediumInt, 8, true, stock.Uint24},
	sqltypes.Int32: {types.Int, 10, false, stock.Int32}, sqltypes.Uint32: {types.Int, 10, true, stock.Uint32},
	sqltypes.Int64: {types.BigInt, 19, false, stock.Int64}, sqltypes.Uint64: {types.BigInt, 20, true, stock.Uint64},
	sqltypes.Year: {types.Year, 4, true, stock.Year},
}

var momentCodes = map[query.Type]types.Code{sqltypes.Date: types.Date, sqltypes.Datetime: types.Datetime, sqltypes.Timestamp: types.Timestamp}

// TypeOf returns the type that one of the catalog's stands for. It is not nullable.
func TypeOf(typ sql.Type) types.Type {
	if variable, ok := typ.(sql.SystemVariableType); ok {
		typ = variable.UnderlyingType()
	}
	kind := typ.Type()
	if integer, ok := integerTypes[kind]; ok {
		t := types.Of(integer.code, integer.digits, 0)
		t.Unsigned = integer.isUnsigned
		return t
	}
	switch typ := typ.(type) {
	case sql.DecimalType:
		return types.Of(types.Decimal, uint32(typ.Precision()), typ.Scale())
	case sql.DatetimeType:
		return types.Of(momentCodes[kind], 0, uint8(typ.Precision()))
	case stock.BitType:
		t := types.Of(types.Bit, uint32(typ.NumberOfBits()), 0)
		t.Unsigned = true
		return t
	case sql.EnumType:
		return listed(types.Enum, typ.Values(), typ.Collation())
	case sql.SetType:
		return listed(types.Set, typ.Values(), typ.Collation())
	case sql.StringType:
		return stringType(typ)
	}
	switch kind {
	case sqltypes.Float32:
		return types.Of(types.Float, 12, types.FloatingScale)
	case sqltypes.Float64:
		return types.DoubleType
	case sqltypes.Time: // The catalog does not know its digits.
		return types.Of(types.Time, 0, 0)
	case sqltypes.TypeJSON:
		return types.JSONType
	case sqltypes.Geometry:
		return types.Of(types.Geometry, math.MaxUint32, 0)
	case sqltypes.Vector:
		return types.Of(types.Vector, math.MaxUint16, 0)
	}
	return types.NullType
}

func listed(code types.Code, members []string, id sql.CollationID) types.Type {
	t := types.Type{Code: code, Unsigned: true, Members: &members, Collation: collation.ID(id), Coercibility: types.Implicit}
	for at, member := range members {
		if length := uint32(len([]rune(member))); code == types.Enum {
			t.Length = max(t.Length, length)
		} else {
			t.Length += length + uint32(min(at, 1))
		}
	}
	return t
}

func stringType(typ sql.StringType) types.Type {
	t := types.Type{Code: types.Varchar, Length: uint32(typ.MaxCharacterLength()), Collation: collation.ID(typ.Collation()), Coercibility: types.Implicit}
	switch typ.Type() {
	case sqltypes.Char, sqltypes.Binary:
		t.Code = types.Char
	case sqltypes.Text, sqltypes.Blob:
		t.Code, t.Length = types.Text, uint32(min(typ.MaxByteLength(), math.MaxUint32))
	}
	return t
}

// StockType returns the type of go-mysql-server's that holds the values of one of ours.
func StockType(t types.Type) sql.Type {
	if t.IsBoolean {
		return stock.Boolean
	}
	for _, integer := range integerTypes {
		if integer.code == t.Code && integer.isUnsigned == t.Unsigned {
			return integer.stock
		}
	}
	for kind, code := range momentCodes {
		if code == t.Code {
			return stock.MustCreateDatetimeType(kind, int(t.Scale))
		}
	}
	switch t.Code {
	case types.Null:
		return stock.Null
	case types.Bit:
		return stock.MustCreateBitType(uint8(min(max(t.Length, 1), stock.BitTypeMaxBits)))
	case types.Decimal:
		return stock.MustCreateDecimalType(uint8(min(max(t.Length, uint32(t.Scale), 1), types.MaxPrecision)), min(t.Scale, types.MaxScale))
	case types.Float:
		return stock.Float32
	case types.Double:
		return stock.Float64
	case types.Time:
		return stock.Time
	case types.JSON:
		return stock.JSON
	case types.Geometry:
		return stock.GeometryType{}
	case types.Enum:
		return stock.MustCreateEnumType(*t.Members, sql.CollationID(t.Collation))
	case types.Set:
		return stock.MustCreateSetType(*t.Members, sql.CollationID(t.Collation))
	}
	if t.Collation == collation.Binary {
		return stock.LongBlob
	}
	return stock.CreateLongText(sql.CollationID(t.Collation))
}
