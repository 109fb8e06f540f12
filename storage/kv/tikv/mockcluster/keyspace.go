package mockcluster

import (
	"context"
	"slices"
	"sync"

	"github.com/pingcap/kvproto/pkg/keyspacepb"
	"github.com/pingcap/kvproto/pkg/pdpb"
)

// keyspaces makes a keyspace when it is first asked for.
type keyspaces struct {
	keyspacepb.UnimplementedKeyspaceServer
	mu    sync.Mutex
	names []string
}

func (k *keyspaces) LoadKeyspace(_ context.Context, request *keyspacepb.LoadKeyspaceRequest) (*keyspacepb.LoadKeyspaceResponse, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if !slices.Contains(k.names, request.Name) {
		k.names = append(k.names, request.Name)
	}
	keyspace := &keyspacepb.KeyspaceMeta{Id: uint32(1 + slices.Index(k.names, request.Name)), Name: request.Name}
	return &keyspacepb.LoadKeyspaceResponse{Header: &pdpb.ResponseHeader{}, Keyspace: keyspace}, nil
}
