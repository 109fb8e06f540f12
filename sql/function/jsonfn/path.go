package jsonfn

import (
	"math"
	"strconv"
	"strings"
	"unicode"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// Path leads to values within a document.
type Path struct {
	text string
	legs []leg
	// isWild says that it can match several.
	isWild bool
}

type legKind uint8

const (
	member legKind = iota
	cell
	everyMember
	everyCell
	cellRange
	descendants
)

// leg is one step of a path. A cell has its index in both from and to.
type leg struct {
	kind     legKind
	key      string
	from, to index
}

// index is a position in an array, counted back from the last if isFromEnd.
type index struct {
	offset    int
	isFromEnd bool
}

// in may return a position outside the array.
func (i index) in(length int) int {
	if i.isFromEnd {
		return length - 1 - i.offset
	}
	return i.offset
}

// ParsePath reports a mistake by c.Fail.
func ParsePath(c *expr.Context, text string) Path {
	p, path := pathParser{rest: text}, Path{text: text}
	ok := p.take("$")
	if !ok && p.rest != "" {
		p.rest = p.rest[1:]
	}
	for ok && p.skipBlanks() {
		var next leg
		next, ok = p.leg()
		path.legs, path.isWild = append(path.legs, next), path.isWild || next.kind > cell
	}
	if !ok {
		c.Failf(sqlerr.InvalidJSONPath, "Invalid JSON path expression. The error is around character position %d.",
			len(text)-len(p.rest))
		return Path{}
	}
	return path
}

type pathParser struct{ rest string }

const blanks = " \t\n\v\f\r"

// skipBlanks reports whether anything is left.
func (p *pathParser) skipBlanks() bool {
	p.rest = strings.TrimLeft(p.rest, blanks)
	return p.rest != ""
}

func (p *pathParser) take(token string) (isTaken bool) {
	p.skipBlanks()
	p.rest, isTaken = strings.CutPrefix(p.rest, token)
	return isTaken
}

func (p *pathParser) leg() (next leg, ok bool) {
	switch {
	case p.take("**"):
		return leg{kind: descendants}, p.skipBlanks() && p.rest[0] != '*'
	case p.take("["):
		if p.take("*") {
			return leg{kind: everyCell}, p.take("]")
		}
		next, ok = p.cells()
		return next, ok && p.take("]")
	case !p.take("."):
		return next, false
	case p.take("*"):
		return leg{kind: everyMember}, true
	}
	next.key, ok = p.key()
	return next, ok
}

func (p *pathParser) cells() (next leg, ok bool) {
	from, ok := p.index()
	before := len(p.rest)
	if p.skipBlanks(); !ok || len(p.rest) == before || !p.take("to") {
		return leg{kind: cell, from: from, to: from}, ok
	}
	if strings.IndexAny(p.rest, blanks) != 0 {
		return next, false
	}
	to, ok := p.index()
	isBackwards := from.isFromEnd == to.isFromEnd && from.in(0) > to.in(0)
	return leg{kind: cellRange, from: from, to: to}, ok && !isBackwards
}

func (p *pathParser) index() (i index, ok bool) {
	if i.isFromEnd = p.take("last"); i.isFromEnd {
		if !strings.HasPrefix(strings.TrimLeft(p.rest, blanks), "-") {
			return i, true
		}
		p.take("-")
		p.skipBlanks()
	}
	rest := strings.TrimLeft(p.rest, "0123456789")
	offset, err := strconv.Atoi(p.rest[:len(p.rest)-len(rest)])
	if err != nil || offset > math.MaxUint32 {
		return i, false
	}
	i.offset, p.rest = offset, rest
	return i, true
}

func (p *pathParser) key() (key string, ok bool) {
	isQuoted, end := strings.HasPrefix(p.rest, `"`), len(p.rest)
	if isQuoted {
		for end = 1; end < len(p.rest) && p.rest[end] != '"'; end++ {
			if p.rest[end] == '\\' {
				end++
			}
		}
		end = min(end+1, len(p.rest))
	} else if at := strings.IndexAny(p.rest, blanks+".[*"); at >= 0 {
		end = at
	}
	if key, p.rest = p.rest[:end], p.rest[end:]; !isQuoted {
		key = `"` + key + `"`
	}
	d, err := types.ParseDocument(key)
	key, _ = d.Root.(string)
	return key, err == nil && (isQuoted || isIdentifier(key))
}

// isIdentifier reports whether a key needs no quotes, by ECMAScript's rule.
func isIdentifier(key string) bool {
	for at, r := range key {
		if !unicode.IsLetter(r) && r != '$' && r != '_' &&
			(at == 0 || !unicode.In(r, unicode.Nd, unicode.Mn, unicode.Mc, unicode.Pc) && r != '\u200c' && r != '\u200d') {
			return false
		}
	}
	return key != ""
}
