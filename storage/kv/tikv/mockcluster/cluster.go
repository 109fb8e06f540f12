// Package mockcluster serves TiKV's and PD's protocols on loopback, so that the stock client can use it from any process.
// Its regions are those of client-go's mock. It is for tests only: it has no Raft, and keeps nothing on disk.
package mockcluster

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"math"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pingcap/kvproto/pkg/keyspacepb"
	"github.com/pingcap/kvproto/pkg/pdpb"
	"github.com/pingcap/kvproto/pkg/tikvpb"
	"github.com/tikv/client-go/v2/testutils"
	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"
)

// The defaults of Options.
const (
	DefaultStores     = 3
	DefaultRegionKeys = 8192
)

const anyPort = "127.0.0.1:0"

// Options shapes a cluster.
type Options struct {
	// Listen is PD's address, by default a free port. The stores always take free ports.
	Listen string
	Stores int
	// RegionKeys is how many keys a region may have been sent before it splits.
	RegionKeys int
	// TLS, if set, is for all listeners.
	TLS *tls.Config
	// OlderPD keeps safe points as PD did before it had one for transactions. See safepoint.go.
	OlderPD bool
	// SelfCollecting names the keyspaces that have safe points of their own. With MixesHolds, PD takes their holds for the
	// cluster's all the same, as some of its builds do.
	SelfCollecting []string
	MixesHolds     bool
	// Version is what the stores claim to run. It does not change what they do.
	Version string
}

// Cluster is a running mock cluster.
type Cluster struct {
	// Address is PD's.
	Address string

	options Options
	mock    *testutils.MockClient
	data    versions
	// shape is held shared by each request, and exclusively while regions change.
	shape   sync.RWMutex
	growth  growth
	driver  *driver
	etcd    etcd
	servers []*grpc.Server
	serving sync.WaitGroup

	delay     atomic.Int64
	faultRate atomic.Uint64
	diskUsage atomic.Int32
	hook      atomic.Pointer[Hook]
	resumed   atomic.Pointer[chan struct{}]
}

// Start starts a cluster with no data.
func Start(options Options) (*Cluster, error) {
	options.Stores, options.RegionKeys = cmp.Or(options.Stores, DefaultStores), cmp.Or(options.RegionKeys, DefaultRegionKeys)
	if options.Stores < 1 || options.RegionKeys < 2 {
		return nil, errors.New("a cluster needs a store, and room for two keys in a region")
	}
	mock, _, _, err := testutils.NewMockTiKV("", nil)
	if err != nil {
		return nil, err
	}
	c := &Cluster{options: options, mock: mock, growth: growth{keys: map[uint64]map[string]struct{}{}}}
	c.driver, c.etcd.values = newDriver(c), map[string]string{}
	c.data.queues = map[string][]*waiter{}
	if err := c.listen(); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

func (c *Cluster) listen() error {
	stores, _, _, _ := testutils.BootstrapWithMultiStores(c.mock.Cluster, c.options.Stores)
	for _, id := range stores {
		err := c.serve(anyPort, func(server *grpc.Server, address string) {
			c.mock.Cluster.UpdateStoreAddr(id, address)
			tikvpb.RegisterTikvServer(server, &store{cluster: c, address: address})
		})
		if err != nil {
			return err
		}
	}
	return c.serve(cmp.Or(c.options.Listen, anyPort), func(server *grpc.Server, address string) {
		c.Address = address
		pdpb.RegisterPDServer(server, c.driver)
		keyspacepb.RegisterKeyspaceServer(server, &keyspaces{driver: c.driver})
		etcdserverpb.RegisterKVServer(server, &c.etcd)
		etcdserverpb.RegisterClusterServer(server, &etcdMembers{driver: c.driver})
	})
}

func (c *Cluster) serve(address string, register func(server *grpc.Server, address string)) error {
	resolved, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return err
	}
	if !resolved.IP.IsLoopback() {
		return fmt.Errorf("the mock cluster listens only on loopback, and %s is not", address)
	}
	listener, err := net.ListenTCP("tcp", resolved)
	if err != nil {
		return err
	}
	options := []grpc.ServerOption{
		grpc.MaxRecvMsgSize(math.MaxInt32), grpc.WaitForHandlers(true),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: time.Second, PermitWithoutStream: true}),
	}
	if c.options.TLS != nil {
		options = append(options, grpc.Creds(credentials.NewTLS(c.options.TLS)))
	}
	server := grpc.NewServer(options...)
	grpc_health_v1.RegisterHealthServer(server, health.NewServer())
	register(server, listener.Addr().String())
	c.servers = append(c.servers, server)
	c.serving.Go(func() { _ = server.Serve(listener) }) // It ends with Close.
	return nil
}

// Close stops the listeners, and forgets the data.
func (c *Cluster) Close() error {
	for _, server := range c.servers {
		server.Stop()
	}
	c.serving.Wait()
	return c.mock.Close()
}
