package fulltext

import (
	"slices"
	"strings"
	"unicode/utf8"

	"matchdb/internal/sqlerr"
)

// maxNesting is InnoDB's limit on parentheses.
const maxNesting = 32

// Parse reads the text after AGAINST. Outside boolean mode, only quotes have a meaning.
func (s *Splitter) Parse(text string, boolean bool) (*Query, error) {
	p := parser{Splitter: s, rest: text, boolean: boolean}
	return p.group(0)
}

type parser struct {
	*Splitter
	rest    string
	boolean bool
}

func (p *parser) group(depth int) (*Query, error) {
	if depth > maxNesting {
		return nil, sqlerr.New(sqlerr.NestingTooDeep, "Too many nested sub-expressions in a full-text search")
	}
	group := &Query{}
	var sign rune
	for p.rest != "" {
		var part *Query
		r, size := utf8.DecodeRuneInString(p.rest)
		if separates(r) {
			p.rest = p.rest[size:]
		}
		switch {
		case !separates(r):
			part = p.word()
		case r == '"' && strings.Contains(p.rest, `"`):
			part = p.phrase()
		case !p.boolean:
			continue
		case r == '(':
			var err error
			if part, err = p.group(depth + 1); err != nil {
				return nil, err
			}
		case r == ')' && depth > 0 && sign == 0:
			return group, nil
		case (r == '+' || r == '-') && sign == 0:
			sign = r
			continue
		case strings.ContainsRune("+-)", r):
			return nil, unexpected("'" + string(r) + "'")
		case strings.ContainsRune("<>~@", r):
			return nil, sqlerr.Unsupported("the operator %c in a full-text search", r)
		default:
			continue
		}
		group.add(sign, part)
		sign = 0
	}
	if depth > 0 || sign != 0 {
		return nil, unexpected("end")
	}
	return group, nil
}

func unexpected(what string) error {
	return sqlerr.New(sqlerr.Syntax, "syntax error, unexpected %s in a full-text search", what)
}

func (p *parser) word() *Query {
	end := strings.IndexFunc(p.rest, separates)
	if end < 0 {
		end = len(p.rest)
	}
	t := p.tokens(p.rest[:end])[0]
	p.rest = p.rest[end:]
	if isPrefix := p.boolean && strings.HasPrefix(p.rest, "*"); isPrefix || t.indexed {
		return &Query{terms: []Term{{Word: t.word, IsPrefix: isPrefix, hasLevels: isPrefix && p.collation.HasLevels()}}}
	}
	return &Query{}
}

func (p *parser) phrase() *Query {
	var text string
	text, p.rest, _ = strings.Cut(p.rest, `"`)
	q := &Query{}
	for _, t := range p.tokens(text) {
		if term := (Term{Word: t.word}); t.indexed && !slices.Contains(q.terms, term) {
			q.terms = append(q.terms, term)
		}
		if q.terms != nil { // A phrase begins at its first indexed word.
			q.phrase = append(q.phrase, t)
		}
	}
	return q
}
