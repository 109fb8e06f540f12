package mysqlproto

import (
	"bufio"
	"errors"
	"os"
	"time"
)

// watchDelay is how long a statement runs before its connection is watched. Shorter ones pay only for a timer.
const watchDelay = 20 * time.Millisecond

// hangupWatch notices a client that goes away while its statement runs, by reading ahead on the socket.
// Between start and stop, nothing else may read.
type hangupWatch struct {
	packets *packets
	hangUp  func()
	timer   *time.Timer
	ended   chan struct{}
}

func newHangupWatch(p *packets, hangUp func()) *hangupWatch {
	return &hangupWatch{packets: p, hangUp: hangUp, ended: make(chan struct{}, 1)}
}

func (w *hangupWatch) start() {
	if w.timer == nil {
		w.timer = time.AfterFunc(watchDelay, w.watch)
		return
	}
	w.timer.Reset(watchDelay)
}

func (w *hangupWatch) watch() {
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
	if w.timer.Stop() {
		return
	}
	// Setting a deadline fails only on a closed socket, which ends the read as well.
	_ = w.packets.socket.SetReadDeadline(time.Unix(1, 0))
	<-w.ended
	_ = w.packets.socket.SetReadDeadline(time.Time{})
}
