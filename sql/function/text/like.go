package text

import (
	"math"
	"strings"
	"unicode/utf8"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// bindLike returns a call of the text, the pattern, and a constant escape character, which is empty if there is none.
func bindLike(c *expr.Context, args []expr.Expr) expr.Expr {
	both := function.ToComparableString(c, "like", args[:2])
	id, escape := both[0].Type().Collation, escapeOf(c, args[2:], both[0])
	same := id.CharacterMatcher()
	kernel := func(c *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		texts, patterns, results := vector.Data[string](args[0]), vector.Data[string](args[1]), vector.Data[int64](out)
		var matches func(string) bool
		var compiled string
		for _, row := range rows {
			if matches == nil || patterns[row] != compiled {
				compiled = patterns[row]
				if id != collation.Binary && !utf8.ValidString(compiled) {
					c.Warnf(sqlerr.InvalidCharacters, "Invalid %s character string: '%.32X'", id.Charset().Name(), compiled)
				}
				matches = compileLike(c, compiled, escape, id, same)
			}
			if matches(texts[row]) {
				results[row] = 1
			}
		}
	}
	return expr.NewCall("like", types.BooleanType, kernel, both[0], both[1],
		expr.NewConstant(resized(both[0], 1), types.StringValue(escape)))
}

func escapeOf(c *expr.Context, clause []expr.Expr, subject expr.Expr) string {
	if len(clause) == 0 {
		return `\`
	}
	e := toStringLike(c, clause[0], subject)
	constant, isConstant := e.(*expr.Constant)
	switch {
	case !isConstant:
	case constant.Value.IsNull():
		return `\`
	case unitsOf(e).count(constant.Value.Text()) <= 1:
		return constant.Value.Text()
	}
	c.Failf(sqlerr.WrongArguments, "Incorrect arguments to ESCAPE")
	return ""
}

// The wildcards, among the characters of a pattern.
const (
	anyOne = math.MinInt32 + iota
	anyRun
)

// Like returns the test of whether text matches a pattern.
func Like(c *expr.Context, pattern, escape string, id collation.ID) func(string) bool {
	return compileLike(c, pattern, escape, id, id.CharacterMatcher())
}

func compileLike(c *expr.Context, pattern, escape string, id collation.ID, same func(a, b rune) bool) func(string) bool {
	if id.IsBin() && (escape == "" || !strings.Contains(pattern, escape)) {
		if matches := plainMatcher(pattern); matches != nil {
			return matches
		}
	}
	u := units(id == collation.Binary)
	var steps []int32
	for pattern != "" {
		r, size := u.next(pattern)
		switch {
		case r == '%':
			steps = append(steps, anyRun)
		case pattern[:size] == escape && size < len(pattern):
			pattern = pattern[size:]
			r, size = u.next(pattern)
			steps = append(steps, r)
		case r == '_':
			steps = append(steps, anyOne)
		default:
			steps = append(steps, r)
		}
		pattern = pattern[size:]
	}
	general := func(s string) bool { return matchSteps(c, s, steps, u, same) }
	if len(steps) < 64 {
		return newShortPattern(steps, same, general).matches
	}
	return general
}

// shortPattern matches ASCII text against all steps at once, with a bit for each place between them.
type shortPattern struct {
	steps []int32
	same  func(a, b rune) bool
	// runs has the places where any text may stand, and accepts those of the steps that take each character, once it is known.
	runs    uint64
	accepts [utf8.RuneSelf]uint64
	general func(string) bool
}

// isKnown marks an entry of accepts. No step has its place.
const isKnown = 1 << 63

func newShortPattern(steps []int32, same func(a, b rune) bool, general func(string) bool) *shortPattern {
	p := &shortPattern{same: same, general: general}
	for _, step := range steps {
		if step == anyRun {
			p.runs |= 1 << len(p.steps)
		} else {
			p.steps = append(p.steps, step)
		}
	}
	return p
}

func (p *shortPattern) matches(s string) bool {
	places, end := uint64(1), uint64(1)<<len(p.steps)
	for at := 0; at < len(s) && places != 0 && places&p.runs < end; at++ {
		if s[at] >= utf8.RuneSelf {
			return p.general(s)
		}
		if p.accepts[s[at]] == 0 {
			p.learn(s[at])
		}
		places = (places&p.accepts[s[at]])<<1 | places&p.runs
	}
	return places&end != 0
}

func (p *shortPattern) learn(character byte) {
	p.accepts[character] = isKnown
	for place, step := range p.steps {
		if step == anyOne || p.same(step, rune(character)) {
			p.accepts[character] |= 1 << place
		}
	}
}

// plainMatcher serves the patterns whose only wildcards are percent signs at their ends, and is nil for the others.
func plainMatcher(pattern string) func(string) bool {
	middle, isOpenLeft := strings.CutPrefix(pattern, "%")
	middle, isOpenRight := strings.CutSuffix(middle, "%")
	switch {
	case strings.ContainsAny(middle, "%_"):
		return nil
	case isOpenLeft && isOpenRight:
		return func(s string) bool { return strings.Contains(s, middle) }
	case isOpenLeft:
		return func(s string) bool { return strings.HasSuffix(s, middle) }
	case isOpenRight:
		return func(s string) bool { return strings.HasPrefix(s, middle) }
	}
	return func(s string) bool { return s == middle }
}

// stepsBetweenChecks is how often a search looks whether its statement has been stopped.
const stepsBetweenChecks = 1 << 16

// matchSteps returns only to the latest run after a mismatch, so its time is at most the product of both lengths.
func matchSteps(c *expr.Context, s string, steps []int32, u units, same func(a, b rune) bool) bool {
	at, afterRun, resume := 0, -1, ""
	for work := 1; work%stepsBetweenChecks != 0 || c.Failure() == nil; work++ {
		if at < len(steps) && steps[at] == anyRun {
			if at++; at == len(steps) {
				return true
			}
			afterRun, resume = at, s
			continue
		}
		if s == "" {
			return at == len(steps)
		}
		if r, size := u.next(s); at < len(steps) && (steps[at] == anyOne || same(steps[at], r)) {
			s, at = s[size:], at+1
			continue
		}
		if afterRun < 0 {
			break
		}
		_, size := u.next(resume)
		resume = resume[size:]
		s, at = resume, afterRun
	}
	return false
}
