package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"syscall"

	"matchdb/coprocessor/service"
	"matchdb/engine"
	"matchdb/kv"
	mysqlproto "matchdb/mysql-proto"
)

// server is a store, its engine and its listener.
type server struct {
	store  *kv.Store
	pool   *service.Pool
	engine *engine.Engine
	mysql  *mysqlproto.Server
}

// startServer takes the address first, so that a refusal leaves no new directory behind.
func startServer(ctx context.Context, data *storage, access *security, address string) (*server, error) {
	options, err := access.protocolOptions()
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", address)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("cannot listen on %s: the port is in use by another program; choose another with --listen", address)
	} else if err != nil {
		return nil, fmt.Errorf("cannot listen on %s: %w", address, err)
	}
	s := &server{}
	if err = s.open(ctx, data); err == nil {
		err = access.apply(ctx, s.engine, listener.Addr().(*net.TCPAddr))
	}
	if err != nil {
		return nil, errors.Join(err, listener.Close(), s.close())
	}
	s.mysql = mysqlproto.Serve(listener, s.engine, options)
	return s, nil
}

func (s *server) open(ctx context.Context, data *storage) error {
	backend, err := data.open(ctx)
	if err != nil {
		return err
	}
	s.store = kv.NewStore(backend)
	if s.engine, err = engine.Open(ctx, s.store); err != nil {
		return err
	}
	if len(data.coprocessors) > 0 {
		if s.pool, err = service.Dial(data.coprocessors, s.store.Cluster(), data.security); err != nil {
			return err
		}
		s.engine.UseCoprocessors(s.pool)
	}
	return nil
}

// close stops whichever parts were started.
func (s *server) close() (err error) {
	if s.mysql != nil {
		s.mysql.Close()
	}
	if s.engine != nil {
		err = s.engine.Close()
	}
	if s.pool != nil {
		err = errors.Join(err, s.pool.Close())
	}
	if s.store != nil {
		err = errors.Join(err, s.store.Close())
	}
	return err
}

// connectCommand returns the command line that connects to the server from this machine.
func (s *server) connectCommand(ctx context.Context) string {
	address := s.mysql.Addr().(*net.TCPAddr)
	host := address.IP.String()
	if address.IP.IsUnspecified() {
		host = "127.0.0.1"
	}
	command := fmt.Sprintf("mysql -h %s -P %d -u root", host, address.Port)
	if root, _ := s.engine.OpenRoot(ctx); root == nil {
		command += " -p"
	}
	return command
}
