// Package mysqlproto serves the MySQL client/server protocol in front of an engine.
//
// vitess runs the connection phase: handshake, TLS and authentication. The command phase is ours,
// because vitess parses prepared statements with the stock parser, which refuses MATCH, and drops the
// connection when a statement fails after its first row.
package mysqlproto

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"time"

	"github.com/dolthub/vitess/go/mysql"

	"matchdb/engine"
)

const (
	// handshakeTimeout is MySQL's connect_timeout.
	handshakeTimeout = 10 * time.Second
	acceptRetryDelay = 50 * time.Millisecond
)

// Options are a server's optional settings.
type Options struct {
	// TLS, if set, is offered to clients.
	TLS *tls.Config
}

// Server accepts MySQL connections.
type Server struct {
	engine    *engine.Engine
	listener  *mysql.Listener
	started   time.Time
	accepting chan struct{}
	// closing ends when Close is called, and with it every connection.
	closing     context.Context
	stop        context.CancelFunc
	connections sync.WaitGroup
}

// Serve starts serving on the listener, which it then owns.
func Serve(listener net.Listener, e *engine.Engine, options Options) (*Server, error) {
	s := &Server{engine: e, started: time.Now(), accepting: make(chan struct{})}
	s.closing, s.stop = context.WithCancel(context.Background())
	var err error
	s.listener, err = mysql.NewListenerWithConfig(mysql.ListenerConfig{
		Listener:           &trackingListener{Listener: listener, server: s},
		AuthServer:         e.Accounts(),
		Handler:            &handshakeHandler{server: s},
		ConnReadBufferSize: handshakeBufferSize,
	})
	if err != nil {
		s.stop()
		return nil, fmt.Errorf("start the MySQL listener: %w", err)
	}
	s.listener.ServerVersion = engine.Version
	s.listener.TLSConfig = options.TLS
	go func() {
		defer close(s.accepting)
		s.listener.Accept()
	}()
	return s, nil
}

// Addr returns the address that clients connect to.
func (s *Server) Addr() net.Addr { return s.listener.Addr() }

// Close stops accepting, interrupts running statements, rolls back open transactions, and returns
// when every connection has ended.
func (s *Server) Close() {
	s.listener.Close()
	<-s.accepting
	s.stop()
	s.connections.Wait()
}

// trackingListener ties the life of each accepted socket to the server's.
type trackingListener struct {
	net.Listener
	server *Server
}

func (l *trackingListener) Accept() (net.Conn, error) {
	for {
		socket, err := l.Listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return nil, err
		}
		if err != nil {
			// vitess stops accepting for good at any error, such as a passing lack of file descriptors.
			slog.Warn("cannot accept a MySQL connection", "error", err)
			time.Sleep(acceptRetryDelay)
			continue
		}
		if err := socket.SetDeadline(time.Now().Add(handshakeTimeout)); err != nil {
			_ = socket.Close()
			continue
		}
		l.server.connections.Add(1)
		return socket, nil
	}
}
