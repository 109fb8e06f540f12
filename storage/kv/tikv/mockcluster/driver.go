package mockcluster

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/pingcap/kvproto/pkg/metapb"
	"github.com/pingcap/kvproto/pkg/pdpb"
)

// driver is the placement driver: timestamps, the map of regions, and safe points.
type driver struct {
	pdpb.UnimplementedPDServer
	cluster *Cluster
	header  *pdpb.ResponseHeader

	mu    sync.Mutex
	clock pdpb.Timestamp
	ahead time.Duration
	// realm is the cluster's, and keyspaceRealms has the others by the ids of their keyspaces.
	realm
	keyspaceRealms map[uint32]*realm
	keyspaces      []string
}

func newDriver(c *Cluster) *driver {
	return &driver{
		cluster: c, header: &pdpb.ResponseHeader{ClusterId: rand.Uint64() | 1},
		realm: realm{holds: map[string]hold{}}, keyspaceRealms: map[uint32]*realm{},
	}
}

func (d *driver) self() *pdpb.Member {
	scheme := "http://"
	if d.cluster.options.TLS != nil {
		scheme = "https://"
	}
	return &pdpb.Member{Name: "mock", MemberId: 1, ClientUrls: []string{scheme + d.cluster.Address}}
}

func (d *driver) GetMembers(context.Context, *pdpb.GetMembersRequest) (*pdpb.GetMembersResponse, error) {
	self := d.self()
	return &pdpb.GetMembersResponse{Header: d.header, Members: []*pdpb.Member{self}, Leader: self, EtcdLeader: self}, nil
}

func (d *driver) GetClusterInfo(context.Context, *pdpb.GetClusterInfoRequest) (*pdpb.GetClusterInfoResponse, error) {
	return &pdpb.GetClusterInfoResponse{Header: d.header, ServiceModes: []pdpb.ServiceMode{pdpb.ServiceMode_PD_SVC_MODE}}, nil
}

func (d *driver) Tso(stream pdpb.PD_TsoServer) error {
	for {
		request, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		d.cluster.wait()
		if err := stream.Send(&pdpb.TsoResponse{Header: d.header, Count: request.Count, Timestamp: d.tick(request.Count)}); err != nil {
			return err
		}
	}
}

// tick issues timestamps, and returns the last.
func (d *driver) tick(count uint32) *pdpb.Timestamp {
	d.mu.Lock()
	defer d.mu.Unlock()
	if now := time.Now().Add(d.ahead).UnixMilli(); now > d.clock.Physical {
		d.clock = pdpb.Timestamp{Physical: now}
	}
	d.clock.Logical += int64(count)
	return new(d.clock)
}

// AdvanceClock makes the timestamps jump, which ages all locks.
func (c *Cluster) AdvanceClock(by time.Duration) {
	c.driver.mu.Lock()
	defer c.driver.mu.Unlock()
	c.driver.ahead += by
}

func (d *driver) GetStore(_ context.Context, request *pdpb.GetStoreRequest) (*pdpb.GetStoreResponse, error) {
	return &pdpb.GetStoreResponse{Header: d.header, Store: d.cluster.mock.Cluster.GetStore(request.StoreId)}, nil
}

func (d *driver) GetAllStores(context.Context, *pdpb.GetAllStoresRequest) (*pdpb.GetAllStoresResponse, error) {
	stores := d.cluster.mock.Cluster.GetAllStores()
	for _, store := range stores {
		store.Version = d.cluster.options.Version
	}
	return &pdpb.GetAllStoresResponse{Header: d.header, Stores: stores}, nil
}

func findRegion[K any](d *driver, key K, find func(K) (*metapb.Region, *metapb.Peer, *metapb.Buckets, []*metapb.Peer)) (*pdpb.GetRegionResponse, error) {
	d.cluster.wait()
	d.cluster.shape.RLock()
	defer d.cluster.shape.RUnlock()
	region, leader, _, _ := find(key)
	return &pdpb.GetRegionResponse{Header: d.header, Region: region, Leader: leader}, nil
}

func (d *driver) GetRegion(_ context.Context, request *pdpb.GetRegionRequest) (*pdpb.GetRegionResponse, error) {
	return findRegion(d, request.RegionKey, d.cluster.mock.Cluster.GetRegionByKey)
}

func (d *driver) GetPrevRegion(_ context.Context, request *pdpb.GetRegionRequest) (*pdpb.GetRegionResponse, error) {
	return findRegion(d, request.RegionKey, d.cluster.mock.Cluster.GetPrevRegionByKey)
}

func (d *driver) GetRegionByID(_ context.Context, request *pdpb.GetRegionByIDRequest) (*pdpb.GetRegionResponse, error) {
	return findRegion(d, request.RegionId, d.cluster.mock.Cluster.GetRegionByID)
}

// ScanRegions also serves a client that finds BatchScanRegions missing.
func (d *driver) ScanRegions(_ context.Context, request *pdpb.ScanRegionsRequest) (*pdpb.ScanRegionsResponse, error) {
	d.cluster.wait()
	d.cluster.shape.RLock()
	defer d.cluster.shape.RUnlock()
	response := &pdpb.ScanRegionsResponse{Header: d.header}
	for _, region := range d.cluster.mock.Cluster.ScanRegions(request.StartKey, request.EndKey, int(request.Limit)) {
		response.Regions = append(response.Regions, &pdpb.Region{Region: region.Meta, Leader: region.Leader})
	}
	return response, nil
}
