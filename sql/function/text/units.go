package text

import (
	"unicode/utf8"

	"matchdb/sql/collation"
	"matchdb/sql/expr"
)

// units says what the positions in a string count.
type units bool

const (
	inBytes      units = true
	inCharacters units = false
)

func unitsOf(e expr.Expr) units { return e.Type().Collation == collation.Binary }

func (u units) count(s string) int64 {
	if u == inBytes {
		return int64(len(s))
	}
	return int64(utf8.RuneCountInString(s))
}

// next returns the first unit of a string that is not empty, and its size.
func (u units) next(s string) (r rune, size int) {
	if u == inBytes || s[0] < utf8.RuneSelf {
		return rune(s[0]), 1
	}
	return utf8.DecodeRuneInString(s)
}

// first returns up to n units from the beginning.
func (u units) first(s string, n int64) string {
	if u == inBytes || n >= int64(len(s)) {
		return s[:max(0, min(n, int64(len(s))))]
	}
	for at := range s {
		if n--; n < 0 {
			return s[:at]
		}
	}
	return s
}

// after returns what follows the first n units.
func (u units) after(s string, n int64) string { return s[len(u.first(s, n)):] }

// last returns up to n units from the end.
func (u units) last(s string, n int64) string { return u.after(s, u.count(s)-n) }

func isASCII(s string) bool {
	for at := range len(s) {
		if s[at] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}
