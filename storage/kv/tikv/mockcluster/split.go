package mockcluster

import (
	"maps"
	"slices"
	"sync"

	"github.com/pingcap/kvproto/pkg/kvrpcpb"
	"github.com/tikv/client-go/v2/util/codec"
)

// growth remembers the keys that each region has been sent.
type growth struct {
	mu   sync.Mutex
	keys map[uint64]map[string]struct{}
}

func (g *growth) note(region uint64, mutations []*kvrpcpb.Mutation) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.keys[region] == nil {
		g.keys[region] = map[string]struct{}{}
	}
	for _, m := range mutations {
		g.keys[region][string(m.Key)] = struct{}{}
	}
}

func (g *growth) size(region uint64) int {
	g.mu.Lock()
	defer g.mu.Unlock()
	return len(g.keys[region])
}

// splitIfLarge cuts a region that has outgrown the limit into half-full ones, and deals their leaders out to the stores.
func (c *Cluster) splitIfLarge(id uint64) {
	if c.growth.size(id) <= c.options.RegionKeys {
		return
	}
	c.shape.Lock()
	defer c.shape.Unlock()
	c.growth.mu.Lock()
	defer c.growth.mu.Unlock()
	if len(c.growth.keys[id]) <= c.options.RegionKeys {
		return
	}
	regions, first := c.mock.Cluster, true
	for keys := range slices.Chunk(slices.Sorted(maps.Keys(c.growth.keys[id])), c.options.RegionKeys/2) {
		if !first {
			parent, peers := id, regions.AllocIDs(c.options.Stores)
			id = regions.AllocID()
			regions.SplitRaw(parent, id, codec.EncodeBytes(nil, []byte(keys[0])), peers, peers[len(c.growth.keys)%len(peers)])
			c.inheritEpoch(id, parent)
		}
		first, c.growth.keys[id] = false, make(map[string]struct{}, len(keys))
		for _, key := range keys {
			c.growth.keys[id][key] = struct{}{}
		}
	}
}

// inheritEpoch does what TiKV does and the mock does not. Clients take a region with a lower epoch for stale news.
func (c *Cluster) inheritEpoch(id, parentID uint64) {
	parent, _ := c.mock.Cluster.GetRegion(parentID)
	for _, region := range c.mock.Cluster.GetAllRegions() {
		if region.Meta.Id == id {
			region.Meta.RegionEpoch = parent.RegionEpoch
		}
	}
}
