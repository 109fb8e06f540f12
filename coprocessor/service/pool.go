package service

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"matchdb/coprocessor"
	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/internal/metrics"
	"matchdb/storage/kv"
)

const (
	// streamWindow bounds what a service sends ahead of a part that waits for its turn.
	streamWindow     = 256 << 10
	connectionWindow = 16 << 20
	// frameBytes is what gRPC and HTTP/2 put before a message.
	frameBytes = 5 + 9
)

var errNoService = errors.New("no coprocessor is available")

// Pool is a node's connections to the services.
type Pool struct {
	cluster  kv.Cluster
	members  []*member
	stop     context.CancelFunc
	watching sync.WaitGroup
}

var _ coprocessor.Services = (*Pool)(nil)

// Dial returns once each service has been checked. One that is down is used when it comes up.
func Dial(addresses []string, cluster kv.Cluster, security TLS) (*Pool, error) {
	transport, err := security.credentials(addresses...)
	if err != nil {
		return nil, err
	}
	reconnect := grpc.ConnectParams{Backoff: backoff.DefaultConfig, MinConnectTimeout: checkTimeout}
	reconnect.Backoff.MaxDelay = checkInterval
	ctx, stop := context.WithCancel(context.Background())
	p := &Pool{cluster: cluster, stop: stop}
	var checked sync.WaitGroup
	defer checked.Wait()
	for _, address := range addresses {
		connection, err := grpc.NewClient("passthrough:///"+address,
			grpc.WithTransportCredentials(transport), grpc.WithNoProxy(), grpc.WithConnectParams(reconnect),
			grpc.WithInitialWindowSize(streamWindow), grpc.WithInitialConnWindowSize(connectionWindow),
			grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxMessageBytes)))
		if err != nil {
			return nil, errors.Join(err, p.Close())
		}
		m := &member{address: address, connection: connection, realm: coprocessor.Realm(cluster)}
		p.members = append(p.members, m)
		checked.Add(1)
		p.watching.Go(func() { m.watch(ctx, sync.OnceFunc(checked.Done)) })
	}
	return p, nil
}

// Close ends the connections. No request may be running.
func (p *Pool) Close() (err error) {
	p.stop()
	p.watching.Wait()
	for _, m := range p.members {
		err = errors.Join(err, m.connection.Close())
	}
	return err
}

// Cluster implements coprocessor.Services.
func (p *Pool) Cluster() kv.Cluster { return p.cluster }

// Run implements coprocessor.Services.
func (p *Pool) Run(ctx context.Context, near kv.Region, request *pb.Request, receive func(*pb.Response) error) error {
	for _, m := range byDistance(p.members, near) {
		switch err := m.run(ctx, request, receive); {
		case err == nil, hasEnded(ctx):
			return err
		case status.Code(err) != codes.Unavailable && status.Code(err) != codes.Canceled && !errors.Is(err, errNoService):
			slog.Debug("a coprocessor failed a request", "address", m.address, "error", err)
			return err
		}
	}
	return errNoService
}

// hasEnded waits for a deadline that has passed, since the service's timer may go off before ours.
func hasEnded(ctx context.Context) bool {
	if deadline, ok := ctx.Deadline(); ok && !time.Now().Before(deadline) {
		<-ctx.Done()
	}
	return ctx.Err() != nil
}

// byDistance puts first the members on the host of a region's leader. Regions are dealt out among equals.
func byDistance(members []*member, region kv.Region) []*member {
	var near, far []*member
	for _, m := range members {
		if hostOf(m.address) == hostOf(region.Leader) {
			near = append(near, m)
		} else {
			far = append(far, m)
		}
	}
	// Ids come in strides, which a multiplication breaks up.
	turn := int(region.ID * 0x9e3779b97f4a7c15 >> 33)
	rotate := func(list []*member) []*member {
		first := turn % max(len(list), 1)
		return slices.Concat(list[first:], list[:first])
	}
	return append(rotate(near), rotate(far)...)
}

func hostOf(address string) string {
	host, _, _ := net.SplitHostPort(address) // An unknown leader has no host, and matches none.
	return host
}

// run gives up as soon as the member fails a health check, since a frozen process never breaks its stream.
func (m *member) run(ctx context.Context, request *pb.Request, receive func(*pb.Response) error) error {
	health := m.health.Load()
	if health == nil {
		return errNoService
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(health.lasts, cancel)()
	stream, err := pb.NewCoprocessorClient(m.connection).Run(ctx, request)
	if err != nil {
		return err
	}
	peer := "coprocessor " + m.address
	kv.Count(ctx, peer, 1, 0)
	defer kv.BeginTrip(ctx)()
	metrics.CoprocessorRequests.Inc()
	for {
		response, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		size := frameBytes + proto.Size(response)
		kv.Count(ctx, peer, 0, size)
		metrics.CoprocessorBytes.Add(float64(size))
		if err := receive(response); err != nil {
			return err
		}
	}
}
