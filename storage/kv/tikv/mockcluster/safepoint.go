package mockcluster

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/pingcap/kvproto/pkg/pdpb"
	"github.com/tikv/client-go/v2/oracle"
	"github.com/tikv/client-go/v2/tikv"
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
	switch {
	case service == collector && !d.cluster.options.OlderPD:
		if err := d.advanceCollector(request.SafePoint, now); err != nil {
			return nil, err
		}
	case request.TTL <= 0:
		delete(d.holds, service)
	case request.SafePoint >= d.lowestHold(now):
		d.holds[service] = hold{request.SafePoint, now + min(request.TTL, math.MaxInt64-now)}
	}
	return &pdpb.UpdateServiceGCSafePointResponse{Header: d.header, MinSafePoint: d.lowestHold(now)}, nil
}

// advanceCollector follows newer PDs, where the collector's hold is the safe point of transactions. It stops at
// the other holds, cannot go back, and is announced to the clients. In older PDs it is a hold like any other.
func (d *driver) advanceCollector(target uint64, now int64) error {
	if present := d.holds[collector].safePoint; target < present {
		return fmt.Errorf("the safe point of transactions cannot go back from %d to %d", present, target)
	}
	d.holds[collector] = hold{target, math.MaxInt64}
	reached := d.lowestHold(now)
	d.holds[collector] = hold{reached, math.MaxInt64}
	d.cluster.etcd.set(tikv.GcSavedSafePoint, strconv.FormatUint(reached, 10))
	return nil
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
	d.mu.Lock()
	allowed := d.holds[collector].safePoint
	d.mu.Unlock()
	if request.SafePoint > allowed && !d.cluster.options.OlderPD {
		return nil, fmt.Errorf("the safe point %d is above that of transactions, %d", request.SafePoint, allowed)
	}
	if request.SafePoint > d.cluster.SafePoint() {
		if err := d.cluster.data.collect(request.SafePoint); err != nil {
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

// Collect moves the safe point to the present, or as near as the holds allow, as TiDB's collector would.
func (c *Cluster) Collect(ctx context.Context) error {
	now := c.driver.tick(1)
	held, err := c.driver.UpdateServiceGCSafePoint(ctx, &pdpb.UpdateServiceGCSafePointRequest{
		ServiceId: []byte(collector), TTL: math.MaxInt64, SafePoint: oracle.ComposeTS(now.Physical, now.Logical),
	})
	if err == nil {
		_, err = c.driver.UpdateGCSafePoint(ctx, &pdpb.UpdateGCSafePointRequest{SafePoint: held.MinSafePoint})
	}
	return err
}

// AgeHolds brings the end of every hold nearer, as if so much time had passed.
func (c *Cluster) AgeHolds(by time.Duration) {
	c.driver.mu.Lock()
	defer c.driver.mu.Unlock()
	for service, h := range c.driver.holds {
		c.driver.holds[service] = hold{h.safePoint, h.until - int64(by.Seconds())}
	}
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
