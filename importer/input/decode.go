package input

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const probeSize = 64 << 10

// Text is the decompressed input in UTF-8. Bytes that were wrong in the file stay wrong, for Check to find.
type Text struct {
	io.Reader
	// codePage names the encoding, unless it is a form of Unicode.
	codePage string
	// isUTF8 is set if UTF-8 is more than an assumption. Otherwise bad bytes point to a code page.
	isUTF8 bool
}

// byteOrderMarks has UTF-32 first, since its little-endian mark starts like that of UTF-16.
var byteOrderMarks = []struct {
	mark     string
	encoding encoding.Encoding
}{
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
	{"\xef\xbb\xbf", unicode.UTF8},
}

var otherFormats = map[string]string{
	"PK\x03\x04":          "a zip archive or an Excel workbook; unpack it, or save the sheet as CSV",
	"\xd0\xcf\x11\xe0":    "an Excel workbook; save the sheet as CSV",
	"PAR1\x15":            "a Parquet file; convert it to CSV",
	"SQLite format 3\x00": "an SQLite database; export the table as CSV",
	"\x28\xb5\x2f\xfd":    "compressed with zstd; pipe it through zstdcat, and give - as the file",
	"\xfd7zXZ\x00":        "compressed with xz; pipe it through xzcat, and give - as the file",
	"BZh91AY&SY":          "compressed with bzip2; pipe it through bzcat, and give - as the file",
}

// Decode decompresses and decodes raw. A byte-order mark overrules the encoding's name, which may be empty.
func Decode(raw io.Reader, encodingName string) (*Text, error) {
	named, err := lookUpEncoding(encodingName)
	if err != nil {
		return nil, err
	}
	buffered, head, err := probe(raw)
	if err == nil && bytes.HasPrefix(head, []byte("\x1f\x8b")) {
		var unzipped *gzip.Reader
		if unzipped, err = gzip.NewReader(buffered); err != nil {
			return nil, damaged(err)
		}
		buffered, head, err = probe(gzipErrors{unzipped})
	}
	if err != nil {
		return nil, err
	}
	for magic, description := range otherFormats {
		if bytes.HasPrefix(head, []byte(magic)) {
			return nil, errors.New("the file is " + description)
		}
	}
	for _, known := range byteOrderMarks {
		if bytes.HasPrefix(head, []byte(known.mark)) {
			_, err := buffered.Discard(len(known.mark))
			return &Text{Reader: decoded(buffered, known.encoding), isUTF8: true}, err
		}
	}
	if named == nil {
		return &Text{Reader: decoded(buffered, unmarkedUnicode(head)), isUTF8: isMostlyUTF8(head)}, nil
	}
	text := &Text{Reader: decoded(buffered, named), isUTF8: true}
	if !strings.HasPrefix(strings.ToLower(encodingName), "utf") {
		text.codePage = encodingName
	}
	return text, nil
}

func probe(reader io.Reader) (*bufio.Reader, []byte, error) {
	buffered := bufio.NewReaderSize(reader, probeSize)
	head, err := buffered.Peek(probeSize)
	if err == io.EOF {
		err = nil
	}
	return buffered, head, err
}

// decoded leaves UTF-8 alone, because its decoder would hide bad bytes behind U+FFFD.
func decoded(reader io.Reader, from encoding.Encoding) io.Reader {
	if from == unicode.UTF8 {
		return reader
	}
	return from.NewDecoder().Reader(reader)
}

// unmarkedUnicode knows UTF-16 by the zero byte beside each ASCII character.
func unmarkedUnicode(head []byte) encoding.Encoding {
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch often := len(head) / 8; {
	case zeros[1] > often && zeros[1] > 4*zeros[0]:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > often && zeros[0] > 4*zeros[1]:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return unicode.UTF8
}

// encodingAliases has the names from Windows and MySQL that neither standard lists.
var encodingAliases = map[string]string{
	"cp874": "windows-874", "cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5",
	"latin-1": "latin1", "macroman": "macintosh", "utf8mb4": "utf-8", "utf16": "utf-16",
}

func lookUpEncoding(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	standard := strings.ToLower(name)
	if alias, ok := encodingAliases[standard]; ok {
		standard = alias
	}
	if found, err := htmlindex.Get(standard); err == nil && found != encoding.Replacement {
		return found, nil
	}
	if found, err := ianaindex.IANA.Encoding(standard); err == nil && found != nil {
		return found, nil
	}
	return nil, fmt.Errorf("--encoding %s is unknown; use a name such as utf-8, utf-16le, windows-1252, cp850, shift_jis or gbk", name)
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
