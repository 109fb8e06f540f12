package builtin

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// The answers are MySQL 8.4's, or plain arithmetic for the vectors.
func TestFunctionsOnShapesVectorsAndGTIDs(t *testing.T) {
	const source = "3e11fa47-71ca-11e1-9e33-c80aa9429562"
	var c *expr.Context
	call := func(name string, args ...any) expr.Expr {
		var bound []expr.Expr
		for _, arg := range args {
			if text, isText := arg.(string); isText {
				arg = expr.NewConstant(types.String(64, collation.Default, types.Coercible), types.StringValue(text))
			}
			bound = append(bound, arg.(expr.Expr))
		}
		return all[name].Bind(c, bound)
	}
	expect := func(want string, e expr.Expr) {
		t.Helper()
		got := string(types.AppendText(nil, e.Type(), expr.EvalAlone(c, e)))
		if failure, failed := c.Failure().(*sqlerr.Error); failed {
			got = fmt.Sprint(failure.Code)
		}
		if c.Amend(func(error) error { return nil }); got != want {
			t.Errorf("%s: got %s, want %s", e, got, want)
		}
	}
	c = &expr.Context{Context: context.Background(), Collation: collation.Default}
	point, line := call("point", "1", "2"), call("st_geomfromtext", "linestring(0 0,3 4)")
	expect("POINT(1 2)", call("st_astext", call("st_geomfromwkb", call("st_aswkb", point))))
	expect(`{"type": "Point", "coordinates": [1.0, 2.0]}`, call("st_asgeojson", call("st_geomfromgeojson", call("st_asgeojson", point))))
	expect("5", call("st_length", line))
	expect("1", call("st_intersects", point, point))
	expect("4326", call("st_srid", call("st_srid", point, "4326")))
	expect("3516", call("st_x", line))
	expect("3548", call("st_geomfromtext", "point(1 2)", "7"))
	expect("3037", call("st_geomfromwkb", "\x01\x02\x00\x00\x00\x7f\x7f\x7f\x7f"))
	expect("3037", call("st_geomfromtext", strings.Repeat("geometrycollection(", 1000)))
	expect("[1, 2.5]", call("from_vector", call("to_vector", "[1,2.5]")))
	expect("5", call("distance", "[0,0]", "[3,4]", "euclidean"))
	expect(source+":21-22:25-57:60", call("gtid_subtract", source+":21-57:60", source+":23-24"))
}
