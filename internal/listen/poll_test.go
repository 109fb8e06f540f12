package listen

import (
	"bytes"
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"time"
)

func TestPolledSocketsBehaveAsOthers(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	must(err)
	client, err := net.Dial("tcp", listener.Addr().String())
	must(err)
	accepted, err := listener.Accept()
	must(errors.Join(err, listener.Close()))
	poller := NewPoller(func() time.Duration { return time.Millisecond })
	poller.mostReaders = 1
	server := poller.Wrap(accepted)
	read := func() (string, error) {
		server.(*polled).skips = 0
		poller.isBeating.Store(true)
		buffer := make([]byte, 10)
		n, err := server.Read(buffer)
		return string(buffer[:n]), err
	}
	for _, pause := range []time.Duration{0, 30 * time.Millisecond} {
		time.AfterFunc(pause, func() { _, _ = io.WriteString(client, "hello") }) // The read shows a failure.
		if text, err := read(); text != "hello" || err != nil {
			t.Errorf("after %v came %q, %v", pause, text, err)
		}
	}
	// This is more than the socket's buffers hold.
	long, received := bytes.Repeat([]byte("0123456789"), 2<<20), make(chan []byte)
	go func() {
		data, _ := io.ReadAll(io.LimitReader(client, int64(len(long)))) // The comparison shows a failure.
		received <- data
	}()
	if count, err := server.Write(long); count != len(long) || err != nil || !bytes.Equal(<-received, long) {
		t.Errorf("a long write gave %d, %v", count, err)
	}
	must(server.SetReadDeadline(time.Now().Add(10 * time.Millisecond)))
	if _, err := read(); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("silence gave %v", err)
	}
	must(errors.Join(server.SetReadDeadline(time.Time{}), client.Close()))
	if _, err := read(); !errors.Is(err, io.EOF) {
		t.Errorf("the end gave %v", err)
	}
	must(server.Close())
	if _, err := read(); !errors.Is(err, net.ErrClosed) {
		t.Errorf("a closed socket gave %v", err)
	}
}
