package grammar

import "strings"

// lexer splits text by MySQL's rules. It is a small value, so a copy of it looks ahead.
type lexer struct {
	text string
	at   int
	mode Mode
	// afterName and afterDot tell that the last token was such, which changes the reading of what touches it.
	afterName, afterDot bool
	// executable tells that an executable comment is open, and marked that one has been.
	executable, marked bool
}

// next reads a token into t.
func (l *lexer) next(t *token) {
	previousEnd := l.at
	closed := l.skipBlanksAndComments()
	if l.at != previousEnd {
		l.afterName, l.afterDot = false, false
	}
	t.start, t.key = l.at, ""
	switch {
	case !closed || l.at == len(l.text) && l.executable:
		t.kind, l.at, l.executable = malformed, len(l.text), false
	case l.at == len(l.text):
		t.kind = endOfText
	default:
		t.kind = l.scan()
	}
	t.end, t.text = l.at, l.text[t.start:l.at]
	switch {
	case t.kind == symbol:
		t.key = t.text
	case t.kind != plainName:
	case l.byteAt(0) == '.' && isWordByte(l.byteAt(1)):
		t.kind = qualifierName
	case !l.afterDot:
		if t.key = reservedWords.find(t.text); t.key != "" {
			t.kind = reservedWord
		}
	}
	l.afterName, l.afterDot = t.kind == qualifierName || t.kind == quotedName, t.key == "."
}

// byteAt returns the byte at an offset from the cursor, or 0 past the end.
func (l *lexer) byteAt(offset int) byte {
	if l.at+offset < len(l.text) {
		return l.text[l.at+offset]
	}
	return 0
}

func (l *lexer) scan() tokenKind {
	switch c := l.text[l.at]; {
	case isDigit(c) && !l.afterDot, c == '.' && !l.afterName && isDigit(l.byteAt(1)):
		return l.number()
	case isWordByte(c):
		return l.word()
	case c == '`' || c == '"' && l.mode.has(ANSIQuotes):
		return l.quoted(quotedName)
	case c == '\'' || c == '"':
		return l.quoted(stringLiteral)
	case c == '@' && l.byteAt(1) != '@':
		return l.variable()
	}
	l.at += symbolLength(l.text[l.at:])
	return symbol
}

func symbolLength(text string) int {
	if strings.HasPrefix(text, "<=>") || strings.HasPrefix(text, "->>") {
		return 3
	}
	switch text[:min(2, len(text))] {
	case "<=", ">=", "<>", "!=", "<<", ">>", "&&", "||", ":=", "=>", "->", "@@":
		return 2
	}
	return 1
}

func (l *lexer) word() tokenKind {
	if l.byteAt(1) == '\'' && !l.afterDot {
		switch l.text[l.at] {
		case 'n', 'N':
			l.at++
			return l.quoted(nationalString)
		case 'x', 'X':
			return l.quotedDigits(hexLiteral, isHexDigit, 2)
		case 'b', 'B':
			return l.quotedDigits(bitLiteral, isBit, 1)
		}
	}
	l.skipWhile(isWordByte)
	return plainName
}

func (l *lexer) quotedDigits(kind tokenKind, valid func(byte) bool, multiple int) tokenKind {
	l.at += 2
	if l.skipWhile(valid)%multiple != 0 || l.byteAt(0) != '\'' {
		return malformed
	}
	l.at++
	return kind
}

// number also reads the names that begin with a digit.
func (l *lexer) number() tokenKind {
	if base := l.byteAt(1); l.byteAt(0) == '0' && (base == 'x' || base == 'b') {
		kind, valid := hexLiteral, isHexDigit
		if base == 'b' {
			kind, valid = bitLiteral, isBit
		}
		l.at += 2
		if digits, others := l.skipWhile(valid), l.skipWhile(isWordByte); digits == 0 || others > 0 {
			return plainName
		}
		return kind
	}
	l.skipWhile(isDigit)
	if l.byteAt(0) != '.' {
		if l.skipExponent() {
			return floatLiteral
		}
		if l.skipWhile(isWordByte) > 0 {
			return plainName
		}
		return integerLiteral
	}
	l.at++
	l.skipWhile(isDigit)
	if l.skipExponent() {
		return floatLiteral
	}
	if l.byteAt(0)|0x20 == 'e' {
		return malformed
	}
	return decimalLiteral
}

func (l *lexer) skipExponent() bool {
	firstDigit := 1
	if sign := l.byteAt(1); sign == '+' || sign == '-' {
		firstDigit++
	}
	if l.byteAt(0)|0x20 != 'e' || !isDigit(l.byteAt(firstDigit)) {
		return false
	}
	l.at += firstDigit
	l.skipWhile(isDigit)
	return true
}

func (l *lexer) quoted(kind tokenKind) tokenKind {
	quote, escapes := l.text[l.at], kind != quotedName && !l.mode.has(NoBackslashEscapes)
	for l.at++; l.at < len(l.text); l.at++ {
		switch c := l.text[l.at]; {
		case c == '\\' && escapes, c == quote && l.byteAt(1) == quote:
			l.at++
		case c == quote:
			l.at++
			return kind
		}
	}
	l.at = len(l.text)
	return malformed
}

func (l *lexer) variable() tokenKind {
	l.at++
	if !isQuote(l.byteAt(0)) {
		l.skipWhile(func(c byte) bool { return isWordByte(c) || c == '.' })
	} else if l.scan() == malformed {
		return malformed
	}
	return userVariable
}

// skipWhile returns how many bytes it skipped.
func (l *lexer) skipWhile(test func(byte) bool) int {
	start := l.at
	for l.at < len(l.text) && test(l.text[l.at]) {
		l.at++
	}
	return l.at - start
}

func isDigit(c byte) bool    { return '0' <= c && c <= '9' }
func isBit(c byte) bool      { return c == '0' || c == '1' }
func isHexDigit(c byte) bool { return isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'f' }
func isQuote(c byte) bool    { return c == '\'' || c == '"' || c == '`' }
func isBlank(c byte) bool    { return c == ' ' || '\t' <= c && c <= '\r' }

func isWordByte(c byte) bool {
	return 'a' <= c|0x20 && c|0x20 <= 'z' || isDigit(c) || c == '_' || c == '$' || c >= 0x80
}
