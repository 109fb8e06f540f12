package input

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

// ErrUndecoded means that some bytes were not valid in the encoding in which they were read.
var ErrUndecoded = errors.New("the text did not decode")

// Text is the decompressed input in UTF-8. What did not decode is left in it, for Check to find.
type Text struct {
	io.Reader
	// transcoded is set if a decoder puts U+FFFD for bad bytes. UTF-8 keeps its bad bytes, so there U+FFFD is a value.
	transcoded bool
}

// Check returns an ErrUndecoded if a piece of the text was not valid in the file's encoding.
func (t *Text) Check(piece string) error {
	if utf8.ValidString(piece) && (!t.transcoded || !strings.Contains(piece, "\ufffd")) {
		return nil
	}
	const context = 20
	at := strings.IndexRune(piece, utf8.RuneError)
	before := []rune(piece[:at])
	return fmt.Errorf("%w at %+.*q; name the file's encoding with --encoding, such as windows-1252, "+
		"or repair the file if it is damaged or its byte-order mark is wrong",
		ErrUndecoded, 2*context, string(before[max(0, len(before)-context):])+piece[at:])
}

// CheckStart refuses a text with a zero byte in or just after its first line. Wide characters that are read as
// narrow ones have such bytes, and may be valid otherwise.
func CheckStart(head string) error {
	if end := strings.IndexByte(head, '\n'); end >= 0 {
		head = head[:min(len(head), end+2)]
	}
	if !strings.Contains(head, "\x00") {
		return nil
	}
	return fmt.Errorf("line 1: %w, and has zero bytes; for UTF-16 without a byte-order mark add --encoding utf-16le "+
		"or utf-16be; UTF-32 is not supported, so convert it with iconv -f UTF-32 -t UTF-8", ErrUndecoded)
}
