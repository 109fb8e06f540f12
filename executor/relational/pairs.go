package relational

import (
	"iter"
	"math/bits"

	"matchdb/internal/limit"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// pairSet finds the values that are new to their groups, for DISTINCT, without a hash of both. It numbers the values. While each
// group's rows come one after another, it notes the last group that has had each value; after that each group has a bit for each.
type pairSet struct {
	*run
	numbers keyTable
	values  store
	count   int
	account limit.Account

	// lastGroup has, by value, a group plus 1. log has the values of each group in turn, and starts where they begin.
	lastGroup, log []int32
	starts         []int

	// bitmaps is set once the order has broken.
	bitmaps [][]uint64
}

func (r *run) newPairSet(of []types.Type) *pairSet {
	return &pairSet{run: r, numbers: newKeyTable(of), account: r.c.Memory.Account()}
}

// unseen returns the rows whose values their groups have not had.
func (s *pairSet) unseen(args []*vector.Vector, rows vector.Rows, groups []int32) vector.Rows {
	numbers := make([]int32, len(groups))
	fresh := s.numbers.addEach(s.c, args, rows, numbers)
	if s.failed() {
		return nil
	}
	s.values.add((&vector.Batch{Vectors: args}).Gather(fresh))
	s.lastGroup = vector.Doubling(s.lastGroup, make([]int32, len(fresh)))
	taken := make(vector.Rows, 0, len(rows))
	for _, row := range rows {
		if s.add(groups[row], numbers[row]) {
			taken = append(taken, row)
		}
	}
	s.count += len(taken)
	return taken
}

func (s *pairSet) add(group, value int32) (isNew bool) {
	if s.bitmaps == nil && int(group) < len(s.starts)-1 {
		s.turnToBitmaps()
	}
	if s.bitmaps != nil {
		return s.setBit(group, value)
	}
	for int(group) >= len(s.starts) {
		s.starts = append(s.starts, len(s.log))
	}
	if s.lastGroup[value] == group+1 {
		return false
	}
	s.lastGroup[value], s.log = group+1, vector.Doubling(s.log, []int32{value})
	return true
}

func (s *pairSet) setBit(group, value int32) (isNew bool) {
	for int(group) >= len(s.bitmaps) {
		s.bitmaps = append(s.bitmaps, nil)
	}
	bitmap, word, bit := s.bitmaps[group], int(value/64), uint64(1)<<(value%64)
	if missing := word + 1 - len(bitmap); missing > 0 {
		bitmap = append(bitmap, make([]uint64, missing)...)
		s.bitmaps[group] = bitmap
	}
	isNew = bitmap[word]&bit == 0
	bitmap[word] |= bit
	return isNew
}

func (s *pairSet) turnToBitmaps() {
	logged := *s
	s.bitmaps, s.log, s.starts = [][]uint64{}, nil, nil
	for group, value := range logged.all() {
		s.setBit(group, value)
	}
}

// all yields each group with the number of each of its values.
func (s *pairSet) all() iter.Seq2[int32, int32] {
	return func(yield func(group, value int32) bool) {
		group := 0
		for at, value := range s.log {
			for group+1 < len(s.starts) && s.starts[group+1] <= at {
				group++
			}
			if !yield(int32(group), value) {
				return
			}
		}
		for group, bitmap := range s.bitmaps {
			for at, word := range bitmap {
				for ; word != 0; word &= word - 1 {
					if !yield(int32(group), int32(64*at+bits.TrailingZeros64(word))) {
						return
					}
				}
			}
		}
	}
}

// serves reports whether it can take a batch. It stops where bitmaps would be too sparse, and while a
// hash of all its pairs, which can spill, would still fit.
func (s *pairSet) serves(rows vector.Rows, groups []int32) bool {
	const hashedPairSize, freeBitmapBytes = 64, 4 << 20
	most, isInOrder := int32(max(len(s.starts), len(s.bitmaps))-1), s.bitmaps == nil
	for _, row := range rows {
		most, isInOrder = max(most, groups[row]), isInOrder && groups[row] >= most
	}
	hashed, bitmapBytes := int64(hashedPairSize*(s.count+len(rows))), 0
	if !isInOrder {
		bitmapBytes = int(most+1) * (24 + (s.numbers.count+len(rows))/8)
	}
	bytes := s.numbers.size() + s.values.bytes + 4*(cap(s.lastGroup)+cap(s.log)) + 8*len(s.starts) + bitmapBytes
	return int64(bitmapBytes) < hashed+freeBitmapBytes && max(hashed, int64(bytes)) < s.c.Memory.Limit()/4 && s.account.Resize(int64(bytes)) == nil
}

// handOver gives all pairs to a grouper of the arguments and the group.
func (s *pairSet) handOver(to *grouper) {
	var values vector.Rows
	groups := vector.New(types.Integers, 0)
	give := func() {
		to.assign(&vector.Batch{Vectors: append(s.values.Gather(values).Vectors, groups), Len: len(values)}, vector.First(len(values)), true)
		values, groups = values[:0], vector.New(types.Integers, 0)
	}
	for group, value := range s.all() {
		groups.Append(types.IntValue(int64(group)))
		if values = append(values, value); len(values) == vector.MaxBatch {
			give()
		}
	}
	if len(values) > 0 {
		give()
	}
	s.account.Release()
	to.count(0)
}
