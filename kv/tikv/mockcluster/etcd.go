package mockcluster

import (
	"context"
	"sync"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/mvccpb"
)

// etcd is as much of PD's key-value store as clients need to learn of the safe point.
type etcd struct {
	etcdserverpb.UnimplementedKVServer
	mu     sync.Mutex
	values map[string][]byte
}

func (e *etcd) Range(_ context.Context, request *etcdserverpb.RangeRequest) (*etcdserverpb.RangeResponse, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	response := &etcdserverpb.RangeResponse{Header: &etcdserverpb.ResponseHeader{}}
	if value, ok := e.values[string(request.Key)]; ok {
		response.Kvs, response.Count = []*mvccpb.KeyValue{{Key: request.Key, Value: value}}, 1
	}
	return response, nil
}

func (e *etcd) Put(_ context.Context, request *etcdserverpb.PutRequest) (*etcdserverpb.PutResponse, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.values[string(request.Key)] = request.Value
	return &etcdserverpb.PutResponse{Header: &etcdserverpb.ResponseHeader{}}, nil
}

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
