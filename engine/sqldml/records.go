package sqldml

import (
	"bufio"
	"io"
)

// format is the FIELDS and LINES clauses of a LOAD DATA. enclosure and escape have one byte or none.
type format struct {
	fieldEnd, lineStart, lineEnd string
	enclosure, escape            string
}

// records splits a file into lines and fields by MySQL's rules. With ENCLOSED BY '"' and ESCAPED BY ”
// those are the rules of RFC 4180.
type records struct {
	format
	input *bufio.Reader
	text  []byte
	err   error
}

func newRecords(input io.Reader, f format) *records {
	if f.escape == f.enclosure {
		f.escape = "" // Then it only doubles the enclosure.
	}
	return &records{format: f, input: bufio.NewReaderSize(input, 64<<10)}
}

// peek returns the next bytes, or fewer at the end of the file.
func (r *records) peek(n int) []byte {
	next, err := r.input.Peek(n)
	if err != nil && err != io.EOF {
		r.err = err
	}
	return next
}

func (r *records) atEnd() bool { return len(r.peek(1)) == 0 }

func (r *records) at(s string) bool { return s != "" && string(r.peek(len(s))) == s }

func (r *records) accept(s string) bool {
	if !r.at(s) {
		return false
	}
	_, _ = r.input.Discard(len(s)) // The bytes are in the buffer.
	return true
}

func (r *records) take() byte {
	c, _ := r.input.ReadByte() // Callers have seen that there is one.
	return c
}

// next returns the next line's fields, each a string or nil, and io.EOF after the last.
func (r *records) next(fields []any) ([]any, error) {
	for r.lineStart != "" && !r.atEnd() && !r.accept(r.lineStart) {
		r.take()
	}
	if r.atEnd() && r.err == nil {
		return nil, io.EOF
	}
	for more := true; more && r.err == nil; {
		var field any
		field, more = r.field()
		fields = append(fields, field)
	}
	return fields, r.err
}

// skipLine passes over a line without looking for its start.
func (r *records) skipLine() {
	for more := true; more; {
		_, more = r.field()
	}
}

// field reads a field and its terminator, and reports whether the line goes on.
func (r *records) field() (value any, more bool) {
	r.text = r.text[:0]
	enclosed := r.accept(r.enclosure)
	open, escapedN := enclosed, false
	for !r.atEnd() {
		if !open {
			if r.accept(r.lineEnd) {
				break
			}
			if more = r.accept(r.fieldEnd); more {
				break
			}
		}
		switch c := r.take(); {
		case r.escape != "" && c == r.escape[0] && !r.atEnd():
			c = r.take()
			escapedN = escapedN || c == 'N'
			r.text = append(r.text, unescape(c))
		case open && c == r.enclosure[0] && !r.accept(r.enclosure) && (r.atEnd() || r.at(r.fieldEnd) || r.at(r.lineEnd)):
			open = false
		default:
			r.text = append(r.text, c)
		}
	}
	switch {
	case open: // The file ended first, so the quote was data.
		return r.enclosure + string(r.text), more
	case escapedN && len(r.text) == 1, !enclosed && r.enclosure != "" && string(r.text) == "NULL":
		return nil, more
	default:
		return string(r.text), more
	}
}

func unescape(c byte) byte {
	switch c {
	case '0':
		return 0
	case 'b':
		return '\b'
	case 'n':
		return '\n'
	case 'r':
		return '\r'
	case 't':
		return '\t'
	case 'Z':
		return 0x1a
	}
	return c
}
