package bolt

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"matchdb/engine"
	"matchdb/engine/setting"
	"matchdb/internal/bug"
	"matchdb/internal/listen"
	"matchdb/server/bolt/packstream"
)

// connection is one client. One goroutine reads its messages, so that RESET and a hang-up are seen while another
// works on them.
type connection struct {
	*wire
	engine  *engine.Engine
	options Options
	version version
	alive   context.Context
	hangUp  context.CancelFunc
	// committing is full from a COMMIT until its answer is sent, and for good once the socket is to be closed.
	committing chan struct{}
	// maxMessage is the longest that is kept.
	maxMessage atomic.Int64

	// mu guards the next two. resets counts those that were read and are not yet answered.
	mu        sync.Mutex
	resets    int
	interrupt context.CancelFunc
	// working ends at a RESET.
	working context.Context

	id      uint32
	greeted bool
	// session is nil until the client has logged on.
	session *engine.Session
	// quiet says that the client wants no notifications.
	quiet bool
	// failed says that messages are ignored until RESET.
	failed bool
	// expired is why the transaction ended while the client was silent. Its next request fails with that.
	expired error
	// database is the one that the session has selected, and home the user's only one, once that is known.
	database, home string
	transaction    transaction
}

// request is a message that was read, or why it could not be kept.
type request struct {
	data []byte
	err  error
	// answered, unless it is nil, is closed once the request has been.
	answered chan struct{}
}

// is tells a message that has no fields by its tag.
func (r request) is(tag byte) bool { return len(r.data) == 2 && r.data[1] == tag }

// pipelineDepth is how many messages are read ahead.
const pipelineDepth = 4

func (c *connection) serve(socket net.Conn) {
	var reading sync.WaitGroup
	defer reading.Wait()
	defer c.hangUp()
	context.AfterFunc(c.alive, func() {
		// Some drivers run a transaction again if its COMMIT gets no answer.
		select {
		case c.committing <- struct{}{}:
		case <-time.After(listen.AnswerTime):
		}
		_ = socket.Close() // Nobody is left to tell of a failure.
	})
	defer func() {
		if cause := recover(); cause != nil {
			_ = bug.Report("a Bolt connection", cause) // The connection ends with it.
		}
	}()
	if c.open(socket) != nil {
		return
	}
	defer c.logOff()
	c.working, c.interrupt = context.WithCancel(c.alive)
	requests := make(chan request, pipelineDepth)
	reading.Go(func() { c.read(requests) })
	for r, ok := c.await(requests); ok; r, ok = c.await(requests) {
		if c.respond(r, requests) != nil {
			return
		}
	}
}

// respond answers a message, and sends that off unless others wait. It returns an error only if the connection must end.
func (c *connection) respond(r request, waiting <-chan request) error {
	if r.is(commit) {
		select {
		case c.committing <- struct{}{}:
			defer func() { <-c.committing }()
		case <-c.alive.Done():
			return context.Cause(c.alive)
		}
	}
	err := c.answer(r)
	if r.answered != nil {
		close(r.answered)
	}
	if err != nil || r.is(commit) || len(waiting) == 0 {
		err = errors.Join(err, c.out.Flush())
	}
	return err
}

// await returns the next message, or false if none is to come. It ends a transaction whose time is up meanwhile.
func (c *connection) await(requests <-chan request) (r request, ok bool) {
	for c.session != nil && len(requests) == 0 {
		wait := c.session.IdleTimeout()
		var ended <-chan struct{}
		if c.transaction.ctx != nil {
			ended = c.transaction.ctx.Done()
		}
		select {
		case r, ok = <-requests:
			return r, ok
		case <-ended:
			c.expire(context.Cause(c.transaction.ctx))
		case <-time.After(wait.Duration):
			if ended == nil {
				return request{}, false
			}
			c.expire(wait.Exhausted())
		}
	}
	r, ok = <-requests
	return r, ok
}

// prefixed gives back what was read to tell TLS from plain Bolt.
type prefixed struct {
	net.Conn
	reader io.Reader
}

func (p prefixed) Read(into []byte) (int, error) { return p.reader.Read(into) }

func (c *connection) open(socket net.Conn) (err error) {
	const tlsHandshake = 0x16
	first := make([]byte, 1)
	if err = socket.SetReadDeadline(time.Now().Add(setting.LoginTimeout)); err == nil {
		_, err = io.ReadFull(socket, first)
	}
	if err != nil {
		return err
	}
	socket = prefixed{socket, io.MultiReader(bytes.NewReader(first), socket)}
	if first[0] == tlsHandshake && c.options.TLS != nil {
		socket = tls.Server(socket, c.options.TLS)
	}
	c.wire, c.id = newWire(socket), c.engine.NewConnectionID()
	c.maxMessage.Store(maxGreeting)
	c.version, err = c.shakeHands()
	return err
}

func (c *connection) read(requests chan<- request) {
	defer close(requests)
	for {
		data, err := c.receive(&c.maxMessage)
		if err != nil && !errors.As(err, new(tooLongError)) {
			c.hangUp()
			return
		}
		r := request{data: data, err: err}
		if len(data) > 1 && (data[1] == hello || data[1] == logon) {
			r.answered = make(chan struct{})
		}
		if r.is(reset) {
			c.mu.Lock()
			c.resets++
			c.interrupt()
			c.mu.Unlock()
		}
		select {
		case requests <- r:
		case <-c.alive.Done():
			return
		}
		// Drivers do not wait for a logon before they send on, and it decides how long the next message may be.
		if r.answered != nil {
			select {
			case <-r.answered:
			case <-c.alive.Done():
			}
		}
	}
}

// isOvertaken tells whether a RESET waits behind the present message. If that is one itself, it is counted off.
func (c *connection) isOvertaken(r request) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if r.is(reset) {
		if c.resets--; c.resets == 0 {
			c.working, c.interrupt = context.WithCancel(c.alive)
		}
		return false
	}
	return c.resets > 0
}

// answer returns an error only if the connection must end.
func (c *connection) answer(r request) error {
	if r.is(goodbye) {
		return io.EOF
	}
	if overtaken := c.isOvertaken(r); c.session != nil && !r.is(reset) && (overtaken || c.failed) {
		return c.send(ignored)
	}
	message, err := packstream.Structure{}, r.err
	if err == nil {
		message, err = packstream.Decode(r.data, decodeStructure)
	}
	var metadata map[string]any
	if err != nil {
		err = unreadable(err)
	} else if metadata, err = c.handle(message); err == nil {
		return c.send(success, metadata)
	}
	c.failed = true
	if sendErr := c.send(failure, describeError(err)); sendErr != nil || c.session == nil {
		return errors.Join(err, sendErr)
	}
	c.abandon()
	return nil
}

// fields puts a message's fields into variables of the types that they must have.
func fields(message packstream.Structure, into ...any) error {
	fits := len(message.Fields) == len(into)
	for i := 0; fits && i < len(into); i++ {
		switch target := into[i].(type) {
		case *string:
			*target, fits = message.Fields[i].(string)
		case *map[string]any:
			*target, fits = message.Fields[i].(map[string]any)
		}
	}
	if !fits {
		return invalid("The message with the tag %#x has the wrong fields", message.Tag)
	}
	return nil
}

func (c *connection) handle(message packstream.Structure) (map[string]any, error) {
	var text string
	var first, extra map[string]any
	with := func(action func() (map[string]any, error), into ...any) (map[string]any, error) {
		if err := fields(message, into...); err != nil {
			return nil, err
		}
		return action()
	}
	idle := !c.transaction.explicit && len(c.transaction.streams) == 0
	switch tag := message.Tag; {
	case tag == hello && !c.greeted:
		return with(func() (map[string]any, error) { return c.hello(extra) }, &extra)
	case tag == logon && c.greeted && c.session == nil:
		return with(func() (map[string]any, error) { return nil, c.logOn(extra) }, &extra)
	case c.session == nil:
		return nil, invalid("The client has not logged on")
	case tag == reset:
		c.abandon()
		c.failed, c.expired = false, nil
		return nil, nil
	case c.expired != nil && tag == rollback:
		c.expired = nil
		return nil, nil
	case c.expired != nil:
		return nil, c.expired
	case tag == run && (idle || c.transaction.explicit):
		return with(func() (map[string]any, error) { return c.run(text, first, extra) }, &text, &first, &extra)
	case tag == pull || tag == discard:
		return with(func() (map[string]any, error) { return c.pull(extra, tag == discard) }, &extra)
	case tag == begin && idle:
		return with(func() (map[string]any, error) { return nil, c.begin(extra) }, &extra)
	case tag == commit && c.transaction.explicit:
		return nil, c.commit()
	case tag == rollback && c.transaction.explicit:
		c.abandon()
		return nil, nil
	case tag == route && idle:
		return with(func() (map[string]any, error) { return c.route(first, extra) }, &first, nil, &extra)
	case tag == logoff && idle && c.version.atLeast(5, 1):
		c.logOff()
		return nil, c.socket.SetReadDeadline(time.Now().Add(setting.LoginTimeout))
	case tag == telemetry:
		return nil, nil
	}
	return nil, invalid("The message with the tag %#x is unknown, or cannot come now", message.Tag)
}
