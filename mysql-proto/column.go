package mysqlproto

import (
	"math"
	"slices"


	"matchdb/sql/types"
	"matchdb/storage/catalog"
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

// The column flags.
const (
	flagNotNull       = 0x0001
	flagPrimaryKey    = 0x0002
	flagUniqueKey     = 0x0004
	flagMultipleKey   = 0x0008
	flagBlob          = 0x0010
	flagUnsigned      = 0x0020
	flagZerofill      = 0x0040
	flagBinary        = 0x0080
	flagEnum          = 0x0100
	flagAutoIncrement = 0x0200
	flagSet           = 0x0800
	flagNoDefault     = 0x1000
	flagPartOfKey     = 0x4000
)

// floatingDecimals says that a number's point is not fixed.
const floatingDecimals = 0x1f

// wireColumn is a result's column as the protocol describes it.
type wireColumn struct {
	// names are those of the database, the table's alias, the table, the result's column and the table's.
	names    [5]string
	number   byte
	flags    uint16
	isText   bool
	length   uint32
	decimals byte
	// stock is the type of values that come in rows, and own that of those which come in batches.
	stock sql.Type
	own   types.Type
}

func (c *wireColumn) comesFrom(def *catalog.Table, column *catalog.Column, alias string) {
	c.names = [...]string{def.Database, alias, def.Name, c.names[3], column.Name}
	if slices.Contains(def.PrimaryKey, column.ID) {
		c.flags |= flagPrimaryKey | flagPartOfKey
	}
	for _, index := range def.Indexes {
		switch at := slices.IndexFunc(index.Columns, func(part catalog.IndexColumn) bool { return part.ID == column.ID }); {
		case at == 0 && index.Unique && len(index.Columns) == 1:
			c.flags |= flagUniqueKey | flagPartOfKey
		case at == 0:
			c.flags |= flagMultipleKey | flagPartOfKey
		case at > 0:
			c.flags |= flagPartOfKey
		}
	}
	if column.AutoIncrement {
		c.flags |= flagAutoIncrement
	} else if !column.Nullable && column.Default == "" && column.Generated == "" {
		c.flags |= flagNoDefault
	}
}

// wireColumns takes origins only if there is one for each column.
func wireColumns(ctx *sql.Context, schema sql.Schema, origins []sqlshow.Origin) []wireColumn {
	columns := make([]wireColumn, len(schema))
	for i, column := range schema {
		number, flags := sqltypes.TypeToMySQL(column.Type.Type())
		c := &columns[i]
		*c = wireColumn{
			names: [...]string{column.DatabaseSource, column.Source, column.Source, column.Name, column.Name}, number: byte(number),
			flags: uint16(flags), length: displayLength(column.Type, ctx), decimals: decimals(column.Type), stock: column.Type,
		}
		var origin sqlshow.Origin
		if len(origins) == len(schema) {
			origin = origins[i]
		}
		switch {
		case c.number == typeDecimal: // What vitess gives for a type that it does not know.
			c.number = typeVarString
		case !origin.Computed:
		case c.number == typeBlob:
			c.number = typeVarString
		case c.number != typeLongLong && c.number != typeYear && integerSize(c.number) > 0:
			c.number, c.flags = typeLongLong, 0
		}
		if origin.Column != nil {
			c.comesFrom(origin.Table, origin.Column, origin.Alias)
		}
		if !column.Nullable {
			c.flags |= flagNotNull
		}
		switch column.Type.Type() {
		case sqltypes.Char, sqltypes.VarChar, sqltypes.Text, sqltypes.Enum, sqltypes.Set, sqltypes.TypeJSON:
			c.isText = true
		}
	}
	return columns
}

// appendColumn appends a column definition.
func (c *connection) appendColumn(dst []byte, column wireColumn) []byte {
	dst = appendString(dst, "def")
	for _, name := range column.names {
		dst = appendString(dst, name)
	}
	if column.number == typeBlob {
		column.flags |= flagBlob
	}
	collation := sql.Collation_binary
	if column.isText {
		collation = c.session.ResultCollation()
	}
	const fixedFieldsLength = 12
	dst = le.AppendUint16(append(dst, fixedFieldsLength), uint16(collation))
	dst = le.AppendUint32(dst, column.length)
	dst = le.AppendUint16(append(dst, column.number), column.flags)
	return append(dst, column.decimals, 0, 0)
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
