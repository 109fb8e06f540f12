package grammar

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

const (
	// MaxNesting is how deep parentheses, CASEs, prefix operators and the statements of a program may nest.
	MaxNesting = 500
	// MaxChain is how many operators, joins and changes of set operator may lie on one path through a tree.
	// With MaxNesting it bounds the recursion of whatever walks the tree.
	MaxChain = 10_000
	// MaxJoinedTables is as many as a join planner can number.
	MaxJoinedTables = 64
)

// ErrTooManyTables refuses a join of more than MaxJoinedTables.
var ErrTooManyTables = sqlerr.New(sqlerr.PatternTooLarge, "Too many tables; MatchDB can only use %d tables in a join", MaxJoinedTables)

// cursor is a position in a run of tokens.
type cursor struct {
	lexer lexer
	token
}

func (c *cursor) step() { c.lexer.next(&c.token) }

// parser reads one statement, without ever going back.
type parser struct {
	cursor
	// previousEnd is where the token before the cursor ends.
	previousEnd int
	// err is the first error. After it the cursor stays at the end, so loops stop by themselves.
	err error

	nesting int
	// chain is the greatest number of links under the construct that is being parsed.
	chain int
	// pending is an operand that was read before it was known to begin an expression.
	pending ast.Expr

	params, matches int
	// subqueries counts the open queries that cannot have an INTO.
	subqueries int
	into       *ast.Into
	// mayReturn tells that RETURNING may end the statement.
	mayReturn bool
	ignored   []string

	// program is the kind whose body is being read, and blocks is the part of nesting that its statements make.
	program ast.ProgramKind
	blocks  int
	// qualifiers, unless it is nil, learns where each column's database and table were written.
	qualifiers map[*ast.Column]span
	// skipsBody leaves a program's body unread.
	skipsBody bool
}

func (p *parser) begin(text string, mode Mode) {
	p.lexer = lexer{text: text, mode: mode}
	p.step()
}

func (p *parser) in(mode Mode) bool { return p.lexer.mode.has(mode) }

func (p *parser) advance() {
	key := p.key
	p.previousEnd = p.end
	p.step()
	switch key {
	case "(", "{":
		p.enter()
	case ")", "}":
		p.leave()
	}
}

// peek returns a cursor at the next token.
func (p *parser) peek() cursor {
	ahead := p.cursor
	ahead.step()
	return ahead
}

func (p *parser) nextIs(words ...string) bool {
	ahead := p.peek()
	return ahead.isAny(words...)
}

// nextByte returns the first byte of the next token, which is cheaper than reading it.
func (p *parser) nextByte() byte {
	ahead := p.lexer
	ahead.skipBlanksAndComments()
	return ahead.byteAt(0)
}

func (p *parser) accept(word string) bool {
	if !p.is(word) {
		return false
	}
	p.advance()
	return true
}

// acceptPair moves past two words if both are next.
func (p *parser) acceptPair(first, second string) bool { return p.acceptAll(first, second) }

// acceptAny moves past one of the words and returns it, or returns "".
func (p *parser) acceptAny(words ...string) string {
	for _, word := range words {
		if p.accept(word) {
			return word
		}
	}
	return ""
}

func (p *parser) expect(sequence ...string) {
	for _, word := range sequence {
		if !p.accept(word) {
			p.fail("expected '" + word + "'")
		}
	}
}

func (p *parser) expectAny(words ...string) string {
	word := p.acceptAny(words...)
	if word == "" {
		p.fail("expected " + strings.Join(words[:len(words)-1], ", ") + " or " + words[len(words)-1])
	}
	return word
}

// textFrom returns the text from an offset to the end of the token before the cursor.
func (p *parser) textFrom(start int) string { return p.textBetween(start, p.previousEnd) }

func (p *parser) textBetween(start, end int) string {
	if p.err != nil {
		return ""
	}
	if p.lexer.marked {
		return withoutMarks(p.lexer.text[start:end], p.lexer.mode)
	}
	return p.lexer.text[start:end]
}

// enter must precede any recursion that does not pass an opening bracket.
func (p *parser) enter() {
	if p.nesting++; p.nesting > MaxNesting {
		p.refuse(sqlerr.NestingTooDeep, "The statement nests too deeply: the limit on nesting depth is %d", MaxNesting)
	}
}

func (p *parser) leave() { p.nesting-- }

// beginChain starts to count the links of a left-deep construct. Its result is for endChain.
func (p *parser) beginChain() (outer int) {
	outer, p.chain = p.chain, 0
	return outer
}

func (p *parser) endChain(outer int) { p.chain = max(p.chain, outer) }

// link counts a node that is put on top of what has been parsed since beginChain.
func (p *parser) link() {
	if p.chain++; p.chain > MaxChain {
		p.refuse(sqlerr.NestingTooDeep, "The statement is too complex: the limit on operators in a row is %d", MaxChain)
	}
}

// fail records a syntax error at the current token.
func (p *parser) fail(problem string) { p.failAt(p.start, problem) }

func (p *parser) failAt(offset int, problem string) {
	if p.err == nil {
		p.abort(syntaxError(p.lexer.text, offset, problem))
	}
}

func (p *parser) refuse(code sqlerr.Code, format string, args ...any) {
	p.abort(&sqlerr.Error{Code: code, Message: fmt.Sprintf(format, args...)})
}

func (p *parser) unsupported(feature string) { p.abort(sqlerr.Unsupported("%s", feature)) }

func (p *parser) abort(err error) {
	if p.err == nil {
		p.err = err
	}
	p.lexer.at, p.lexer.executable = len(p.lexer.text), false
	p.step()
}

// nearLength is how much of the text MySQL quotes in a syntax error.
const nearLength = 80

func syntaxError(text string, offset int, problem string) error {
	before, near := text[:offset], text[offset:]
	if len(near) > nearLength {
		cut := nearLength
		for cut > 0 && !utf8.RuneStart(near[cut]) {
			cut--
		}
		near = near[:cut]
	}
	line := strings.Count(before, "\n") + 1
	column := utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]) + 1
	if problem != "" {
		problem = ": " + problem
	}
	return sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax%s near '%s' at line %d, column %d",
		problem, near, line, column)
}
