package cypher

import (
	"hash/maphash"
	"math"
	"math/bits"

	"matchdb/planner/logical"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// recentKeys remembers the numbers of the groups whose keys came last, so that most rows of a batch need no look-up.
type recentKeys struct {
	formulas []*formula
	// keys has those of each place, and numbers their group's plus 1.
	keys    []*vector.Vector
	numbers []int32
	// These are for the rows at hand.
	places []uint64
	found  []int32
	// resting is for how many more batches it is not worth asking.
	resting int
}

const recentBits = 9

var recentSeed = maphash.MakeSeed()

// number returns that of each row's group, or nil if a formula fails. It asks find for that of the present row.
func (r *recentKeys) number(m *matcher, b *vector.Batch, rows vector.Rows, find func() (int, error)) ([]int32, error) {
	r.found = append(r.found[:0], make([]int32, len(rows))...)
	if len(r.formulas) == 0 {
		_, err := find()
		return r.found, err
	}
	keys, ok := evalFormulas(m.ctx, r.formulas, b, rows)
	if !ok {
		return nil, nil
	}
	r.recall(keys, rows)
	misses := 0
	for i, number := range r.found {
		if place := int32(r.places[i]); number == 0 {
			if !r.has(place, keys, rows[i]) {
				misses++
				m.pointAt(rows[i])
				found, err := find()
				if err != nil {
					return nil, err
				}
				for at, key := range keys {
					r.keys[at].Set(place, key.Get(rows[i]))
				}
				r.numbers[place] = int32(found + 1)
			}
			number = r.numbers[place]
		}
		r.found[i] = number - 1
	}
	if 2*misses > len(rows) && misses > len(r.numbers)/2 {
		r.resting = 16
	}
	return r.found, nil
}

// isResting is asked once for each batch. It is true for a while after most rows of one had keys that it did not know.
func (r *recentKeys) isResting() bool {
	r.resting--
	return r.resting >= 0
}

// recall finds each row's place, and the number that is there if the keys are the row's.
func (r *recentKeys) recall(keys []*vector.Vector, rows vector.Rows) {
	if r.numbers == nil {
		r.numbers = make([]int32, 1<<recentBits)
		r.keys = logical.Map(keys, func(key *vector.Vector) *vector.Vector { return vector.New(key.Class(), len(r.numbers)) })
	}
	r.places = append(r.places[:0], make([]uint64, len(rows))...)
	for _, key := range keys {
		switch key.Class() {
		case types.Strings:
			mixInto(r.places, key, rows, func(s string) uint64 { return maphash.String(recentSeed, s) })
		case types.Floats:
			mixInto(r.places, key, rows, func(f float64) uint64 { return bits.ReverseBytes64(math.Float64bits(f)) })
		default:
			mixInto(r.places, key, rows, func(n uint64) uint64 { return n })
		}
	}
	for i := range rows {
		r.places[i] >>= 64 - recentBits
		r.found[i] = r.numbers[r.places[i]]
	}
	for at, key := range keys {
		switch key.Class() {
		case types.Strings:
			dropOthers[string](r, r.keys[at], key, rows)
		case types.Floats:
			dropOthers[float64](r, r.keys[at], key, rows)
		default:
			dropOthers[int64](r, r.keys[at], key, rows)
		}
	}
}

func mixInto[T vector.Element](places []uint64, key *vector.Vector, rows vector.Rows, hash func(T) uint64) {
	values := vector.Data[T](key)
	for i, row := range rows {
		places[i] = (places[i] + hash(values[row])) * 0x9e3779b97f4a7c15
	}
}

func dropOthers[T int64 | float64 | string](r *recentKeys, known, key *vector.Vector, rows vector.Rows) {
	knownValues, values := vector.Data[T](known), vector.Data[T](key)
	for i, row := range rows {
		place, isNull := int32(r.places[i]), key.IsNull(row)
		if known.IsNull(place) != isNull || !isNull && knownValues[place] != values[row] {
			r.found[i] = 0
		}
	}
}

func (r *recentKeys) has(place int32, keys []*vector.Vector, row int32) bool {
	for at, key := range keys {
		known := r.keys[at]
		switch {
		case known.IsNull(place) || key.IsNull(row):
			if known.IsNull(place) != key.IsNull(row) {
				return false
			}
		case key.Class() == types.Strings && vector.Data[string](known)[place] != vector.Data[string](key)[row],
			key.Class() == types.Floats && vector.Data[float64](known)[place] != vector.Data[float64](key)[row],
			key.Class() == types.Integers && vector.Data[int64](known)[place] != vector.Data[int64](key)[row]:
			return false
		}
	}
	return r.numbers[place] != 0
}
