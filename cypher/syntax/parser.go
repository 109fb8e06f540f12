package syntax

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"matchdb/cypher/fault"
)

// Limits that keep the stack of every later stage small.
const (
	maxNesting = 200
	// maxChain bounds operators in a row, such as a + b + c, each of which deepens the tree.
	maxChain   = 2000
	maxClauses = 5000
)

// parser never goes back, so it takes linear time. After the first error it sees only the end of the text.
type parser struct {
	source string
	tokens []token
	at     int
	err    error

	nesting, chain, clauses, shared, placeholders int
	// barEnds is set where | ends an expression, and so cannot join labels.
	barEnds bool
	// database is that of the first USE.
	database string
}

// Parse reads one statement.
func Parse(source string) (*Statement, error) {
	tokens, err := tokenize(source)
	if err != nil {
		return nil, err
	}
	p := &parser{source: source, tokens: tokens}
	s := &Statement{}
	p.skipOptions()
	if p.accept("EXPLAIN") {
		s.Mode = Explain
	} else if p.accept("PROFILE") {
		s.Mode = Profile
	}
	p.skipOptions()
	s.Query = p.commandOrQuery()
	s.Database = p.database
	p.accept(";")
	if p.peek(0).kind != end {
		p.unexpected("a clause or the end of the query")
	}
	if p.err != nil {
		return nil, p.err
	}
	s.Placeholders = p.placeholders
	return s, nil
}

// skipOptions passes over the likes of CYPHER 5 runtime=slotted, with which tools choose among Neo4j's engines.
func (p *parser) skipOptions() {
	if !p.accept("CYPHER") {
		return
	}
	if p.peek(0).kind == number {
		p.next()
	}
	for p.isNameAt(0) && p.isAt(1, "=") {
		p.at += 2
		p.name()
	}
}

func (p *parser) peek(ahead int) token { return p.tokens[min(p.at+ahead, len(p.tokens)-1)] }

func (p *parser) next() token {
	t := p.peek(0)
	p.at = min(p.at+1, len(p.tokens)-1)
	return t
}

// isAt reports whether the given keywords and symbols come in a row, some tokens ahead.
func (p *parser) isAt(ahead int, texts ...string) bool {
	for i, want := range texts {
		if t := p.peek(ahead + i); t.kind != word && t.kind != symbol || !strings.EqualFold(t.text, want) {
			return false
		}
	}
	return true
}

func (p *parser) is(texts ...string) bool { return p.isAt(0, texts...) }

func (p *parser) isNameAt(ahead int) bool {
	kind := p.peek(ahead).kind
	return kind == word || kind == quotedName
}

// past returns how far ahead the token after a bracket's closer is.
func (p *parser) past(ahead int) int { return p.peek(ahead).closer + 1 - p.at }

func (p *parser) accept(texts ...string) bool {
	if !p.is(texts...) {
		return false
	}
	p.at += len(texts)
	return true
}

// acceptOne takes whichever of the texts comes next, and returns it or "".
func (p *parser) acceptOne(texts ...string) string {
	for _, t := range texts {
		if p.accept(t) {
			return t
		}
	}
	return ""
}

func (p *parser) expect(texts ...string) {
	if !p.accept(texts...) {
		p.unexpected("'" + strings.Join(texts, " ") + "'")
	}
}

func (p *parser) name() string {
	if !p.isNameAt(0) {
		p.unexpected("a name")
	}
	return p.next().text
}

func (p *parser) variable() string {
	if t := p.peek(0); t.kind == quotedName && t.text == "" {
		p.unexpected("a name that is not empty")
	}
	return p.name()
}

// commaList calls item once, and again after each comma.
func commaList[T any](p *parser, item func() T) []T {
	list := []T{item()}
	for p.accept(",") {
		list = append(list, item())
	}
	return list
}

func (p *parser) stop(err error) {
	if p.err == nil {
		p.err = err
	}
	p.at = len(p.tokens) - 1
}

func (p *parser) fail(detail, format string, args ...any) {
	if p.err == nil {
		p.stop(errorAt(p.source, p.peek(0).start, detail, format, args...))
	}
}

func (p *parser) unexpected(wanted string) {
	if t := p.peek(0); t.kind != end {
		p.fail("UnexpectedSyntax", "Invalid input '%.40s': expected %s", p.source[t.start:t.end], wanted)
	}
	p.fail("UnexpectedSyntax", "Unexpected end of input: expected %s", wanted)
}

// enter counts one level of nesting, until the function that it returns is called.
func (p *parser) enter() (leave func()) {
	if p.nesting++; p.nesting > maxNesting {
		p.stop(fault.Refuse("nesting more than %d deep", maxNesting))
	}
	chain := p.chain
	return func() { p.nesting, p.chain = p.nesting-1, chain }
}

func (p *parser) lengthen() {
	if p.chain++; p.chain > maxChain {
		p.stop(fault.Refuse("more than %d operators in a row", maxChain))
	}
}

func errorAt(source string, offset int, detail, format string, args ...any) error {
	before := source[:offset]
	line := strings.Count(before, "\n") + 1
	column := utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]) + 1
	return fault.Syntax.New(detail, "%s (line %d, column %d (offset: %d))",
		fmt.Sprintf(format, args...), line, column, utf8.RuneCountInString(before))
}
