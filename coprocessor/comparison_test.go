package coprocessor

import (
	"math"
	"testing"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	pb "matchdb/coprocessor/coprocessorpb"
)

func TestCompiledComparisonsAgree(t *testing.T) {
	ctx := sql.NewEmptyContext()
	texts := []any{nil, "", "a", "A", "a ", "ab", "é", "z", "5", "\U0001F600"}
	values := map[sql.Type][]any{
		types.Int32:   {nil, int32(-1), int32(0), int32(5), int32(math.MaxInt32)},
		types.Int64:   {int64(math.MinInt64), int64(5), int64(1<<53 + 1), int64(math.MaxInt64)},
		types.Uint64:  {uint64(5), uint64(math.MaxUint64)},
		types.Float64: {5.0, 4.5, -1.0, float64(1 << 53), 1e30},
		types.CreateLongText(sql.Collation_utf8mb4_0900_bin):   texts,
		types.CreateLongText(sql.Collation_utf8mb4_general_ci): texts,
	}
	compiled := 0
	for columnType, column := range values {
		for constantType, constants := range values {
			for _, constant := range constants {
				for _, kind := range []pb.Expression_Kind{pb.Expression_EQUAL, pb.Expression_LESS, pb.Expression_LESS_OR_EQUAL, pb.Expression_GREATER, pb.Expression_GREATER_OR_EQUAL} {
					plain := binaryOperators[kind](expression.NewGetField(0, columnType, "c", true), expression.NewLiteral(constant, constantType))
					fast := Compile(ctx, plain)
					if fast == plain {
						continue
					}
					compiled++
					for _, value := range column {
						got, _ := fast.Eval(ctx, sql.Row{value})
						if want, _ := plain.Eval(ctx, sql.Row{value}); got != want {
							t.Errorf("%s with %v of %s: got %v, want %v", plain, value, columnType, got, want)
						}
					}
				}
			}
		}
	}
	if compiled == 0 {
		t.Error("nothing was compiled")
	}
}
