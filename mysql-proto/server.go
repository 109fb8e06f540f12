// Package mysqlproto serves the MySQL client/server protocol in front of an engine.
package mysqlproto

import (
	"context"
	"crypto/tls"
	"net"
	"sync"

	"matchdb/engine"
	"matchdb/internal/listen"
)

// Options are a server's optional settings.
type Options struct {
	// TLS, if set, is offered to clients. RequireTLS refuses those that do not take it.
	TLS        *tls.Config
	RequireTLS bool
}

// Server accepts MySQL connections.
type Server struct {
	*listen.Server
	engine  *engine.Engine
	options Options
	// sha2Digests has, by stored hash, what checks a caching_sha2_password that was once proved.
	sha2Digests sync.Map
}

// Serve starts serving on the listener, which it then owns. Close interrupts running statements, and rolls back open transactions.
func Serve(listener net.Listener, e *engine.Engine, options Options) *Server {
	s := &Server{engine: e, options: options}
	poller := listen.NewPoller(e.BusyPoll)
	s.Server = listen.Serve(listener, func(closing context.Context, socket net.Conn) {
		newConnection(s, poller.Wrap(socket)).serve(closing)
	})
	return s
}
