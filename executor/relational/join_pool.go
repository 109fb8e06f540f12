package relational

import (
	"bytes"
	"slices"

	"matchdb/executor/spill"
	"matchdb/internal/limit"
	"matchdb/planner/logical"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// pool is a PoolJoin.
type pool struct {
	*joinShape
	left    operator
	right   *stream
	keys    evaluator
	agreed  selection
	account limit.Account

	// ahead has left rows that are in no pool yet.
	ahead *vector.Batch
	// first is the row that stands for those of the present pool, or nil between two.
	first *vector.Batch
	seeds store
}

func (s *joinShape) newPool(left operator) *pool {
	p := &pool{
		joinShape: s, left: left, keys: newEvaluator(s.node.Seeds, s.leftColumns), account: s.c.Memory.Account(),
		agreed: selectRead(finder(s.leftColumns), logical.AsExprs(s.node.Pooled)...),
	}
	p.right = s.buildSeeded(func() *vector.Batch { return &p.seeds.Batch })
	return p
}

func (p *pool) next(want int) *vector.Batch {
	if p.first == nil {
		if p.fill(want); p.first == nil || p.failed() {
			return nil
		}
	}
	b := p.right.next(want)
	if b == nil {
		p.drain()
		return noRows
	}
	vectors := appendGathered(nil, p.first.Vectors[:len(p.leftColumns)], make(vector.Rows, b.Len))
	return &vector.Batch{IDs: p.ids, Vectors: append(vectors, b.Vectors...), Len: b.Len}
}

// fill takes no more rows at first than are wanted, so that a limit is met early.
func (p *pool) fill(want int) {
	const mostBytes = 1 << 20
	for p.seeds.bytes < min(mostBytes, p.workingBytes()*4) && (want == p.BatchSize || p.seeds.Len < want) && !p.failed() {
		if p.ahead == nil {
			if p.ahead = p.left.next(want); p.ahead == nil {
				return
			}
		}
		b := p.ahead
		if p.first == nil {
			p.first = slice(b, 0, 1)
		}
		end := b.Len
		for _, position := range p.agreed.positions {
			end = leadingSame(b.Vectors[position], end, p.first.Vectors[position])
		}
		if taken := slice(b, 0, end); end > 0 {
			if keys := p.keys.appendTo(nil, p.c, taken, vector.First(end)); !p.failed() {
				p.seeds.add(&vector.Batch{Vectors: slices.Clip(keys), Len: end})
			}
		}
		if p.hold(&p.account, p.seeds.bytes); end < b.Len {
			p.ahead = slice(b, end, b.Len)
			return
		}
		p.ahead = nil
	}
}

// leadingSame returns how many of a vector's first values are exactly the one of another, up to a limit.
func leadingSame(v *vector.Vector, most int, wanted *vector.Vector) (count int) {
	if v.Class() == types.Integers && !v.MayHaveNulls() && !wanted.MayHaveNulls() {
		values, value := vector.Data[int64](v), vector.Data[int64](wanted)[0]
		for count < most && values[count] == value {
			count++
		}
		return count
	}
	key, own := spill.AppendValue(nil, v.Class(), wanted.Get(0)), []byte(nil)
	for ; count < most; count++ {
		if own = spill.AppendValue(own[:0], v.Class(), v.Get(int32(count))); !bytes.Equal(own, key) {
			break
		}
	}
	return count
}

func (p *pool) drain() {
	p.right.close()
	p.account.Release()
	p.first, p.seeds = nil, store{}
}

func (p *pool) close() {
	p.left.close()
	p.drain()
	p.ahead = nil
}
