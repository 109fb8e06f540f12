package define

import (
	"cmp"

	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// rowSize returns the bytes of a row in MySQL, whose limits hold here so that a dump loads there.
func rowSize(def *catalog.Table) int {
	bytes, nullable := 0, 0
	for _, column := range def.Columns {
		if column.Hidden() {
			continue
		}
		size := valueSize(column.Type)
		if bytes += size; column.Type.Code == types.Varchar {
			bytes += 1 + min(size>>8, 1)
		}
		if column.Nullable {
			nullable++
		}
	}
	return bytes + (nullable+7)/8
}

var fixedSizes = map[types.Code]int{
	types.TinyInt: 1, types.SmallInt: 2, types.MediumInt: 3, types.Int: 4, types.BigInt: 8, types.Year: 1, types.Float: 4, types.Double: 8,
	types.Date: 3, types.Time: 3, types.Datetime: 5, types.Timestamp: 4,
}

func valueSize(t types.Type) int {
	const referenceSize = 10
	packed := func(digits int) int { return digits/9*4 + (digits%9+1)/2 }
	switch t.Code {
	case types.Char, types.Varchar:
		return int(t.Length) * t.Collation.Charset().MaxBytes()
	case types.Decimal:
		return packed(int(t.Length)-int(t.Scale)) + packed(int(t.Scale))
	case types.Bit:
		return int(t.Length+7) / 8
	case types.Enum:
		return 1 + min(len(*t.Members)>>8, 1)
	case types.Set:
		return (len(*t.Members) + 7) / 8
	case types.Time, types.Datetime, types.Timestamp:
		return fixedSizes[t.Code] + int(t.Scale+1)/2
	}
	return cmp.Or(fixedSizes[t.Code], referenceSize)
}
