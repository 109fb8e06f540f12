package listen

import (
	"io"
	"net"
	"os"
	"runtime"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	// A connection is active for the period in which it has read, and for the next.
	period = 8 * time.Millisecond
	// mostSkips is how many reads at most go without polling after it has been in vain.
	mostSkips = 256
)

// Poller lets a read poll its socket for a moment before it sleeps. Waking a thread costs as much as a small statement, so
// a client that sends one after another gets its answers sooner. That is done only while there are cores to spare.
type Poller struct {
	// limit is the longest that one read polls.
	limit func() time.Duration
	began time.Time
	// The number of connections that have read in this period, and in the one before.
	period, readers, readersBefore atomic.Int64
	mostReaders                    int64
}

// NewPoller returns one that asks limit how long a read may poll.
func NewPoller(limit func() time.Duration) *Poller {
	return &Poller{limit: limit, began: time.Now(), mostReaders: int64(runtime.GOMAXPROCS(0) / 2)}
}

// Wrap returns a socket whose reads poll. They must not overlap.
func (p *Poller) Wrap(socket net.Conn) net.Conn {
	if system, ok := socket.(syscall.Conn); ok {
		if raw, err := system.SyscallConn(); err == nil {
			c := &polled{Conn: socket, raw: raw, poller: p, period: -1}
			c.attempt = c.readOrPoll
			return c
		}
	}
	return socket
}

type polled struct {
	net.Conn
	raw     syscall.RawConn
	attempt func(fd uintptr) bool
	poller  *Poller
	// period is the last in which it was counted.
	period int64
	// skips is how many reads are yet to go without polling, and backoff how many will after the next failure.
	skips, backoff int

	// These are of the present read, which polls until a time after the poller began, unless that is 0.
	buffer []byte
	until  time.Duration
	read   int
	err    error
}

func (c *polled) Read(buffer []byte) (int, error) {
	if c.until = c.pollUntil(); c.until == 0 || len(buffer) == 0 {
		return c.Conn.Read(buffer)
	}
	c.buffer = buffer
	err := c.raw.Read(c.attempt)
	switch c.buffer = nil; {
	case err != nil:
		return 0, err
	case c.err != nil:
		return 0, os.NewSyscallError("read", c.err)
	case c.read == 0:
		return 0, io.EOF
	}
	return c.read, nil
}

// pollUntil counts the connection as active. A race can only make the count a little wrong for one period.
func (c *polled) pollUntil() time.Duration {
	p := c.poller
	now := time.Since(p.began)
	present := int64(now / period)
	if last := p.period.Load(); last < present && p.period.CompareAndSwap(last, present) {
		readers := p.readers.Swap(0)
		if last < present-1 {
			readers = 0
		}
		p.readersBefore.Store(readers)
	}
	if c.period != present {
		c.period = present
		p.readers.Add(1)
	}
	limit := p.limit()
	if limit <= 0 || max(p.readers.Load(), p.readersBefore.Load()) > p.mostReaders {
		return 0
	}
	if c.skips > 0 {
		c.skips--
		return 0
	}
	return now + limit
}

// readOrPoll returns false to sleep until the socket can be read, and is then called again.
func (c *polled) readOrPoll(fd uintptr) bool {
	for {
		switch c.read, c.err = syscall.Read(int(fd), c.buffer); {
		case c.err == syscall.EINTR:
		case c.err != syscall.EAGAIN:
			if c.until != 0 {
				c.backoff = max(c.backoff-1, 0)
			}
			return true
		case c.until == 0:
			return false
		case time.Since(c.poller.began) > c.until:
			c.until, c.skips, c.backoff = 0, c.backoff, min(4*c.backoff+1, mostSkips)
			return false
		}
	}
}
