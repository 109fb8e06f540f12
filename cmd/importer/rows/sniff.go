package rows

import (
	"errors"
	"slices"
	"strings"
	"unicode/utf8"
)

// sampleRows is how many rows the delimiter and the header are judged by.
const sampleRows = 200

// delimiters has first those that are least likely to be part of a value.
var delimiters = []string{"\t", ";", "|", ","}

// declaredDelimiter reads Excel's line sep=X.
func declaredDelimiter(line string) string {
	line = strings.Trim(line, `" `)
	if len(line) <= len("sep=") || !strings.EqualFold(line[:len("sep=")], "sep=") {
		return ""
	}
	declared := line[len("sep="):]
	_, size := utf8.DecodeRuneInString(declared)
	if strings.Trim(declared, declared[:size]) != "" {
		return ""
	}
	return declared[:size]
}

// chooseDialect judges by the text from firstLine on.
func chooseDialect(head string, firstLine int, options Options) (chosen dialect, guessed bool) {
	top, _ := newLines(strings.NewReader(head)).next()
	switch declared := declaredDelimiter(top); {
	case options.Delimiter != "":
		return dialectOf(options.Delimiter), false
	case declared != "":
		return dialectOf(declared), false
	case options.Format == "tsv":
		return dialectOf("\t"), false
	}
	best, bestScore, bestWidth := ",", 0, 0
	for _, delimiter := range delimiters {
		score, width := regularity(head, dialectOf(delimiter), firstLine, options)
		if width > 1 && (score > bestScore || score == bestScore && width > bestWidth) {
			best, bestScore, bestWidth = delimiter, score, width
		}
	}
	if bestWidth == 0 && isListOfNumbers(head, firstLine, options) {
		best = Spaces
	}
	return dialectOf(best), true
}

// isListOfNumbers recognizes the usual form of a published graph: numbers with spaces between them.
func isListOfNumbers(head string, firstLine int, options Options) bool {
	options.NoQuotes = true
	records, width, count := newSplitter(strings.NewReader(head), dialectOf(Spaces), firstLine, options), 0, 0
	for row, err := records.next(); err == nil && count < sampleRows; row, err = records.next() {
		if start := row.Fields[0].Text; start == "" || commentMark(start) != "" {
			continue
		}
		hasText := slices.ContainsFunc(row.Fields, func(field Field) bool { return !isTyped(field) })
		if count++; hasText && (count > 1 || options.NoHeader) || count > 1 && len(row.Fields) != width {
			return false
		}
		width = len(row.Fields)
	}
	return count > 1 && width > 1
}

// regularity scores a delimiter by the rows that it cuts into the commonest number of fields.
func regularity(head string, d dialect, firstLine int, options Options) (score, width int) {
	records := newSplitter(strings.NewReader(head), d, firstLine, options)
	var widths []int
	for len(widths) < sampleRows {
		row, err := records.next()
		if _, isBad := errors.AsType[*BadRow](err); err != nil && !isBad {
			break
		}
		if filledFields(row.Fields) > 0 {
			widths = append(widths, len(row.Fields))
		}
	}
	width, score = commonest(widths)
	// Values may all hold some other delimiter, but the header will not.
	if len(widths) > 0 && widths[0] == width {
		score += 1 + len(widths)/2
	}
	return score, width
}

// commonest prefers the larger of two widths that are equally common.
func commonest(widths []int) (width, count int) {
	counts := map[int]int{}
	for _, w := range widths {
		if counts[w]++; counts[w] > count || counts[w] == count && w > width {
			width, count = w, counts[w]
		}
	}
	return width, count
}

func filledFields(fields []Field) (count int) {
	for _, field := range fields {
		if isFilled(field) {
			count++
		}
	}
	return count
}

func isFilled(field Field) bool { return strings.TrimSpace(field.Text) != "" }
