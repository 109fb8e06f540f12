package relational

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// spreads make integers that lie thick or thin, rise or fall, and reach the ends of their range.
var spreads = []func(random *rand.Rand, at int) int64{
	func(_ *rand.Rand, at int) int64 { return int64(at) },
	func(_ *rand.Rand, at int) int64 { return int64(-3 * at) },
	func(random *rand.Rand, _ int) int64 { return random.Int64N(3000) - 1500 },
	func(random *rand.Rand, _ int) int64 { return random.Int64N(5000) << 20 },
	func(random *rand.Rand, _ int) int64 { return int64(random.Uint64()) },
	func(random *rand.Rand, _ int) int64 { return math.MaxInt64 - random.Int64N(900) },
	func(random *rand.Rand, _ int) int64 { return math.MinInt64 + random.Int64N(900) },
}

func TestIntegerTableAgreesWithAMap(t *testing.T) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 0))
		table, want := integerTable{width: 1 + int(seed%2)}, map[[2]int64]int32{}
		for range 3 {
			spread := spreads[random.IntN(len(spreads))]
			for at := range 2000 {
				key := [2]int64{spread(random, at), int64((table.width - 1) * random.IntN(2))}
				number, isKnown := want[key]
				if !isKnown {
					number = absent
				}
				if got := table.find(key[:table.width]); got != number {
					t.Fatalf("seed %d: %v has %d, want %d", seed, key, got, number)
				}
				if !isKnown {
					want[key] = int32(len(want))
					table.insert(key[:table.width], want[key])
				}
			}
		}
	}
}

func TestPackedKeysSortAsTheirValues(t *testing.T) {
	kinds := []types.Type{types.SignedType, {Code: types.BigInt, Unsigned: true}, types.DoubleType, types.Of(types.Decimal, 30, 2)}
	for seed := range uint64(120) {
		random := rand.New(rand.NewPCG(seed, 1))
		b, keys := &vector.Batch{Len: 2 + random.IntN(900)}, make([]logical.SortKey, 1+random.IntN(3))
		for at := range keys {
			kind, spread, hasNulls := kinds[random.IntN(len(kinds))], spreads[random.IntN(len(spreads))], random.IntN(2) == 0
			v := vector.New(kind.Class(), 0)
			for range b.Len {
				number := spread(random, random.IntN(9))
				switch {
				case hasNulls && random.IntN(5) == 0:
					v.Append(types.Value{})
				case kind.Class() == types.Floats:
					v.Append(types.FloatValue(float64(number%7) * []float64{0.5, -1}[random.IntN(2)]))
				case kind.Class() == types.Decimals:
					v.Append(types.DecimalValue(types.NewExact(number/2, 2)))
				default:
					v.Append(types.IntValue(number))
				}
			}
			keys[at], b.Vectors = logical.SortKey{Expr: &expr.Column{T: kind}, Descending: random.IntN(2) == 0}, append(b.Vectors, v)
		}
		o, want := newOrder(keys, firstPositions(len(keys))), slices.Clone(vector.First(b.Len))
		slices.SortFunc(want, func(i, j int32) int { return cmp.Or(o.compare(b, i, b, j), cmp.Compare(i, j)) })
		if got := (&run{c: &expr.Context{Context: context.Background()}}).sortRows(b, o); !slices.Equal(got, want) {
			t.Fatalf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}
