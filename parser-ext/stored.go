package parserext

import (
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"
)

const mariaDBOpening = "/*M!"

// withoutMariaDBMarks makes plain comments of MariaDB's executable ones, as MySQL reads them. The stock parser would run them.
func withoutMariaDBMarks(text string, options sqlparser.ParserOptions) string {
	if !strings.Contains(text, mariaDBOpening) {
		return text
	}
	plain, l := []byte(text), lexer{text: text, ansiQuotes: options.AnsiQuotes}
	for t := l.next(); t.kind != endOfText; t = l.next() {
		if t.kind == commentMark && strings.HasPrefix(text[t.start:], mariaDBOpening) {
			plain[t.start+len("/*")], l.executable = ' ', false
			l.skipPast("*/")
		}
	}
	return string(plain)
}

// WithoutComments returns stored text that a dump can wrap in a comment of its own.
func WithoutComments(text string, options sqlparser.ParserOptions) string {
	var plain strings.Builder
	l, done := lexer{text: text, ansiQuotes: options.AnsiQuotes}, 0
	for t := l.next(); t.kind != endOfText; done, t = t.end, l.next() {
		if gap := text[done:t.start]; strings.TrimSpace(gap) == "" {
			plain.WriteString(gap)
		} else {
			plain.WriteByte(' ')
		}
		plain.WriteString(text[t.start:t.end])
	}
	return strings.TrimSpace(plain.String())
}

// FromParameters returns a CREATE PROCEDURE from the parenthesis after its name.
func FromParameters(create string, options sqlparser.ParserOptions) string {
	l := lexer{text: create, ansiQuotes: options.AnsiQuotes}
	t := l.next()
	for t.kind != endOfText && !t.is(create, "(") {
		t = l.next()
	}
	return create[t.start:]
}
