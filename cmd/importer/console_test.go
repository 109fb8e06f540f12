package importer

import (
	"testing"
	"time"
)

func TestProgress(t *testing.T) {
	file := &console{size: 1000, checked: func() int64 { return 250 }}
	expect := func(c *console, want string) {
		t.Helper()
		if got := c.status(3500 * time.Millisecond); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	expect(file, "Checking [======                  ]  25%  3s")
	file.advance(500, 12345)
	expect(file, "Loading [============            ]  50%  12,345 rows  3s")
	expect(&console{offset: 2_500_000, loaded: 1}, "Loading 2.5 MB  1 row  3s")
}
