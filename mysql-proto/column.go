package mysqlproto

import (
	"math"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/sqltypes"

	"matchdb/engine/sqlshow"
)

// The protocol's column types.
const (
	typeDecimal    = 0x00
	typeTiny       = 0x01
	typeShort      = 0x02
	typeLong       = 0x03
	typeFloat      = 0x04
	typeDouble     = 0x05
	typeNull       = 0x06
	typeTimestamp  = 0x07
	typeLongLong   = 0x08
	typeInt24      = 0x09
	typeDate       = 0x0a
	typeTime       = 0x0b
	typeDatetime   = 0x0c
	typeYear       = 0x0d
	typeVarchar    = 0x0f
	typeBit        = 0x10
	typeJSON       = 0xf5
	typeNewDecimal = 0xf6
	typeEnum       = 0xf7
	typeSet        = 0xf8
	typeTinyBlob   = 0xf9
	typeMediumBlob = 0xfa
	typeLongBlob   = 0xfb
	typeBlob       = 0xfc
	typeVarString  = 0xfd
	typeString     = 0xfe
	typeGeometry   = 0xff
)

// The column flags that do not follow from the type's number.
const (
	flagNotNull       = 0x0001
	flagPrimaryKey    = 0x0002
	flagBlob          = 0x0010
	flagAutoIncrement = 0x0200
)

// floatingDecimals says that a number's point is not fixed.
const floatingDecimals = 0x1f

// wireColumn is a result's column with the protocol's number and flags for its type.
type wireColumn struct {
	*sql.Column
	origin sqlshow.Origin
	number byte
	flags  uint16
}

// wireColumns takes origins only if there is one for each column.
func wireColumns(schema sql.Schema, origins []sqlshow.Origin) []wireColumn {
	columns := make([]wireColumn, len(schema))
	for i, column := range schema {
		number, flags := sqltypes.TypeToMySQL(column.Type.Type())
		c := &columns[i]
		if *c = (wireColumn{Column: column, number: byte(number), flags: uint16(flags)}); len(origins) == len(schema) {
			c.origin = origins[i]
		}
		switch {
		case c.number == typeDecimal: // What vitess gives for a type that it does not know.
			c.number = typeVarString
		case !c.origin.Computed:
		case c.number == typeBlob:
			c.number = typeVarString
		case c.number != typeLongLong && c.number != typeYear && integerSize(c.number) > 0:
			c.number, c.flags = typeLongLong, 0
		}
	}
	return columns
}

// appendColumn appends a column definition.
func (c *connection) appendColumn(dst []byte, column wireColumn) []byte {
	names := [...]string{"def", column.DatabaseSource, column.Source, column.Source, column.Name, column.Name}
	isKey, counts := column.PrimaryKey, column.AutoIncrement
	if from := column.origin; from.Column != nil {
		names = [...]string{"def", from.Table.Database, from.Alias, from.Table.Name, column.Name, from.Column.Name}
		isKey, counts = slices.Contains(from.Table.PrimaryKey, from.Column.ID), from.Column.AutoIncrement
	}
	for _, name := range names {
		dst = appendString(dst, name)
	}
	number, flags := column.number, column.flags
	if !column.Nullable {
		flags |= flagNotNull
	}
	if isKey {
		flags |= flagPrimaryKey
	}
	if counts {
		flags |= flagAutoIncrement
	}
	if number == typeBlob {
		flags |= flagBlob
	}
	collation := sql.Collation_binary
	switch column.Type.Type() {
	case sqltypes.Char, sqltypes.VarChar, sqltypes.Text, sqltypes.Enum, sqltypes.Set, sqltypes.TypeJSON:
		collation = c.session.ResultCollation()
	}
	const fixedFieldsLength = 12
	dst = le.AppendUint16(append(dst, fixedFieldsLength), uint16(collation))
	dst = le.AppendUint32(dst, displayLength(column.Type, c.session.Context()))
	dst = le.AppendUint16(append(dst, number), flags)
	return append(dst, decimals(column.Type), 0, 0)
}

// displayLength is the type's width in bytes, from which drivers tell TINYINT(1) and the sizes of TEXT.
func displayLength(typ sql.Type, ctx *sql.Context) uint32 {
	switch typ := typ.(type) {
	case sql.NumberType:
		if width := typ.DisplayWidth(); width > 0 {
			return uint32(width)
		}
	case sql.StringType:
		return uint32(min(typ.MaxByteLength(), math.MaxUint32))
	}
	return typ.MaxTextResponseByteLength(ctx)
}

func decimals(typ sql.Type) byte {
	switch typ := typ.(type) {
	case sql.DecimalType:
		return typ.Scale()
	case sql.DatetimeType:
		return byte(typ.Precision())
	}
	switch typ.Type() {
	case sqltypes.Float32, sqltypes.Float64:
		return floatingDecimals
	case sqltypes.Time:
		return 6 // Every TIME keeps microseconds, and drivers drop the digits that this does not announce.
	}
	return 0
}
