package importer

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

const (
	redrawInterval = 200 * time.Millisecond
	barWidth       = 24
	clearLine      = "\r\x1b[K"
)

// console prints notes and, on a terminal, keeps a progress bar below them.
type console struct {
	out io.Writer
	// size is that of the file, or 0 if unknown.
	size    int64
	started time.Time
	stop    chan struct{}
	closing sync.Once
	redraws sync.WaitGroup

	mutex sync.Mutex
	// checked gives the offset of the first reading, and is nil once the load has begun.
	checked func() int64
	offset  int64
	loaded  int
	drawn   bool
}

func newConsole(out io.Writer, size int64, checked func() int64) *console {
	c := &console{out: out, size: size, checked: checked, started: time.Now(), stop: make(chan struct{})}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		c.redraws.Go(func() { c.keepDrawing(int(file.Fd())) })
	}
	return c
}

func (c *console) keepDrawing(terminal int) {
	ticker := time.NewTicker(redrawInterval)
	defer ticker.Stop()
	for {
		select {
		case <-c.stop:
			return
		case <-ticker.C:
		}
		c.mutex.Lock()
		status := c.status(time.Since(c.started))
		// A line that wraps could not be erased.
		if width, _, err := term.GetSize(terminal); err == nil && width > 0 {
			status = shorten(status, width-1)
		}
		c.replaceBar(status)
		c.drawn = true
		c.mutex.Unlock()
	}
}

func (c *console) status(elapsed time.Duration) string {
	phase, offset, counted := "Loading", c.offset, countOf(c.loaded, "row")+"  "
	if c.checked != nil {
		phase, offset, counted = "Checking", c.checked(), ""
	}
	amount := fmt.Sprintf("%.1f MB", float64(offset)/1e6)
	if c.size > 0 {
		filled := int(min(offset, c.size) * barWidth / c.size)
		amount = fmt.Sprintf("[%-*s] %3d%%", barWidth, strings.Repeat("=", filled), offset*100/c.size)
	}
	return fmt.Sprintf("%s %s  %s%s", phase, amount, counted, elapsed.Truncate(time.Second))
}

func (c *console) resize(size int64) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.size = size
}

// advance records how far the load has come. An offset never goes back.
func (c *console) advance(offset int64, loaded int) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.checked, c.offset, c.loaded = nil, max(c.offset, offset), loaded
}

func (c *console) say(lines ...string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for _, line := range lines {
		c.replaceBar(line + "\n")
	}
}

func (c *console) replaceBar(text string) {
	if c.drawn {
		text, c.drawn = clearLine+text, false
	}
	_, _ = io.WriteString(c.out, text) // There is nowhere left to report a failure.
}

func (c *console) close() {
	c.closing.Do(func() { close(c.stop) })
	c.redraws.Wait()
	c.replaceBar("")
}
