package mysqlproto

import (
	"bufio"
	"encoding/binary"
	"errors"
	"net"
	"os"
	"slices"
	"time"

	"matchdb/engine"
	"matchdb/internal/sqlerr"
)

const (
	headerSize = 4
	// maxFrame is the most that one frame carries. A full frame says that the packet goes on.
	maxFrame = 1<<24 - 1
	// flushSize is how much of a result is gathered before it is sent.
	flushSize = 32 << 10
	readSize  = 16 << 10
	// keptBuffer is the largest buffer that a connection keeps between packets.
	keptBuffer = 256 << 10
)

func payloadLength(header []byte) int {
	return int(header[0]) | int(header[1])<<8 | int(header[2])<<16
}

// packets frames a socket's bytes.
type packets struct {
	socket   net.Conn
	reader   *bufio.Reader
	sequence byte
	in       []byte
	// readLimit is the longest packet that the client may send.
	readLimit int
	// readTimeout is how long the client may pause within a command. It is 0 at first, since a login has one deadline.
	readTimeout  engine.Patience
	readDeadline time.Time
	// out is what waits to be sent, and start is where its last packet begins.
	out   []byte
	start int
	// writeTimeout is how long the client may leave a write unread.
	writeTimeout  time.Duration
	writeDeadline time.Time
	// broken is the first failure after which the two sides cannot get back in step.
	broken error
}

func newPackets(socket net.Conn) *packets {
	return &packets{socket: socket, reader: bufio.NewReaderSize(socket, readSize)}
}

// read returns the next packet, which is valid until the next read.
func (p *packets) read() ([]byte, error) { return p.readWithin(p.readTimeout) }

// readWithin is read with another wait for the packet to begin.
func (p *packets) readWithin(wait engine.Patience) ([]byte, error) {
	if cap(p.in) > keptBuffer {
		p.in = nil
	}
	p.in = p.in[:0]
	for ; ; wait = p.readTimeout {
		length, err := p.readFrame(wait)
		if err != nil {
			p.broken = err
			return nil, err
		}
		if length < maxFrame {
			return p.in, nil
		}
	}
}

func (p *packets) readFrame(wait engine.Patience) (int, error) {
	p.allowPause(wait)
	header, err := p.reader.Peek(headerSize)
	if err != nil {
		return 0, explainSilence(err, wait)
	}
	length := payloadLength(header)
	if header[3] != p.sequence {
		return 0, sqlerr.New(sqlerr.PacketsOutOfOrder, "Got packets out of order")
	}
	p.sequence++
	if len(p.in)+length > p.readLimit {
		return 0, errPacketTooLarge
	}
	if _, err := p.reader.Discard(headerSize); err != nil {
		return 0, err
	}
	for end := len(p.in) + length; len(p.in) < end; {
		if p.reader.Buffered() == 0 {
			p.allowPause(p.readTimeout)
		}
		// The buffer grows with what has come, and not with what was announced.
		p.in = slices.Grow(p.in, min(end-len(p.in), max(len(p.in), keptBuffer)))
		read, err := p.reader.Read(p.in[len(p.in):min(cap(p.in), end)])
		if err != nil {
			return 0, explainSilence(err, p.readTimeout)
		}
		p.in = p.in[:len(p.in)+read]
	}
	return length, nil
}

func (p *packets) allowPause(wait engine.Patience) {
	if wait.Duration > 0 && moveDeadline(&p.readDeadline, wait.Duration) {
		_ = p.socket.SetReadDeadline(p.readDeadline) // It fails only on a closed socket, and then so does the read.
	}
}

func explainSilence(err error, wait engine.Patience) error {
	if wait.Duration > 0 && errors.Is(err, os.ErrDeadlineExceeded) {
		return wait.Exhausted()
	}
	return err
}

// moveDeadline reports whether it had to. A deadline that is a little off will do, and saves setting a timer for each command.
func moveDeadline(deadline *time.Time, timeout time.Duration) bool {
	due := time.Now().Add(timeout)
	moves := due.Sub(*deadline).Abs() > timeout/64
	if moves {
		*deadline = due
	}
	return moves
}

var errPacketTooLarge = sqlerr.New(sqlerr.PacketTooLarge, "Got a packet bigger than 'max_allowed_packet' bytes")

// begin returns the buffer to append a packet's payload to. A packet that is not passed to end is not sent.
func (p *packets) begin() []byte {
	p.start = len(p.out)
	return append(p.out, 0, 0, 0, 0)
}

// end queues the packet that was appended to begin's buffer.
func (p *packets) end(buffer []byte) error {
	payload := buffer[p.start+headerSize:]
	if len(payload) < maxFrame {
		p.putHeader(buffer[p.start:], len(payload))
		p.out = buffer
	} else {
		p.out = slices.Clone(buffer[:p.start])
		for more := true; more; {
			length := min(len(payload), maxFrame)
			p.out = append(p.out, 0, 0, 0, 0)
			p.putHeader(p.out[len(p.out)-headerSize:], length)
			p.out = append(p.out, payload[:length]...)
			payload, more = payload[length:], length == maxFrame
		}
	}
	if len(p.out) >= flushSize {
		return p.flush()
	}
	return nil
}

func (p *packets) putHeader(header []byte, length int) {
	binary.LittleEndian.PutUint32(header, uint32(length)|uint32(p.sequence)<<24)
	p.sequence++
}

// flush sends the queued packets.
func (p *packets) flush() error {
	if len(p.out) > 0 {
		var err error
		if moveDeadline(&p.writeDeadline, p.writeTimeout) {
			err = p.socket.SetWriteDeadline(p.writeDeadline)
		}
		if err == nil {
			_, err = p.socket.Write(p.out)
		}
		if err != nil {
			// A later write could succeed, and would leave a hole in the stream.
			_ = p.socket.Close()
			p.broken = err
		}
	}
	if p.out = p.out[:0]; cap(p.out) > keptBuffer {
		p.out = nil
	}
	return p.broken
}
