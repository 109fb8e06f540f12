package scratch

import (
	"io"
	"strconv"
	"strings"
	"testing"
)

func TestAnIndexKeepsItsKeysWhenItMovesToDisk(t *testing.T) {
	x := NewIndex()
	const count = heapSlots
	for i := range count {
		if err := x.Put(Key{"a", strconv.Itoa(i)}, uint16(1+i%9)); err != nil {
			t.Fatal(err)
		}
	}
	for i := 0; i < count; i += 7 {
		if got, other := x.Get(Key{"a", strconv.Itoa(i)}), x.Get(Key{"", "a" + strconv.Itoa(i)}); got != uint16(1+i%9) || other != 0 {
			t.Fatalf("key %d has %d, and %d in another space", i, got, other)
		}
	}
	if mapped := x.mapped; x.Close() != nil || !mapped {
		t.Error("the index stayed in the heap, or did not close")
	}
}

func TestStreamsOfASpoolStayApart(t *testing.T) {
	var spool Spool
	defer func() { _ = spool.Close() }()
	streams, want := []*Stream{spool.NewStream(), spool.NewStream()}, make([]strings.Builder, 2)
	for i := range 100_000 {
		want[i%3%2].WriteString(strconv.Itoa(i))
		if err := streams[i%3%2].Append([]byte(strconv.Itoa(i))); err != nil {
			t.Fatal(err)
		}
	}
	for i, stream := range streams {
		err := stream.Flush()
		if got, _ := io.ReadAll(stream.Reader()); err != nil || string(got) != want[i].String() {
			t.Errorf("stream %d has %d bytes, not %d: %v", i, len(got), want[i].Len(), err)
		}
	}
}
