package mysqlproto

import (
	"bufio"
	"errors"
	"os"
	"sync"
	"time"
)

// watchDelay is how long a statement runs before its connection is watched. It is watched by twice that.
const watchDelay = 20 * time.Millisecond

// hangupWatch notices a client that goes away while its statement runs, by reading ahead on the socket.
// Between start and stop, nothing else may read.
type hangupWatch struct {
	packets *packets
	hangUp  func()
	ended   chan struct{}

	// Setting a timer wakes another thread, so statements that follow each other closely share one.
	mu                       sync.Mutex
	timer                    *time.Timer
	armed, running, watching bool
	// sighted tells that the timer has found the running statement before.
	sighted bool
}

func newHangupWatch(p *packets, hangUp func()) *hangupWatch {
	return &hangupWatch{packets: p, hangUp: hangUp, ended: make(chan struct{}, 1)}
}

func (w *hangupWatch) start() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.running, w.sighted = true, false
	if w.timer == nil {
		w.timer = time.AfterFunc(watchDelay, w.watch)
	} else if !w.armed {
		w.timer.Reset(watchDelay)
	}
	w.armed = true
}

// isDue tells whether the running statement is to be watched now. If it is too young, the timer is set again.
func (w *hangupWatch) isDue() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.watching, w.armed = w.running && w.sighted, w.running && !w.sighted
	if w.sighted = true; w.armed {
		w.timer.Reset(watchDelay)
	}
	if w.watching {
		_ = w.packets.socket.SetReadDeadline(time.Time{}) // A statement may outlast the wait for it.
	}
	return w.watching
}

func (w *hangupWatch) watch() {
	if !w.isDue() {
		return
	}
	reader := w.packets.reader
	var err error
	for err == nil {
		_, err = reader.Peek(reader.Buffered() + 1)
	}
	if !errors.Is(err, os.ErrDeadlineExceeded) && !errors.Is(err, bufio.ErrBufferFull) {
		w.hangUp()
	}
	w.ended <- struct{}{}
}

func (w *hangupWatch) stop() {
	w.mu.Lock()
	watching := w.watching
	w.running, w.watching = false, false
	w.mu.Unlock()
	if !watching {
		return
	}
	// Setting a deadline fails only on a closed socket, which ends the read as well.
	_ = w.packets.socket.SetReadDeadline(time.Unix(1, 0))
	<-w.ended
	w.packets.readDeadline = time.Time{} // The next read sets its own.
}
