package grammar

import (
	"math"
	"strconv"
	"strings"
)

// upperWord returns a word without quotes in upper case, or "" for any other token.
func (t *token) upperWord() string {
	switch t.kind {
	case reservedWord:
		return t.key
	case plainName:
		return strings.ToUpper(t.text)
	}
	return ""
}

// at reports whether the words are next.
func (p *parser) at(words ...string) bool {
	if !p.is(words[0]) {
		return false
	}
	ahead := p.cursor
	for _, word := range words[1:] {
		if ahead.step(); !ahead.is(word) {
			return false
		}
	}
	return true
}

// acceptAll moves past the words if all are next.
func (p *parser) acceptAll(words ...string) bool {
	if !p.at(words...) {
		return false
	}
	p.expect(words...)
	return true
}

// acceptPhrase moves past the first of the phrases that is next and returns it, or returns "". Blanks part their words.
func (p *parser) acceptPhrase(phrases ...string) string {
	for _, phrase := range phrases {
		if first, _, _ := strings.Cut(phrase, " "); p.is(first) && p.acceptAll(strings.Fields(phrase)...) {
			return phrase
		}
	}
	return ""
}

func (p *parser) expectPhrase(phrases ...string) string {
	phrase := p.acceptPhrase(phrases...)
	if phrase == "" {
		p.fail("expected " + strings.Join(phrases[:len(phrases)-1], ", ") + " or " + phrases[len(phrases)-1])
	}
	return phrase
}

// commaList parses one or more items.
func commaList[T any](p *parser, item func() T) (list []T) {
	for more := true; more; more = p.accept(",") {
		list = append(list, item())
	}
	return list
}

// wholeNumber saturates.
func (p *parser) wholeNumber(what string) uint64 {
	if p.kind != integerLiteral {
		p.fail("expected " + what)
	}
	number, _ := strconv.ParseUint(p.text, 10, 64)
	p.advance()
	return number
}

// wholePart also takes a number with a fraction, which it drops, as MySQL does in a table's options.
func (p *parser) wholePart(what string) uint64 {
	if p.kind != decimalLiteral {
		return p.wholeNumber(what)
	}
	digits, _, _ := strings.Cut(p.text, ".")
	number, _ := strconv.ParseUint(digits, 10, 64)
	p.advance()
	return number
}

func (p *parser) positiveNumber(what string) int64 {
	start, number := p.start, p.wholeNumber(what)
	if number < 1 || number > math.MaxInt64 {
		p.failAt(start, "expected "+what)
	}
	return int64(number)
}

// hints returns those after the word at the cursor.
func (p *parser) hints() string { return hintsAt(p.lexer.text[p.end:]) }
