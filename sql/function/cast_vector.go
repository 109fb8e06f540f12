package function

import (
	"encoding/binary"
	"math"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// VectorOf returns the bytes of a vector that is given as bytes, as a JSON array or as the text of one, or fails.
func VectorOf(c *expr.Context, t types.Type, v types.Value) string {
	d := v.Document()
	if t.Class() == types.Strings && t.Collation == collation.Binary && v.Text() != "" && len(v.Text())%types.DimensionSize == 0 {
		return v.Text()
	} else if t.IsString() && t.Collation != collation.Binary {
		d, _ = types.ParseDocument(v.Text()) // What is no JSON gives no array.
	}
	items, _ := d.Root.([]any)
	var data []byte
	for _, item := range items {
		n, isNumber := types.Document{Root: item}.Number()
		if _, isBool := item.(bool); isNumber && !isBool && math.Abs(n.Float()) <= math.MaxFloat32 {
			data = binary.LittleEndian.AppendUint32(data, math.Float32bits(float32(n.Float())))
		}
	}
	if len(items) == 0 || len(data) != types.DimensionSize*len(items) {
		c.Failf(sqlerr.InvalidVector, "Data cannot be converted to a valid vector: '%.128s'", types.AppendText(nil, t, v))
	}
	return string(data)
}
