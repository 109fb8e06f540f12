// Package limit counts what one statement uses, so that none can run away.
package limit

import (
	"math"
	"sync/atomic"

	"matchdb/sqlerr"
)

// Memory is one statement's memory budget. It is safe for concurrent use. A nil *Memory has no limit.
type Memory struct {
	limit int64
	used  atomic.Int64
}

// NewMemory returns a budget of the given number of bytes.
func NewMemory(bytes int64) *Memory { return &Memory{limit: bytes} }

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

// Grow records that the operator holds more bytes, and fails once the statement is over its budget.
func (a *Account) Grow(bytes int) error {
	a.held += int64(bytes)
	if a.held <= a.reserved || a.memory == nil {
		return nil
	}
	more := a.held - a.reserved + reserveStep
	a.reserved += more
	if a.memory.used.Add(more) > a.memory.limit {
		return sqlerr.New(sqlerr.QueryMemoryExceeded,
			"The query needs more than matchdb_max_query_memory (%d bytes) and was cancelled", a.memory.limit)
	}
	return nil
}

// Held returns the bytes recorded since the last Release.
func (a *Account) Held() int64 { return a.held }

// Release gives everything back. The account can be used again.
func (a *Account) Release() {
	if a.memory != nil {
		a.memory.used.Add(-a.reserved)
	}
	a.held, a.reserved = 0, 0
}
