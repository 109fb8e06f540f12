package grammar

import "strings"

type tokenKind uint8

const (
	endOfText tokenKind = iota
	// malformed is an unclosed string or comment, or a number or a literal that breaks its form.
	malformed
	reservedWord
	// plainName is a word that is not reserved. Where the grammar expects it, it is a keyword.
	plainName
	// qualifierName is a word that a dot and a name follow directly. It is never a keyword.
	qualifierName
	quotedName
	stringLiteral
	nationalString
	hexLiteral
	bitLiteral
	integerLiteral
	decimalLiteral
	floatLiteral
	userVariable
	symbol
)

type token struct {
	kind       tokenKind
	start, end int
	// text is as typed.
	text string
	// key is a symbol, or a reserved word in upper case. For other kinds it is empty.
	key string
}

// is reports whether the token is the given symbol or upper-case keyword.
func (t *token) is(word string) bool {
	if t.kind == plainName {
		return len(t.text) == len(word) && strings.EqualFold(t.text, word)
	}
	return t.key == word
}

func (t *token) isAny(words ...string) bool {
	for _, word := range words {
		if t.is(word) {
			return true
		}
	}
	return false
}

// isWord reports whether the token could be a name if nothing were reserved.
func (t *token) isWord() bool { return reservedWord <= t.kind && t.kind <= quotedName }

// name returns a word without its quotes.
func (t *token) name() string {
	if t.kind == quotedName {
		return unquote(t.text, false)
	}
	return t.text
}

// unquote returns the content of text, whose first and last bytes are its quotes.
func unquote(text string, backslashEscapes bool) string {
	quote, content := text[0], text[1:len(text)-1]
	if strings.IndexByte(content, quote) < 0 && (!backslashEscapes || strings.IndexByte(content, '\\') < 0) {
		return content
	}
	var plain strings.Builder
	plain.Grow(len(content))
	for i := 0; i < len(content); i++ {
		c := content[i]
		if c == quote {
			i++
		} else if c == '\\' && backslashEscapes {
			i++
			c = content[i]
			if at := strings.IndexByte("0bnrtZ", c); at >= 0 {
				c = "\x00\b\n\r\t\x1a"[at]
			} else if c == '%' || c == '_' {
				plain.WriteByte('\\') // LIKE needs it.
			}
		}
		plain.WriteByte(c)
	}
	return plain.String()
}

// decodeDigits packs hexadecimal or binary digits, as in 0x1F or b'101', into bytes that are padded on the left.
func decodeDigits(text string, bitsPerDigit int) string {
	digits := strings.TrimSuffix(text[2:], "'")
	packed := make([]byte, (len(digits)*bitsPerDigit+7)/8)
	for i := range len(digits) {
		c, bit := digits[len(digits)-1-i], i*bitsPerDigit
		value := c - '0'
		if !isDigit(c) {
			value = (c | 0x20) - 'a' + 10
		}
		packed[len(packed)-1-bit/8] |= value << (bit % 8)
	}
	return string(packed)
}
