package bolt

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"matchdb/engine/setting"
	"matchdb/server/bolt/packstream"
)

// The tags of messages.
const (
	hello, goodbye, reset, run, begin, commit, rollback = 0x01, 0x02, 0x0F, 0x10, 0x11, 0x12, 0x13
	discard, pull, telemetry, route, logon, logoff      = 0x2F, 0x3F, 0x54, 0x66, 0x6A, 0x6B
	success, record, ignored, failure                   = 0x70, 0x71, 0x7E, 0x7F
)

var magic = []byte{0x60, 0x60, 0xB0, 0x17}

type version struct{ major, minor byte }

func (v version) atLeast(major, minor byte) bool {
	return v.major > major || v.major == major && v.minor >= minor
}

// versions are those that are spoken, the best first. Later ones add only GQL's forms of errors and notices.
var versions = []version{{5, 4}, {5, 3}, {5, 2}, {5, 1}, {5, 0}, {4, 4}}

// choose takes the client's four offers, each a version and a number of minor versions below it. It returns 0.0 for none.
func choose(offers []byte) version {
	for offer := range slices.Chunk(offers, 4) {
		for _, v := range versions {
			if v.major == offer[3] && v.minor <= offer[2] && offer[2]-v.minor <= offer[1] {
				return v
			}
		}
	}
	return version{}
}

// wire carries messages in chunks. One goroutine may read while another writes.
type wire struct {
	socket net.Conn
	in     *bufio.Reader
	out    *bufio.Writer
	dialect
	// patience is how long a write may wait for the client.
	patience time.Duration
	scratch  []byte
}

func newWire(socket net.Conn) *wire {
	w := &wire{socket: socket, in: bufio.NewReader(socket), patience: setting.LoginTimeout}
	w.out = bufio.NewWriterSize(w, 32<<10)
	return w
}

func (w *wire) Write(data []byte) (int, error) {
	if err := w.socket.SetWriteDeadline(time.Now().Add(w.patience)); err != nil {
		return 0, err
	}
	return w.socket.Write(data)
}

func (w *wire) shakeHands() (version, error) {
	var greeting [20]byte
	if _, err := io.ReadFull(w.in, greeting[:]); err != nil {
		return version{}, err
	}
	if !bytes.Equal(greeting[:4], magic) {
		if bytes.HasPrefix(greeting[:], []byte("GET ")) {
			_, _ = io.WriteString(w, "HTTP/1.1 400 Bad Request\r\nConnection: close\r\n\r\nThis port speaks Bolt over TCP, and neither HTTP nor WebSocket.\n") // The connection ends anyway.
		}
		return version{}, io.EOF
	}
	chosen := choose(greeting[4:])
	if _, err := w.Write([]byte{0, 0, chosen.minor, chosen.major}); err != nil || chosen.major == 0 {
		return chosen, io.EOF
	}
	w.dialect = dialect{elementIDs: chosen.major >= 5, utc: chosen.major >= 5}
	return chosen, nil
}

// tooLongError is a message that was skipped.
type tooLongError struct{ limit int64 }

func (e tooLongError) Error() string { return fmt.Sprintf("it is longer than %d bytes", e.limit) }

// receive reads a message to its end, even if it is too long to keep.
func (w *wire) receive(limit *atomic.Int64) (message []byte, err error) {
	var tooLong error
	for header := make([]byte, 2); ; {
		if _, err := io.ReadFull(w.in, header); err != nil {
			return nil, err
		}
		switch size := int(binary.BigEndian.Uint16(header)); {
		case size == 0 && (len(message) > 0 || tooLong != nil):
			return message, tooLong
		case tooLong != nil || int64(len(message)+size) > limit.Load():
			message, tooLong = nil, tooLongError{limit.Load()}
			_, err = w.in.Discard(size)
		default: // An empty chunk between messages keeps the connection alive.
			message = slices.Grow(message, size)[:len(message)+size]
			_, err = io.ReadFull(w.in, message[len(message)-size:])
		}
		if err != nil {
			return nil, err
		}
	}
}

// send buffers a message. An error comes again from every later send and flush.
func (w *wire) send(tag byte, fields ...any) error {
	w.scratch = packstream.Append(w.scratch[:0], structure(tag, fields...), w.encode)
	for chunk := range slices.Chunk(w.scratch, math.MaxUint16) {
		_, _ = w.out.Write(binary.BigEndian.AppendUint16(w.out.AvailableBuffer(), uint16(len(chunk))))
		_, _ = w.out.Write(chunk)
	}
	if cap(w.scratch) > 1<<20 {
		w.scratch = nil
	}
	_, err := w.out.WriteString("\x00\x00")
	return err
}
