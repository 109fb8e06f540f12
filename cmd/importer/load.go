package importer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"matchdb/cmd/importer/rows"
)

// loader stores batches in the order of the file, so that at any stop all rows before some line are dealt with and
// none after it.
type loader struct {
	*job
	unit string
	// feed is what the rows are read from.
	feed feed
	// next is the line from which no row has been dealt with.
	next int
	// doubtfulRows were in a commit with an unknown outcome. They end before the line afterDoubtful.
	doubtfulRows, afterDoubtful int
}

// feed has methods that any goroutine may call.
type feed interface {
	// Offset is how far the progress bar stands once the rows read so far are stored.
	Offset() int64
	// Interrupt fails a read that waits.
	Interrupt()
}

// run reads one batch while the server takes another.
func (l *loader) run(ctx context.Context, batches *batcher) error {
	ctx, cancel := context.WithCancel(ctx)
	full, done := make(chan *batch), make(chan struct{})
	go func() {
		defer close(done)
		// The channel has no buffer, so when it takes one batch the loader has finished with the other.
		for filling, spare := new(batch), new(batch); ; filling, spare = spare, filling {
			batches.fill(ctx, filling)
			filling.offset = l.feed.Offset()
			select {
			case full <- filling:
			case <-ctx.Done():
				return
			}
			if filling.stop != nil {
				return
			}
		}
	}()
	defer func() {
		cancel()
		l.feed.Interrupt()
		<-done
	}()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case b := <-full:
			if err := l.storeBatch(ctx, b); err == io.EOF {
				return nil
			} else if err != nil {
				return err
			}
		}
	}
}

// storeBatch returns io.EOF after the last.
func (l *loader) storeBatch(ctx context.Context, b *batch) error {
	if len(b.lines) > 0 {
		if err := l.store(ctx, b, 0, len(b.lines)); err != nil {
			return err
		}
	}
	l.skipBefore(b, math.MaxInt)
	l.console.advance(b.offset, l.summary.Loaded)
	if bad, ok := errors.AsType[*rows.BadRow](b.stop); ok {
		l.next = bad.Line
	}
	return b.stop
}

// store loads the rows from first up to end. Most of the server's complaints name no row, so it halves the range
// until they can mean only one.
func (l *loader) store(ctx context.Context, b *batch, first, end int) error {
	l.skipBefore(b, b.lines[first])
	l.next = b.lines[first]
	count := end - first
	v, err := l.session.commitRows(ctx, l.table, b.columns, b.textOf(first, end), count)
	switch {
	case errors.Is(err, errUnknownOutcome):
		l.doubtfulRows, l.afterDoubtful = count, b.lines[end-1]+1
		return err
	case err != nil:
		return err
	case len(v.complaints) == 0:
		l.summary.Loaded += count
		l.skipBefore(b, b.lines[end-1])
		l.next = b.lines[end-1] + 1
		l.console.advance(0, l.summary.Loaded)
		return nil
	case count == 1:
		bad := &rows.BadRow{Line: b.lines[first], Cause: explain(v.complaints[0], b.textOf(first, end))}
		if !l.SkipBadRows {
			return bad
		}
		l.skip(bad)
		return nil
	// This spares halving down to each row when a file is loaded twice, or into the wrong graph.
	case l.SkipBadRows && v.sharedKeyFault(count) != "":
		fault := v.sharedKeyFault(count)
		for i := first; i < end; i++ {
			l.skipBefore(b, b.lines[i])
			l.skip(&rows.BadRow{Line: b.lines[i], Cause: fmt.Errorf("the row %s %s", showRow(b.textOf(i, i+1)), fault)})
		}
		return nil
	}
	middle := first + count/2
	if err := l.store(ctx, b, first, middle); err != nil {
		return err
	}
	return l.store(ctx, b, middle, end)
}

func (l *loader) skipBefore(b *batch, line int) {
	for ; len(b.bad) > 0 && b.bad[0].Line < line; b.bad = b.bad[1:] {
		l.skip(b.bad[0])
	}
}

func (l *loader) skip(bad *rows.BadRow) {
	l.summary.Skipped++
	l.next = bad.Line + 1
	l.console.say("Skipped " + atLine(l.unit, bad.Line, bad).Error())
}
