package importer

import (
	"fmt"
	"hash/maphash"
	"regexp"
	"strings"

	"matchdb/cmd/importer/rows"
)

// maxLabelDecimals is the longest last part of a label such as version 1.10. Measurements are not worth the memory.
const maxLabelDecimals = 4

// trailingZeros finds out whether the zeros at the end of a column's fractions mean something.
type trailingZeros struct {
	seed maphash.Seed
	// seen has how each number was first written, for up to limit numbers.
	seen  map[uint64]spelling
	limit int
	// first is a value that ends in such a zero. clash differs from the value on clashLine only in them.
	first, clash example
	clashLine    int
}

type spelling struct{ line, decimals int }

func newTrailingZeros(limit int) *trailingZeros {
	return &trailingZeros{seed: maphash.MakeSeed(), seen: map[uint64]spelling{}, limit: limit}
}

// add takes a field that is a number.
func (z *trailingZeros) add(line int, field rows.Field, text string) {
	mark := strings.LastIndexAny(text, ".,")
	decimals := len(text) - mark - 1
	if mark < 0 || decimals > maxLabelDecimals || z.clash.line != 0 || strings.ContainsAny(text, "eE") {
		return
	}
	trimmed := strings.TrimRight(text, "0")
	if len(trimmed) < len(text) {
		z.first.keepFirst(line, field)
	}
	hash := maphash.String(z.seed, trimmed)
	switch earlier, ok := z.seen[hash]; {
	case ok && earlier.decimals != decimals:
		z.clash.keepFirst(line, field)
		z.clashLine, z.seen = earlier.line, nil
	case !ok && len(z.seen) < z.limit:
		z.seen[hash] = spelling{line, decimals}
	}
}

// labelName is a column in which 1.10 comes after 1.9. It leaves out conversion.
var labelName = regexp.MustCompile(`(^|[^n])version$|(^|_)(ver|release|revision|chapter|clause|icd\d*)$|^section$`)

// whyZerosCount says why a column of numbers must keep its text, if it must.
func (s *survey) whyZerosCount(name string, z *trailingZeros) string {
	const advice = "; --type makes it a number"
	switch {
	case z.clash.line != 0:
		return fmt.Sprintf("as a number %s would equal the value on line %d", s.show(z.clash), z.clashLine) + advice
	case z.first.line != 0 && labelName.MatchString(strings.ToLower(name)):
		return "a number would lose the end of " + s.show(z.first) + advice
	}
	return ""
}
