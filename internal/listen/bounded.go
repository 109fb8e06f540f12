package listen

import (
	"net"
	"sync"
	"sync/atomic"
	"time"
)

// Bounded returns a listener that leaves further clients in the system's queue while it has the most sockets open.
func Bounded(listener *net.TCPListener, most func() int64) net.Listener {
	return &bounded{TCPListener: listener, most: most}
}

type bounded struct {
	*net.TCPListener
	most   func() int64
	open   atomic.Int64
	closed atomic.Bool
}

func (b *bounded) Accept() (net.Conn, error) {
	for b.open.Load() >= b.most() && !b.closed.Load() {
		time.Sleep(retryDelay)
	}
	socket, err := b.AcceptTCP()
	if err != nil {
		return nil, err
	}
	b.open.Add(1)
	return &counted{socket, sync.OnceFunc(func() { b.open.Add(-1) })}, nil
}

func (b *bounded) Close() error {
	defer b.closed.Store(true)
	return b.TCPListener.Close()
}

type counted struct {
	*net.TCPConn
	uncount func()
}

func (c *counted) Close() error {
	c.uncount()
	return c.TCPConn.Close()
}
