package service

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"
)

const (
	checkInterval = time.Second
	checkTimeout  = 3 * time.Second
)

// member is one service of a pool.
type member struct {
	address, realm string
	connection     *grpc.ClientConn
	// health is nil while the service is down.
	health atomic.Pointer[spell]
}

// spell is a time in which a service passes its checks.
type spell struct {
	lasts context.Context
	end   context.CancelFunc
}

// watch checks the service until the context ends, calls checked after each check, and logs the changes.
func (m *member) watch(ctx context.Context, checked func()) {
	for reported := false; ctx.Err() == nil; {
		switch err := m.check(ctx); {
		case ctx.Err() != nil:
		case err == nil && m.health.Load() == nil:
			lasts, end := context.WithCancel(ctx)
			if m.health.Store(&spell{lasts, end}); reported {
				slog.Info("a coprocessor is in use again", "address", m.address)
			}
			reported = false
		case err != nil && !reported:
			if ended := m.health.Swap(nil); ended != nil {
				ended.end()
			}
			slog.Warn("a coprocessor is out of use", "address", m.address, "error", err)
			reported = true
		}
		checked()
		select {
		case <-ctx.Done():
		case <-time.After(checkInterval):
		}
	}
	checked()
}

func (m *member) check(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	reply, err := grpc_health_v1.NewHealthClient(m.connection).Check(ctx, &grpc_health_v1.HealthCheckRequest{Service: m.realm})
	switch {
	case status.Code(err) == codes.NotFound:
		return errors.New("it has another cluster, keyspace or prefix, or another version of the protocol")
	case err == nil && reply.Status != grpc_health_v1.HealthCheckResponse_SERVING:
		return fmt.Errorf("its status is %v", reply.Status)
	}
	return err
}
