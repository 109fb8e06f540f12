package graph

import "matchdb/planner/pattern"

// tupleTable numbers, from 0, the distinct tuples that matches have in some slots.
type tupleTable struct {
	slots []pattern.Slot
	// tuples has them one after another.
	tuples []ref
	count  int
	// buckets has each tuple's number plus 1, by open addressing. Its length is a power of two.
	buckets []int32
}

func newTupleTable(slots ...pattern.Slot) tupleTable { return tupleTable{slots: slots} }

func (t *tupleTable) tuple(number int) []ref { return t.tuples[number*len(t.slots):][:len(t.slots)] }

func (t *tupleTable) size() int64 { return int64(8*cap(t.tuples) + 4*len(t.buckets)) }

func (t *tupleTable) clear() {
	t.tuples, t.count = t.tuples[:0], 0
	clear(t.buckets)
}

// add returns the number of the i-th match's tuple.
func (t *tupleTable) add(in *batch, i int) (number int, isNew bool) {
	if 2*t.count >= len(t.buckets) {
		t.grow()
	}
	for _, slot := range t.slots {
		t.tuples = append(t.tuples, in.refs[slot][i])
	}
	bucket := t.bucketOf(t.tuple(t.count))
	if *bucket != 0 {
		t.tuples = t.tuples[:t.count*len(t.slots)]
		return int(*bucket - 1), false
	}
	t.count++
	*bucket = int32(t.count)
	return t.count - 1, true
}

// bucketOf returns the one that has a tuple, or where it belongs.
func (t *tupleTable) bucketOf(tuple []ref) *int32 {
	var hash uint64
	for _, r := range tuple {
		hash = (hash ^ hash>>29 ^ uint64(r)) * 0x9e3779b97f4a7c15
	}
probing:
	for at := hash >> 32; ; at++ {
		bucket := &t.buckets[at&uint64(len(t.buckets)-1)]
		if *bucket != 0 {
			for position, r := range t.tuple(int(*bucket - 1)) {
				if r != tuple[position] {
					continue probing
				}
			}
		}
		return bucket
	}
}

func (t *tupleTable) grow() {
	t.buckets = make([]int32, max(4*len(t.buckets), 256))
	for number := range t.count {
		*t.bucketOf(t.tuple(number)) = int32(number + 1)
	}
}
