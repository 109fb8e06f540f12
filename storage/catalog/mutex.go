package catalog

import (
	"context"
	"sync"
)

// storeMutex is held while the store is used, which may take longer than a waiter's time limit.
type storeMutex struct{ mu sync.Mutex }

func (m *storeMutex) lock(ctx context.Context) error {
	if m.mu.TryLock() {
		return nil
	}
	granted, ended := make(chan struct{}), ctx.Done()
	go func() {
		m.mu.Lock()
		select {
		case granted <- struct{}{}:
		case <-ended:
			m.mu.Unlock()
		}
	}()
	select {
	case <-granted:
		return nil
	case <-ended:
		return context.Cause(ctx)
	}
}

func (m *storeMutex) unlock() { m.mu.Unlock() }
