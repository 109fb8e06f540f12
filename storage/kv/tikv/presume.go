package tikv

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/tikv/client-go/v2/tikvrpc"

	"matchdb/storage/kv"
)

var _ kv.Presumer = (*snapshot)(nil)

// guesses are those of the present statement.
type guesses struct {
	mu   sync.Mutex
	list []*guess
}

type guess struct {
	// judged is closed once verdict is set.
	judged  chan struct{}
	verdict error
}

func (s *snapshot) Presume(ctx context.Context, key []byte, holds func([]byte) bool) {
	g, stored := &guess{judged: make(chan struct{})}, s.space.key(key)
	s.guesses.mu.Lock()
	s.guesses.list = append(s.guesses.list, g)
	s.guesses.mu.Unlock()
	go func() {
		defer close(g.judged)
		// The transaction's own prewrite may overtake the read.
		value, err := s.getStored(s.pastOwnLocks(ctx), stored)
		if g.verdict = err; err == nil && !holds(value) {
			g.verdict = kv.ErrPresumed
		}
	}()
}

// pastOwnLocks has reads ignore the locks of the snapshot's transaction.
func (s *snapshot) pastOwnLocks(ctx context.Context) context.Context {
	return intercepted(ctx, "own locks", func(next sender, address string, request *tikvrpc.Request) (*tikvrpc.Response, error) {
		request.ResolvedLocks = append(slices.Clip(request.ResolvedLocks), s.timestamp)
		return next(address, request)
	})
}

func (r *reader) Confirm(ctx context.Context) error {
	r.guesses.mu.Lock()
	list := r.guesses.list
	r.guesses.mu.Unlock()
	for _, g := range list {
		select {
		case <-g.judged:
		case <-ctx.Done():
		}
		select {
		case <-g.judged:
			if g.verdict != nil {
				return g.verdict
			}
		default:
			return context.Cause(ctx)
		}
	}
	return nil
}

func (s *snapshot) BeginStatement() { s.memory.beginStatement() }

func (s *snapshot) EndStatement() {
	s.guesses.mu.Lock()
	s.guesses.list = nil
	s.guesses.mu.Unlock()
	s.memory.endStatement()
}

// Peek reads at the one timestamp that TiKV takes for "the latest".
func (b *backend) Peek(ctx context.Context, key []byte) ([]byte, error) {
	return b.ReaderAt(math.MaxUint64).Get(ctx, key)
}
