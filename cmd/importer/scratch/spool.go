// Package scratch keeps what grows with a file in $TMPDIR, so that memory does not.
package scratch

import (
	"errors"
	"fmt"
	"io"
	"os"
)

// NewFile returns a file without a name, which goes with the process even after kill -9.
func NewFile() (*os.File, error) {
	file, err := os.CreateTemp("", "matchdb-")
	if err != nil {
		return nil, noRoom(err)
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

func noRoom(err error) error {
	return fmt.Errorf("cannot write a temporary file; $TMPDIR names another place for it: %w", err)
}

const blockSize = 64 << 10

// Spool holds any number of streams in one file. The zero value is empty.
type Spool struct {
	file *os.File
	size int64
}

// Size is the number of bytes in all streams that have been flushed.
func (s *Spool) Size() int64 { return s.size }

func (s *Spool) Close() error {
	if s.file == nil {
		return nil
	}
	return s.file.Close()
}

// Stream is written, then flushed, and then read any number of times.
type Stream struct {
	spool   *Spool
	pending []byte
	extents []extent
}

type extent struct{ offset, length int64 }

func (s *Spool) NewStream() *Stream { return &Stream{spool: s} }

func (s *Stream) Append(data []byte) error {
	if s.pending = append(s.pending, data...); len(s.pending) < blockSize {
		return nil
	}
	return s.Flush()
}

func (s *Stream) Flush() (err error) {
	spool := s.spool
	if spool.file == nil {
		if spool.file, err = NewFile(); err != nil {
			return err
		}
	}
	if _, err := spool.file.Write(s.pending); err != nil {
		return noRoom(err)
	}
	length := int64(len(s.pending))
	if last := len(s.extents) - 1; last >= 0 && s.extents[last].offset+s.extents[last].length == spool.size {
		s.extents[last].length += length
	} else {
		s.extents = append(s.extents, extent{spool.size, length})
	}
	spool.size, s.pending = spool.size+length, nil
	return nil
}

func (s *Stream) Reader() io.Reader {
	pieces := make([]io.Reader, len(s.extents))
	for i, e := range s.extents {
		pieces[i] = io.NewSectionReader(s.spool.file, e.offset, e.length)
	}
	return io.MultiReader(pieces...)
}
