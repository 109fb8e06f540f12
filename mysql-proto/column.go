package mysqlproto

import (
	"cmp"
	"math"
	"slices"

	"matchdb/engine/scope"
	"matchdb/engine/setting"
	"matchdb/planner/bind"
	"matchdb/sql/collation"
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
	own      types.Type
}

func (c *wireColumn) comesFrom(def *catalog.Table, column *catalog.Column, origin *bind.Origin) {
	database, table := cmp.Or(origin.View.Database, def.Database), cmp.Or(origin.View.Name, def.Name)
	c.names = [...]string{database, origin.Alias, table, c.names[3], cmp.Or(origin.Name, column.Name)}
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

var typeNumbers = [...]byte{
	types.Null: typeNull, types.TinyInt: typeTiny, types.SmallInt: typeShort, types.MediumInt: typeInt24, types.Int: typeLong,
	types.BigInt: typeLongLong, types.Bit: typeBit, types.Year: typeYear, types.Decimal: typeNewDecimal, types.Float: typeFloat,
	types.Double: typeDouble, types.Date: typeDate, types.Time: typeTime, types.Datetime: typeDatetime, types.Timestamp: typeTimestamp,
	types.Char: typeString, types.Varchar: typeVarString, types.Text: typeBlob, types.Enum: typeString, types.Set: typeString,
	types.JSON: typeJSON, types.Geometry: typeGeometry, types.Vector: typeBlob,
}

var typeFlags = map[types.Code]uint16{
	types.Year: flagZerofill, types.Enum: flagEnum, types.Set: flagSet, types.JSON: flagBlob | flagBinary, types.Geometry: flagBlob,
}

func (c *connection) resultColumns(results []bind.Result) []wireColumn {
	characterSize := uint64(c.resultCollation().Charset().MaxBytes())
	columns := make([]wireColumn, len(results))
	for at, result := range results {
		t, column := result.Type, &columns[at]
		*column = wireColumn{number: typeNumbers[t.Code], flags: typeFlags[t.Code], length: types.DisplayLength(t), decimals: t.Scale, own: t}
		column.names[3], column.isText = result.Name, t.Collation != collation.Binary
		def, stored := scope.StoredColumn(result)
		if stored == nil && t.Code == types.Text {
			column.number, column.length = computedBlob(t)
		}
		if column.isText {
			column.length = uint32(min(uint64(column.length)*characterSize, math.MaxUint32))
		}
		if stored != nil {
			column.comesFrom(def, stored, result.Origin)
			if t.Width > 0 {
				column.length = uint32(t.Width) // Drivers tell TINYINT(1) by it.
			}
		} else if t.IsString() {
			column.decimals = floatingDecimals
		}
		if !t.Nullable {
			column.flags |= flagNotNull
		}
		if t.Zerofill {
			column.flags |= flagZerofill
		}
		if t.Unsigned && t.IsNumber() {
			column.flags |= flagUnsigned
		}
		if !column.isText && (stored == nil || !t.IsNumber()) {
			column.flags |= flagBinary
		}
	}
	return columns
}

// computedBlob returns the type of a long string that no table holds. MySQL counts each of its bytes as a character.
func computedBlob(t types.Type) (number byte, length uint32) {
	const mediumLimit = 1 << 24
	switch size := uint64(t.Length) * uint64(t.Collation.Charset().MaxBytes()); {
	case size <= math.MaxUint16:
		return typeBlob, uint32(size)
	case size < mediumLimit:
		return typeMediumBlob, uint32(size)
	case t.Length == math.MaxUint32:
		return typeLongBlob, t.Length
	}
	return typeLongBlob, mediumLimit
}

// appendColumn appends a column definition.
func (c *connection) appendColumn(dst []byte, column wireColumn) []byte {
	dst = appendString(dst, "def")
	for _, name := range column.names {
		name, _ = c.resultCollation().Charset().Encode(name)
		dst = appendString(dst, name)
	}
	if column.number == typeBlob {
		column.flags |= flagBlob
	}
	id := collation.Binary
	if column.isText {
		id = c.resultCollation()
	}
	const fixedFieldsLength = 12
	dst = le.AppendUint16(append(dst, fixedFieldsLength), uint16(id))
	dst = le.AppendUint32(dst, column.length)
	dst = le.AppendUint16(append(dst, column.number), column.flags)
	return append(dst, column.decimals, 0, 0)
}

// resultCollation returns the collation to announce for text in results.
func (c *connection) resultCollation() collation.ID {
	settings := c.session.Settings()
	asked := settings.Collation(setting.ResultsCharset)
	if settings.Get(setting.ResultsCharset).IsNull || asked == collation.Binary || asked.Charset() == collation.UTF8MB4 {
		return greetingCollation
	}
	return asked
}
