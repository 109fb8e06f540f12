package catalogtest

import (
	"matchdb/sql/types"
	"matchdb/storage/catalog"
)

// Row makes values of nil, integers, strings, decimals and values.
func Row(values ...any) types.Row {
	row := make(types.Row, len(values))
	for at, value := range values {
		switch v := value.(type) {
		case nil:
		case int:
			row[at] = types.IntValue(v)
		case int64:
			row[at] = types.IntValue(v)
		case uint64:
			row[at] = types.IntValue(v)
		case string:
			row[at] = types.StringValue(v)
		case types.Exact:
			row[at] = types.DecimalValue(v)
		default:
			row[at] = v.(types.Value)
		}
	}
	return row
}

// Texts returns whole rows of a table as MySQL shows them.
func Texts(def *catalog.Table, rows ...types.Row) [][]string {
	texts := make([][]string, len(rows))
	for at, row := range rows {
		for ordinal, v := range row {
			text := "NULL"
			if !v.IsNull() {
				text = string(types.AppendText(nil, def.Columns[ordinal].Type, v))
			}
			texts[at] = append(texts[at], text)
		}
	}
	return texts
}
