package limit

import (
	"math"
	"sync"
	"sync/atomic"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"matchdb/internal/metrics"
	"matchdb/internal/sqlerr"
)

// allowance is what a budget may hold outside its pool, so that small statements go on while large ones fill that.
const allowance = 256 << 10

// Pool bounds the memory of many budgets together. It is safe for concurrent use. A nil *Pool has no limit.
type Pool struct {
	size func() int64
	used atomic.Int64
}

// NewPool returns a pool that asks size for its present limit.
func NewPool(size func() int64) *Pool { return &Pool{size: size} }

// NewMemory returns a budget of the given number of bytes, which must be closed.
func (p *Pool) NewMemory(bytes int64) *Memory { return &Memory{limit: bytes, pool: p} }

// follow records that a budget has gone from one size to another, and fails if it grew past the pool's limit.
func (p *Pool) follow(before, after int64) error {
	change := max(after, allowance) - max(before, allowance)
	if p == nil || change == 0 {
		return nil
	}
	metrics.Memory.Add(float64(change))
	if used := p.used.Add(change); change > 0 && used > p.size() {
		return sqlerr.New(sqlerr.ServerMemoryExceeded,
			"The server's queries and transactions together need more than matchdb_max_total_memory (%d bytes), and this statement was cancelled", p.size())
	}
	return nil
}

// MachineMemory returns the bytes that the machine has, or its container if that is less.
var MachineMemory = sync.OnceValue(func() int64 {
	least := uint64(math.MaxInt64)
	for _, source := range []memlimit.Provider{memlimit.FromSystem, memlimit.FromCgroup} {
		if bytes, err := source(); err == nil {
			least = min(least, bytes)
		}
	}
	return int64(least)
})

// DefaultPoolSize leaves room for the caches, and for garbage.
func DefaultPoolSize() int64 { return MachineMemory() / 2 }
