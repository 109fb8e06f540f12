package mockcluster

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/mvccpb"
)

// etcd is as much of PD's key-value store as clients need to learn of the safe point, and of each other.
type etcd struct {
	etcdserverpb.UnimplementedKVServer
	mu     sync.Mutex
	values map[string]string
	// refusesRanges fails the reads of more than one key.
	refusesRanges atomic.Bool
}

func (e *etcd) Range(_ context.Context, request *etcdserverpb.RangeRequest) (*etcdserverpb.RangeResponse, error) {
	start, end := string(request.Key), string(request.RangeEnd)
	if end != "" && e.refusesRanges.Load() {
		return nil, errors.New("injected fault")
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	response := &etcdserverpb.RangeResponse{Header: &etcdserverpb.ResponseHeader{}}
	for _, key := range slices.Sorted(maps.Keys(e.values)) {
		if key == start || start < key && key < end {
			response.Kvs = append(response.Kvs, &mvccpb.KeyValue{Key: []byte(key), Value: []byte(e.values[key])})
			response.Count++
		}
	}
	return response, nil
}

func (e *etcd) Put(_ context.Context, request *etcdserverpb.PutRequest) (*etcdserverpb.PutResponse, error) {
	e.set(string(request.Key), string(request.Value))
	return &etcdserverpb.PutResponse{Header: &etcdserverpb.ResponseHeader{}}, nil
}

func (e *etcd) set(key, value string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.values[key] = value; value == "" {
		delete(e.values, key)
	}
}

// SetEtcdKey writes to PD's key-value store, as another of the cluster's users would. An empty value deletes.
func (c *Cluster) SetEtcdKey(key, value string) { c.etcd.set(key, value) }

// RefuseEtcdRanges makes PD's key-value store fail the reads of more than one key, or serve them again.
func (c *Cluster) RefuseEtcdRanges(refuse bool) { c.etcd.refusesRanges.Store(refuse) }

// etcdMembers answers a client that refreshes its list of addresses.
type etcdMembers struct {
	etcdserverpb.UnimplementedClusterServer
	driver *driver
}

func (e *etcdMembers) MemberList(context.Context, *etcdserverpb.MemberListRequest) (*etcdserverpb.MemberListResponse, error) {
	self := e.driver.self()
	members := []*etcdserverpb.Member{{ID: self.MemberId, Name: self.Name, ClientURLs: self.ClientUrls}}
	return &etcdserverpb.MemberListResponse{Header: &etcdserverpb.ResponseHeader{}, Members: members}, nil
}
