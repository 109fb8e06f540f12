package coprocessor

import (
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/vector"
)

// mostGroups is how many are held before they are sent. Where that happens depends on the rows alone, so a request gives the
// same parts of groups in any process.
const mostGroups = 4096

// partialGroups aggregates rows in bounded memory.
type partialGroups struct {
	c             *expr.Context
	keys, carried []expr.Expr
	aggregates    []*function.Aggregate

	numbers map[string]int32
	// heads has the keys and the carried values of each group.
	heads        []*vector.Vector
	accumulators []function.Accumulator
}

func newPartialGroups(c *expr.Context, values []expr.Expr, keys int, aggregates []*function.Aggregate) *partialGroups {
	g := &partialGroups{c: c, keys: values[:keys], carried: values[keys:], aggregates: aggregates, numbers: map[string]int32{}}
	for _, value := range values {
		g.heads = append(g.heads, vector.New(value.Type().Class(), 0))
	}
	for _, a := range aggregates {
		g.accumulators = append(g.accumulators, a.New(c))
	}
	return g
}

func (g *partialGroups) add(b *vector.Batch, out *resultWriter) error {
	rows, groups := vector.First(b.Len), make([]int32, b.Len)
	keys := evaluate(g.c, g.keys, b, rows)
	for len(rows) > 0 && g.c.Failure() == nil {
		taken, fresh := g.number(keys, rows, groups)
		if heads := append(keys[:len(keys):len(keys)], evaluate(g.c, g.carried, b, fresh)...); g.c.Failure() == nil {
			for at, v := range heads {
				g.heads[at].AppendAll(v.Gather(fresh))
			}
		}
		for at, a := range g.aggregates {
			if arguments := evaluate(g.c, a.Args, b, taken); g.c.Failure() == nil {
				g.accumulators[at].Resize(len(g.numbers))
				g.accumulators[at].Add(arguments, taken, groups)
			}
		}
		if rows = rows[len(taken):]; len(rows) > 0 && g.c.Failure() == nil {
			if err := g.flush(out); err != nil {
				return err
			}
		}
	}
	return g.c.Failure()
}

// number sets the groups of the first rows, until one would be too many. It also returns those that began theirs.
func (g *partialGroups) number(keys []*vector.Vector, rows vector.Rows, groups []int32) (taken, fresh vector.Rows) {
	var key []byte
	for at, row := range rows {
		key = key[:0]
		for position, v := range keys {
			key = v.AppendKey(key, g.keys[position].Type(), row)
		}
		number, isKnown := g.numbers[string(key)]
		if !isKnown && len(g.numbers) == mostGroups {
			return rows[:at], fresh
		}
		if !isKnown {
			number, fresh = int32(len(g.numbers)), append(fresh, row)
			g.numbers[string(key)] = number
		}
		groups[row] = number
	}
	return rows, fresh
}

func (g *partialGroups) flush(out *resultWriter) error {
	count, columns := len(g.numbers), append([]*vector.Vector(nil), g.heads...)
	for at, accumulator := range g.accumulators {
		results := vector.New(g.aggregates[at].T.Class(), count)
		for group := range int32(count) {
			results.Set(group, accumulator.Result(group))
		}
		columns = append(columns, results)
		accumulator.Resize(0)
	}
	for at, v := range g.heads {
		g.heads[at] = vector.New(v.Class(), 0)
	}
	if clear(g.numbers); g.c.Failure() != nil {
		return g.c.Failure()
	}
	return out.write(columns, count)
}
