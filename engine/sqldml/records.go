package sqldml

import (
	"io"

	"github.com/dolthub/go-mysql-server/sql"

	"matchdb/engine/sqlvalue"
)

const readSize = 64 << 10

// format is the FIELDS and LINES clauses of a LOAD DATA. enclosure and escape have one byte or none.
type format struct {
	fieldEnd, lineStart, lineEnd string
	enclosure, escape            string
}

// records splits a file into lines and fields by MySQL's rules. With ENCLOSED BY '"' and ESCAPED BY ”
// those are the rules of RFC 4180.
type records struct {
	format
	// types has the type of each field's column, or nil.
	types []sql.Type
	// special marks the bytes that may be more than data.
	special [256]bool

	// input is nil once it has ended. unread is the end of what has been read into buffer.
	input          io.Reader
	buffer, unread []byte
	bytesRead      int64
	text           []byte
	err            error
}

func newRecords(input io.Reader, f format, types []sql.Type) *records {
	if f.escape == f.enclosure {
		f.escape = "" // Then it only doubles the enclosure.
	}
	r := &records{format: f, types: types, input: input, buffer: make([]byte, readSize+len(f.fieldEnd)+len(f.lineStart)+len(f.lineEnd))}
	for _, s := range []string{f.fieldEnd, f.lineEnd, f.enclosure, f.escape} {
		if s != "" {
			r.special[s[0]] = true
		}
	}
	return r
}

// has reports whether the file has n more bytes, which are then in unread.
func (r *records) has(n int) bool { return len(r.unread) >= n || r.refill(n) }

func (r *records) refill(n int) bool {
	for len(r.unread) < n && r.input != nil {
		kept := copy(r.buffer, r.unread)
		read, err := r.input.Read(r.buffer[kept:])
		r.unread, r.bytesRead = r.buffer[:kept+read], r.bytesRead+int64(read)
		if err != nil {
			if r.input = nil; err != io.EOF {
				r.err = err
			}
		}
	}
	return len(r.unread) >= n
}

func (r *records) atEnd() bool { return !r.has(1) }

func (r *records) at(s string) bool {
	return s != "" && r.has(len(s)) && r.unread[0] == s[0] && (len(s) == 1 || string(r.unread[:len(s)]) == s)
}

func (r *records) accept(s string) bool {
	if !r.at(s) {
		return false
	}
	r.unread = r.unread[len(s):]
	return true
}

// take is for callers that have seen that there is a byte.
func (r *records) take() byte {
	c := r.unread[0]
	r.unread = r.unread[1:]
	return c
}

// takeData moves the bytes that are plainly data to the field's text, and reports whether the file goes on.
func (r *records) takeData() bool {
	n := 0
	for n < len(r.unread) && !r.special[r.unread[n]] {
		n++
	}
	r.text, r.unread = append(r.text, r.unread[:n]...), r.unread[n:]
	return !r.atEnd()
}

// next appends the next line's fields, and returns io.EOF after the last. Each is nil, a string, or an
// integer that is ready for its column.
func (r *records) next(fields []any) ([]any, error) {
	for r.lineStart != "" && !r.atEnd() && !r.accept(r.lineStart) {
		r.take()
	}
	if r.atEnd() && r.err == nil {
		return nil, io.EOF
	}
	for i, more := 0, true; more && r.err == nil; i++ {
		var typ sql.Type
		if i < len(r.types) {
			typ = r.types[i]
		}
		var field any
		field, more = r.field(typ)
		fields = append(fields, field)
	}
	return fields, r.err
}

// skipLine passes over a line without looking for its start.
func (r *records) skipLine() {
	for more := true; more; {
		_, more = r.field(nil)
	}
}

// field reads a field and its terminator, and reports whether the line goes on.
func (r *records) field(typ sql.Type) (value any, more bool) {
	r.text = r.text[:0]
	enclosed := r.accept(r.enclosure)
	open, escapedN := enclosed, false
	for r.takeData() {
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
	case typ != nil:
		if n := sqlvalue.PlainInteger(typ, r.text); n != nil {
			return n, more
		}
	}
	return string(r.text), more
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
