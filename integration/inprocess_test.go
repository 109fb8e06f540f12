package integration

import (
	"errors"
	"net"
	"testing"

	"matchdb/engine"
	"matchdb/internal/listen"
	mysqlproto "matchdb/mysql-proto"
	"matchdb/server/bolt"
	"matchdb/storage/kv"
)

// inProcess is a server in the test's own process, so that the test can tamper with its store.
type inProcess struct {
	store  *kv.Store
	engine *engine.Engine
	mysql  *mysqlproto.Server
	bolt   *listen.Server
}

func serveInProcess(t *testing.T, backend kv.Backend) (s *inProcess, err error) {
	s = &inProcess{store: kv.NewStore(backend)}
	if s.engine, err = engine.Open(t.Context(), s.store); err != nil {
		return nil, errors.Join(err, s.store.Close())
	}
	s.mysql = mysqlproto.Serve(must(net.Listen("tcp", "127.0.0.1:0")), s.engine, mysqlproto.Options{})
	s.bolt = bolt.Serve(must(net.Listen("tcp", "127.0.0.1:0")), s.engine, bolt.Options{Database: "d"})
	return s, nil
}

func (s *inProcess) address() string { return s.mysql.Addr().String() }

func (s *inProcess) close() error {
	s.mysql.Close()
	s.bolt.Close()
	return errors.Join(s.engine.Close(), s.store.Close())
}
