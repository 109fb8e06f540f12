package mysqlproto

import (
	"math"


	"matchdb/planner/bind"
	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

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

// resultColumns describes those of a query on our own engine.
func (c *connection) resultColumns(results []bind.Result) []wireColumn {
	characterSize := uint64(c.session.ResultCollation().CharacterSet().MaxLength())
	columns := make([]wireColumn, len(results))
	for at, result := range results {
		t, column := result.Type, &columns[at]
		*column = wireColumn{number: typeNumbers[t.Code], flags: typeFlags[t.Code], length: types.DisplayLength(t), decimals: t.Scale, own: t}
		column.names[3], column.isText = result.Name, t.Collation != collation.Binary
		def, stored := sqlquery.StoredColumn(result)
		if stored == nil && t.Code == types.Text {
			column.number, column.length = computedBlob(t)
		}
		if column.isText {
			column.length = uint32(min(uint64(column.length)*characterSize, math.MaxUint32))
		}
		if stored != nil {
			column.comesFrom(def, stored, result.Origin.Alias)
			if number, ok := stored.Type.(sql.NumberType); ok && number.DisplayWidth() > 0 {
				column.length = uint32(number.DisplayWidth()) // Drivers tell TINYINT(1) by it.
			}
			if t.Code == types.Time {
				column.decimals = decimals(stored.Type)
			}
		} else if t.IsString() {
			column.decimals = floatingDecimals
		}
		if !t.Nullable {
			column.flags |= flagNotNull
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

func (r *resultSet) Results(ctx *sql.Context, results []bind.Result) error {
	return r.begin(ctx, r.connection.resultColumns(results))
}

func (r *resultSet) Batch(batch *vector.Batch) (err error) {
	charset := collation.Charset(r.ctx.GetCharacterSetResults())
	r.cursor = false
	for _, row := range vector.First(batch.Len) {
		packet := r.connection.begin()
		nulls := len(packet)
		if r.isBinary {
			packet, nulls = beginBinaryRow(packet, len(r.columns))
		}
		for at := range r.columns {
			switch value := batch.Vectors[at].Get(row); {
			case !value.IsNull():
				if packet, err = r.appendValue(packet, &r.columns[at], value, charset); err != nil {
					return err
				}
			case r.isBinary:
				markNull(packet[nulls:], at)
			default:
				packet = append(packet, mysql.NullValue)
			}
		}
		if err := r.connection.end(packet); err != nil {
			return err
		}
	}
	return nil
}

func (r *resultSet) appendValue(dst []byte, column *wireColumn, value types.Value, charset collation.Charset) ([]byte, error) {
	at := len(dst)
	switch size := integerSize(column.number); {
	case !r.isBinary:
	case size > 0:
		return le.AppendUint64(dst, value.Uint())[:at+size], nil
	case column.number == typeFloat:
		return le.AppendUint32(dst, math.Float32bits(float32(value.Float()))), nil
	case column.number == typeDouble:
		return le.AppendUint64(dst, math.Float64bits(value.Float())), nil
	}
	dst = types.AppendText(append(dst, 0), column.own, value)
	if column.isText && charset != collation.UTF8MB4 && charset != collation.Charset(sql.CharacterSet_Unspecified) {
		encoded, _ := charset.Encode(string(dst[at+1:])) // What it lacks becomes a question mark, as in MySQL.
		dst = append(dst[:at+1], encoded...)
	}
	if r.isBinary {
		return textToBinary(dst, at, column.number)
	}
	return fillLength(dst, at), nil
}
