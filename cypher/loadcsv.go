package cypher

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	textunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"matchdb/cypher/fault"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
)

const (
	// A chunk of a file ends at whichever comes first.
	chunkRecords, chunkBytes = 1024, 1 << 20
	longestRecord            = 8 << 20
)

// FileOpener opens a file of the server's directory for that, by its name there, if the user may.
type FileOpener func(name string) (io.ReadCloser, error)

// loadCSV unwinds a file chunk by chunk, so that what the later clauses read is fetched for many records at once.
func (p *pipeline) loadCSV(clause *syntax.LoadCSV, next []syntax.Clause) {
	location, record := p.typed(p.scope, clause.URL, value.Strings, "LOAD CSV"), listOf(shape{types: value.Strings})
	if clause.HasHeaders {
		record = shape{types: value.Maps}
	}
	name := p.hiddenName()
	v, chunk := inCell(listOf(record))
	p.needEveryRow()
	p.scope = p.scope.clone()
	p.scope.declare(name, v)
	p.expand("LoadCSV", "", func(emit func() error) error {
		where, err := location.eval()
		if err != nil {
			return err
		}
		return eachChunk(p.OpenFile, clause, where, func(records []any) error {
			chunk.value = records
			return emit()
		})
	})
	p.unwind(&syntax.Unwind{List: &syntax.Variable{Name: name}, Name: clause.Name}, next)
	delete(p.scope.variables, name)
}

func fileName(location any) (string, error) {
	text, isText := location.(string)
	if !isText {
		return "", fault.WrongType("LOAD CSV takes a String, not a %v", value.TypeOf(location))
	}
	parsed, err := url.Parse(text)
	if err != nil || parsed.Scheme != "file" || parsed.Host != "" || parsed.Path == "" || parsed.RawQuery != "" || parsed.Fragment != "" {
		return "", fault.Refuse("LOAD CSV from '%.200s'. Put the file in the server's --secure-file-priv directory, and write 'file:///name.csv'", text)
	}
	return strings.TrimLeft(parsed.Path, "/"), nil
}

// eachChunk gives a file's records, as lists or as maps.
func eachChunk(open FileOpener, clause *syntax.LoadCSV, location any, use func(records []any) error) error {
	name, err := fileName(location)
	if err != nil {
		return err
	}
	file, err := open(name)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // It was only read.
	f := &csvFile{name: name, text: transform.NewReader(file, textunicode.BOMOverride(transform.Nop)), wantsHeaders: clause.HasHeaders}
	f.records = csv.NewReader(f)
	f.records.Comma, f.records.FieldsPerRecord = clause.Separator, -1
	for {
		records, err := f.chunk()
		if len(records) == 0 || err != nil {
			return err
		}
		if err := use(records); err != nil {
			return err
		}
	}
}

type csvFile struct {
	name    string
	text    io.Reader
	records *csv.Reader
	// ahead is the text from offset on, as far as it has been read.
	ahead        bytes.Buffer
	offset       int64
	wantsHeaders bool
	headers      []string
}

var errLongRecord = errors.New("a record is longer than 8 MiB; a quote may not be closed")

func (f *csvFile) Read(into []byte) (int, error) {
	if f.ahead.Len() > longestRecord {
		return 0, errLongRecord
	}
	n, err := f.text.Read(into)
	f.ahead.Write(into[:n])
	return n, err
}

func (f *csvFile) chunk() (records []any, _ error) {
	for start := f.offset; len(records) < chunkRecords && f.offset-start < chunkBytes; {
		fields, err := f.next()
		switch {
		case errors.Is(err, io.EOF):
			return records, nil
		case err != nil:
		case !f.wantsHeaders:
			records = append(records, fields)
		case f.headers == nil:
			err = f.takeHeaders(fields)
		case len(fields) > len(f.headers):
			err = f.faultf("it has %d fields, and the header has %d", len(fields), len(f.headers))
		default:
			named := make(map[string]any, len(f.headers))
			for at, header := range f.headers {
				if named[header] = nil; at < len(fields) {
					named[header] = fields[at]
				}
			}
			records = append(records, named)
		}
		if err != nil {
			return nil, err
		}
	}
	return records, nil
}

func (f *csvFile) takeHeaders(fields []any) error {
	for _, field := range fields {
		header, _ := field.(string)
		if slices.Contains(f.headers, header) {
			return f.faultf("the header has '%.64s' twice", header)
		}
		f.headers = append(f.headers, header)
	}
	return nil
}

// next returns a record. An empty field is null, unless it stands in quotes.
func (f *csvFile) next() ([]any, error) {
	texts, err := f.records.Read()
	if errors.Is(err, io.EOF) {
		return nil, err
	}
	written := bytes.TrimLeft(f.ahead.Next(int(f.records.InputOffset()-f.offset)), "\r\n")
	f.offset = f.records.InputOffset()
	lines := bytes.SplitAfter(written, []byte("\n"))
	switch bareReturn := bytes.IndexByte(bytes.TrimRight(lines[0], "\r\n"), '\r'); {
	case !utf8.Valid(written) || bytes.IndexByte(written, 0) >= 0:
		return nil, fault.WrongArgument("Cannot load %s: it is compressed, or no text in UTF-8 or in UTF-16 with a byte order mark", f.name)
	case bareReturn >= 0 && bytes.Count(written[:bareReturn], []byte(`"`))%2 == 0:
		return nil, fault.WrongArgument("Cannot load %s: a line ends in a carriage return alone; save it with LF or CRLF", f.name)
	case err != nil:
		return nil, fault.WrongArgument("Cannot load %s: %v", f.name, err)
	}
	first, _ := f.records.FieldPos(0)
	fields := make([]any, len(texts))
	for at, text := range texts {
		if line, column := f.records.FieldPos(at); text != "" || bytes.HasPrefix(lines[line-first][column-1:], []byte(`"`)) {
			fields[at] = text
		}
	}
	return fields, nil
}

func (f *csvFile) faultf(format string, args ...any) error {
	line, _ := f.records.FieldPos(0)
	return fault.WrongArgument("Cannot load line %d of %s: "+format, append([]any{line, f.name}, args...)...)
}
