package parserext

import (
	"context"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/dolthub/vitess/go/vt/sqlparser"

	"matchdb/internal/sqlerr"
)

// parser walks the tokens of one statement. It blanks what it has parsed in stock, a copy of the text
// that keeps its length, so that offsets from the stock parser hold for the text as typed.
type parser struct {
	// within counts the expressions of ours that are open.
	within  int
	ctx     context.Context
	options sqlparser.ParserOptions
	text    string
	stock   []byte
	// tokens ends with an endOfText token.
	tokens []token
	at     int
	// params are the offsets of the ? placeholders.
	params  []int
	matches []*Match
	tidb    TiDBClauses
	// deep tells that the stock parser cannot take the statement whole.
	deep bool
	// err is the first error. After it the cursor stays at the end, so loops stop by themselves.
	err error
}

func newParser(ctx context.Context, text string, options sqlparser.ParserOptions) *parser {
	p := &parser{ctx: ctx, options: options}
	plain := []byte(text)
	l := lexer{text: text, ansiQuotes: options.AnsiQuotes}
	for {
		t := l.next()
		if t.kind == commentMark {
			blank(plain[t.start:t.end])
			continue
		}
		if t.kind == parameter {
			p.params = append(p.params, t.start)
		}
		p.tokens = append(p.tokens, t)
		if t.kind == endOfText {
			p.text, p.stock = string(plain), plain
			return p
		}
	}
}

func blank(text []byte) {
	for i := range text {
		text[i] = ' '
	}
}

// blankTokens hides tokens from up to, and not including, to from the stock parser.
func (p *parser) blankTokens(from, to int) {
	if from < to {
		blank(p.stock[p.tokens[from].start:p.tokens[to-1].end])
	}
}

func (p *parser) token(i int) token {
	if i < 0 || i >= len(p.tokens) {
		return p.tokens[len(p.tokens)-1]
	}
	return p.tokens[i]
}

func (p *parser) isAt(i int, choices ...string) bool { return p.token(i).is(p.text, choices...) }
func (p *parser) is(choices ...string) bool          { return p.isAt(p.at, choices...) }
func (p *parser) done() bool                         { return p.token(p.at).kind == endOfText }

func (p *parser) isNameAt(i int) bool {
	kind := p.token(i).kind
	return kind == word || kind == quotedName
}

// accept moves past the given sequence of keywords or symbols if all of it is next.
func (p *parser) accept(sequence ...string) bool {
	for i, expected := range sequence {
		if !p.isAt(p.at+i, expected) {
			return false
		}
	}
	p.at += len(sequence)
	return true
}

func (p *parser) expect(expected string) {
	if !p.accept(expected) {
		p.fail("expected '%s'", expected)
	}
}

func (p *parser) nameAt(i int) string {
	t := p.token(i)
	name := p.text[t.start:t.end]
	if t.kind == quotedName {
		quote := name[:1]
		return strings.ReplaceAll(strings.TrimSuffix(name[1:], quote), quote+quote, quote)
	}
	return name
}

func (p *parser) name(what string) string {
	if !p.isNameAt(p.at) || p.nameAt(p.at) == "" {
		p.fail("expected %s", what)
		return ""
	}
	p.at++
	return p.nameAt(p.at - 1)
}

func (p *parser) tableName(what string) TableName {
	name := p.name(what)
	if p.accept(".") {
		return TableName{Database: name, Name: p.name(what)}
	}
	return TableName{Name: name}
}

// nameList parses "(name, ...)".
func (p *parser) nameList(what string) []string {
	p.expect("(")
	names := []string{p.name(what)}
	for p.accept(",") {
		names = append(names, p.name(what))
	}
	p.expect(")")
	return names
}

// closing returns the index of the ")" that closes the "(" at index open, or that of the end.
func (p *parser) closing(open int) int {
	depth := 0
	for i := open; i < len(p.tokens); i++ {
		if p.isAt(i, "(") {
			depth++
		} else if p.isAt(i, ")") {
			if depth--; depth == 0 {
				return i
			}
		}
	}
	return len(p.tokens) - 1
}

// fail records a syntax error at the current token.
func (p *parser) fail(format string, args ...any) {
	p.abort(syntaxError(p.text, p.token(p.at).start, fmt.Sprintf(format, args...)))
}

func (p *parser) abort(err error) {
	if p.err == nil {
		p.err = err
	}
	p.at = len(p.tokens) - 1
}

// nearLength is how much of the text MySQL quotes in a syntax error.
const nearLength = 80

func syntaxError(text string, offset int, problem string) error {
	near := text[offset:]
	if len(near) > nearLength {
		cut := nearLength
		for cut > 0 && !utf8.RuneStart(near[cut]) {
			cut--
		}
		near = near[:cut]
	}
	before := text[:offset]
	line := strings.Count(before, "\n") + 1
	column := utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]) + 1
	if problem != "" {
		problem = ": " + problem
	}
	return sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax%s near '%s' at line %d, column %d",
		problem, near, line, column)
}
