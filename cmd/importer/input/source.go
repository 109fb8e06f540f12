// Package input turns a file or a stream into UTF-8 text that can be read more than once.
package input

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"

	"matchdb/cmd/importer/scratch"
)

// Source is a file or a stream. A stream is read again from a copy on disk, so memory stays constant.
type Source struct {
	// file is the regular file itself, or the copy of what has been read from stream.
	file   *os.File
	size   int64
	stream *io.PipeReader
	// named is the pipe or device behind stream, if Open opened one.
	named *os.File
	// drained is set once file has all of stream.
	drained bool
	offset  atomic.Int64
}

// Open opens a path. The path "-" stands for stdin.
func Open(path string, stdin io.Reader) (*Source, error) {
	if path == "-" {
		return openStream(stdin)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err == nil && info.IsDir() {
		err = fmt.Errorf("%s is a directory; leave out --table to import it as a graph", path)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	if info.Mode().IsRegular() {
		return &Source{file: file, size: info.Size()}, nil
	}
	source, err := openStream(file)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	source.named = file
	return source, nil
}

// openStream puts a pipe in between, because nothing can cancel a read of the stream itself.
func openStream(stream io.Reader) (*Source, error) {
	spool, err := scratch.NewFile()
	if err != nil {
		return nil, err
	}
	reader, writer := io.Pipe()
	go func() {
		_, err := io.Copy(writer, stream)
		writer.CloseWithError(err)
	}()
	return &Source{file: spool, stream: reader}, nil
}

// IsStream reports whether each byte read by Preview costs a byte on disk.
func (s *Source) IsStream() bool { return s.stream != nil && !s.drained }

// Preview starts the first reading. It may stop anywhere.
func (s *Source) Preview() io.Reader {
	if !s.IsStream() {
		return s.Replay()
	}
	return &counter{io.TeeReader(s.stream, s.file), &s.offset}
}

// Replay starts the second and last reading, from the first byte.
func (s *Source) Replay() io.Reader {
	previewed := s.offset.Swap(0)
	if !s.IsStream() {
		return &counter{io.NewSectionReader(s.file, 0, s.size), &s.offset}
	}
	return &counter{io.MultiReader(io.NewSectionReader(s.file, 0, previewed), s.stream), &s.offset}
}

// Whole is for random access. It copies the rest of a stream to disk, which can then be replayed any number of times.
func (s *Source) Whole() (*io.SectionReader, error) {
	if s.IsStream() {
		copied, err := io.Copy(s.file, &counter{s.stream, &s.offset})
		if err != nil {
			return nil, fmt.Errorf("after %d more bytes of the stream: %w", copied, err)
		}
		s.size, s.drained = s.offset.Load(), true
	}
	return io.NewSectionReader(s.file, 0, s.size), nil
}

// Advance sets the Offset, for a reading through Whole.
func (s *Source) Advance(offset int64) { s.offset.Store(offset) }

// Size is the number of bytes, or 0 for a stream.
func (s *Source) Size() int64 { return s.size }

// Offset is how many bytes the present reading has taken. Any goroutine may call it.
func (s *Source) Offset() int64 { return s.offset.Load() }

// Interrupt fails a read that waits for a stream, and all later ones. Any goroutine may call it.
func (s *Source) Interrupt() {
	if s.stream != nil {
		_ = s.stream.Close() // Closing a pipe cannot fail.
	}
}

// Close releases the files.
func (s *Source) Close() error {
	s.Interrupt()
	err := s.file.Close()
	if s.named != nil {
		err = errors.Join(err, s.named.Close())
	}
	return err
}

type counter struct {
	io.Reader
	total *atomic.Int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.total.Add(int64(n))
	return n, err
}
