package mockcluster

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/pingcap/kvproto/pkg/keyspacepb"
	"github.com/pingcap/kvproto/pkg/pdpb"
)

// keyspaces makes a keyspace when it is first asked for.
type keyspaces struct {
	keyspacepb.UnimplementedKeyspaceServer
	driver *driver
}

func (k *keyspaces) LoadKeyspace(_ context.Context, request *keyspacepb.LoadKeyspaceRequest) (*keyspacepb.LoadKeyspaceResponse, error) {
	d := k.driver
	d.mu.Lock()
	defer d.mu.Unlock()
	keyspace := &keyspacepb.KeyspaceMeta{Id: d.keyspaceID(request.Name), Name: request.Name}
	if d.keyspaceRealms[keyspace.Id] != nil {
		keyspace.Config = map[string]string{"gc_management_type": "keyspace_level"}
	}
	return &keyspacepb.LoadKeyspaceResponse{Header: &pdpb.ResponseHeader{}, Keyspace: keyspace}, nil
}

// keyspaceID needs the driver's lock.
func (d *driver) keyspaceID(name string) uint32 {
	if !slices.Contains(d.keyspaces, name) {
		d.keyspaces = append(d.keyspaces, name)
		if id := uint32(len(d.keyspaces)); slices.Contains(d.cluster.options.SelfCollecting, name) {
			d.keyspaceRealms[id] = &realm{
				holds: map[string]hold{}, etcdRoot: fmt.Sprint("/keyspaces/tidb/", id),
				keys:  span{keyspacePrefix(id), keyspacePrefix(id + 1)},
				files: fmt.Sprintf("/pd/%d/keyspaces/service_safe_point/%08d/", d.header.ClusterId, id),
			}
		}
	}
	return uint32(1 + slices.Index(d.keyspaces, name))
}

func keyspacePrefix(id uint32) string { return string(binary.BigEndian.AppendUint32(nil, 'x'<<24|id)) }

// UpdateServiceSafePointV2 takes a hold for the cluster's unless the keyspace collects for itself, as newer PDs do.
func (d *driver) UpdateServiceSafePointV2(_ context.Context, request *pdpb.UpdateServiceSafePointV2Request) (*pdpb.UpdateServiceSafePointV2Response, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	r := d.keyspaceRealms[request.KeyspaceId]
	if r == nil || d.cluster.options.MixesHolds {
		r = &d.realm
	}
	lowest, err := d.placeHold(r, string(request.ServiceId), request.Ttl, request.SafePoint)
	return &pdpb.UpdateServiceSafePointV2Response{Header: d.header, MinSafePoint: lowest}, err
}

func (d *driver) UpdateGCSafePointV2(_ context.Context, request *pdpb.UpdateGCSafePointV2Request) (*pdpb.UpdateGCSafePointV2Response, error) {
	d.mu.Lock()
	r := d.keyspaceRealms[request.KeyspaceId]
	d.mu.Unlock()
	if r == nil {
		return nil, fmt.Errorf("the keyspace %d has no safe point of its own", request.KeyspaceId)
	}
	present, err := d.advance(r, request.SafePoint)
	return &pdpb.UpdateGCSafePointV2Response{Header: d.header, NewSafePoint: present}, err
}
