// Package bolt serves Neo4j's Bolt protocol in front of an engine.
package bolt

import (
	"context"
	"crypto/tls"
	"net"

	"matchdb/engine"
	"matchdb/internal/listen"
)

// maxGreeting is the longest message from a client that has not logged on.
const maxGreeting = 64 << 10

// Options are a server's optional settings.
type Options struct {
	// TLS, if set, is taken by the clients that begin with it. RequireTLS refuses the others.
	TLS        *tls.Config
	RequireTLS bool
	// Database is for the clients that name none.
	Database string
}

// Serve starts serving on the listener, which the server then owns.
func Serve(listener net.Listener, e *engine.Engine, options Options) *listen.Server {
	return listen.Serve(listener, func(closing context.Context, socket net.Conn) {
		c := &connection{engine: e, options: options, committing: make(chan struct{}, 1)}
		c.alive, c.hangUp = context.WithCancel(closing)
		c.serve(socket)
	})
}
