package importer

import (
	"bufio"
	"encoding/binary"
	"io"
	"slices"
	"sync/atomic"

	"matchdb/cmd/importer/rows"
	"matchdb/cmd/importer/scratch"
)

// part is the rows that one sheet gives to one table, in the order of that table's survey.
type part struct {
	group *group
	// unit names the file too.
	unit   string
	stream *scratch.Stream
	// positions leads from the sheet's columns to the survey's. It has -1 until a column has had a value.
	positions []int
	record    []byte
}

func (p *part) write(line int, fields []rows.Field) error {
	const lengthSize = 4
	record := binary.AppendUvarint(append(p.record[:0], make([]byte, lengthSize)...), uint64(line))
	for i, field := range fields {
		if field.Kind != rows.Absent {
			record = append(binary.AppendUvarint(record, uint64(i)), byte(field.Kind))
			record = append(binary.AppendUvarint(record, uint64(len(field.Text))), field.Text...)
		}
	}
	binary.LittleEndian.PutUint32(record, uint32(len(record)-lengthSize))
	p.record = record
	return p.stream.Append(record)
}

// partReader yields a part's rows, each with a field for all of the table's columns.
type partReader struct {
	*part
	raw    *bufio.Reader
	buffer []byte
	fields []rows.Field
	// taken counts the bytes that all readers of a graph's parts have read.
	taken *atomic.Int64
}

func (p *part) newReader(taken *atomic.Int64) *partReader {
	raw := bufio.NewReaderSize(p.stream.Reader(), 64<<10)
	return &partReader{part: p, raw: raw, taken: taken, fields: make([]rows.Field, len(p.group.header))}
}

func (r *partReader) Next() (rows.Row, error) {
	var length [4]byte
	if _, err := io.ReadFull(r.raw, length[:]); err != nil {
		return rows.Row{}, err
	}
	size := int(binary.LittleEndian.Uint32(length[:]))
	r.buffer = slices.Grow(r.buffer[:0], size)[:size]
	if _, err := io.ReadFull(r.raw, r.buffer); err != nil {
		return rows.Row{}, err
	}
	r.taken.Add(int64(len(length) + size))
	text, at := string(r.buffer), 0
	number := func() int {
		n, width := binary.Uvarint(r.buffer[at:])
		at += width
		return int(n)
	}
	for i := range r.fields {
		r.fields[i] = rows.Field{Kind: rows.Null}
	}
	line := number()
	for at < size {
		field := &r.fields[number()]
		field.Kind = rows.Kind(text[at])
		at++
		length := number()
		field.Text, at = text[at:at+length], at+length
	}
	return rows.Row{Line: line, Fields: r.fields}, nil
}

func (r *partReader) Names() []string     { return r.group.header }
func (r *partReader) Layout() rows.Layout { return rows.Layout{Unit: r.unit} }
func (r *partReader) Notes() []string     { return nil }
