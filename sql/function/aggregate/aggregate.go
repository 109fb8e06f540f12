// Package aggregate binds the functions that make one value of a group of rows.
package aggregate

import (
	"slices"
	"unsafe"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
)

// Call is a call as it was written. COUNT(*) has no Args.
type Call struct {
	Name     string
	Args     []expr.Expr
	Distinct bool
	// Order and Separator are GROUP_CONCAT's.
	Order     []Key
	Separator *string
}

// Key is one part of an order.
type Key struct {
	Expr       expr.Expr
	Descending bool
}

type definition struct {
	min, max int
	bind     func(c *expr.Context, call Call) *function.Aggregate
}

var definitions = map[string]definition{
	"count":          {0, function.Many, bindCount},
	"sum":            {1, 1, bindSum},
	"avg":            {1, 1, bindSum},
	"min":            {1, 1, bindExtreme},
	"max":            {1, 1, bindExtreme},
	"bit_and":        bitwise(^uint64(0), func(a, b uint64) uint64 { return a & b }),
	"bit_or":         bitwise(0, func(a, b uint64) uint64 { return a | b }),
	"bit_xor":        bitwise(0, func(a, b uint64) uint64 { return a ^ b }),
	"std":            spread{isRoot: true}.definition(),
	"stddev":         spread{isRoot: true}.definition(),
	"stddev_pop":     spread{isRoot: true}.definition(),
	"stddev_samp":    spread{isRoot: true, isSample: true}.definition(),
	"variance":       spread{}.definition(),
	"var_pop":        spread{}.definition(),
	"var_samp":       spread{isSample: true}.definition(),
	"group_concat":   {1, function.Many, bindConcat},
	"json_arrayagg":  {1, 1, bindArray},
	"json_objectagg": {2, 2, bindObject},
}

// Has reports whether a name in lower case is that of an aggregate function.
func Has(name string) bool {
	_, has := definitions[name]
	return has
}

// Bind types a call of a function that the package Has. It reports a mistake by c.Fail, and may then return nil.
func Bind(c *expr.Context, call Call) *function.Aggregate {
	d, count := definitions[call.Name], len(call.Args)
	takesDistinct := slices.Contains([]string{"count", "sum", "avg", "min", "max", "group_concat"}, call.Name)
	if count < d.min || d.max != function.Many && count > d.max || call.Name == "count" && !call.Distinct && count > 1 ||
		call.Distinct && (count == 0 || !takesDistinct) {
		c.Failf(sqlerr.Syntax, "You have an error in your SQL syntax in the call of %s", call.Name)
		return nil
	}
	if call.Distinct {
		call.Args = slices.Clone(call.Args)
		for at, arg := range call.Args {
			call.Args[at] = roundQuotient(c, arg)
		}
	}
	return d.bind(c, call)
}

// roundQuotient makes values that show the same digits equal.
func roundQuotient(c *expr.Context, e expr.Expr) expr.Expr {
	if _, isColumn := e.(*expr.Column); isColumn {
		return e
	}
	return function.RoundToScale(c, e)
}

func (call Call) distinctArgs() int {
	if call.Distinct {
		return len(call.Args)
	}
	return 0
}

// groups holds a state for each group. The zero state is that of an empty group.
type groups[S any] struct{ states []S }

func (g *groups[S]) Resize(n int) {
	if n <= len(g.states) {
		clear(g.states[n:])
		g.states = g.states[:n]
	} else {
		if n > cap(g.states) {
			g.states = slices.Grow(g.states, max(len(g.states), n-len(g.states)))
		}
		g.states = g.states[:n] // Those beyond the length are zero.
	}
}

func (g *groups[S]) Size() int { return len(g.states) * int(unsafe.Sizeof(*new(S))) }

// growingGroups is groups for states that point to more memory.
type growingGroups[S any] struct {
	groups[S]
	held  groups[int]
	total int
}

func (g *growingGroups[S]) Resize(n int) {
	for _, bytes := range g.held.states[min(n, len(g.states)):] {
		g.total -= bytes
	}
	g.groups.Resize(n)
	g.held.Resize(n)
}

func (g *growingGroups[S]) Size() int { return g.groups.Size() + g.held.Size() + g.total }

// hold records how many bytes a group's state points to.
func (g *growingGroups[S]) hold(group int32, bytes int) {
	g.total += bytes - g.held.states[group]
	g.held.states[group] = bytes
}

func (g *growingGroups[S]) grow(group int32, bytes int) { g.hold(group, g.held.states[group]+bytes) }
