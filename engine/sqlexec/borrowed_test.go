package sqlexec

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/types"
)

var sampleTypes = []sql.Type{
	types.MustCreateDecimalType(10, 2), types.LongBlob, types.JSON, types.JSON, types.LineStringType{}, types.Int64,
	types.LongText, types.LongText, types.LongText, types.LongText, types.LongText,
}

// sampleRow has a value of each kind that Go holds by reference, and what functions take along with those.
func sampleRow() sql.Row {
	line := types.LineString{Points: []types.Point{{X: 3, Y: 4}, {X: 1, Y: 9}, {X: 0, Y: 2}}}
	return sql.Row{
		apd.New(-255, -2), []byte("cba"), types.MustJSON(`{"a": {"z": 1, "n": null}, "l": [3, 1]}`), types.MustJSON(`[{"a": {"y": 2}}, [3], 1]`), line,
		int64(1), "$.a", "$.a.a", "$.a[0]", "$[3]", "$[3][9]",
	}
}

func TestNoFunctionChangesItsArguments(t *testing.T) {
	ctx := sql.NewEmptyContext()
	row, want := sampleRow(), sampleRow()
	var lists [][]int
	const kinds = 7
	for a := range kinds {
		// A later path leads into the value that an earlier one has put in.
		lists = append(lists, []int{a}, []int{2, 6, a, 7, 5}, []int{2, 6, a, 8, 5}, []int{3, 9, a, 10, 5})
		for b := range kinds {
			lists = append(lists, []int{a, b}, []int{a, b, 2}, []int{a, b, 5}, []int{2, a, b})
		}
	}
	for _, f := range function.BuiltIns {
		// These would wait, read a file, or take some bytes for a vast length.
		if slices.Contains(strings.Fields("sleep load_file repeat space lpad rpad random_bytes"), f.FunctionName()) {
			continue
		}
		for _, list := range lists {
			var arguments []sql.Expression
			for _, i := range list {
				arguments = append(arguments, expression.NewGetField(i, sampleTypes[i], "c", false))
			}
			if evaluate(ctx, f, arguments, row); !reflect.DeepEqual(row, want) {
				t.Errorf("%s of the columns %v left %v", f.FunctionName(), list, row)
				row = sampleRow()
				break
			}
		}
	}
}

func evaluate(ctx *sql.Context, f sql.Function, arguments []sql.Expression, row sql.Row) {
	defer func() { _ = recover() }() // Some panic at arguments of the wrong type.
	if e, err := f.NewInstance(ctx, arguments); err == nil {
		_, _ = e.Eval(ctx, row)
	}
}
