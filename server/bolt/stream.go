package bolt

import (
	"iter"

	"matchdb/cypher"
	"matchdb/cypher/value"
	"matchdb/engine"
	"matchdb/internal/limit"
)

// stream is the result of a statement, which runs as a coroutine and waits whenever the client has had what it asked for.
type stream struct {
	fields  []any
	summary engine.CypherSummary
	err     error

	resume  func() (struct{}, bool)
	stop    func()
	pause   func(struct{}) bool
	running bool
	// credit is how many more rows take wants. Below 0, it wants all.
	credit int64
	take   func(row []any) error

	held    [][]any
	account limit.Account
}

// startStream runs a statement up to its first row.
func startStream(statement func(engine.CypherSink) (engine.CypherSummary, error)) *stream {
	s := &stream{}
	s.resume, s.stop = iter.Pull(func(pause func(struct{}) bool) {
		s.pause = pause
		s.summary, s.err = statement(s)
	})
	_, s.running = s.resume()
	return s
}

func (s *stream) Columns(columns []cypher.Column) error {
	for _, column := range columns {
		s.fields = append(s.fields, column.Name)
	}
	return nil
}

func (s *stream) Row(row []any) error {
	for s.credit == 0 {
		if !s.pause(struct{}{}) {
			return engine.ErrEnoughRows
		}
	}
	s.credit--
	return s.take(row)
}

func (s *stream) hasMore() bool { return s.running || len(s.held) > 0 }

// pass gives some rows to take, or all for -1.
func (s *stream) pass(count int64, take func(row []any) error) {
	s.credit, s.take = count, take
	for len(s.held) > 0 && s.credit != 0 {
		row := s.held[0]
		if s.held[0], s.held, s.err = nil, s.held[1:], s.Row(row); s.err != nil {
			s.held = nil
		}
	}
	if s.running {
		_, s.running = s.resume()
	}
}

// hold runs the statement to its end, and keeps the rest of its rows.
func (s *stream) hold(memory *limit.Memory) error {
	if !s.running {
		return nil
	}
	s.account = memory.Account()
	s.pass(-1, func(row []any) error {
		s.held = append(s.held, row)
		return s.account.Grow(value.Size(row))
	})
	return s.err
}

// close drops the rest of the rows.
func (s *stream) close() {
	s.stop()
	s.account.Release()
	s.running, s.held = false, nil
}
