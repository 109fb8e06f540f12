// Package spill keeps on disk the batches that do not fit in a statement's memory.
package spill

import (
	"encoding/binary"
	"errors"
	"os"
	"sync"

	"matchdb/internal/sqlerr"
	"matchdb/sql/vector"
)

// Space is the disk that some files may take together. It is safe for concurrent use.
type Space struct {
	directory string
	limit     int64

	mutex    sync.Mutex
	used     int64
	files    map[*File]struct{}
	isClosed bool
}

// NewSpace touches no disk yet. An empty directory stands for the system's temporary one.
func NewSpace(directory string, limitBytes int64) *Space {
	return &Space{directory: directory, limit: limitBytes}
}

// Usage returns the number of open files, and their bytes.
func (s *Space) Usage() (files int, bytes int64) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return len(s.files), s.used
}

// Close closes the files that are still open. A nil *Space has none.
func (s *Space) Close() {
	if s == nil {
		return
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for f := range s.files {
		s.drop(f)
	}
	s.isClosed = true
}

func (s *Space) drop(f *File) {
	if _, isOpen := s.files[f]; isOpen {
		delete(s.files, f)
		s.used -= f.size
		// Nobody wants its bytes any more. Freeing many takes longer than a stopped statement may.
		const large = 16 << 20
		if f.size < large {
			_ = f.file.Close()
		} else {
			go func() { _ = f.file.Close() }()
		}
	}
}

// File is a sequence of batches. It has no name, so it vanishes with the process. It is not safe for concurrent use.
type File struct {
	space *Space
	file  *os.File
	size  int64
}

// Create returns an empty file, which must be closed.
func (s *Space) Create() (*File, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.isClosed {
		return nil, diskError(os.ErrClosed)
	}
	file, err := os.CreateTemp(s.directory, "matchdb-spill-")
	if err != nil {
		return nil, diskError(err)
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, diskError(errors.Join(err, file.Close()))
	}
	if s.files == nil {
		s.files = map[*File]struct{}{}
	}
	f := &File{space: s, file: file}
	s.files[f] = struct{}{}
	return f, nil
}

func diskError(err error) error {
	return sqlerr.New(sqlerr.DiskFull, "The query cannot use its temporary files: %v", err)
}

// Close gives the file's bytes back. A nil *File has none.
func (f *File) Close() {
	if f != nil {
		f.space.mutex.Lock()
		defer f.space.mutex.Unlock()
		f.space.drop(f)
	}
}

// Size returns the offset at which the next batch will lie.
func (f *File) Size() int64 { return f.size }

func (f *File) grow(bytes int64) error {
	s := f.space
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if _, isOpen := s.files[f]; !isOpen {
		return diskError(os.ErrClosed)
	}
	if bytes > s.limit-s.used {
		return sqlerr.New(sqlerr.DiskFull,
			"The query needs more temporary disk space than matchdb_max_spill_size (%d bytes) and was cancelled", s.limit)
	}
	s.used, f.size = s.used+bytes, f.size+bytes
	return nil
}

// headerSize is that of the length before each batch.
const headerSize = 8

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// Write appends some rows of a batch, without its IDs. They become several batches if they take more than blockBytes,
// so that a reader need not hold much more than that.
func (f *File) Write(b *vector.Batch, rows vector.Rows, blockBytes int) error {
	buffer := buffers.Get().(*[]byte)
	defer buffers.Put(buffer)
	for len(rows) > 0 {
		block, taken := appendBatch(append((*buffer)[:0], make([]byte, headerSize)...), b, rows, blockBytes)
		binary.LittleEndian.PutUint64(block, uint64(len(block)-headerSize))
		*buffer, rows = block, rows[taken:]
		offset := f.size
		if err := f.grow(int64(len(block))); err != nil {
			return err
		}
		if _, err := f.file.WriteAt(block, offset); err != nil {
			return diskError(err)
		}
	}
	return nil
}

// Read returns the batch at an offset, and the offset of the next.
func (f *File) Read(offset int64) (b *vector.Batch, next int64, err error) {
	var header [headerSize]byte
	if _, err := f.file.ReadAt(header[:], offset); err != nil {
		return nil, 0, diskError(err)
	}
	length := int64(binary.LittleEndian.Uint64(header[:]))
	buffer := buffers.Get().(*[]byte)
	defer buffers.Put(buffer)
	*buffer = append((*buffer)[:0], make([]byte, length)...)
	if _, err := f.file.ReadAt(*buffer, offset+headerSize); err != nil {
		return nil, 0, diskError(err)
	}
	return (&decoder{*buffer}).batch(), offset + headerSize + length, nil
}
