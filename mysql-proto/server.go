// Package mysqlproto serves the MySQL client/server protocol in front of an engine.
//
// vitess's server is not used: it parses prepared statements with the stock parser, which refuses MATCH, drops
// the connection when a statement fails after its first row, and has caching_sha2_password only over TLS.
package mysqlproto

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"sync"
	"time"

	"matchdb/engine"
)

const (
	// handshakeTimeout is MySQL's connect_timeout.
	handshakeTimeout = 10 * time.Second
	acceptRetryDelay = 50 * time.Millisecond
)

// Options are a server's optional settings.
type Options struct {
	// TLS, if set, is offered to clients. RequireTLS refuses those that do not take it.
	TLS        *tls.Config
	RequireTLS bool
}

// Server accepts MySQL connections.
type Server struct {
	engine   *engine.Engine
	listener net.Listener
	options  Options
	started  time.Time
	// sha2Digests has, by stored hash, what checks a caching_sha2_password that was once proved.
	sha2Digests sync.Map
	// closing ends when Close is called, and with it every connection.
	closing context.Context
	stop    context.CancelFunc
	running sync.WaitGroup
}

// Serve starts serving on the listener, which it then owns.
func Serve(listener net.Listener, e *engine.Engine, options Options) *Server {
	s := &Server{engine: e, listener: listener, options: options, started: time.Now()}
	s.closing, s.stop = context.WithCancel(context.Background())
	s.running.Go(s.accept)
	return s
}

func (s *Server) accept() {
	for {
		switch socket, err := s.listener.Accept(); {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil: // Such as a passing lack of file descriptors.
			slog.Warn("cannot accept a MySQL connection", "error", err)
			time.Sleep(acceptRetryDelay)
		default:
			s.running.Go(newConnection(s, socket).serve)
		}
	}
}

// Addr returns the address that clients connect to.
func (s *Server) Addr() net.Addr { return s.listener.Addr() }

// Close stops accepting, interrupts running statements, rolls back open transactions, and returns
// when every connection has ended.
func (s *Server) Close() {
	_ = s.listener.Close() // It fails only if it is closed already.
	s.stop()
	s.running.Wait()
}
