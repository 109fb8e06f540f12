package kv

import (
	"context"
	"slices"
	"sync"
)

// Traffic is what reads have cost on the network.
type Traffic struct {
	Requests int64
	// Bytes is the size of the replies.
	Bytes int64
	// Addresses are those that answered, sorted.
	Addresses []string
}

// Meter adds up the traffic of the reads whose context carries it. It is safe for concurrent use,
// and a nil *Meter counts nothing.
type Meter struct {
	mu      sync.Mutex
	traffic Traffic
}

type meterKey struct{}

// WithMeter returns a context whose reads are counted by meter.
func WithMeter(ctx context.Context, meter *Meter) context.Context {
	return context.WithValue(ctx, meterKey{}, meter)
}

// MeterOf returns the context's meter, or nil.
func MeterOf(ctx context.Context) *Meter {
	meter, _ := ctx.Value(meterKey{}).(*Meter)
	return meter
}

// Add counts requests to an address, and bytes that came from it.
func (m *Meter) Add(address string, requests, bytes int) {
	if m == nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.traffic.Requests += int64(requests)
	m.traffic.Bytes += int64(bytes)
	if at, found := slices.BinarySearch(m.traffic.Addresses, address); !found {
		m.traffic.Addresses = slices.Insert(m.traffic.Addresses, at, address)
	}
}

// Traffic returns the sums so far.
func (m *Meter) Traffic() Traffic {
	m.mu.Lock()
	defer m.mu.Unlock()
	traffic := m.traffic
	traffic.Addresses = slices.Clone(traffic.Addresses)
	return traffic
}
