package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"syscall"

	"github.com/spf13/pflag"

	"matchdb/bolt"
	"matchdb/coprocessor/service"
	"matchdb/engine"
	"matchdb/internal/listen"
	"matchdb/kv"
	mysqlproto "matchdb/mysql-proto"
)

// server is a store, its engine and its listeners.
type server struct {
	store  *kv.Store
	pool   *service.Pool
	engine *engine.Engine
	mysql  *mysqlproto.Server
	bolt   *listen.Server
}

// doors are where a server takes clients. Only mysql is always set.
type doors struct {
	mysql, bolt  string
	boltDatabase string
}

func (d *doors) addFlags(flags *pflag.FlagSet) {
	flags.StringVar(&d.mysql, "listen", defaultAddress, "the `address` for MySQL clients; port 0 picks a free one")
	flags.StringVar(&d.bolt, "bolt", "", "the `address` for Neo4j's drivers, such as 127.0.0.1:7687")
	flags.StringVar(&d.boltDatabase, "bolt-database", "", "the `database` for Bolt clients that name none")
}

// listeners has an open one for each flag that names an address.
type listeners map[string]net.Listener

func (d *doors) listen() (listeners, error) {
	if d.boltDatabase != "" && d.bolt == "" {
		return nil, errors.New("--bolt-database needs --bolt")
	}
	open := listeners{}
	for _, door := range [][2]string{{"listen", d.mysql}, {"bolt", d.bolt}} {
		flag, address := door[0], door[1]
		if address == "" && flag != "listen" {
			continue
		}
		listener, err := net.Listen("tcp", address)
		if errors.Is(err, syscall.EADDRINUSE) {
			err = fmt.Errorf("the port is in use by another program; choose another with --%s", flag)
		}
		if err != nil {
			return nil, errors.Join(fmt.Errorf("cannot listen on %s: %w", address, err), open.close())
		}
		open[flag] = listener
	}
	return open, nil
}

func (l listeners) close() (err error) {
	for _, listener := range l {
		err = errors.Join(err, listener.Close())
	}
	return err
}

func (l listeners) areLoopback() bool {
	for _, listener := range l {
		if !listener.Addr().(*net.TCPAddr).IP.IsLoopback() {
			return false
		}
	}
	return true
}

// startServer takes the addresses first, so that a refusal leaves no new directory behind.
func startServer(ctx context.Context, data *storage, access *security, at *doors) (*server, error) {
	options, err := access.protocolOptions()
	if err != nil {
		return nil, err
	}
	tokens, err := access.verifier()
	if err != nil {
		return nil, err
	}
	open, err := at.listen()
	if err != nil {
		return nil, err
	}
	s := &server{}
	if err = s.open(ctx, data); err == nil {
		s.engine.UseTokens(tokens)
		err = access.apply(ctx, s.engine, open.areLoopback())
	}
	if err != nil {
		return nil, errors.Join(err, open.close(), s.close())
	}
	s.mysql = mysqlproto.Serve(open["listen"], s.engine, options)
	if listener := open["bolt"]; listener != nil {
		s.bolt = bolt.Serve(listener, s.engine, bolt.Options{TLS: options.TLS, RequireTLS: options.RequireTLS, Database: at.boltDatabase})
	}
	return s, nil
}

// otherDoors returns a line for each address besides MySQL's.
func (s *server) otherDoors() (lines string) {
	if s.bolt != nil {
		lines += fmt.Sprintf("Neo4j's drivers connect to bolt://%s\n", s.bolt.Addr())
	}
	return lines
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
