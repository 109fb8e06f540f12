package syntax

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"matchdb/cypher/fault"
)

type tokenKind uint8

const (
	end tokenKind = iota
	word
	quotedName
	number
	text
	parameter
	symbol
)

type token struct {
	kind tokenKind
	// text is without quotes and escapes.
	text       string
	start, end int
	// closer is, for an opening bracket, the index of the token that closes it.
	closer int
}

// maxTokens bounds the memory that reading a statement takes.
const maxTokens = 1 << 20

type lexer struct {
	source string
	at     int
}

func tokenize(source string) ([]token, error) {
	if !utf8.ValidString(source) {
		return nil, fault.Syntax.New("InvalidUnicodeCharacter", "The query is not valid UTF-8")
	}
	l := lexer{source: source}
	var tokens []token
	var open []int
	for {
		if err := l.skipSpace(); err != nil {
			return nil, err
		}
		t, err := l.token()
		if err != nil {
			return nil, err
		}
		switch {
		case t.kind == end:
			for _, i := range open {
				tokens[i].closer = len(tokens)
			}
			return append(tokens, t), nil
		case len(tokens) == maxTokens:
			return nil, fault.Refuse("a query of more than %d tokens; pass the data as parameters", maxTokens)
		case t.kind == symbol && strings.Contains("([{", t.text):
			open = append(open, len(tokens))
		case t.kind == symbol && strings.Contains(")]}", t.text) && len(open) > 0:
			tokens[open[len(open)-1]].closer = len(tokens)
			open = open[:len(open)-1]
		}
		tokens = append(tokens, t)
	}
}

func (l *lexer) rest() string { return l.source[l.at:] }

func (l *lexer) skipWhile(test func(rune) bool) {
	l.at = len(l.source) - len(strings.TrimLeftFunc(l.rest(), test))
}

func (l *lexer) skipSpace() error {
	for {
		l.skipWhile(func(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' })
		switch {
		case strings.HasPrefix(l.rest(), "//"):
			l.skipWhile(func(r rune) bool { return r != '\n' && r != '\r' })
		case strings.HasPrefix(l.rest(), "/*"):
			length := strings.Index(l.rest()[2:], "*/")
			if length < 0 {
				return errorAt(l.source, l.at, "UnexpectedSyntax", "The comment never ends")
			}
			l.at += length + 4
		default:
			return nil
		}
	}
}

func isDigit(r rune) bool { return r >= '0' && r <= '9' }

func startsName(r rune) bool { return r == '_' || unicode.IsLetter(r) }

func continuesName(r rune) bool { return startsName(r) || unicode.IsDigit(r) || unicode.IsMark(r) }

func (l *lexer) token() (t token, err error) {
	t.start = l.at
	rest := l.rest()
	first, _ := utf8.DecodeRuneInString(rest)
	switch {
	case rest == "":
	case startsName(first):
		t.kind, t.text = word, l.name()
	case isDigit(first) || first == '.' && len(rest) > 1 && isDigit(rune(rest[1])):
		t.kind, t.text = number, l.number()
	case first == '`':
		t.kind = quotedName
		t.text, err = l.backquoted()
	case first == '\'' || first == '"':
		t.kind = text
		t.text, err = l.quoted(byte(first))
	case first == '$':
		l.at++
		t.kind = parameter
		if strings.HasPrefix(l.rest(), "`") {
			t.text, err = l.backquoted()
		} else if t.text = l.name(); t.text == "" {
			err = errorAt(l.source, t.start, "UnexpectedSyntax", "A parameter needs a name after $")
		}
	case first >= utf8.RuneSelf:
		err = errorAt(l.source, l.at, "InvalidUnicodeCharacter", "Invalid input %q", first)
	default:
		t.kind, t.text = symbol, rest[:1]
		switch pair := rest[:min(2, len(rest))]; pair {
		case "<>", "<=", ">=", "!=", "=~", "+=", "..", "||":
			t.text = pair
		}
		l.at += len(t.text)
	}
	t.end = l.at
	return t, err
}

func (l *lexer) name() string {
	start := l.at
	l.skipWhile(continuesName)
	return l.source[start:l.at]
}

// number also takes letters that follow the digits, so that 12ab is one bad number.
func (l *lexer) number() string {
	start := l.at
	digitFollows := func(marks string) bool {
		rest := l.rest()
		return len(rest) > 1 && strings.Contains(marks, rest[:1]) && isDigit(rune(rest[1]))
	}
	if strings.HasPrefix(strings.ToLower(l.name()), "0x") {
		return l.source[start:l.at]
	}
	if digitFollows(".") {
		l.at++
		l.name()
	}
	if last := l.source[l.at-1]; (last == 'e' || last == 'E') && digitFollows("+-") {
		l.at++
		l.name()
	}
	return l.source[start:l.at]
}

func (l *lexer) backquoted() (string, error) {
	start := l.at
	for strings.HasPrefix(l.rest(), "`") {
		length := strings.IndexByte(l.rest()[1:], '`')
		if length < 0 {
			return "", errorAt(l.source, start, "UnexpectedSyntax", "The quoted name never ends")
		}
		l.at += length + 2
	}
	name := strings.ReplaceAll(l.source[start+1:l.at-1], "``", "`")
	if strings.ContainsRune(name, 0) {
		return "", errorAt(l.source, start, "UnexpectedSyntax", "A name cannot hold a zero byte")
	}
	return name, nil
}

func (l *lexer) quoted(quote byte) (string, error) {
	start := l.at
	var out strings.Builder
	for l.at++; l.at < len(l.source); {
		c := l.source[l.at]
		l.at++
		switch {
		case c == quote:
			return out.String(), nil
		case c != '\\' || l.at == len(l.source):
			out.WriteByte(c)
		default:
			if err := l.escape(&out); err != nil {
				return "", err
			}
		}
	}
	return "", errorAt(l.source, start, "UnexpectedSyntax", "The string never ends")
}

// escape reads what follows a backslash. As in Neo4j, an unknown escape keeps its backslash.
func (l *lexer) escape(out *strings.Builder) error {
	c := l.source[l.at]
	if i := strings.IndexByte("\\'\"`bfnrt", c); i >= 0 {
		out.WriteByte("\\'\"`\b\f\n\r\t"[i])
		l.at++
		return nil
	}
	if c != 'u' && c != 'U' {
		out.WriteByte('\\')
		return nil
	}
	start := l.at - 1
	r := l.codePoint()
	if utf16.IsSurrogate(r) && strings.HasPrefix(l.rest(), `\u`) {
		l.at++
		if pair := utf16.DecodeRune(r, l.codePoint()); pair != unicode.ReplacementChar {
			r = pair
		}
	}
	if !utf8.ValidRune(r) {
		return errorAt(l.source, start, "InvalidUnicodeLiteral", "Invalid Unicode escape")
	}
	out.WriteRune(r)
	return nil
}

// codePoint reads uXXXX or UXXXXXXXX, and returns -1 for anything else.
func (l *lexer) codePoint() rune {
	length := 5
	if l.source[l.at] == 'U' {
		length = 9
	}
	if len(l.rest()) < length {
		return -1
	}
	code, err := strconv.ParseUint(l.rest()[1:length], 16, 31)
	if err != nil {
		return -1
	}
	l.at += length
	return rune(code)
}

// End returns the length of the first of several statements, without its semicolon.
func End(source string) int {
	for l := (&lexer{source: source}); l.skipSpace() == nil && l.at < len(source); {
		if source[l.at] == ';' {
			return l.at
		}
		if _, err := l.token(); err != nil {
			break // Parse reports it.
		}
	}
	return len(source)
}
