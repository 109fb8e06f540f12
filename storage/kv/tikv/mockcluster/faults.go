package mockcluster

import (
	"errors"
	"math"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/pingcap/kvproto/pkg/errorpb"
	"github.com/tikv/client-go/v2/tikvrpc"
)

// Hook stands between a store and its requests. serve answers the request. An error other than ErrDeposed and ErrBusy
// breaks the connection, and with it the other requests in flight.
type Hook func(request *tikvrpc.Request, serve func()) error

// ErrDeposed, from a hook, has the request answered as by a leader that lost its place while it served it.
var ErrDeposed = errors.New("the leader was deposed")

// ErrBusy, from a hook, has the request refused as by a store that has too much to do.
var ErrBusy = errors.New("the server is busy")

func staleCommand() *errorpb.Error {
	return &errorpb.Error{Message: "injected fault", StaleCommand: &errorpb.StaleCommand{}}
}

// SetHook replaces the hook, which may be nil.
func (c *Cluster) SetHook(hook Hook) { c.hook.Store(&hook) }

// SetDelay adds to the time of every request to a store, and of those for timestamps and regions.
func (c *Cluster) SetDelay(delay time.Duration) { c.delay.Store(int64(delay)) }

func (c *Cluster) wait() {
	time.Sleep(time.Duration(c.delay.Load()))
	if resumed := c.resumed.Load(); resumed != nil {
		<-*resumed
	}
}

// Pause leaves the requests that SetDelay would delay without an answer, until resume is called. That must come before Close.
func (c *Cluster) Pause() (resume func()) {
	resumed := make(chan struct{})
	c.resumed.Store(&resumed)
	return sync.OnceFunc(func() { close(resumed) })
}

// SetFaultRate makes that share of the requests find their region's leader moved, or be refused as stale.
func (c *Cluster) SetFaultRate(share float64) { c.faultRate.Store(math.Float64bits(share)) }

// strike decides a request's fault. It returns the refusal, if that is the kind.
func (c *Cluster) strike(request *tikvrpc.Request) *errorpb.Error {
	if rand.Float64() >= math.Float64frombits(c.faultRate.Load()) {
		return nil
	}
	if rand.IntN(2) == 0 {
		return staleCommand()
	}
	c.shape.Lock()
	defer c.shape.Unlock()
	if region, _ := c.mock.Cluster.GetRegion(request.RegionId); region != nil {
		c.mock.Cluster.ChangeLeader(region.Id, region.Peers[rand.IntN(len(region.Peers))].Id)
	}
	return nil
}
