package input

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Decode decompresses raw, and reads it as its byte-order mark says, else in the named encoding, else as UTF-8.
func Decode(raw io.Reader, encodingName string) (*Text, error) {
	named, err := lookUpEncoding(encodingName)
	if err != nil {
		return nil, err
	}
	unpacked, head, err := unpack(raw)
	if err != nil {
		return nil, err
	}
	markedUTF16 := bytes.HasPrefix(head, []byte("\xff\xfe")) || bytes.HasPrefix(head, []byte("\xfe\xff"))
	return &Text{
		Reader:     transform.NewReader(unpacked, unicode.BOMOverride(named.NewDecoder())),
		transcoded: named != encoding.Nop || markedUTF16,
	}, nil
}

// lookUpEncoding returns Nop for UTF-8, whose decoder would hide bad bytes behind U+FFFD.
func lookUpEncoding(name string) (encoding.Encoding, error) {
	found, err := htmlindex.Get(name)
	if err != nil {
		found, err = ianaindex.IANA.Encoding(name)
	}
	switch {
	case name == "" || found == unicode.UTF8:
		return encoding.Nop, nil
	case err != nil || found == nil || found == encoding.Replacement:
		return nil, fmt.Errorf("--encoding %s is not supported; use a name such as utf-8, utf-16le, windows-1252, "+
			"cp850, shift_jis or gbk, or convert the file to UTF-8 with iconv", name)
	}
	return found, nil
}

// Declared reads on in the encoding that the text itself names, as XML does, unless a flag or a mark has named one.
func (t *Text) Declared(name string, rest io.Reader) (io.Reader, error) {
	// A text that could be read this far is not in UTF-16, whatever it says.
	if t.transcoded || strings.HasPrefix(strings.ToLower(name), "utf-16") {
		return rest, nil
	}
	named, err := lookUpEncoding(name)
	if err != nil {
		return nil, err
	}
	t.transcoded = named != encoding.Nop
	return transform.NewReader(rest, named.NewDecoder()), nil
}
