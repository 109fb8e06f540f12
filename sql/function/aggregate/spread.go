package aggregate

import (
	"math"

	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// spread is a variance, or its root.
type spread struct{ isRoot, isSample bool }

func (s spread) definition() definition {
	return definition{1, 1, func(c *expr.Context, call Call) *function.Aggregate {
		return &function.Aggregate{
			Name: call.Name, Args: []expr.Expr{function.ToFloating(c, call.Args[0])},
			T:   function.DoubleWithScale(types.FloatingScale).OrNull(),
			New: func(c *expr.Context) function.Accumulator { return &deviations{spread: s, c: c} },
		}
	}}
}

// moments are those of Welford's recurrence, which MySQL uses too. squares sums the squared distances from the mean.
type moments struct{ count, mean, squares float64 }

func (m *moments) add(x float64) {
	distance := x - m.mean
	m.count++
	m.mean += distance / m.count
	m.squares += float64(distance * (x - m.mean)) // The conversion keeps the compiler from fusing, which rounds otherwise.
}

type deviations struct {
	groups[moments]
	spread
	c *expr.Context
}

func (a *deviations) Add(args []*vector.Vector, rows vector.Rows, groups []int32) {
	values := vector.Data[float64](args[0])
	for _, row := range known(args, rows) {
		a.states[groups[row]].add(values[row])
	}
}

func (a *deviations) Merge(into, from int32) {
	switch m, other := &a.states[into], a.states[from]; {
	case m.count == 0:
		*m = other
	case other.count == 1:
		m.add(other.mean)
	case other.count > 1:
		count, distance := m.count+other.count, other.mean-m.mean
		m.squares += other.squares + distance*distance*m.count*other.count/count
		m.count, m.mean = count, m.mean+distance*other.count/count
	}
}

func (a *deviations) Result(group int32) types.Value {
	m := a.states[group]
	if a.isSample {
		m.count--
	}
	switch {
	case m.count <= 0:
		return types.Value{}
	case a.isRoot:
		return finite(a.c, math.Sqrt(m.squares/m.count))
	}
	return finite(a.c, m.squares/m.count)
}
