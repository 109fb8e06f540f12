package rows

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
)

// lines splits text at LF, CRLF and CR, even mixed.
type lines struct {
	scanner *bufio.Scanner
	input   *watchedReader
	// number counts the lines returned, and ending is how the last one ended.
	number int
	ending string
	// keepsMarks takes a byte-order mark at the start of a line for text.
	keepsMarks bool
}

// watchedReader remembers a failure, since bufio.Scanner would hand out the half line before it as a whole one.
type watchedReader struct {
	io.Reader
	failure error
}

func (w *watchedReader) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	if err != nil && err != io.EOF {
		w.failure = err
	}
	return n, err
}

func newLines(text io.Reader) *lines {
	l := &lines{input: &watchedReader{Reader: text}}
	l.scanner = bufio.NewScanner(l.input)
	l.scanner.Buffer(make([]byte, 64<<10), MaxRowSize)
	l.scanner.Split(l.split)
	return l
}

func (l *lines) split(data []byte, atEnd bool) (advance int, line []byte, err error) {
	end := indexLineEnd(data)
	switch {
	case end < 0 && atEnd && len(data) > 0 && l.input.failure == nil:
		end, l.ending = len(data), ""
	case end < 0, data[end] == '\r' && end == len(data)-1 && !atEnd:
		return 0, nil, nil
	case data[end] == '\n':
		l.ending = "\n"
	case bytes.HasPrefix(data[end:], []byte("\r\n")):
		l.ending = "\r\n"
	default:
		l.ending = "\r"
	}
	return end + len(l.ending), data[:end], nil
}

// indexLineEnd searches piece by piece, or a file with only CR would be searched to the buffer's end for each LF.
func indexLineEnd(data []byte) int {
	const pieceSize = 256
	for start := 0; start < len(data); start += pieceSize {
		piece := data[start:min(len(data), start+pieceSize)]
		feed := bytes.IndexByte(piece, '\n')
		if feed >= 0 {
			piece = piece[:feed]
		}
		if carriage := bytes.IndexByte(piece, '\r'); carriage >= 0 {
			return start + carriage
		} else if feed >= 0 {
			return start + feed
		}
	}
	return -1
}

// next returns a line without its ending, or io.EOF.
func (l *lines) next() (string, error) {
	if l.scanner.Scan() {
		if l.number++; l.keepsMarks {
			return l.scanner.Text(), nil
		}
		// Files that were joined with cat have a byte-order mark in the middle.
		return strings.TrimPrefix(l.scanner.Text(), "\ufeff"), nil
	}
	switch err := l.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return "", fmt.Errorf("line %d is longer than %d MiB", l.number+1, MaxRowSize>>20)
	case err != nil:
		return "", err
	}
	return "", io.EOF
}

// Lines returns a function that yields one line after another, with its number, and then io.EOF.
func Lines(text io.Reader) func() (string, int, error) {
	l := newLines(text)
	return func() (string, int, error) {
		line, err := l.next()
		return line, l.number, err
	}
}
