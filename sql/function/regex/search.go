package regex

import (
	"reflect"
	"unicode/utf8"

	"vitess.io/vitess/go/mysql/icuregex"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
)

// search is what a call keeps from row to row. It reports its errors to the statement.
type search struct {
	c                     *expr.Context
	name                  string
	isBinary, ignoresCase bool

	pattern, matchType string
	compiled           *icuregex.Pattern
	matcher            *icuregex.Matcher
	input              []rune
}

// longestPattern bounds the work of compiling, which cannot be interrupted.
const longestPattern = 1 << 18

func (s *search) compile(pattern, matchType string) bool {
	if s.matcher != nil && pattern == s.pattern && matchType == s.matchType {
		return true
	}
	flags, areValid := flagsOf(matchType, s.ignoresCase)
	switch {
	case !areValid:
		s.c.Failf(sqlerr.WrongArguments, "Incorrect arguments to %s", s.name)
	case pattern == "":
		s.c.Fail(errIllegalArgument)
	case len(pattern) > longestPattern:
		s.c.Fail(compileErrors[icuregex.PatternTooBig])
	default:
		compiled, err := icuregex.Compile(s.decode(nil, pattern), flags)
		if s.succeeded(err) {
			s.pattern, s.matchType, s.compiled, s.matcher = pattern, matchType, compiled, newMatcher(compiled)
			return true
		}
	}
	return false
}

func flagsOf(matchType string, ignoresCase bool) (flags icuregex.RegexpFlag, areValid bool) {
	for _, letter := range matchType {
		switch letter {
		case 'c', 'i':
			ignoresCase = letter == 'i'
		case 'm':
			flags |= icuregex.Multiline
		case 'n':
			flags |= icuregex.DotAll
		case 'u':
			flags |= icuregex.UnixLines
		default:
			return 0, false
		}
	}
	if ignoresCase {
		flags |= icuregex.CaseInsensitive
	}
	return flags, true
}

// The defaults of MySQL's regexp_time_limit, in steps of the matcher, and of regexp_stack_limit, in words.
const (
	timeLimit  = 32
	stackLimit = 8_000_000 / 8
)

// newMatcher returns a matcher with MySQL's limits, for which the library has fields but no setters. Left alone, it
// gives up ten times as soon, and lets a pattern of many groups take gigabytes.
func newMatcher(pattern *icuregex.Pattern) *icuregex.Matcher {
	matcher := icuregex.NewMatcher(pattern)
	set := func(field reflect.Value, n int64) {
		reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem().SetInt(n)
	}
	fields := reflect.ValueOf(matcher).Elem()
	set(fields.FieldByName("timeLimit"), timeLimit)
	set(fields.FieldByName("stack").FieldByName("stackLimit"), stackLimit)
	return matcher
}

// groupNamed returns the number of a group, or 0. The library keeps the names, but has no accessor for them.
func groupNamed(pattern *icuregex.Pattern, name string) int {
	number := reflect.ValueOf(pattern).Elem().FieldByName("namedCaptureMap").MapIndex(reflect.ValueOf(name))
	if !number.IsValid() {
		return 0
	}
	return int(number.Int())
}

// decode appends the characters of a text. It takes each byte of a binary string for one.
func (s *search) decode(dst []rune, text string) []rune {
	if s.isBinary {
		for at := range len(text) {
			dst = append(dst, rune(text[at]))
		}
		return dst
	}
	for _, r := range text {
		dst = append(dst, r)
	}
	return dst
}

func (s *search) encode(dst []byte, characters []rune) []byte {
	for _, r := range characters {
		if s.isBinary {
			dst = append(dst, byte(r))
		} else {
			dst = utf8.AppendRune(dst, r)
		}
	}
	return dst
}

func (s *search) reset(input []rune) {
	s.input = input
	s.matcher.Reset(input)
}

// findFrom is find for a position as SQL counts it.
func (s *search) findFrom(position, occurrence int64) bool {
	switch {
	case position < 1:
		s.c.Failf(sqlerr.WrongParameters, "Incorrect parameters in the call to native function '%s'", s.name)
	case position > int64(len(s.input))+1:
		failOutOfBounds(s.c)
	default:
		return s.find(int(position)-1, occurrence)
	}
	return false
}

// find moves to one of the matches that begin after some characters.
func (s *search) find(skipped int, occurrence int64) (isFound bool) {
	if skipped == 0 {
		isFound = s.next()
	}
	for at := skipped; skipped > 0 && !isFound && at <= len(s.input) && s.succeeded(s.matcher.MatchAt(at, false)); at++ {
		isFound = s.matcher.Start() >= 0
	}
	for ; isFound && occurrence > 1; occurrence-- {
		isFound = s.next()
	}
	return isFound
}

func (s *search) next() bool {
	isFound, err := s.matcher.Find()
	return s.succeeded(err) && isFound
}

func (s *search) succeeded(err error) bool {
	if err != nil {
		s.c.Fail(translate(err))
	}
	return s.c.Failure() == nil
}
