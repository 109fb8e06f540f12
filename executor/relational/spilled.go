package relational

import (
	"matchdb/executor/spill"
	"matchdb/internal/limit"
	"matchdb/sql/vector"
)

// spilled is rows on disk. Its zero value has none.
type spilled struct {
	file *spill.File
	ids  []vector.ColumnID
	rows int
}

// open makes the file for batches like b, unless there is one. It is false if the statement has failed.
func (s *spilled) open(r *run, b *vector.Batch) bool {
	if s.file == nil && !r.failed() {
		file, err := r.Spill.Create()
		s.file, s.ids = file, b.IDs
		r.check(err)
	}
	return !r.failed()
}

func (s *spilled) write(r *run, b *vector.Batch, rows vector.Rows) {
	if len(rows) == 0 || !s.open(r, b) {
		return
	}
	// A statement that is stopped waits for one write.
	const mostBytes = 8 << 20
	most := min(vector.MaxBatch, 1+mostBytes/(1+b.Size()/b.Len))
	for s.rows += len(rows); len(rows) > 0 && !r.failed(); {
		some := min(len(rows), most)
		r.check(s.file.Write(b, rows[:some], r.blockBytes()))
		rows = rows[some:]
	}
}

func (s *spilled) size() int64 {
	if s.file == nil {
		return 0
	}
	return s.file.Size()
}

func (s *spilled) drop() {
	s.file.Close()
	*s = spilled{}
}

// replay reads spilled rows between two offsets.
type replay struct {
	*run
	of           spilled
	from, at, to int64
}

func (r *run) replayFrom(s spilled, from int64) *replay { return &replay{r, s, from, from, s.size()} }

// next joins small blocks, of which partitioning makes many.
func (p *replay) next(want int) *vector.Batch {
	var joined store
	for start := p.at; p.at < p.to && joined.Len < want && p.at-start < int64(p.blockBytes()/2); {
		b, next, err := p.of.file.Read(p.at)
		if !p.check(err) || p.failed() {
			return nil
		}
		p.at, b.IDs = next, p.of.ids
		if joined.Len == 0 && (b.Len >= want || next-start >= int64(p.blockBytes()/2)) {
			return b
		}
		joined.add(b)
	}
	if joined.Len == 0 {
		return nil
	}
	return &joined.Batch
}

func (p *replay) close() { p.at = p.from }

// fanOut is into how many parts rows are split at once.
const fanOut = 16

// partitions has rows on disk by the hash of their keys.
type partitions [fanOut]spilled

// write splits rows differently at each depth, so that a part can be split again.
func (p *partitions) write(r *run, b *vector.Batch, rows vector.Rows, keys *keyTable, positions []int, depth int) {
	vectors := vectorsAt(b, positions)
	for len(rows) > 0 && !r.failed() {
		var parts [fanOut]vector.Rows
		some := min(len(rows), vector.MaxBatch)
		for _, row := range rows[:some] {
			part := keys.hash(vectors, row, depth) % fanOut
			parts[part] = append(parts[part], row)
		}
		for part := range parts {
			p[part].write(r, b, parts[part])
		}
		rows = rows[some:]
	}
}

func (p *partitions) drop() {
	for part := range p {
		p[part].drop()
	}
}

// tape keeps batches for reading again: the first in memory, and those that do not fit on disk.
type tape struct {
	*run
	held    []*vector.Batch
	bytes   int
	account limit.Account
	rest    spilled
}

func (r *run) newTape() *tape { return &tape{run: r, account: r.c.Memory.Account()} }

func (t *tape) add(b *vector.Batch) {
	const overhead = 64
	if b.Len == 0 {
		return
	}
	if t.rest.rows == 0 {
		if bytes := t.bytes + b.Size() + overhead; t.fits(&t.account, bytes) {
			t.held, t.bytes = append(t.held, b), bytes
			return
		}
		_ = t.account.Resize(int64(t.bytes)) // Only growth fails.
	}
	t.rest.write(t.run, b, vector.First(b.Len))
}

func (t *tape) isEmpty() bool { return len(t.held) == 0 && t.rest.rows == 0 }

func (t *tape) drop() {
	clear(t.held)
	t.held, t.bytes = t.held[:0], 0
	t.account.Release()
	t.rest.drop()
}

// tapeReader reads a tape to which nothing is added meanwhile.
type tapeReader struct {
	tape *tape
	at   int
	rest *replay
}

func (t *tapeReader) next(want int) *vector.Batch {
	switch {
	case t.at < len(t.tape.held):
		t.at++
		return t.tape.held[t.at-1]
	case t.tape.rest.rows == 0:
		return nil
	case t.rest == nil:
		t.rest = t.tape.replayFrom(t.tape.rest, 0)
	}
	return t.rest.next(want)
}

func (t *tapeReader) close() { t.at, t.rest = 0, nil }
