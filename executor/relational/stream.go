package relational

import (
	"iter"

	"matchdb/sql/vector"
)

// operator yields rows. It is built once for a statement, and starts when it is first asked.
type operator interface {
	// next returns about as many rows as are wanted, or perhaps none this time. It returns nil at the end or after a
	// failure, which it leaves in the context.
	next(want int) *vector.Batch
	// close releases all that it holds, and has it start anew when it is asked again.
	close()
}

// stream is how an operator reads another. Its batches are neither empty nor longer than wanted.
type stream struct {
	*run
	source operator
	counts *counts

	isStarted, isDone bool
	// least grows while the source yields nothing, so that a search for one rare row does not go row by row.
	least int
	// surplus has been passed on up to the row at.
	surplus *vector.Batch
	at      int
}

func (s *stream) next(want int) *vector.Batch {
	if !s.isStarted && s.counts != nil {
		s.counts.loops++
	}
	s.isStarted = true
	for s.surplus == nil && !s.isDone && !s.failed() {
		switch b := s.source.next(max(want, s.least)); {
		case b == nil:
			s.isDone = true
			s.source.close()
		case b.Len == 0:
			s.least = min(2*max(want, s.least), s.BatchSize)
		default:
			s.surplus, s.at = b, 0
		}
	}
	if s.surplus == nil || s.failed() {
		return nil
	}
	b := slice(s.surplus, s.at, min(s.at+want, s.surplus.Len))
	if s.at += b.Len; s.at == s.surplus.Len {
		s.surplus = nil
	}
	if s.counts != nil {
		s.counts.rows += int64(b.Len)
	}
	return b
}

func (s *stream) close() {
	if s.isStarted && !s.isDone {
		s.source.close()
	}
	s.isStarted, s.isDone, s.least, s.surplus = false, false, 0, nil
}

// batches yields the rest of an operator's rows, until the statement fails.
func (r *run) batches(source operator) iter.Seq[*vector.Batch] {
	return func(yield func(*vector.Batch) bool) {
		for {
			if b := source.next(r.BatchSize); b == nil || r.failed() || !yield(b) {
				return
			}
		}
	}
}

// once yields one batch.
type once struct{ batch *vector.Batch }

func (o *once) next(int) *vector.Batch {
	b := o.batch
	o.batch = nil
	return b
}

func (o *once) close() { o.batch = nil }
