// Package service puts the coprocessor behind gRPC: Server answers requests, and Pool sends them.
package service

import (
	"context"
	"fmt"
	"net"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/status"

	"matchdb/coprocessor"
	pb "matchdb/coprocessor/coprocessorpb"
	"matchdb/internal/limit"
	"matchdb/storage/catalog"
	"matchdb/storage/kv"
)

const (
	// maxMessageBytes has room for the largest row, and for the longest statement's constants.
	maxMessageBytes = 128 << 20
	// silenceLimit is when a node is pinged, so that one that has vanished does not keep its scans open.
	silenceLimit = 30 * time.Second
)

// Server is a running service. It keeps no state but a cache of schemas.
type Server struct {
	listener net.Listener
	grpc     *grpc.Server
	serving  sync.WaitGroup
}

// Serve answers requests on the cluster's data until Close. The caller closes the cluster after that.
func Serve(address string, cluster kv.Cluster, security TLS) (*Server, error) {
	transport, err := security.credentials(address)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s: %w", address, err)
	}
	s := &Server{listener: listener, grpc: grpc.NewServer(
		grpc.Creds(transport), grpc.MaxRecvMsgSize(maxMessageBytes), grpc.WaitForHandlers(true),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: silenceLimit}),
	)}
	h := &handler{cluster: cluster, realm: coprocessor.Realm(cluster), memory: limit.NewPool(limit.DefaultPoolSize)}
	pb.RegisterCoprocessorServer(s.grpc, h)
	// Nodes ask for the health of their realm, and so never use a service of other data.
	checks := health.NewServer()
	checks.SetServingStatus(h.realm, grpc_health_v1.HealthCheckResponse_SERVING)
	grpc_health_v1.RegisterHealthServer(s.grpc, checks)
	s.serving.Go(func() { _ = s.grpc.Serve(listener) }) // It ends with Close.
	return s, nil
}

// Addr returns the address that the server listens on.
func (s *Server) Addr() net.Addr { return s.listener.Addr() }

// Close breaks off the running requests, which their senders finish elsewhere.
func (s *Server) Close() {
	s.grpc.Stop()
	s.serving.Wait()
}

type handler struct {
	pb.UnimplementedCoprocessorServer
	cluster kv.Cluster
	realm   string
	schemas catalog.Cache
	memory  *limit.Pool
}

func (h *handler) Run(request *pb.Request, stream grpc.ServerStreamingServer[pb.Response]) error {
	if request.Realm != h.realm {
		return status.Errorf(codes.FailedPrecondition, "this service is for %s, and not for %s", h.realm, request.Realm)
	}
	ctx, reader := stream.Context(), h.cluster.ReaderAt(request.Timestamp)
	schema, err := h.schema(ctx, reader, request.SchemaVersion)
	if err != nil {
		return err
	}
	local := coprocessor.Local{Reader: reader, Schema: schema, Memory: h.memory.NewMemory(request.MemoryLimit)}
	defer local.Memory.Close()
	return local.Answer(ctx, request, stream.Send)
}

func (h *handler) schema(ctx context.Context, r kv.Reader, version int64) (*catalog.Schema, error) {
	if schema := h.schemas.Version(version); schema != nil {
		return schema, nil
	}
	schema, err := h.schemas.At(ctx, r)
	if err == nil && schema.Version != version {
		return nil, status.Errorf(codes.FailedPrecondition, "the snapshot has schema version %d, and not %d", schema.Version, version)
	}
	return schema, err
}
