package function

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"matchdb/cypher/fault"
	"matchdb/cypher/value"
	"matchdb/internal/limit"
)

// Aggregate is a function over the rows of a group.
type Aggregate struct {
	// Takes has the types of each argument.
	Takes   []value.Types
	Returns value.Types
	// Idempotent says that a repeated row changes nothing, and Weighted that Add takes a count of equal rows.
	Idempotent, Weighted bool
	// New starts a group. What it holds is charged to the account.
	New func(*limit.Account) Accumulator
}

// Accumulator is an aggregate at work on one group.
type Accumulator interface {
	// Add takes the arguments of count equal rows. The first is not null.
	Add(args []any, count int64) error
	// AddInteger is Add for an aggregate of one argument.
	AddInteger(n, count int64) error
	Result() (any, error)
	// Reset readies it for another group.
	Reset()
}

// Summer is the Accumulator of sum() and avg().
type Summer interface {
	// AddTotal takes the sum of so many integers, in two's complement of 128 bits.
	AddTotal(low uint64, high, count int64) error
}

var (
	anything  = []value.Types{value.Anything}
	summable  = []value.Types{value.Numbers | value.Durations}
	numbers   = []value.Types{value.Numbers}
	fractions = []value.Types{value.Numbers, value.Numbers}
)

// Aggregates has them by their names in lower case.
var Aggregates = map[string]*Aggregate{
	"count":   {Takes: anything, Returns: value.Integers, Weighted: true, New: func(*limit.Account) Accumulator { return new(counter) }},
	"collect": {Takes: anything, Returns: value.Lists, New: func(a *limit.Account) Accumulator { return &collector{account: a, items: []any{}} }},
	"min":     {Takes: anything, Returns: value.Anything, Idempotent: true, Weighted: true, New: func(*limit.Account) Accumulator { return &extreme{sign: -1} }},
	"max":     {Takes: anything, Returns: value.Anything, Idempotent: true, Weighted: true, New: func(*limit.Account) Accumulator { return &extreme{sign: 1} }},
	"sum":     {Takes: summable, Returns: summable[0], Weighted: true, New: func(*limit.Account) Accumulator { return &total{} }},
	"avg":     {Takes: summable, Returns: value.Floats | value.Durations, Weighted: true, New: func(*limit.Account) Accumulator { return &total{averages: true} }},
	"stdev":   {Takes: numbers, Returns: value.Floats, Weighted: true, New: func(*limit.Account) Accumulator { return &deviation{lost: 1} }},
	"stdevp":  {Takes: numbers, Returns: value.Floats, Weighted: true, New: func(*limit.Account) Accumulator { return &deviation{} }},
	"percentiledisc": {Takes: fractions, Returns: value.Numbers, Weighted: true, New: func(a *limit.Account) Accumulator {
		return &percentile{account: a}
	}},
	"percentilecont": {Takes: fractions, Returns: value.Floats, Weighted: true, New: func(a *limit.Account) Accumulator {
		return &percentile{account: a, interpolates: true}
	}},
}

type counter int64

func (c *counter) Add(_ []any, count int64) error { return c.AddInteger(0, count) }

func (c *counter) AddInteger(_, count int64) error {
	if *c += counter(count); *c < 0 {
		return fault.Overflow("an integer")
	}
	return nil
}

func (c *counter) Reset() { *c = 0 }

func (c *counter) Result() (any, error) { return int64(*c), nil }

type collector struct {
	account *limit.Account
	items   []any
}

func (c *collector) Add(args []any, _ int64) error {
	c.items = append(c.items, args[0])
	return value.Charge(c.account, args[0])
}

func (c *collector) AddInteger(n, count int64) error { return c.Add([]any{n}, count) }

func (c *collector) Reset() { c.items = []any{} }

func (c *collector) Result() (any, error) { return slices.Clip(c.items), nil }

type extreme struct {
	sign int
	best any
}

func (e *extreme) Add(args []any, _ int64) error {
	if e.best == nil || value.Order(args[0], e.best)*e.sign > 0 {
		e.best = args[0]
	}
	return nil
}

func (e *extreme) AddInteger(n, count int64) error {
	if best, ok := e.best.(int64); ok && cmp.Compare(n, best) != e.sign {
		return nil
	}
	return e.Add([]any{n}, count)
}

func (e *extreme) Reset() { e.best = nil }

func (e *extreme) Result() (any, error) { return e.best, nil }

var plus, times, over = value.Operators["+"], value.Operators["*"], value.Operators["/"]

type total struct {
	averages bool
	// The sum is whole or real for as long as the terms are integers or numbers, and otherwise in other.
	whole  int64
	real   float64
	isReal bool
	other  any
	count  float64
}

func (t *total) Reset() { *t = total{averages: t.averages} }

func (t *total) Add(args []any, count int64) (err error) {
	if term, ok := args[0].(int64); ok && t.other == nil {
		return t.AddInteger(term, count)
	}
	isFirst := t.count == 0
	t.count += float64(count)
	if term, ok := args[0].(float64); ok && t.other == nil {
		t.addReal(term * float64(count))
		return nil
	}
	term := args[0]
	if count > 1 {
		if term, err = times.Apply(term, count); err != nil {
			return err
		}
	}
	if !isFirst {
		term, err = plus.Apply(t.sum(), term)
	}
	t.other = term
	return err
}

func (t *total) AddInteger(term, count int64) error {
	if t.other != nil {
		return t.Add([]any{term}, count)
	}
	high, low := bits.Mul64(uint64(term), uint64(count))
	return t.AddTotal(low, int64(high)-count&(term>>63), count)
}

func (t *total) AddTotal(low uint64, high, count int64) error {
	t.count += float64(count)
	return t.addWhole(low, high)
}

func (t *total) addWhole(low uint64, high int64) error {
	term := int64(low)
	switch fits := high == term>>63; {
	case fits && (t.averages || t.isReal):
		t.addReal(float64(term))
	case t.averages:
		t.addReal(math.Ldexp(float64(high), 64) + float64(low))
	case !fits || (t.whole+term > t.whole) != (term > 0):
		return fault.Overflow("a 64-bit integer")
	default:
		t.whole += term
	}
	return nil
}

func (t *total) addReal(term float64) {
	if !t.isReal {
		t.real, t.isReal = float64(t.whole), true
	}
	t.real += term
}

func (t *total) sum() any {
	switch {
	case t.other != nil:
		return t.other
	case t.isReal:
		return t.real
	}
	return t.whole
}

func (t *total) Result() (any, error) {
	switch {
	case !t.averages:
		return t.sum(), nil
	case t.count == 0:
		return nil, nil
	case t.other != nil:
		return over.Apply(t.other, int64(t.count))
	}
	return t.real / t.count, nil
}

// deviation follows Welford, whose sums do not cancel.
type deviation struct{ lost, count, mean, squares float64 }

func (d *deviation) Add(args []any, count int64) error {
	return d.add(value.Float(args[0]), float64(count))
}

func (d *deviation) AddInteger(n, count int64) error { return d.add(float64(n), float64(count)) }

func (d *deviation) add(x, weight float64) error {
	step := x - d.mean
	d.count += weight
	d.mean += step * weight / d.count
	d.squares += weight * step * (x - d.mean)
	return nil
}

func (d *deviation) Reset() { *d = deviation{lost: d.lost} }

func (d *deviation) Result() (any, error) {
	if d.count < 2 {
		return 0.0, nil
	}
	return math.Sqrt(d.squares / (d.count - d.lost)), nil
}

type percentile struct {
	account      *limit.Account
	interpolates bool
	fraction     float64
	numbers      []repeatedNumber
	count        counter
}

type repeatedNumber struct {
	value any
	count int64
}

func (p *percentile) Add(args []any, count int64) error {
	if args[1] == nil || !(value.Float(args[1]) >= 0 && value.Float(args[1]) <= 1) {
		return fault.Argument.New("NumberOutOfRange", "A percentile lies between 0.0 and 1.0")
	}
	p.fraction, p.numbers = value.Float(args[1]), append(p.numbers, repeatedNumber{args[0], count})
	return cmp.Or(p.count.Add(nil, count), p.account.Grow(2*value.ItemSize))
}

func (p *percentile) AddInteger(n, count int64) error { return p.Add([]any{n, p.fraction}, count) }

func (p *percentile) Reset() { p.numbers, p.count = nil, 0 }

func (p *percentile) Result() (any, error) {
	if p.count == 0 {
		return nil, nil
	}
	slices.SortFunc(p.numbers, func(a, b repeatedNumber) int { return value.Order(a.value, b.value) })
	if !p.interpolates {
		return p.at(math.Ceil(p.fraction*float64(p.count)) - 1), nil
	}
	below, part := math.Modf(p.fraction * float64(p.count-1))
	low := value.Float(p.at(below))
	if part == 0 {
		return low, nil
	}
	return low + part*(value.Float(p.at(below+1))-low), nil
}

// at returns the number at a place, from 0, among the sorted ones with their repeats.
func (p *percentile) at(place float64) any {
	for _, number := range p.numbers {
		if place -= float64(number.count); place < 0 {
			return number.value
		}
	}
	return p.numbers[len(p.numbers)-1].value
}
