package pebblekv

import (
	"encoding/binary"
	"sync"
)

// mostKeptFrame is the largest buffer that is used for another frame.
const mostKeptFrame = 1 << 20

// commitLog is the write-ahead log. Pebble's own is written by a goroutine of its own, and waking that and being woken costs
// a commit half as much as its sync. Here whoever needs a sync makes it, for all that has been added by then.
type commitLog struct {
	halt  *halt
	files logFiles

	mu sync.Mutex
	// pending is the next frame.
	pending []byte
	// added, written and synced count batches.
	added, written, synced uint64
	// isBusy gives one goroutine the fields below, and idle is signalled when that ends.
	isBusy bool
	idle   sync.Cond

	file      *logFile
	lastFrame uint64
	spare     []byte
	// cannotStart says that the file system has no way to start a sync without waiting for it.
	cannotStart bool
}

// add copies a batch, and returns the count that a sync must reach for it.
func (l *commitLog) add(batch []byte) uint64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.pending) == 0 {
		l.pending = append(l.pending, make([]byte, frameHeaderSize)...)
	}
	l.pending = append(binary.AppendUvarint(l.pending, uint64(len(batch))), batch...)
	l.added++
	return l.added
}

// start sets the disk to work on what has been added, unless it is at work already. A failure is left for sync to report.
func (l *commitLog) start() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.isBusy || l.cannotStart || l.written > l.synced || l.written == l.added || l.halt.err() != nil {
		return
	}
	l.writeAnd(func() (isSynced bool, err error) {
		l.cannotStart, err = l.file.SyncTo(l.file.written)
		return l.cannotStart, err
	})
}

// sync returns nil once so many batches are durable.
func (l *commitLog) sync(count uint64) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	for l.synced < count {
		if l.isBusy {
			l.idle.Wait()
		} else if err := l.halt.err(); err != nil {
			return err
		} else {
			l.writeAnd(func() (bool, error) { return true, l.file.SyncData() })
		}
	}
	return nil
}

func (l *commitLog) syncAll() error {
	l.mu.Lock()
	count := l.added
	l.mu.Unlock()
	return l.sync(count)
}

// writeAnd writes the pending frame, unless the last one is not synced yet, and then calls finish. It lets go of mu meanwhile.
func (l *commitLog) writeAnd(finish func() (isSynced bool, err error)) {
	var frame []byte
	if l.written == l.synced {
		frame, l.pending, l.spare, l.written = l.pending, l.spare[:0], nil, l.added
	}
	l.isBusy = true
	l.mu.Unlock()
	var isSynced bool
	err := l.halt.contain(func() (err error) {
		if frame != nil {
			l.lastFrame++
			fillHeader(frame, l.lastFrame, framePlace{l.file.number, l.file.written})
			if err = l.file.append(frame); cap(frame) <= mostKeptFrame {
				l.spare = frame
			}
		}
		if err == nil {
			isSynced, err = finish()
		}
		return err
	})
	l.mu.Lock()
	if err != nil {
		l.halt.set(err)
	} else if isSynced {
		l.synced = l.written
	}
	l.isBusy = false
	l.idle.Broadcast()
}

// turn goes on in a new file. Nothing may be added meanwhile, so that nobody has a use for the old one once it is synced.
func (l *commitLog) turn(lastSequence uint64) error {
	if err := l.syncAll(); err != nil {
		return err
	}
	next, err := l.files.create(lastSequence)
	if err != nil {
		return err
	}
	err = l.close()
	l.file = next
	return err
}

// close comes after the last sync.
func (l *commitLog) close() error {
	if l.file == nil {
		return nil
	}
	return l.file.Close()
}
