package exporter

import (
	"encoding/base64"
	"io"
	"strings"

	"matchdb/cmd/importer/rows"
)

// csvWriter quotes all text, so that only NULL is an empty field.
type csvWriter struct {
	out   io.Writer
	plain bool
	line  []byte
}

func newCSVWriter(out io.Writer, columns []column, plain bool) (*csvWriter, error) {
	w := &csvWriter{out: out, plain: plain}
	for _, c := range columns {
		name := c.name
		if !plain {
			name = rows.Guard(name) + ":" + string(c.kind)
		}
		if strings.ContainsAny(name, "\",;|\t\r\n`") || strings.TrimSpace(name) != name {
			w.line = appendQuoted(w.line, name)
		} else {
			w.line = append(w.line, name...)
		}
		w.line = append(w.line, ',')
	}
	return w, w.endLine()
}

func appendQuoted(to []byte, text string) []byte {
	return append(append(append(to, '"'), strings.ReplaceAll(text, `"`, `""`)...), '"')
}

func (w *csvWriter) endLine() error {
	w.line[len(w.line)-1] = '\n'
	_, err := w.out.Write(w.line)
	w.line = w.line[:0]
	return err
}

func (w *csvWriter) write(values []cell) error {
	for _, v := range values {
		switch kind := v.column.kind; {
		case v.isNull:
		case kind == rows.String, kind == rows.JSON, kind == rows.Binary, isPartialDate(v):
			text := v.asText()
			if !w.plain {
				text = rows.Guard(text)
			}
			w.line = appendQuoted(w.line, text)
		default:
			w.line = append(w.line, v.text...)
		}
		w.line = append(w.line, ',')
	}
	// A line without a value would be taken for a blank one.
	if len(w.line) == len(values) && !w.plain {
		w.line = append([]byte(`\N`), w.line...)
	}
	return w.endLine()
}

func (w *csvWriter) close() error { return nil }

func (c cell) asText() string {
	if c.column.kind == rows.Binary {
		return base64.StdEncoding.EncodeToString([]byte(c.text))
	}
	return c.text
}

func isDate(kind rows.Type) bool {
	return kind == rows.Date || kind == rows.LocalDateTime || kind == rows.DateTime
}

// isPartialDate recognizes a month or a day of 0.
func isPartialDate(v cell) bool { return isDate(v.column.kind) && strings.Contains(v.text, "-00") }

type jsonWriter struct {
	out  io.Writer
	line []byte
}

func (w *jsonWriter) write(values []cell) error {
	line, separator := w.line[:0], byte('{')
	for _, v := range values {
		line, separator = append(rows.AppendJSONString(append(line, separator), v.column.name), ':'), ','
		switch kind := v.column.kind; {
		case v.isNull:
			line = append(line, "null"...)
		case kind == rows.Binary:
			line = rows.AppendJSONBytes(line, v.text)
		case kind == rows.JSON:
			line = rows.AppendJSONDocument(line, v.text)
		case kind == rows.String:
			line = rows.AppendJSONText(line, v.text)
		case isPartialDate(v):
			line = rows.AppendJSONMarked(line, v.text)
		case kind == rows.Boolean || kind.IsNumber():
			line = append(line, v.text...)
		default:
			line = rows.AppendJSONString(line, v.text)
		}
	}
	w.line = append(line, '}', '\n')
	_, err := w.out.Write(w.line)
	return err
}

func (w *jsonWriter) close() error { return nil }
