package pebblekv

import (
	"strings"

	"github.com/cockroachdb/pebble/v2/vfs"
)

const (
	// Zeros are written a page at a time. One large write would get large pages, which each sync writes whole.
	pageSize  = 4 << 10
	zeroAhead = 64 * pageSize
)

var zeroPage [pageSize]byte

// zeroingFS has new log files filled with zeros ahead of their end. A sync then overwrites blocks that
// exist, and need not also record the file's new size. Pebble reads zeros as the end of a log.
type zeroingFS struct{ vfs.FS }

func (fs zeroingFS) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	file, err := fs.FS.Create(name, category)
	if err != nil || !strings.HasSuffix(name, ".log") {
		return file, err
	}
	return &logFile{File: file}, nil
}

type logFile struct {
	vfs.File
	written, size int64
}

// Preallocate does nothing: space that was reserved and not written saves a sync no work.
func (f *logFile) Preallocate(_, _ int64) error { return nil }

func (f *logFile) Write(data []byte) (int, error) {
	n, err := f.File.Write(data)
	f.written += int64(n)
	// Large commits would pay for the zeros more than they gain.
	if err != nil || f.written <= f.size || n >= pageSize {
		return n, err
	}
	for f.size = f.written; f.size < f.written+zeroAhead; {
		zeroed, err := f.WriteAt(zeroPage[f.size%pageSize:], f.size)
		if f.size += int64(zeroed); err != nil {
			return n, err
		}
	}
	return n, nil
}
