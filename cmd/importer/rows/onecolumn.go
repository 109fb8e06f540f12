package rows

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const singleColumnAdvice = "or --delimiter tab if the file has a single column"

// rareDelimiters are never taken without the flag, since they are more often part of a value.
var rareDelimiters = []string{"\x01", "\x1f", "->", "::", ":", "^", "~", "=", "¦", "§"}

var (
	// attributeList is a line of NetworkX's edge list, whose commas must not be taken for delimiters.
	attributeList = regexp.MustCompile(`^[^\s,;|]+ [^\s,;|]+ \{('.*)?\}$`)
	// markup is what documents and programs have in their first line, and a column's name has not.
	markup = regexp.MustCompile(`[{}<>=;]|[\[(:]$|: `)
	// phrase is a name of several words for a single column, unlike "id name".
	phrase   = regexp.MustCompile(`(?i) (name|title|address|description|number|code|type|text|city|town|line)(s|es)?$`)
	keyFirst = regexp.MustCompile(`(?i)^(\S*id|key|code|name|node|vertex|source|src|from) `)
	// integers is a line such as "0 17", and groupedDigits the name of a column whose values may be so.
	integers      = regexp.MustCompile(`^\d+( +\d+)+$`)
	groupedDigits = regexp.MustCompile(`(?i)phone|tel|fax|mobile|number|code|card|zip|isbn|account`)
)

// checkGuessedDelimiter refuses a sample that would become one column of text, and may well be something else.
func (s sample) checkGuessedDelimiter(options Options) error {
	line := s[0].Line
	if attributeList.MatchString(s[0].joined(",")) {
		return fmt.Errorf("line %d, %s, looks like an edge and its attributes, with spaces between; "+
			"add --delimiter %s --no-header --columns src,dst,attributes", line, s[0].excerpt(), Spaces)
	}
	widths := make([]int, len(s))
	for i, row := range s {
		widths[i] = len(row.Fields)
	}
	if width, _ := commonest(widths); width > 1 || len(options.Names) == 1 {
		return nil
	}
	if options.IsColumn != nil && options.IsColumn(s[0].Field(0).Text) {
		return nil
	}
	if delimiter := s.likelyDelimiter(options); delimiter != "" {
		return fmt.Errorf("line %d, %s, and the lines below it may each hold several fields; "+
			"add --delimiter %s, with --no-header if that line is data, %s",
			line, s[0].excerpt(), delimiter, singleColumnAdvice)
	}
	if first := s[0].Field(0); !options.NoHeader && options.HeaderLine == 0 && markup.MatchString(first.Text) {
		return fmt.Errorf("line %d, %s, is no header of delimited text; convert the file to CSV or JSON Lines, "+
			"name its --delimiter, %s", line, s[0].excerpt(), singleColumnAdvice)
	}
	return nil
}

// likelyDelimiter returns, as a shell takes it, what stands between fields in the lines of a single column.
func (s sample) likelyDelimiter(options Options) string {
	var texts []string
	for _, row := range s {
		// Quotes around a whole line, like a date with its time, show that it is one value.
		field := row.Field(0)
		isComment := isSetOff(field.Text, commentMark(field.Text))
		if len(row.Fields) == 1 && field.Kind == Bare && !isMoment(field) && !isComment {
			texts = append(texts, strings.TrimSpace(field.Text))
		}
	}
	if 2*len(texts) < len(s) {
		return ""
	}
	for _, delimiter := range rareDelimiters {
		count := strings.Count(texts[0], delimiter)
		differs := func(text string) bool {
			return strings.Count(text, delimiter) != count || strings.Contains(text, "://")
		}
		if count > 0 && !slices.ContainsFunc(texts, differs) {
			if delimiter[0] < ' ' {
				return fmt.Sprintf(`$'\x%02x'`, delimiter[0])
			}
			return "'" + delimiter + "'"
		}
	}
	if areSpacedFields(texts, options.NoHeader) {
		return Spaces
	}
	return ""
}

// areSpacedFields tells "ann bob" and "1 Ann Lee" from the values of a column such as "full name".
func areSpacedFields(texts []string, noHeader bool) bool {
	// A title or a count may stand above a list of edges.
	if len(strings.Fields(texts[0])) < 2 {
		return len(texts) > 1 && !groupedDigits.MatchString(texts[0]) &&
			!slices.ContainsFunc(texts[1:], func(text string) bool { return !integers.MatchString(text) }) &&
			slices.ContainsFunc(texts[1:], func(text string) bool { return !isTyped(Field{Text: text}) })
	}
	if !noHeader && phrase.MatchString(texts[0]) && !keyFirst.MatchString(texts[0]) {
		return false
	}
	counts, numbered := make([]int, len(texts)), 0
	for i, text := range texts {
		words := strings.Fields(text)
		if counts[i] = len(words); len(words) > 1 && isTyped(Field{Text: words[0]}) {
			numbered++
		}
	}
	count, lines := commonest(counts)
	return count > 1 && 2*lines > len(texts) || 2*numbered >= len(texts) || !noHeader && keyFirst.MatchString(texts[0])
}

func isMoment(field Field) bool { return strings.Contains(field.Text, ":") && isTyped(field) }

func (r Row) joined(delimiter string) string {
	texts := make([]string, len(r.Fields))
	for i, field := range r.Fields {
		texts[i] = field.Text
	}
	return strings.Join(texts, delimiter)
}
