package rows

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// manyValues is how many values show every style that a column is likely to have.
const manyValues = 20

var (
	// identifier matches what no one calls a column: a UUID, a hash, a mail address, a URL or an IP address.
	identifier = regexp.MustCompile(`^(?:\{?[[:xdigit:]-]{16,}\}?|\S+@\S+\.\w+|<?\w+://\S+|\d+(\.\d+){3})$`)
	snakeCase  = regexp.MustCompile(`^[a-z]+(_[a-z]+)+$`)
	numbering  = regexp.MustCompile(`\d+|^[A-Z]$`)
)

// evidence counts the fields of a row by what they say about it.
type evidence struct {
	filled int
	// sure and common are usual names of columns, unlike are written as no value below them is, and overTyped are
	// words above numbers or dates.
	sure, common, unlike, overTyped int
	// values are like the text below them, and typed are numbers or dates.
	values, typed int
	// startsWithName is set if the first field is a common name. Categories such as manager come further right.
	startsWithName bool
}

// startsWithHeader wants a reason to take the first row for names, since a row that is mistaken for them is lost.
func (s sample) startsWithHeader(options Options) bool {
	typed := s.typedColumns()
	if s[0].looksLikeData(typed) {
		return false
	}
	if s[0].namesYears(typed) {
		return true
	}
	e := s.weighFirstRow(typed, options)
	named := e.sure + e.common
	switch {
	case e.overTyped > 0 && (e.typed == 0 || named > 0), named == e.filled && (e.sure > 0 || named > 1):
		return true
	case e.sure > 0:
		return e.sure+e.unlike > e.values+e.typed
	case e.values+e.typed > 0:
		return e.overTyped > e.values+e.typed
	}
	// One odd value, such as USA above Peru, is too likely in data.
	return 2*e.unlike > e.filled || e.unlike > 0 && named > 0 || e.startsWithName || 2*named > e.filled
}

func (s sample) weighFirstRow(typed []int, options Options) (e evidence) {
	below := slices.DeleteFunc(slices.Clone(s[1:]), func(row sampled) bool {
		return sameNames(row.Fields, s[0].Fields) && len(row.Fields) > 1
	})
	seen := map[string]bool{}
	for _, row := range below {
		for _, field := range row.Fields {
			seen[strings.TrimSpace(field.Text)] = true
		}
	}
	for i, field := range s[0].Fields {
		text := strings.TrimSpace(field.Text)
		if text == "" {
			// pandas and R leave the column of row numbers without a name.
			if i == 0 && slices.Contains(typed, 0) {
				e.overTyped++
			}
			continue
		}
		e.filled++
		column := below.column(i)
		isValue := seen[text] || identifier.MatchString(text) || isNumberedLike(text, column)
		switch {
		case isTyped(field):
			e.typed++
			continue
		case slices.Contains(typed, i) && isLabel(field) && !identifier.MatchString(text):
			e.overTyped++
		case isValue || isAmongNouns(text, column):
			e.values++
		case isLabel(field) && (isUnlike(text, column) || isCategorical(column)):
			e.unlike++
		}
		isSerial := isValue && (len(text) == 1 || numbering.MatchString(text))
		switch mentioned := options.IsMentioned != nil && options.IsMentioned(text); {
		case isSerial, identifier.MatchString(text), isUsualIn(column, text):
		case mentioned || isSureName(field):
			e.sure++
		case isCommonName(text):
			e.common++
			e.startsWithName = e.startsWithName || i == 0 && len(text) > 1
		}
	}
	return e
}

// column returns the values in a column, without the markers of a missing one.
func (s sample) column(i int) (values []string) {
	for _, row := range s {
		if field := row.Field(i); isLabel(field) || isTyped(field) {
			values = append(values, strings.TrimSpace(field.Text))
		}
	}
	return values
}

// isAmongNouns recognizes a column of kinds, such as city above country, in which every value could be a name.
func isAmongNouns(text string, column []string) bool {
	isOther := func(text string) bool {
		word := strings.ToLower(text)
		return !sureNames[word] && !commonNames[word]
	}
	return len(column) > 0 && !isOther(text) && !slices.ContainsFunc(column, isOther)
}

// isUsualIn tells a category such as city from a name that happens to be a value too.
func isUsualIn(column []string, text string) bool {
	others := slices.DeleteFunc(slices.Clone(column), func(value string) bool { return value == text })
	return len(column)-len(others) > 1 || len(column) > 0 && len(others) == 0
}

// isNumberedLike recognizes user7 above user12, and A above C.
func isNumberedLike(text string, column []string) bool {
	pattern := numbering.ReplaceAllString(text, "0")
	return numbering.MatchString(text) && slices.ContainsFunc(column, func(value string) bool {
		return numbering.ReplaceAllString(value, "0") == pattern
	})
}

// isCategorical reports whether a column keeps to a few values, so that one more row would have one of them.
func isCategorical(column []string) bool {
	counts := map[string]int{}
	for _, value := range column {
		counts[value]++
	}
	return len(column) >= manyValues && 5*len(counts) <= len(column) &&
		!slices.ContainsFunc(column, func(value string) bool { return counts[value] == 1 })
}

// styles each sort texts in a way in which the values of a column tend to agree.
var styles = []func(text string) string{
	letterCase,
	func(text string) string { return onlyIf(!strings.ContainsAny(text, "0123456789@/#-"), "words") },
	func(text string) string { return onlyIf(snakeCase.MatchString(text), "snake case") },
	func(text string) string {
		return onlyIf(!slices.Contains([]string{"true", "false", "yes", "no"}, strings.ToLower(text)), "no truth value")
	},
}

// onlyIf gives no style to a text that says nothing by being the only one of its kind.
func onlyIf(condition bool, style string) string {
	if condition {
		return style
	}
	return ""
}

func letterCase(text string) string {
	switch first := strings.IndexFunc(text, unicode.IsLetter); {
	case strings.ToLower(text) == strings.ToUpper(text):
		return ""
	case text == strings.ToUpper(text):
		return "upper"
	case strings.IndexFunc(text, unicode.IsUpper) == first:
		return "capitalized"
	}
	return "lower"
}

// isUnlike reports whether text has a style that the column lacks: city above Paris and Rome, or sku above A-1.
func isUnlike(text string, column []string) bool {
	isWord := func(text string) bool { return !strings.Contains(text, " ") }
	enough := len(column) >= manyValues || len(column) > 2 && letterCase(text) == "lower"
	if enough && isWord(text) && !slices.ContainsFunc(column, isWord) {
		return true
	}
	return slices.ContainsFunc(styles, func(styleOf func(string) string) bool {
		found := map[string]bool{}
		for _, value := range column {
			found[styleOf(value)] = true
		}
		style := styleOf(text)
		return style != "" && !found[style] && (len(found) == 1 || len(column) >= manyValues)
	})
}
