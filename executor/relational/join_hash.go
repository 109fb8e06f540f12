package relational

import (
	"matchdb/internal/limit"
	"matchdb/planner/logical"
	"matchdb/sql/vector"
)

type joinPhase uint8

const (
	loading joinPhase = iota
	probing
	paddingRight
	joiningParts
	finished
)

// overflow is what a hash join does with a right side that does not fit.
type overflow uint8

const (
	// partition splits both sides by their keys, and joins each pair of parts.
	partition overflow = iota
	// inPieces reads the whole left side for each piece of the right one. It serves where keys do not split the rows.
	inPieces
	// giveUp yields nothing, and sets hasGivenUp.
	giveUp
)

type hashJoin struct {
	*joinShape
	left, right operator
	overflow    overflow
	depth       int
	// mayKeep says that it is yet to be found out whether the table can serve the next start too.
	mayKeep, wasLoaded, isKept bool

	phase      joinPhase
	table      joinTable
	probe      probe
	hasGivenUp bool
	// padded counts the right rows that have been looked at for want of a partner.
	padded int
	// paired has a bit for each left row that has found a partner in some piece, and seen counts those of this pass.
	paired        []uint64
	pairedAccount limit.Account
	seen          int
	parts         *joinParts
}

// joinParts is both sides of a join on disk.
type joinParts struct {
	left, right partitions
	rightRows   int
	at          int
	current     *stream
}

func (s *joinShape) newHashJoin(left, right operator) *hashJoin {
	j := &hashJoin{joinShape: s, left: left, right: right, pairedAccount: s.c.Memory.Account()}
	j.table = joinTable{joinShape: s, keys: newKeyTable(s.keyTypes), account: s.c.Memory.Account()}
	j.probe.table = &j.table
	return j
}

func (j *hashJoin) next(want int) *vector.Batch {
	for !j.failed() {
		switch j.phase {
		case loading:
			j.load(want)
		case probing:
			if j.probe.left != nil {
				return j.probe.next(want)
			}
			j.notePartners()
			j.startProbe(j.left.next(want))
		case paddingRight:
			if j.padded < len(j.table.isPaired) {
				return j.padRight(want)
			}
			j.endPiece()
		case joiningParts:
			return j.nextOfParts(want)
		default:
			return nil
		}
	}
	return nil
}

func (j *hashJoin) load(want int) {
	first := j.left.next(want)
	if j.phase = finished; first == nil && j.node.Kind != logical.FullJoin {
		return
	}
	var refusal error
	if !j.isKept {
		refusal = j.table.load(j.right)
	}
	switch j.probe.isLast = refusal == nil; {
	case j.failed():
	case refusal == nil:
		if j.considerKeeping(); j.table.rows.Len > 0 || !j.needsPartner() {
			j.startProbe(first)
		}
	case j.overflow == giveUp:
		j.hasGivenUp = true
	case j.Spill == nil:
		j.c.Fail(refusal)
	case j.overflow == inPieces:
		j.startProbe(first)
	default:
		j.split(first)
	}
}

// considerKeeping waits for the second start, since most joins have only one.
func (j *hashJoin) considerKeeping() {
	if j.mayKeep && j.wasLoaded {
		j.mayKeep = false
		right := contentsOf(j.node.Right, j.rightExprs...)
		if j.isKept = right.isConstant(j.c) && j.mayCache(j.table.size()); j.isKept {
			j.cleanups = append(j.cleanups, j.table.clear)
		}
	}
	j.wasLoaded = true
}

func (j *hashJoin) startProbe(left *vector.Batch) {
	if left == nil {
		j.phase = paddingRight
		return
	}
	j.phase = probing
	j.probe.start(left)
	for row := 0; row < left.Len && (j.seen+row)/64 < len(j.paired); row++ {
		j.probe.hasPartner[row] = j.paired[(j.seen+row)/64]>>((j.seen+row)%64)&1 != 0
	}
}

// notePartners remembers for the later pieces what the probe has found.
func (j *hashJoin) notePartners() {
	if !j.probe.isLast && j.node.Kind != logical.InnerJoin {
		for row, hasPartner := range j.probe.hasPartner {
			at := j.seen + row
			if at/64 == len(j.paired) {
				j.paired = append(j.paired, 0)
			}
			if hasPartner {
				j.paired[at/64] |= 1 << (at % 64)
			}
		}
		j.hold(&j.pairedAccount, 8*len(j.paired))
	}
	j.seen += len(j.probe.hasPartner)
}

func (j *hashJoin) padRight(want int) *vector.Batch {
	var rows vector.Rows
	for ; j.padded < len(j.table.isPaired) && len(rows) < want; j.padded++ {
		if !j.table.isPaired[j.padded] {
			rows = append(rows, int32(j.padded))
		}
	}
	vectors := appendNulls(nil, j.leftColumns, len(rows))
	vectors = appendGathered(vectors, j.table.rows.Vectors[:len(j.rightColumns)], rows)
	return &vector.Batch{IDs: j.ids, Vectors: vectors, Len: len(rows)}
}

func (j *hashJoin) endPiece() {
	if j.phase = finished; !j.probe.isLast {
		j.table.clear()
		j.left.close()
		j.phase, j.padded, j.seen = loading, 0, 0
	}
}

func (j *hashJoin) split(first *vector.Batch) {
	j.phase, j.parts = joiningParts, &joinParts{}
	write := func(to *partitions, b *vector.Batch, keys []int) {
		to.write(j.run, b, span(0, b.Len), &j.table.keys, keys, j.depth)
	}
	write(&j.parts.right, &j.table.rows.Batch, j.rightKeys)
	j.table.clear()
	for b := range j.batches(j.right) {
		write(&j.parts.right, b, j.rightKeys)
	}
	for _, part := range j.parts.right {
		j.parts.rightRows += part.rows
	}
	for b := first; b != nil && !j.failed(); b = j.left.next(j.BatchSize) {
		write(&j.parts.left, b, j.leftKeys)
	}
}

func (j *hashJoin) nextOfParts(want int) *vector.Batch {
	for p := j.parts; p.at < fanOut && !j.failed(); p.at++ {
		left, right := &p.left[p.at], &p.right[p.at]
		if p.current == nil {
			part := j.newHashJoin(j.replayFrom(*left, 0), j.replayFrom(*right, 0))
			if part.depth = j.depth + 1; 10*right.rows > 9*p.rightRows {
				part.overflow = inPieces
			}
			p.current = &stream{run: j.run, source: part}
		}
		if b := p.current.next(want); b != nil {
			return b
		}
		p.current.close()
		p.current = nil
		left.drop()
		right.drop()
	}
	return nil
}

func (j *hashJoin) close() {
	j.left.close()
	j.right.close()
	if clear(j.table.isPaired); !j.isKept {
		j.table.clear()
	}
	if j.parts != nil {
		if j.parts.current != nil {
			j.parts.current.close()
		}
		j.parts.left.drop()
		j.parts.right.drop()
	}
	j.pairedAccount.Release()
	j.phase, j.probe.left, j.hasGivenUp, j.parts = loading, nil, false, nil
	j.padded, j.paired, j.seen = 0, nil, 0
}
