package relational

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"matchdb/planner/logical"
	"matchdb/sql/collation"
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

func TestIntegerKeysAreNumberedAsByAMap(t *testing.T) {
	c := &expr.Context{Context: context.Background()}
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 0))
		width, want, spread := 1+int(seed%2), map[string]int32{}, spreads[0]
		table, at := newKeyTable(slices.Repeat([]types.Type{types.SignedType}, width)), 0
		for round := range 30 {
			if round%10 == 0 {
				spread, at = spreads[random.IntN(len(spreads))], 0
			}
			b := &vector.Batch{Vectors: []*vector.Vector{vector.New(types.Integers, 0), vector.New(types.Integers, 0)}[:width]}
			for range 1 + random.IntN(1<<random.IntN(11)) {
				row := []types.Value{types.IntValue(spread(random, at)), types.IntValue(random.IntN(2))}
				if at++; seed%3 == 0 && random.IntN(9) == 0 {
					row[random.IntN(2)] = types.Value{}
				}
				appendRow(b, row)
			}
			found, added := make([]int32, b.Len), make([]int32, b.Len)
			table.findEach(c, b.Vectors, vector.First(b.Len), found)
			table.addEach(c, b.Vectors, vector.First(b.Len), added)
			before := int32(len(want))
			for row := range int32(b.Len) {
				key := fmt.Sprint(b.Row(row))
				if _, isKnown := want[key]; !isKnown {
					want[key] = int32(len(want))
				}
				if earlier := want[key]; added[row] != earlier || earlier < before && found[row] != earlier || earlier >= before && found[row] != absent {
					t.Fatalf("seed %d: %v was found as %d and added as %d, want %d of %d", seed, key, found[row], added[row], earlier, before)
				}
			}
		}
	}
}

// randomText makes texts that part late, differ only in case or in trailing spaces, or begin one another.
func randomText(random *rand.Rand, most int) string {
	pieces := []string{"a", "A", " ", "\x00", "\t", "ß", "ss", "é", "https://example.org/", "0000000"}
	text := pieces[most%len(pieces)]
	for range random.IntN(most + 1) {
		text += pieces[random.IntN(min(1+most, len(pieces)))]
	}
	return strings.Repeat("0000000", random.IntN(1+most/11*14)) + text
}

func TestPackedKeysSortAsTheirValues(t *testing.T) {
	kinds := []types.Type{types.SignedType, {Code: types.BigInt, Unsigned: true}, types.DoubleType, types.Of(types.Decimal, 30, 2)}
	for _, id := range []collation.ID{collation.Default, collation.Binary, collation.System, collation.JSON} {
		kinds = append(kinds, types.String(255, id, types.Implicit))
	}
	for seed := range uint64(400) {
		random := rand.New(rand.NewPCG(seed, 1))
		b, keys := &vector.Batch{Len: 2 + random.IntN(900)}, make([]logical.SortKey, 1+random.IntN(3))
		for at := range keys {
			kind, spread, hasNulls := kinds[random.IntN(len(kinds))], spreads[random.IntN(len(spreads))], random.IntN(2) == 0
			v, most := vector.New(kind.Class(), 0), random.IntN(12)
			for range b.Len {
				number := spread(random, random.IntN(9))
				switch {
				case hasNulls && random.IntN(5) == 0:
					v.Append(types.Value{})
				case kind.Class() == types.Strings:
					v.Append(types.StringValue(randomText(random, most)))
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
