package input

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
)

const probeSize = 64 << 10

// ErrParquet means that the file is no text, and needs the reader of that format.
var ErrParquet = errors.New("the file is a Parquet file")

var binaryFormats = map[string]string{
	"PK\x03\x04":          "a zip archive or an Excel workbook; unpack it, or save the sheet as CSV",
	"\xd0\xcf\x11\xe0":    "an Excel workbook; save the sheet as CSV",
	"PARE\x15":            "an encrypted Parquet file; save it without encryption",
	"SQLite format 3\x00": "an SQLite database; export the table as CSV",
	"\x28\xb5\x2f\xfd":    "compressed with zstd; pipe it through zstdcat, and give - as the file",
	"\xfd7zXZ\x00":        "compressed with xz; pipe it through xzcat, and give - as the file",
	"BZh91AY&SY":          "compressed with bzip2; pipe it through bzcat, and give - as the file",
}

// unpack undoes gzip, and refuses other binary formats by name. It also returns the first bytes of the content.
func unpack(raw io.Reader) (content io.Reader, head []byte, err error) {
	content, head, err = probe(raw)
	if isParquet(head) {
		return nil, nil, ErrParquet
	}
	if err == nil && bytes.HasPrefix(head, []byte("\x1f\x8b")) {
		var unzipped *gzip.Reader
		if unzipped, err = gzip.NewReader(content); err != nil {
			return nil, nil, damaged(err)
		}
		content, head, err = probe(gzipErrors{unzipped})
	}
	if isParquet(head) {
		return nil, nil, errors.New("the file is a Parquet file within gzip; unpack it")
	}
	for magic, description := range binaryFormats {
		if bytes.HasPrefix(head, []byte(magic)) {
			return nil, nil, errors.New("the file is " + description)
		}
	}
	return content, head, err
}

func isParquet(head []byte) bool { return bytes.HasPrefix(head, []byte("PAR1\x15")) }

func probe(reader io.Reader) (io.Reader, []byte, error) {
	buffered := bufio.NewReaderSize(reader, probeSize)
	head, err := buffered.Peek(probeSize)
	if err == io.EOF {
		err = nil
	}
	return buffered, head, err
}

// gzipErrors says that the archive is at fault, where gzip says only "unexpected EOF".
type gzipErrors struct{ io.Reader }

func (g gzipErrors) Read(p []byte) (int, error) {
	n, err := g.Reader.Read(p)
	if err != nil && err != io.EOF {
		err = damaged(err)
	}
	return n, err
}

func damaged(err error) error { return fmt.Errorf("the gzip data is damaged or cut short: %w", err) }
