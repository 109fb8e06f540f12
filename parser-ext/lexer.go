package parserext

import "strings"

type tokenKind uint8

const (
	endOfText tokenKind = iota
	word
	quotedName
	stringLiteral
	number
	variable
	parameter
	symbol
	// commentMark opens or closes an executable comment, whose content is SQL.
	commentMark
)

type token struct {
	kind       tokenKind
	start, end int
}

// lexer splits SQL by MySQL's rules for strings and comments. The stock tokenizer cannot serve
// here: it reads ahead after some keywords, and so loses the offsets that error messages need.
type lexer struct {
	text       string
	ansiQuotes bool
	at         int
	executable bool
}

func (l *lexer) next() token {
	l.skipBlanksAndComments()
	start := l.at
	if start >= len(l.text) {
		return token{endOfText, len(l.text), len(l.text)}
	}
	kind := l.scan()
	return token{kind, start, l.at}
}

func (l *lexer) scan() tokenKind {
	rest := l.text[l.at:]
	if n := executableOpening(rest); n > 0 {
		l.at += n
		l.executable = true
		return commentMark
	}
	if l.executable && strings.HasPrefix(rest, "*/") {
		l.at += 2
		l.executable = false
		return commentMark
	}
	c := rest[0]
	l.at++
	switch {
	case c == '`' || c == '"' && l.ansiQuotes:
		l.skipQuoted(c, false)
		return quotedName
	case c == '\'' || c == '"':
		l.skipQuoted(c, true)
		return stringLiteral
	case (c == '-' || c == '/') && len(rest) > 1 && rest[1] == c && !opensDashComment(rest[1:]) && !strings.HasPrefix(rest[1:], "/*"):
		l.at++
		return symbol
	case c == '?':
		return parameter
	case c == '@':
		l.skipWhile(func(c byte) bool { return c == '@' })
		l.skipWhile(isWordByte)
		return variable
	case isDigit(c):
		l.skipWhile(isDigit)
		if l.skipWhile(isWordByte) {
			return word
		}
		return number
	case isWordByte(c):
		l.skipWhile(isWordByte)
		return word
	}
	return symbol
}

func (l *lexer) skipBlanksAndComments() {
	for l.at < len(l.text) {
		rest := l.text[l.at:]
		switch c := rest[0]; {
		case c == ' ' || c == '\t' || c == '\n' || c == '\r':
			l.at++
		case c != '#' && c != '-' && c != '/':
			return
		case c == '#' || opensDashComment(rest):
			l.skipPast("\n")
		case strings.HasPrefix(rest, "/*") && executableOpening(rest) == 0:
			l.at += 2
			l.skipPast("*/")
		default:
			return
		}
	}
}

// opensDashComment follows MySQL, where a blank must come after the dashes.
func opensDashComment(text string) bool {
	return strings.HasPrefix(text, "--") && (len(text) == 2 || text[2] <= ' ')
}

// executableOpening returns the length of the "/*!50001", "/*M!100100" or "/*T!" that text starts with, or 0.
func executableOpening(text string) int {
	var n, versionDigits int
	switch {
	case strings.HasPrefix(text, "/*!"):
		n, versionDigits = 3, 5
	case strings.HasPrefix(text, "/*M!"):
		n, versionDigits = 4, 6
	default:
		return tidbOpening(text)
	}
	digits := 0
	for digits < versionDigits && n+digits < len(text) && isDigit(text[n+digits]) {
		digits++
	}
	if digits > 0 && digits < 5 {
		return 0
	}
	return n + digits
}

func (l *lexer) skipPast(end string) {
	if i := strings.Index(l.text[l.at:], end); i >= 0 {
		l.at += i + len(end)
	} else {
		l.at = len(l.text)
	}
}

func (l *lexer) skipQuoted(quote byte, backslashEscapes bool) {
	for l.at < len(l.text) {
		c := l.text[l.at]
		l.at++
		switch {
		case c == '\\' && backslashEscapes:
			l.at = min(l.at+1, len(l.text))
		case c != quote:
		case l.at < len(l.text) && l.text[l.at] == quote:
			l.at++
		default:
			return
		}
	}
}

// skipWhile reports whether it skipped anything.
func (l *lexer) skipWhile(test func(byte) bool) bool {
	start := l.at
	for l.at < len(l.text) && test(l.text[l.at]) {
		l.at++
	}
	return l.at > start
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isWordByte(c byte) bool {
	return isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' || c == '$' || c >= 0x80
}

// is reports whether the token is one of the given keywords or symbols.
func (t token) is(text string, choices ...string) bool {
	if t.kind != word && t.kind != symbol {
		return false
	}
	for _, choice := range choices {
		if len(choice) == t.end-t.start && strings.EqualFold(text[t.start:t.end], choice) {
			return true
		}
	}
	return false
}
