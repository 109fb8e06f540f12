package graph

import (
	"math"
	"math/bits"
	"slices"

	"matchdb/internal/sqlerr"
	physical "matchdb/planner/graph"
	"matchdb/planner/pattern"
	"matchdb/sql/types"
)

// batch holds partial matches by column. Only live slots and columns are filled.
type batch struct {
	size int
	// refs is indexed by slot, then by match.
	refs [][]ref
	// counts has each match's multiplicity. It is empty where all are 1.
	counts []uint64
	// values is indexed by the column of a path, then by match.
	values map[int][]types.Value
}

func (s *stage) newBatch() *batch {
	b := &batch{refs: make([][]ref, len(s.query.Elements))}
	if len(s.live.PathColumns) > 0 {
		b.values = map[int][]types.Value{}
	}
	return b
}

func (b *batch) truncate() {
	b.size, b.counts = 0, b.counts[:0]
	for slot := range b.refs {
		b.refs[slot] = b.refs[slot][:0]
	}
	for column := range b.values {
		b.values[column] = b.values[column][:0]
	}
}

func (b *batch) count(i int) uint64 {
	if len(b.counts) == 0 {
		return 1
	}
	return b.counts[i]
}

// inherit fills in, from the given matches of in, the live slots and columns that b's stage did not
// bind itself, and multiplies the counts. A pivot's matches lack the slots that only measures read.
func (b *batch) inherit(in *batch, parents []int32, live physical.Live) error {
	b.size = len(parents)
	for _, slot := range live.Slots {
		if len(b.refs[slot]) == 0 && len(in.refs[slot]) > 0 {
			b.refs[slot] = gather(b.refs[slot], in.refs[slot], parents)
		}
	}
	for _, column := range live.PathColumns {
		if len(b.values[column]) == 0 {
			b.values[column] = gather(b.values[column], in.values[column], parents)
		}
	}
	switch {
	case len(in.counts) == 0:
	case len(b.counts) == 0:
		b.counts = gather(b.counts, in.counts, parents)
	default:
		for i, parent := range parents {
			high, low := bits.Mul64(b.counts[i], in.counts[parent])
			if high != 0 || low > math.MaxInt64 {
				return errTooManyMatches()
			}
			b.counts[i] = low
		}
	}
	return nil
}

func gather[T any](dst, src []T, indexes []int32) []T {
	start := len(dst)
	dst = slices.Grow(dst, len(indexes))[:start+len(indexes)]
	added := dst[start:][:len(indexes)]
	for i, index := range indexes {
		added[i] = src[index]
	}
	return dst
}

func addCounts(a, b uint64) (uint64, error) {
	if a+b > math.MaxInt64 {
		return 0, errTooManyMatches()
	}
	return a + b, nil
}

func errTooManyMatches() error {
	return sqlerr.New(sqlerr.ValueOutOfRange, "BIGINT value is out of range in the number of matches")
}

// extender builds a stage's output from the matches of its input.
type extender struct {
	*stage
	out     *batch
	parents []int32
	isLive  []bool
	want    int
}

func newExtender(s *stage) extender {
	e := extender{stage: s, out: s.newBatch(), isLive: make([]bool, len(s.query.Elements)), want: s.nextBatchSize()}
	for _, slot := range s.live.Slots {
		e.isLive[slot] = true
	}
	return e
}

// bind sets a slot of the next output match, if anything reads it.
func (e *extender) bind(slot pattern.Slot, r ref) {
	if e.isLive[slot] {
		e.out.refs[slot] = append(e.out.refs[slot], r)
	}
}

// add ends an output match that extends the parent-th of in. A full batch goes on at once.
func (e *extender) add(in *batch, parent int) error {
	if e.parents = append(e.parents, int32(parent)); len(e.parents) < e.want {
		return nil
	}
	e.want = e.nextBatchSize()
	return e.send(in)
}

// addMany is add for as many matches as the batch has room for, or fewer.
func (e *extender) addMany(in *batch, parent, count int) error {
	start := len(e.parents)
	e.parents = slices.Grow(e.parents, count)[:start+count-1]
	for i := start; i < len(e.parents); i++ {
		e.parents[i] = int32(parent)
	}
	return e.add(in, parent)
}

// addNumbers extends one match by each of some vertices.
func (e *extender) addNumbers(in *batch, parent int, slot pattern.Slot, space *space, vertices []uint32) error {
	for len(vertices) > 0 {
		part := vertices[:min(e.want-len(e.parents), len(vertices))]
		if vertices = vertices[len(part):]; e.isLive[slot] {
			e.out.refs[slot] = appendRefs(e.out.refs[slot], space.base, part)
		}
		if err := e.addMany(in, parent, len(part)); err != nil {
			return err
		}
	}
	return nil
}

func (e *extender) send(in *batch) error {
	err := e.out.inherit(in, e.parents, e.live)
	e.parents = e.parents[:0]
	if err != nil {
		return err
	}
	return e.emit(e.out)
}

// keepIf passes on the matches of in that pass a test.
func (e *extender) keepIf(in *batch, test func(i int) (bool, error)) error {
	for i := range in.size {
		passes, err := test(i)
		if err != nil {
			return err
		}
		if passes {
			e.parents = append(e.parents, int32(i))
		}
	}
	return e.send(in)
}
