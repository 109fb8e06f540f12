package misc

import (
	"time"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

func bindSleep(c *expr.Context, args []expr.Expr) expr.Expr {
	const longest = 1 << 32 // Seconds that a time.Duration can hold.
	kernel := expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
		switch {
		case !args[0].IsNull() && args[0].Float() >= 0:
			select {
			case <-time.After(time.Duration(min(args[0].Float(), longest) * float64(time.Second))):
			case <-c.Done():
			}
		case c.Mode&expr.Strict != 0:
			c.Failf(sqlerr.WrongArguments, "Incorrect arguments to sleep.")
		default:
			c.Warnf(sqlerr.WrongArguments, "Incorrect arguments to sleep.")
		}
		return types.IntValue(0)
	})
	return &expr.Call{
		Name: "sleep", Args: []expr.Expr{function.ToDouble(c, args[0])}, T: function.IntegerType(20, false),
		Kernel: kernel, TakesNull: true, IsVolatile: true,
	}
}

// benchmark evaluates an expression so many times.
type benchmark struct {
	expr.Unique
	count, repeated expr.Expr
}

func bindBenchmark(c *expr.Context, args []expr.Expr) expr.Expr {
	return &benchmark{count: function.ToSigned(c, args[0]), repeated: args[1]}
}

func (*benchmark) Type() types.Type {
	t := types.BooleanType.OrNull()
	t.IsBoolean, t.Length = false, 0
	return t
}

func (*benchmark) Varies() bool            { return true }
func (e *benchmark) Operands() []expr.Expr { return []expr.Expr{e.count, e.repeated} }
func (e *benchmark) String() string        { return "benchmark(" + expr.Join(e.Operands(), ", ") + ")" }

func (*benchmark) WithOperands(operands []expr.Expr) expr.Expr {
	return &benchmark{count: operands[0], repeated: operands[1]}
}

func (e *benchmark) Eval(c *expr.Context, b *vector.Batch, rows vector.Rows) *vector.Vector {
	counts, out := e.count.Eval(c, b, rows), vector.New(types.Integers, b.Len)
	for at, row := range rows {
		count := counts.Get(row)
		if count.Int() < 0 {
			c.Warnf(sqlerr.WrongValueForFunction, "Incorrect count value: '%d' for function benchmark", count.Int())
		}
		if count.IsNull() || count.Int() < 0 {
			out.SetNull(row)
		}
		for left := count.Int(); left > 0 && c.Failure() == nil; left-- {
			e.repeated.Eval(c, b, rows[at:at+1])
		}
	}
	return out
}
