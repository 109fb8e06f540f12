package pebblekv

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"sync"

	"github.com/cockroachdb/pebble/v2/vfs"
)

const (
	// Zeros are written a page at a time. One large write would get large pages, which each sync writes whole.
	pageSize  = 4 << 10
	zeroAhead = 64 * pageSize
	// Larger frames would pay for the zeros more than they gain.
	mostZeroedFrame = 8 * pageSize
)

var (
	zeroPage      [pageSize]byte
	commitLogName = regexp.MustCompile(`^commits-(\d{1,18})\.log$`)
)

// logFile is filled with zeros ahead of its end. A sync then overwrites blocks that exist, and need not also record a new size.
type logFile struct {
	vfs.File
	number        uint64
	written, size int64
}

func (f *logFile) append(frame []byte) error {
	n, err := f.Write(frame)
	if f.written += int64(n); err != nil || f.written <= f.size || n > mostZeroedFrame {
		return err
	}
	for f.size = f.written; f.size < f.written+zeroAhead && err == nil; f.size += int64(n) {
		n, err = f.WriteAt(zeroPage[f.size%pageSize:], f.size)
	}
	return err
}

// logFiles are the files of the log. The store is what its tables hold with all of those applied in order. Applying a batch
// again does no harm, provided that all later changes are applied again too.
type logFiles struct {
	fs  vfs.FS
	dir string

	mu sync.Mutex
	// kept are in order.
	kept []keptFile
	// removing is held while the oldest are removed.
	removing sync.Mutex
}

type keptFile struct {
	number uint64
	// lastSequence is Pebble's number of the last batch up to its end. It is set when the next file begins.
	lastSequence uint64
}

func (f *logFiles) path(number uint64) string {
	return f.fs.PathJoin(f.dir, fmt.Sprintf("commits-%06d.log", number))
}

// read finds the files among the directory's names.
func (f *logFiles) read(names []string) (all logged, _ error) {
	var numbers []uint64
	for _, name := range names {
		if parts := commitLogName.FindStringSubmatch(name); parts != nil {
			number, _ := strconv.ParseUint(parts[1], 10, 64) // The pattern admits nothing else.
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)
	for _, number := range numbers {
		data, err := readSynced(f.fs, f.path(number))
		if err == nil {
			err = all.read(data, number)
		}
		if err != nil {
			return all, fmt.Errorf("cannot read %s: %w", f.path(number), err)
		}
		f.kept = append(f.kept, keptFile{number: number})
	}
	return all, nil
}

// readSynced returns only what will outlast a power cut, since a process may have died before its sync.
func readSynced(files vfs.FS, path string) ([]byte, error) {
	file, err := files.Open(path)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(file)
	return data, errors.Join(err, file.Sync(), file.Close())
}

// create adds a file. Two calls must not overlap.
func (f *logFiles) create(lastSequence uint64) (*logFile, error) {
	number := uint64(1)
	f.mu.Lock()
	if last := len(f.kept) - 1; last >= 0 {
		number, f.kept[last].lastSequence = f.kept[last].number+1, lastSequence
	}
	f.mu.Unlock()
	file, err := f.fs.Create(f.path(number), vfs.WriteCategoryUnspecified)
	if err != nil {
		return nil, err
	}
	if err := syncDirectory(f.fs, f.dir); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.kept = append(f.kept, keptFile{number: number})
	return &logFile{File: file, number: number}, nil
}

// removeUpTo removes the ended files whose batches are all in tables. Each is gone for good before the next goes.
func (f *logFiles) removeUpTo(flushed uint64) error {
	f.removing.Lock()
	defer f.removing.Unlock()
	for {
		f.mu.Lock()
		kept := f.kept
		isSpent := len(kept) > 1 && kept[0].lastSequence <= flushed
		f.mu.Unlock()
		if !isSpent {
			return nil
		}
		if err := f.fs.Remove(f.path(kept[0].number)); err != nil {
			return err
		}
		if err := syncDirectory(f.fs, f.dir); err != nil {
			return err
		}
		f.mu.Lock()
		f.kept = f.kept[1:]
		f.mu.Unlock()
	}
}
