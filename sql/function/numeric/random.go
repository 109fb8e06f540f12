package numeric

import (
	"math/rand/v2"

	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// generator gives the sequence that MySQL gives for a seed.
type generator struct {
	first, second uint64
	isSeeded      bool
}

const period = 1<<30 - 1

func seeded(seed uint32) generator {
	return generator{uint64(seed*0x10001+55555555) % period, uint64(seed*0x10000001) % period, true}
}

func (g *generator) next() float64 {
	g.first = (g.first*3 + g.second) % period
	g.second = (g.first + g.second + 33) % period
	return float64(g.first) / period
}

// bindRand binds RAND. A constant seeds it once for the statement, and anything else for every row.
func bindRand(c *expr.Context, args []expr.Expr) expr.Expr {
	call := &expr.Call{Name: "rand", T: doubleType, TakesNull: true, IsVolatile: true}
	if len(args) == 0 {
		call.Kernel = expr.MapValues(func(*expr.Context, []types.Value) types.Value {
			return types.FloatValue(rand.Float64())
		})
		return call
	}
	isFixed := !expr.IsVolatile(args[0]) && !expr.Any(args[0], func(e expr.Expr) bool {
		_, isConstant := e.(*expr.Constant)
		return !isConstant && len(e.Operands()) == 0
	})
	call.Args = []expr.Expr{function.ToBits(c, args[0])}
	call.Kernel = expr.MapValues(func(c *expr.Context, args []types.Value) types.Value {
		g := expr.State[generator](c, call)
		if !g.isSeeded || !isFixed {
			*g = seeded(uint32(args[0].Int()))
		}
		return types.FloatValue(g.next())
	})
	return call
}
