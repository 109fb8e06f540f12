package sqldml

import (
	"sync"

	"matchdb/internal/bug"
)

const (
	// A batch of lines ends at either limit.
	batchLines = 1024
	batchBytes = 1 << 20
	// batchesAhead bounds the memory of parsed lines that wait.
	batchesAhead = 4
)

// parseAhead splits a file on a goroutine of its own, while the statement stores the rows.
type parseAhead struct {
	batches chan lineBatch
	stop    chan struct{}
	stopped sync.WaitGroup
	current lineBatch
}

// lineBatch has the fields of some lines, and how many each has. err follows them, and ends the file.
type lineBatch struct {
	fields []any
	counts []int
	err    error
}

func startParsing(lines *records) *parseAhead {
	p := &parseAhead{batches: make(chan lineBatch, batchesAhead), stop: make(chan struct{})}
	p.stopped.Go(func() {
		for batch := (lineBatch{}); batch.err == nil; {
			if err := bug.Contain("reading a file", func() error { batch = lines.nextBatch(len(batch.fields)); return nil }); err != nil {
				batch = lineBatch{err: err}
			}
			select {
			case p.batches <- batch:
			case <-p.stop:
				return
			}
		}
	})
	return p
}

func (r *records) nextBatch(expectedFields int) lineBatch {
	batch := lineBatch{fields: make([]any, 0, expectedFields), counts: make([]int, 0, batchLines)}
	for end := r.bytesRead + batchBytes; len(batch.counts) < batchLines && r.bytesRead < end; {
		grown, err := r.next(batch.fields)
		if batch.err = err; err != nil {
			break
		}
		batch.fields, batch.counts = grown, append(batch.counts, len(grown)-len(batch.fields))
	}
	return batch
}

// next returns the next line's fields, and io.EOF after the last.
func (p *parseAhead) next() (fields []any, _ error) {
	batch := &p.current
	for len(batch.counts) == 0 {
		if batch.err != nil {
			return nil, batch.err
		}
		*batch = <-p.batches
	}
	fields, batch.fields, batch.counts = batch.fields[:batch.counts[0]], batch.fields[batch.counts[0]:], batch.counts[1:]
	return fields, nil
}

func (p *parseAhead) close() {
	close(p.stop)
	p.stopped.Wait()
}
