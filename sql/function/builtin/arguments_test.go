package builtin

import (
	"context"
	"slices"
	"testing"
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

type quietSession struct{}

func (quietSession) Warn(sqlerr.Level, sqlerr.Code, string) {}

func (quietSession) Setting(string) string { return "" }

// samples are a value of each kind that Go holds by reference, and what functions take along with those.
func samples(c *expr.Context) (columns []expr.Expr, row *vector.Batch) {
	text := func(s string) expr.Expr {
		return expr.NewConstant(types.String(64, collation.Default, types.Coercible), types.StringValue(s))
	}
	call := func(name string, args ...expr.Expr) expr.Expr { return all[name].Bind(c, args) }
	largest := expr.NewConstant(types.UnsignedType, types.IntValue(-1))
	row = &vector.Batch{Len: 1}
	for at, e := range []expr.Expr{
		call("*", function.ToDecimal(c, largest), largest), call("unhex", text("636261")),
		call("json_extract", text(`{"a": {"z": 1, "n": null}, "l": [3, 1]}`), text("$")),
		call("json_extract", text(`[{"a": {"y": 2}}, [3], 1]`), text("$")),
		call("st_geomfromtext", text("linestring(3 4,1 9,0 2)")), expr.NewConstant(types.SignedType, types.IntValue(1)),
		text("$.a"), text("$.a.a"), text("$.a[0]"), text("$[3]"), text("$[3][9]"),
	} {
		columns, row.IDs = append(columns, &expr.Column{ID: vector.ColumnID(at + 1), T: e.Type()}), append(row.IDs, vector.ColumnID(at+1))
		row.Vectors = append(row.Vectors, expr.Repeat(e.Type(), expr.EvalAlone(c, e), 1, vector.First(1)))
	}
	return columns, row
}

func TestNoFunctionChangesItsArguments(t *testing.T) {
	c := &expr.Context{Context: context.Background(), Session: quietSession{}, Collation: collation.Default, Zone: time.UTC}
	columns, row := samples(c)
	texts := func() (all []string) {
		for at, column := range columns {
			all = append(all, string(types.AppendText(nil, column.Type(), row.Vectors[at].Get(0))))
		}
		return all
	}
	want := texts()
	if err := c.Failure(); err != nil {
		t.Fatal(err)
	}
	var lists [][]int
	const kinds = 7
	for a := range kinds {
		// A later path leads into the value that an earlier one has put in.
		lists = append(lists, []int{a}, []int{2, 6, a, 7, 5}, []int{2, 6, a, 8, 5}, []int{3, 9, a, 10, 5})
		for b := range kinds {
			lists = append(lists, []int{a, b}, []int{a, b, 2}, []int{a, b, 5}, []int{2, a, b})
		}
	}
	evaluated := 0
	for name, f := range all {
		for _, list := range lists {
			// These would wait, or take a number for a vast count.
			if len(list) < f.Min || f.Max != function.Many && len(list) > f.Max || name == "sleep" || name == "benchmark" {
				continue
			}
			var args []expr.Expr
			for _, at := range list {
				args = append(args, columns[at])
			}
			if evaluates(c, f, args, row) {
				evaluated++
			}
			if got := texts(); !slices.Equal(got, want) {
				t.Fatalf("%s of the samples %v left %q", name, list, got)
			}
		}
	}
	if evaluated < 10*len(all) {
		t.Errorf("only %d calls were evaluated", evaluated)
	}
}

func evaluates(c *expr.Context, f function.Function, args []expr.Expr, row *vector.Batch) bool {
	defer c.Amend(func(error) error { return nil })
	defer func() { _ = recover() }() // Some functions count on the grammar for a keyword among their arguments.
	if call := f.Bind(c, args); c.Failure() == nil {
		call.Eval(c, row, vector.First(1))
	}
	return c.Failure() == nil
}
