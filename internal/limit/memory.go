// Package limit counts the memory of each statement and of all together, so that none can run away.
package limit

import (
	"math"
	"sync/atomic"

	"matchdb/internal/sqlerr"
)

// Memory is one statement's memory budget. It is safe for concurrent use. A nil *Memory has no limit.
type Memory struct {
	limit int64
	pool  *Pool
	used  atomic.Int64
}

// Close gives the pool back what the budget's accounts still hold. They count for nothing afterwards.
func (m *Memory) Close() {
	const closed = math.MinInt64 / 2
	if m != nil {
		_ = m.pool.follow(m.used.Swap(closed), closed) // Only growth fails.
	}
}

func (m *Memory) add(bytes int64) error {
	used := m.used.Add(bytes)
	err := m.pool.follow(used-bytes, used)
	if bytes > 0 && used > m.limit {
		return sqlerr.New(sqlerr.QueryMemoryExceeded, "The query needs more than matchdb_max_query_memory (%d bytes) and was cancelled", m.limit)
	}
	return err
}

// Limit returns the size of the budget.
func (m *Memory) Limit() int64 {
	if m == nil {
		return math.MaxInt64
	}
	return m.limit
}

// Account is the part of a budget that one operator holds. It is not safe for concurrent use.
type Account struct {
	memory   *Memory
	held     int64
	reserved int64
}

// reserveStep keeps the shared counter off hot loops.
const reserveStep = 4 << 10

// Account opens an empty account.
func (m *Memory) Account() Account { return Account{memory: m} }

// Grow records that the operator holds more bytes, and fails once the statement is over its budget, or the server is.
func (a *Account) Grow(bytes int) error {
	a.held += int64(bytes)
	if a.held <= a.reserved || a.memory == nil {
		return nil
	}
	more := a.held - a.reserved + reserveStep
	a.reserved += more
	return a.memory.add(more)
}

// Resize records that the operator holds so many bytes in all. If that fails, the account is as it was.
func (a *Account) Resize(bytes int64) error {
	if bytes <= a.reserved && bytes >= a.reserved-2*reserveStep || a.memory == nil {
		a.held = bytes
		return nil
	}
	change := bytes + reserveStep - a.reserved
	if err := a.memory.add(change); err != nil {
		_ = a.memory.add(-change) // Only growth fails.
		return err
	}
	a.held, a.reserved = bytes, a.reserved+change
	return nil
}

// Held returns the bytes recorded since the last Release.
func (a *Account) Held() int64 { return a.held }

// Release gives everything back. The account can be used again.
func (a *Account) Release() {
	if a.memory != nil {
		_ = a.memory.add(-a.reserved) // Only growth fails.
	}
	a.held, a.reserved = 0, 0
}
