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

// realm is the cluster, or a keyspace that collects for itself.
type realm struct {
	keys      span
	safePoint uint64
	holds     map[string]hold
	// In etcd, etcdRoot starts TiDB's keys, and files, unless it is empty, those of the holds.
	etcdRoot, files string
}

func (d *driver) UpdateServiceGCSafePoint(_ context.Context, request *pdpb.UpdateServiceGCSafePointRequest) (*pdpb.UpdateServiceGCSafePointResponse, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	lowest, err := d.placeHold(&d.realm, string(request.ServiceId), request.TTL, request.SafePoint)
	return &pdpb.UpdateServiceGCSafePointResponse{Header: d.header, MinSafePoint: lowest}, err
}

// placeHold needs the driver's lock.
func (d *driver) placeHold(r *realm, service string, seconds int64, safePoint uint64) (lowest uint64, err error) {
	now := time.Now().Unix()
	switch {
	case service == collector && !d.cluster.options.OlderPD:
		err = d.advanceCollector(r, safePoint, now)
	case seconds <= 0:
		delete(r.holds, service)
	case safePoint >= r.lowestHold(now):
		r.holds[service] = hold{safePoint, now + min(seconds, math.MaxInt64-now)}
	}
	if h, isHeld := r.holds[service]; r.files != "" && isHeld {
		d.cluster.etcd.set(r.files+service, fmt.Sprint(h))
	} else if r.files != "" {
		d.cluster.etcd.set(r.files+service, "")
	}
	return r.lowestHold(now), err
}

// advanceCollector follows newer PDs, where the collector's hold is the safe point of transactions. It stops at
// the other holds, cannot go back, and is announced to the clients. In older PDs it is a hold like any other.
func (d *driver) advanceCollector(r *realm, target uint64, now int64) error {
	if present := r.holds[collector].safePoint; target < present {
		return fmt.Errorf("the safe point of transactions cannot go back from %d to %d", present, target)
	}
	r.holds[collector] = hold{target, math.MaxInt64}
	reached := r.lowestHold(now)
	r.holds[collector] = hold{reached, math.MaxInt64}
	d.cluster.etcd.set(r.etcdRoot+tikv.GcSavedSafePoint, strconv.FormatUint(reached, 10))
	return nil
}

// lowestHold counts the collector from the start, as PD does.
func (r *realm) lowestHold(now int64) uint64 {
	lowest := r.holds[collector].safePoint
	for _, h := range r.holds {
		if h.until >= now {
			lowest = min(lowest, h.safePoint)
		}
	}
	return lowest
}

func (d *driver) UpdateGCSafePoint(_ context.Context, request *pdpb.UpdateGCSafePointRequest) (*pdpb.UpdateGCSafePointResponse, error) {
	present, err := d.advance(&d.realm, request.SafePoint)
	return &pdpb.UpdateGCSafePointResponse{Header: d.header, NewSafePoint: present}, err
}

// advance removes the old versions at once, so that a safe point that is too high shows. The cluster's does so in all keyspaces.
func (d *driver) advance(r *realm, safePoint uint64) (uint64, error) {
	d.mu.Lock()
	allowed, present := r.holds[collector].safePoint, r.safePoint
	d.mu.Unlock()
	if safePoint > allowed && !d.cluster.options.OlderPD {
		return 0, fmt.Errorf("the safe point %d is above that of transactions, %d", safePoint, allowed)
	}
	if safePoint > present {
		if err := d.cluster.data.collect(r.keys, safePoint); err != nil {
			return 0, err
		}
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	r.safePoint = max(r.safePoint, safePoint)
	return r.safePoint, nil
}

// Announced returns the timestamp below which the clients of the whole cluster have been told not to read, or nothing.
func (c *Cluster) Announced() string {
	c.etcd.mu.Lock()
	defer c.etcd.mu.Unlock()
	return c.etcd.values[tikv.GcSavedSafePoint]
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
