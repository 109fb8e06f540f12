// Package listen accepts the connections of a protocol, and ends them together.
package listen

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"sync"
	"time"
)

const retryDelay = 50 * time.Millisecond

// AnswerTime is how long a connection that the server ends may stay open to tell the outcome of a commit.
const AnswerTime = 5 * time.Second

// Server runs a goroutine for each connection.
type Server struct {
	listener net.Listener
	stop     context.CancelFunc
	running  sync.WaitGroup
}

// Serve starts accepting on the listener, which it then owns. serve must close its socket and return once closing ends.
func Serve(listener net.Listener, serve func(closing context.Context, socket net.Conn)) *Server {
	closing, stop := context.WithCancel(context.Background())
	s := &Server{listener: listener, stop: stop}
	s.running.Go(func() {
		for {
			switch socket, err := listener.Accept(); {
			case errors.Is(err, net.ErrClosed):
				return
			case err != nil: // Such as a passing lack of file descriptors.
				slog.Warn("cannot accept a connection", "address", listener.Addr(), "error", err)
				time.Sleep(retryDelay)
			default:
				s.running.Go(func() { serve(closing, socket) })
			}
		}
	})
	return s
}

// Addr returns the address that clients connect to.
func (s *Server) Addr() net.Addr { return s.listener.Addr() }

// Close stops accepting, and returns when every connection has ended.
func (s *Server) Close() {
	_ = s.listener.Close() // It fails only if it is closed already.
	s.stop()
	s.running.Wait()
}
