package listen

import (
	"errors"
	"net"
	"sync/atomic"
	"testing"
)

func TestBoundedAcceptsOnlyOnceThereIsRoom(t *testing.T) {
	plain, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	var asked atomic.Int64
	var first net.Conn
	listener := Bounded(plain, func() int64 {
		if asked.Add(1) == 4 {
			_ = first.Close()
		}
		return 1
	})
	for range 2 {
		client, err := net.Dial("tcp", plain.Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = client.Close() })
	}
	if first, err = listener.Accept(); err != nil {
		t.Fatal(err)
	}
	if _, err := listener.Accept(); err != nil || asked.Load() < 4 {
		t.Fatalf("the second client got in beside the first: %v", err)
	}
	go func() { _ = listener.Close() }()
	if _, err := listener.Accept(); !errors.Is(err, net.ErrClosed) {
		t.Errorf("a full listener that was closed gave %v", err)
	}
}
