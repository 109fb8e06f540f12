package sqlvalue

import (
	"fmt"
	"testing"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
)

func TestPlainIntegersConvertAsTheGeneralPathDoes(t *testing.T) {
	values := []any{"", "-", "-0", "007", "+1", " 1", "1.5", "1e2", "9223372036854775808", uint8(200), int8(-3), uint32(1 << 31)}
	for _, bits := range []int{0, 7, 8, 15, 16, 23, 24, 31, 32, 59} {
		for _, n := range []int64{1<<bits - 1, 1 << bits, -1 << bits, -1<<bits - 1} {
			values = append(values, n, int32(n), int16(n), fmt.Sprint(n))
		}
	}
	ctx, taken := sql.NewEmptyContext(), 0
	for _, typ := range []sql.Type{
		types.Int8, types.Int16, types.Int24, types.Int32, types.Int64, types.Uint8, types.Uint16, types.Uint24, types.Uint32,
		types.Uint64, types.Boolean, types.Year, types.Float64, types.Text,
	} {
		for _, value := range values {
			got := fittingInteger(typ, value)
			if got == nil {
				continue
			}
			taken++
			if want, code := convert(ctx, typ, value); got != want || code != 0 {
				t.Errorf("%T %v as %s is %T %v, not %T %v with error %d", value, value, typ, got, got, want, want, code)
			}
		}
	}
	if taken < len(values) {
		t.Errorf("only %d values took the short path", taken)
	}
}
