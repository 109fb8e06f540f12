package kv

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
)

// Traffic is what reads have cost on the network.
type Traffic struct {
	Requests int64
	// Bytes is the size of the replies.
	Bytes int64
}

func (t Traffic) String() string { return fmt.Sprintf("requests=%d bytes=%d", t.Requests, t.Bytes) }

// Meter adds up, for each peer, the traffic of the reads whose context carries it. It is safe for concurrent use.
type Meter struct {
	mu    sync.Mutex
	peers map[string]Traffic
	// roundTrips is the longest chain that has ended.
	roundTrips int
}

type meterKey struct{}

func metersOf(ctx context.Context) []*Meter {
	meters, _ := ctx.Value(meterKey{}).([]*Meter)
	return meters
}

// WithMeter returns a context whose reads are counted by meter, and by any that ctx has already.
func WithMeter(ctx context.Context, meter *Meter) context.Context {
	return context.WithValue(ctx, meterKey{}, append(slices.Clip(metersOf(ctx)), meter))
}

// IsMetered reports whether Count would do anything.
func IsMetered(ctx context.Context) bool { return metersOf(ctx) != nil }

// Count adds requests to a peer, and bytes that came from it, to the context's meters.
func Count(ctx context.Context, peer string, requests, bytes int) {
	for _, m := range metersOf(ctx) {
		m.mu.Lock()
		if m.peers == nil {
			m.peers = map[string]Traffic{}
		}
		sum := m.peers[peer]
		m.peers[peer] = Traffic{Requests: sum.Requests + int64(requests), Bytes: sum.Bytes + int64(bytes)}
		m.mu.Unlock()
	}
}

// BeginTrip notes a request, to a store or for a timestamp, whose reply the caller is about to wait for.
func BeginTrip(ctx context.Context) (end func()) {
	meters := metersOf(ctx)
	if meters == nil {
		return func() {}
	}
	before := make([]int, len(meters))
	for at, m := range meters {
		before[at] = m.RoundTrips()
	}
	return func() {
		for at, m := range meters {
			m.mu.Lock()
			m.roundTrips = max(m.roundTrips, before[at]+1)
			m.mu.Unlock()
		}
	}
}

// RoundTrips returns the length of the longest chain of requests in which each was sent after the reply to the one before.
func (m *Meter) RoundTrips() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.roundTrips
}

// Total returns the sum over all peers.
func (m *Meter) Total() (total Traffic) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, traffic := range m.peers {
		total.Requests += traffic.Requests
		total.Bytes += traffic.Bytes
	}
	return total
}

// Describe returns a line for each peer, in the order of their names.
func (m *Meter) Describe() (lines []string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, peer := range slices.Sorted(maps.Keys(m.peers)) {
		lines = append(lines, fmt.Sprintf("%s (%v)", peer, m.peers[peer]))
	}
	return lines
}
