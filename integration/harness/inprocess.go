package harness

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

// InProcess is a server in the test's own process, so that the test can tamper with its store.
type InProcess struct {
	Store  *kv.Store
	Engine *engine.Engine
	mysql  *mysqlproto.Server
	Bolt   *listen.Server
}

func ServeInProcess(t *testing.T, backend kv.Backend) (s *InProcess, err error) {
	s = &InProcess{Store: kv.NewStore(backend)}
	if s.Engine, err = engine.Open(t.Context(), s.Store); err != nil {
		return nil, errors.Join(err, s.Store.Close())
	}
	s.mysql = mysqlproto.Serve(Must(net.Listen("tcp", "127.0.0.1:0")), s.Engine, mysqlproto.Options{})
	s.Bolt = bolt.Serve(Must(net.Listen("tcp", "127.0.0.1:0")), s.Engine, bolt.Options{Database: "d"})
	return s, nil
}

func (s *InProcess) Address() string { return s.mysql.Addr().String() }

func (s *InProcess) Close() error {
	s.mysql.Close()
	s.Bolt.Close()
	return errors.Join(s.Engine.Close(), s.Store.Close())
}
