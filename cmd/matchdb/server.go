package main

import (
	"context"
	"errors"
	"fmt"
	"net"

	"matchdb/coprocessor/service"
	"matchdb/engine"
	"matchdb/internal/listen"
	mysqlproto "matchdb/mysql-proto"
	"matchdb/server/bolt"
	api "matchdb/server/http"
	"matchdb/storage/kv"
)

// server is a store, its engine and its listeners.
type server struct {
	store  *kv.Store
	pool   *service.Pool
	engine *engine.Engine
	mysql  *mysqlproto.Server
	bolt   *listen.Server
	http   *api.Server
	// httpScheme is http or https.
	httpScheme string
}

// startServer takes the addresses first, so that a refusal leaves no new directory behind.
func startServer(ctx context.Context, data *storage, access *security, at *doors) (*server, error) {
	if err := at.startLog(); err != nil {
		return nil, err
	}
	options, err := access.protocolOptions()
	if err != nil {
		return nil, err
	}
	tokens, err := access.verifier()
	if err != nil {
		return nil, err
	}
	variables, err := at.parseSettings()
	if err != nil {
		return nil, err
	}
	open, err := at.listen()
	if err != nil {
		return nil, err
	}
	s := &server{}
	if err = s.open(ctx, data, variables); err == nil {
		s.engine.UseTokens(tokens)
		err = access.apply(ctx, s.engine, open.areLoopback())
	}
	if err != nil {
		return nil, errors.Join(err, open.close(), s.close())
	}
	bounded := func(flag string) net.Listener { return listen.Bounded(open[flag], s.engine.MaxSockets) }
	s.mysql = mysqlproto.Serve(bounded("listen"), s.engine, options)
	if open["bolt"] != nil {
		s.bolt = bolt.Serve(bounded("bolt"), s.engine, bolt.Options{TLS: options.TLS, RequireTLS: options.RequireTLS, Database: at.boltDatabase})
	}
	if open["http"] != nil {
		if at.api.TLS, s.httpScheme = options.TLS, "http"; options.TLS != nil {
			s.httpScheme = "https"
		}
		s.http = api.Serve(bounded("http"), s.engine, at.api)
	}
	return s, nil
}

// otherDoors returns a line for each address besides MySQL's.
func (s *server) otherDoors() (lines string) {
	if s.bolt != nil {
		lines += fmt.Sprintf("Neo4j's drivers connect to bolt://%s\n", s.bolt.Addr())
	}
	if s.http != nil {
		lines += fmt.Sprintf("The explorer is at %s://%s/\n", s.httpScheme, s.http.Addr())
	}
	return lines
}

func (s *server) open(ctx context.Context, data *storage, variables []engine.Setting) error {
	backend, err := data.open(ctx)
	if err != nil {
		return err
	}
	s.store = kv.NewStore(backend)
	if s.engine, err = engine.Open(ctx, s.store, variables...); err != nil {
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
	if s.http != nil {
		s.http.Close()
	}
	if s.bolt != nil {
		s.bolt.Close()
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
