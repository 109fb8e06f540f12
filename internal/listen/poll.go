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
	// beat is the period over which the connections that read are counted.
	beat = 10 * time.Millisecond
	// mostSkips is how many reads at most go without polling after it has been in vain.
	mostSkips = 256
)

// Poller keeps busy connections from waking threads, each of which costs as much as a small statement.
//
// While there are cores to spare, a read polls its socket for a moment before it sleeps. And reads and writes bypass the
// scheduler, whose monitor each would otherwise wake. That monitor must not sleep for long, since it preempts long queries.
// It never sleeps past a timer, so one beats for as long as there are reads.
type Poller struct {
	// limit is the longest that one read polls.
	limit       func() time.Duration
	mostReaders int64
	isBeating   atomic.Bool
	// The number of connections that have read since the last beat, and in the period before.
	beats, readers, readersBefore atomic.Int64
}

// NewPoller returns one that asks limit how long a read may poll.
func NewPoller(limit func() time.Duration) *Poller {
	return &Poller{limit: limit, mostReaders: int64(runtime.GOMAXPROCS(0) / 2)}
}

func (p *Poller) beat() {
	readers := p.readers.Swap(0)
	p.readersBefore.Store(readers)
	if p.beats.Add(1); readers > 0 {
		time.AfterFunc(beat, p.beat)
	} else {
		p.isBeating.Store(false)
	}
}

// Wrap returns a socket that uses the poller. Its reads must not overlap, nor its writes.
func (p *Poller) Wrap(socket net.Conn) net.Conn {
	if system, ok := socket.(syscall.Conn); ok {
		if raw, err := system.SyscallConn(); err == nil {
			c := &polled{Conn: socket, raw: raw, poller: p, countedAt: -1}
			c.in.attempt, c.out.attempt = c.tryToRead, c.tryToWrite
			return c
		}
	}
	return socket
}

type polled struct {
	net.Conn
	raw     syscall.RawConn
	poller  *Poller
	in, out call

	countedAt int64
	// skips is how many reads are yet to go without polling, and backoff how many will after the next failure.
	skips, backoff int
	// patience is how long the present read may poll, and 0 once it has given up.
	patience time.Duration
}

// call is a read or a write under way.
type call struct {
	// attempt returns false to sleep until the socket is ready, and is then called again.
	attempt func(fd uintptr) bool
	data    []byte
	done    int
	err     error
}

func (c *call) run(name string, data []byte, withSocket func(func(uintptr) bool) error) (int, error) {
	c.data, c.done, c.err = data, 0, nil
	err := withSocket(c.attempt)
	if c.data = nil; err == nil {
		err = os.NewSyscallError(name, c.err)
	}
	return c.done, err
}

func (c *polled) Read(buffer []byte) (int, error) {
	p := c.poller
	if beats := p.beats.Load(); c.countedAt != beats {
		c.countedAt = beats
		p.readers.Add(1)
	}
	if !p.isBeating.Load() && !p.isBeating.Swap(true) {
		time.AfterFunc(beat, p.beat)
		return c.Conn.Read(buffer) // This wakes the monitor, which then sees the timer.
	}
	switch c.patience = 0; {
	case len(buffer) == 0:
		return 0, nil
	case max(p.readers.Load(), p.readersBefore.Load()) > p.mostReaders:
	case c.skips > 0:
		c.skips--
	default:
		c.patience = p.limit()
	}
	count, err := c.in.run("read", buffer, c.raw.Read)
	if count == 0 && err == nil {
		return 0, io.EOF
	}
	return count, err
}

func (c *polled) tryToRead(fd uintptr) bool {
	read := readQuietly
	if !c.poller.isBeating.Load() {
		read = syscall.Read
	}
	for began := (time.Time{}); ; {
		count, err := read(int(fd), c.in.data)
		switch {
		case err == syscall.EINTR:
		case err != syscall.EAGAIN:
			if c.in.done, c.in.err = max(count, 0), err; c.patience > 0 {
				c.backoff = max(c.backoff-1, 0)
			}
			return true
		case c.patience == 0:
			return false
		case began.IsZero():
			began = time.Now()
		case time.Since(began) > c.patience:
			c.patience, c.skips, c.backoff = 0, c.backoff, min(4*c.backoff+1, mostSkips)
			return false
		}
	}
}

func (c *polled) Write(data []byte) (int, error) { return c.out.run("write", data, c.raw.Write) }

func (c *polled) tryToWrite(fd uintptr) bool {
	for c.out.done < len(c.out.data) {
		switch count, err := writeQuietly(int(fd), c.out.data[c.out.done:]); err {
		case nil:
			c.out.done += count
		case syscall.EAGAIN:
			return false
		case syscall.EINTR:
		default:
			c.out.err = err
			return true
		}
	}
	return true
}
