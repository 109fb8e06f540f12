package mockcluster

import (
	"context"
	"math"
	"time"

	"github.com/pingcap/kvproto/pkg/pdpb"
)

const collector = "gc_worker"

// hold is a service's safe point, until a time in Unix seconds.
type hold struct {
	safePoint uint64
	until     int64
}

func (d *driver) UpdateServiceGCSafePoint(_ context.Context, request *pdpb.UpdateServiceGCSafePointRequest) (*pdpb.UpdateServiceGCSafePointResponse, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	now, service := time.Now().Unix(), string(request.ServiceId)
	if request.TTL <= 0 {
		delete(d.holds, service)
	} else if request.SafePoint >= d.lowestHold(now) {
		d.holds[service] = hold{request.SafePoint, now + min(request.TTL, math.MaxInt64-now)}
	}
	return &pdpb.UpdateServiceGCSafePointResponse{Header: d.header, MinSafePoint: d.lowestHold(now)}, nil
}

// lowestHold counts the collector from the start, as PD does.
func (d *driver) lowestHold(now int64) uint64 {
	lowest := d.holds[collector].safePoint
	for _, h := range d.holds {
		if h.until >= now {
			lowest = min(lowest, h.safePoint)
		}
	}
	return lowest
}

// UpdateGCSafePoint removes the old versions at once, so that a safe point that is too high shows.
func (d *driver) UpdateGCSafePoint(_ context.Context, request *pdpb.UpdateGCSafePointRequest) (*pdpb.UpdateGCSafePointResponse, error) {
	if request.SafePoint > d.cluster.SafePoint() {
		if err := d.cluster.mock.MvccStore.GC(nil, nil, request.SafePoint); err != nil {
			return nil, err
		}
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.safePoint = max(d.safePoint, request.SafePoint)
	return &pdpb.UpdateGCSafePointResponse{Header: d.header, NewSafePoint: d.safePoint}, nil
}

// SafePoint returns the timestamp below which old versions are gone.
func (c *Cluster) SafePoint() uint64 {
	c.driver.mu.Lock()
	defer c.driver.mu.Unlock()
	return c.driver.safePoint
}

// ExpireHolds forgets the safe points of all services, as PD does after a long silence, and puts the collector's at a timestamp.
func (c *Cluster) ExpireHolds(timestamp uint64) {
	c.driver.mu.Lock()
	defer c.driver.mu.Unlock()
	c.driver.holds = map[string]hold{collector: {timestamp, math.MaxInt64}}
}

// Holds returns how many services other than the collector have a safe point.
func (c *Cluster) Holds() (count int) {
	c.driver.mu.Lock()
	defer c.driver.mu.Unlock()
	for service := range c.driver.holds {
		if service != collector {
			count++
		}
	}
	return count
}
