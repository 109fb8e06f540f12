package graph

import (
	"math"
	"math/big"

	"matchdb/internal/sqlerr"
	"matchdb/planner/pattern"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// unnamedCostError is a bad COST at an edge from the cache, which does not have the edge's key.
type unnamedCostError struct{ error }

// addCosts evaluates an edge's COST on some rows, and adds each to its total unless there are none. edgeAt returns the
// edge of the so-manieth of the rows.
func (s *stage) addCosts(
	totals []float64, slot pattern.Slot, b *vector.Batch, rows vector.Rows, edgeAt func(int) ref,
) (*vector.Vector, error) {
	cost := s.query.Costs[slot]
	values, t := cost.Eval(s.c, b, rows), cost.Type()
	if err := s.c.Failure(); err != nil {
		return nil, err
	}
	for at, row := range rows {
		if values.IsNull(row) {
			return nil, s.badCost(slot, edgeAt(at), "NULL")
		}
		approximate := asFloat(&t, values.Get(row))
		if approximate < 0 {
			return nil, s.badCost(slot, edgeAt(at), "negative")
		}
		if totals != nil {
			totals[at] += approximate
		}
	}
	return values, nil
}

func (s *stage) badCost(slot pattern.Slot, edge ref, problem string) error {
	name := s.query.Elements[slot].Name
	if edge == noRef {
		return sqlerr.New(sqlerr.WrongArguments, "The COST of %s is %s at an edge", name, problem)
	}
	space := s.spaces[edge.space()]
	if space.isCoded {
		return unnamedCostError{
			sqlerr.New(sqlerr.WrongArguments, "The COST of %s is %s at an edge of table %s", name, problem, space.table.Def.Name),
		}
	}
	key, err := s.newKeyReader().keyOf(edge)
	if err != nil {
		return err
	}
	return sqlerr.New(sqlerr.WrongArguments, "The COST of %s is %s at the edge %s of table %s",
		name, problem, types.Document{Root: key}.Append(nil), space.table.Def.Name)
}

func asFloat(t *types.Type, number types.Value) float64 {
	switch {
	case t.Code == types.Decimal:
		return number.Decimal().Float()
	case t.Code == types.Float || t.Code == types.Double:
		return number.Float()
	case t.Unsigned:
		return float64(number.Uint())
	}
	return float64(number.Int())
}

// sum adds numbers, exactly if its type is DECIMAL. It is NULL until it has one.
type sum struct {
	t           types.Type
	isSet       bool
	exact       types.Exact
	approximate float64
}

func (s *sum) add(t types.Type, number types.Value) {
	if s.isSet = true; s.t.Code == types.Decimal {
		s.exact = s.exact.Add(exactOf(t, number))
	} else {
		s.approximate += asFloat(&t, number)
	}
}

func (s *sum) addAll(t types.Type, numbers *vector.Vector) {
	for row := range int32(numbers.Len()) {
		if !numbers.IsNull(row) {
			s.add(t, numbers.Get(row))
		}
	}
}

func (s *sum) value() (types.Value, error) {
	switch {
	case !s.isSet:
		return types.Value{}, nil
	case s.t.Code == types.Decimal:
		return types.DecimalValue(s.exact.Round(int(s.t.Scale), types.HalfAway)), nil
	case math.IsInf(s.approximate, 0):
		return types.Value{}, sqlerr.New(sqlerr.ValueOutOfRange, "DOUBLE value is out of range in a sum along a path")
	}
	return types.FloatValue(s.approximate), nil
}

// productOf skips NULLs. One of exact numbers is rounded only at the end, if it has more digits than its type.
func productOf(t, factorType types.Type, factors *vector.Vector) (types.Value, error) {
	rows, _ := factors.SplitByNull(vector.First(factors.Len()))
	if len(rows) == 0 {
		return types.Value{}, nil
	}
	if t.Code != types.Decimal {
		product := 1.0
		for _, row := range rows {
			if product *= asFloat(&factorType, factors.Get(row)); math.IsInf(product, 0) {
				return types.Value{}, sqlerr.New(sqlerr.ValueOutOfRange, "DOUBLE value is out of range in a product along a path")
			}
		}
		return types.FloatValue(product), nil
	}
	digits, scale := big.NewInt(1), 0
	for _, row := range rows {
		factor := exactOf(factorType, factors.Get(row))
		digits.Mul(digits, factor.Unscaled())
		scale += factor.Scale()
	}
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)
	product, isValid := types.ParseExact(new(big.Rat).SetFrac(digits, unit).FloatString(int(t.Scale)))
	if !isValid || product.WholeDigits() > types.MaxPrecision-int(t.Scale) {
		return types.Value{}, sqlerr.New(sqlerr.ValueOutOfRange, "DECIMAL value is out of range in a product along a path")
	}
	return types.DecimalValue(product), nil
}

func exactOf(t types.Type, number types.Value) types.Exact {
	if t.Code == types.Decimal {
		return number.Decimal()
	}
	return types.ExactOfInteger(number.Int(), t.Unsigned)
}
