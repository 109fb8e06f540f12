package write

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"matchdb/internal/sqlerr"
	"matchdb/planner/bind"
	"matchdb/sql/collation"
)

// lines are some whole lines of a file. err follows them, and is io.EOF after the last.
type lines struct {
	// text has the fields, without their escapes.
	text   string
	fields []field
	// hasStrayReturn says that the file seems to have other line ends than the statement expects.
	hasStrayReturn bool
	err            error
}

type field struct {
	start, end       int32
	isNull, endsLine bool
}

// splitter cuts a file into lines and fields by MySQL's rules. With ENCLOSED BY '"' and no escape, those are RFC 4180's.
type splitter struct {
	bind.File
	// special marks the bytes that may be more than data.
	special [256]bool
	// input is nil once it has ended. unread is the end of what has been read into buffer.
	input          io.Reader
	buffer, unread []byte
	hasBegun       bool
	// skipped counts the lines that have been ignored, and most is the longest that one may be.
	skipped uint64
	most    int
	text    []byte
	fields  []field
	err     error
}

func newSplitter(input io.Reader, file *bind.File, most int) *splitter {
	const readSize = 64 << 10
	s := &splitter{File: *file, input: input, most: most}
	s.buffer = make([]byte, readSize+len(s.FieldEnd)+len(s.LineStart)+len(s.LineEnd))
	if s.Escape == s.Enclosure {
		s.Escape = "" // Then it only doubles the enclosure.
	}
	if s.LineEnd == s.FieldEnd {
		s.LineEnd = ""
	}
	for _, mark := range []string{s.FieldEnd, s.LineEnd, s.Enclosure, s.Escape} {
		if mark != "" {
			s.special[mark[0]] = true
		}
	}
	for c := utf8.RuneSelf; c < len(s.special) && s.hidesMarks(); c++ {
		s.special[c] = true
	}
	return s
}

// hidesMarks reports whether a later byte of a character can look like a separator, as in Shift JIS.
func (s *splitter) hidesMarks() bool { return s.Charset.MaxBytes() > 1 && !s.Charset.IsUnicode() }

// has reports whether the file has n more bytes, which are then in unread.
func (s *splitter) has(n int) bool { return len(s.unread) >= n || s.refill(n) }

func (s *splitter) refill(n int) bool {
	if len(s.text)+len(s.fields) > s.most {
		s.input, s.err = nil, sqlerr.New(sqlerr.QueryMemoryExceeded, "A line of the file is longer than %d bytes; check LINES TERMINATED BY", s.most)
	}
	for len(s.unread) < n && s.input != nil {
		kept := copy(s.buffer, s.unread)
		read, err := s.input.Read(s.buffer[kept:])
		if s.unread = s.buffer[:kept+read]; err != nil {
			if s.input = nil; !errors.Is(err, io.EOF) {
				s.err = err
			}
		}
	}
	return len(s.unread) >= n
}

func (s *splitter) atEnd() bool { return !s.has(1) }

func (s *splitter) at(mark string) bool {
	return mark != "" && s.has(len(mark)) && s.unread[0] == mark[0] && (len(mark) == 1 || string(s.unread[:len(mark)]) == mark)
}

func (s *splitter) accept(mark string) bool {
	if !s.at(mark) {
		return false
	}
	s.unread = s.unread[len(mark):]
	return true
}

// take is for callers that have seen that there is a byte.
func (s *splitter) take() byte {
	c := s.unread[0]
	s.unread = s.unread[1:]
	return c
}

// takeData moves the bytes that are plainly data to the text, and reports whether the file goes on.
func (s *splitter) takeData() bool {
	n := 0
	for n < len(s.unread) && !s.special[s.unread[n]] {
		n++
	}
	s.text, s.unread = append(s.text, s.unread[:n]...), s.unread[n:]
	return !s.atEnd()
}

// takeCharacter moves one to the text, or else a byte.
func (s *splitter) takeCharacter() {
	size := 1
	if s.unread[0] >= utf8.RuneSelf && s.hidesMarks() {
		for n := 1; n <= s.Charset.MaxBytes() && s.has(n); n++ {
			if _, isValid := s.Charset.Decode(string(s.unread[:n])); isValid {
				size = n
				break
			}
		}
	}
	s.text, s.unread = append(s.text, s.unread[:size]...), s.unread[size:]
}

// begin looks at how the file was saved, and reports whether its first line has a carriage return that will be data.
func (s *splitter) begin() (hasStrayReturn bool) {
	if s.hasBegun = true; s.Fields[0].Type.Collation != collation.Binary && s.Charset.IsUnicode() {
		if !s.accept("\uFEFF") && (s.at("\xFF\xFE") || s.at("\xFE\xFF")) {
			s.err = sqlerr.New(sqlerr.InvalidCharacters, "The file is in UTF-16, which LOAD DATA cannot read; save it as UTF-8")
		}
	}
	s.has(1)
	end := bytes.IndexByte(s.unread, '\n')
	return !s.HasLineEnd && end > 0 && s.unread[end-1] == '\r'
}

func (s *splitter) next() (batch lines) {
	if !s.hasBegun {
		batch.hasStrayReturn = s.begin()
	}
	s.text, s.fields = s.text[:0], make([]field, 0, batchFields+len(s.Fields))
	for count := 0; count < batchFields && len(s.fields) < batchFields && len(s.text) < batchBytes && s.err == nil; count++ {
		isIgnored, whole := s.skipped < s.IgnoreLines, len(s.fields)
		for s.LineStart != "" && !isIgnored && !s.atEnd() && !s.accept(s.LineStart) {
			s.take()
		}
		if s.atEnd() {
			s.err = cmp.Or(s.err, io.EOF)
			break
		}
		if s.line(); isIgnored {
			s.skipped, s.text, s.fields = s.skipped+1, s.text[:0], s.fields[:0]
		} else if s.err != nil {
			s.fields = s.fields[:whole]
		}
	}
	batch.text, batch.fields, batch.err = string(s.text), s.fields, s.err
	return batch
}

func (s *splitter) line() {
	if s.HasFixedWidths() {
		s.fixedLine()
	} else {
		// Without a terminator, a line ends with its last field.
		for count := 1; s.field() && s.err == nil && (s.LineEnd != "" || count < len(s.Fields)); count++ {
			if count > len(s.Fields)+2 { // Two more tell that there are too many.
				s.fields = s.fields[:len(s.fields)-1]
			}
		}
	}
	s.fields[len(s.fields)-1].endsLine = true
}

// field reads one with its terminator, and reports whether the line goes on.
func (s *splitter) field() (more bool) {
	start, isEnclosed := len(s.text), s.accept(s.Enclosure)
	isOpen, hasEscapedN := isEnclosed, false
	for s.takeData() {
		if !isOpen {
			if s.accept(s.LineEnd) {
				break
			}
			if more = s.accept(s.FieldEnd); more {
				break
			}
		}
		switch {
		case s.at(s.Escape) && s.has(2):
			s.take()
			hasEscapedN = hasEscapedN || s.unread[0] == 'N'
			s.text = append(s.text, unescaped(s.take()))
		case !isOpen || !s.accept(s.Enclosure):
			s.takeCharacter()
		case !s.accept(s.Enclosure) && (s.FieldEnd == "" || s.atEnd() || s.at(s.FieldEnd) || s.at(s.LineEnd)):
			if isOpen = false; s.FieldEnd == "" {
				s.fields = append(s.fields, field{start: int32(start), end: int32(len(s.text))})
				return !s.accept(s.LineEnd) && !s.atEnd()
			}
		default:
			s.text = append(s.text, s.Enclosure...)
		}
	}
	if isOpen { // The file ended first, so the quote was data.
		s.text = slices.Insert(s.text, start, s.Enclosure[0])
	}
	text := s.text[start:]
	isNull := hasEscapedN && len(text) == 1 || !isEnclosed && s.Enclosure != "" && string(text) == "NULL"
	s.fields = append(s.fields, field{start: int32(start), end: int32(len(s.text)), isNull: isNull})
	return more
}

// fixedLine reads a line whose fields have their columns' widths. What lies beyond them is one more field.
func (s *splitter) fixedLine() {
	for at := 0; at < len(s.Fields) || at == len(s.Fields) && s.LineEnd != ""; at++ {
		start := len(s.text)
		for (at == len(s.Fields) || len(s.text)-start < s.Fields[at].Width) && !s.atEnd() && !s.at(s.LineEnd) {
			if s.at(s.Escape) && s.has(2) {
				s.take()
				s.text = append(s.text, unescaped(s.take()))
			} else {
				s.text = append(s.text, s.take())
			}
		}
		if s.fields = append(s.fields, field{start: int32(start), end: int32(len(s.text))}); s.accept(s.LineEnd) || s.atEnd() {
			return
		}
	}
}

func unescaped(c byte) byte {
	if at := strings.IndexByte("0bnrtZ", c); at >= 0 {
		return "\x00\b\n\r\t\x1a"[at]
	}
	return c
}
