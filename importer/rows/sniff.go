package rows

import (
	"errors"
	"slices"
	"strings"
	"unicode/utf8"

	"matchdb/importer/value"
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

func chooseDelimiter(head string, options Options) string {
	firstLine, _ := newLines(strings.NewReader(head)).next()
	switch declared := declaredDelimiter(firstLine); {
	case options.Delimiter != "":
		return options.Delimiter
	case declared != "":
		return declared
	case options.Format == "tsv":
		return "\t"
	}
	best, bestScore, bestWidth := ",", 0, 0
	for _, delimiter := range delimiters {
		score, width := regularity(head, delimiter, options)
		if width > 1 && (score > bestScore || score == bestScore && width > bestWidth) {
			best, bestScore, bestWidth = delimiter, score, width
		}
	}
	if bestWidth == 0 && isListOfNumbers(head) {
		return " "
	}
	return best
}

// isListOfNumbers recognizes the usual form of a published graph: numbers with spaces between them.
func isListOfNumbers(head string) bool {
	text, width, count := newLines(strings.NewReader(head)), 0, 0
	for line, err := text.next(); err == nil && count < sampleRows; line, err = text.next() {
		words := strings.Fields(line)
		if len(words) == 0 || line[0] == '#' {
			continue
		}
		hasText := slices.ContainsFunc(words, func(word string) bool { return !value.IsNumberOrDate(word) })
		if count++; count > 1 && (hasText || len(words) != width) {
			return false
		}
		width = len(words)
	}
	return count > 1 && width > 1
}

// regularity scores a delimiter by the rows that it cuts into the commonest number of fields.
func regularity(head, delimiter string, options Options) (score, width int) {
	records := splitter{lines: newLines(strings.NewReader(head)), delimiter: delimiter, options: options}
	var widths []int
	for len(widths) < sampleRows {
		row, err := records.next()
		if _, isBad := errors.AsType[*BadRow](err); err != nil && !isBad {
			break
		}
		if filledFields(row.Fields) > 0 && row.Line >= options.HeaderLine {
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
