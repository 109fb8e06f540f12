package types

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// MaxDocumentDepth is how deeply arrays and objects may nest.
const MaxDocumentDepth = 100

// ErrTooDeep is returned for a document that nests more deeply.
var ErrTooDeep = errors.New("the JSON document exceeds the maximum depth")

// DocumentError is a mistake in the text of a document, in MySQL's words.
type DocumentError struct {
	Reason string
	At     int
}

func (e *DocumentError) Error() string { return fmt.Sprintf(`"%s" at position %d`, e.Reason, e.At) }

// ParseDocument reads JSON.
func ParseDocument(text string) (Document, error) {
	p := documentParser{cursor: cursor{text: text}}
	if p.skipBlanks(); p.peek(0) == 0 {
		p.fail("The document is empty.", p.at)
	}
	root := p.value(0)
	if p.peek(0) != 0 {
		p.fail("The document root must not be followed by other values.", p.at)
	}
	return Document{root}, p.err
}

type documentParser struct {
	cursor
	err error
}

const invalidValue = "Invalid value."

func (p *documentParser) fail(reason string, at int) {
	if p.err == nil {
		p.err = &DocumentError{reason, at}
	}
}

func (p *documentParser) skipBlanks() {
	for b := p.peek(0); b == ' ' || b == '\n' || b == '\t' || b == '\r'; b = p.peek(0) {
		p.at++
	}
}

// take skips a delimiter and the blanks after it.
func (p *documentParser) take(delimiter byte) bool {
	if p.peek(0) != delimiter {
		return false
	}
	p.at++
	p.skipBlanks()
	return true
}

// value skips the blanks that follow too.
func (p *documentParser) value(depth int) (value any) {
	switch first := p.peek(0); {
	case p.err != nil:
	case (first == '[' || first == '{') && depth == MaxDocumentDepth:
		p.err = ErrTooDeep
	case p.take('['):
		value = p.array(depth + 1)
	case p.take('{'):
		value = p.object(depth + 1)
	case first == '"':
		value = p.quoted()
	case first == 'n':
		p.word("null")
	case first == 't' || first == 'f':
		p.word(strconv.FormatBool(first == 't'))
		value = first == 't'
	default:
		value = p.number()
	}
	p.skipBlanks()
	return value
}

func (p *documentParser) word(word string) {
	for _, letter := range []byte(word) {
		if p.peek(0) != letter {
			p.fail(invalidValue, p.at)
			return
		}
		p.at++
	}
}

func (p *documentParser) array(depth int) []any {
	items := []any{}
	for p.err == nil && !p.take(']') {
		if len(items) > 0 && !p.take(',') {
			p.fail("Missing a comma or ']' after an array element.", p.at)
		}
		items = append(items, p.value(depth))
	}
	return items
}

func (p *documentParser) object(depth int) map[string]any {
	members := map[string]any{}
	for p.err == nil && !p.take('}') {
		if len(members) > 0 && !p.take(',') {
			p.fail("Missing a comma or '}' after an object member.", p.at)
		}
		if p.peek(0) != '"' {
			p.fail("Missing a name for object member.", p.at)
			break
		}
		key := p.quoted()
		if p.skipBlanks(); !p.take(':') {
			p.fail("Missing a colon after a name of object member.", p.at)
		}
		members[key] = p.value(depth)
	}
	return members
}

func (p *documentParser) quoted() string {
	var unescaped []byte
	p.at++
	for start := p.at; p.err == nil; {
		switch b := p.peek(0); {
		case b == '"':
			p.at++
			return string(append(unescaped, p.text[start:p.at-1]...))
		case b == '\\':
			unescaped = append(unescaped, p.text[start:p.at]...)
			unescaped = utf8.AppendRune(unescaped, p.escape())
			start = p.at
		case b == 0:
			p.fail("Missing a closing quotation mark in string.", p.at)
		case b < ' ':
			p.fail("Invalid encoding in string.", p.at)
		default:
			p.at++
		}
	}
	return ""
}

func (p *documentParser) escape() rune {
	start, letter := p.at, p.peek(1)
	if letter != 'u' {
		at := strings.IndexByte(escapeLetters+"/", letter)
		if p.at += 2; at < 0 {
			p.fail("Invalid escape character in string.", start)
			return 0
		}
		return rune((escapedCharacters + "/")[at])
	}
	r := p.codeUnit(start)
	if !utf16.IsSurrogate(r) {
		return r
	}
	var low rune
	if p.peek(0) == '\\' && p.peek(1) == 'u' {
		low = p.codeUnit(start)
	}
	if r = utf16.DecodeRune(r, low); r == unicode.ReplacementChar {
		p.fail("The surrogate pair in string is invalid.", start)
	}
	return r
}

func (p *documentParser) codeUnit(escapeAt int) rune {
	digits := p.text[p.at+2 : min(p.at+6, len(p.text))]
	unit, err := strconv.ParseUint(digits, 16, 16)
	if p.at += 6; err != nil || len(digits) < 4 {
		p.fail(`Incorrect hex digit after \u escape in string.`, escapeAt)
	}
	return rune(unit)
}

func (p *documentParser) digits(reasonIfNone string) {
	if !isDigit(p.peek(0)) {
		p.fail(reasonIfNone, p.at)
	}
	for isDigit(p.peek(0)) {
		p.at++
	}
}

func (p *documentParser) number() any {
	start := p.at
	if p.peek(0) == '-' {
		p.at++
	}
	if p.peek(0) == '0' {
		p.at++
	} else {
		p.digits(invalidValue)
	}
	wholeEnd := p.at
	if p.peek(0) == '.' {
		p.at++
		p.digits("Miss fraction part in number.")
	}
	if p.peek(0)|0x20 == 'e' {
		if p.at++; p.peek(0) == '+' || p.peek(0) == '-' {
			p.at++
		}
		p.digits("Miss exponent in number.")
	}
	numeral := p.text[start:p.at]
	if p.at == wholeEnd {
		if n, err := strconv.ParseInt(numeral, 10, 64); err == nil && n <= math.MaxUint32 {
			return n
		}
		if n, err := strconv.ParseUint(numeral, 10, 64); err == nil {
			return n
		}
	}
	f, err := strconv.ParseFloat(numeral, 64)
	if err != nil {
		p.fail("Number too big to be stored in double.", start)
	}
	return f
}
