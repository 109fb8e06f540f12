package rows

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"matchdb/cmd/importer/input"
	"matchdb/cmd/importer/value"
)

// maxPreamble is how many rows may stand above a header that is to be found.
const maxPreamble = 30

// sampled is one of the first rows that are not blank.
type sampled struct {
	Row
	err        error
	afterBlank bool
}

type sample []sampled

// findHeader returns the index of the header.
func (s sample) findHeader(options Options) (int, error) {
	if options.HeaderLine > 0 {
		if s[0].Line != options.HeaderLine {
			return 0, fmt.Errorf("--header-line %d: no row starts on that line", options.HeaderLine)
		}
		return 0, nil
	}
	if slices.ContainsFunc(s[0].Fields, isDeclaration) {
		return 0, nil
	}
	typed := s.typedColumns()
	header, expected := s.mostExpectedNames(options.IsColumn)
	if !expected {
		header = s.likeliestHeader(typed)
	}
	line := s[header].Line
	if !expected && s[header].looksLikeData(typed) {
		return 0, fmt.Errorf("line %d looks like data, not like a header: %s; %s",
			line, s[header].excerpt(), headerAdvice(line))
	}
	if !expected && header == 1 && len(typed) == 0 && len(s[0].Fields) == 1 && !s[1].afterBlank && options.Delimiter == "" {
		return 0, fmt.Errorf("line %d, %s, is a title or the header of a single column; add --header-line %d for a title, or --delimiter tab for a single column",
			s[0].Line, s[0].excerpt(), line)
	}
	if header+2 < len(s) && s[header+1].looksLikeUnits(typed) && !s[header+1].isRule() {
		below := s[header+1]
		return 0, fmt.Errorf("line %d looks like units or a second header: %s; add --skip-lines %[1]d to leave it out, --header-line %[1]d if it is the header, or --header-line %[3]d if it is data",
			below.Line, below.excerpt(), line)
	}
	if !expected && !s[header:].startsWithHeader(options) {
		return 0, fmt.Errorf("line %d looks like data, since nothing sets it apart from the lines below: %s; %s",
			line, s[header].excerpt(), headerAdvice(line))
	}
	return header, nil
}

func headerAdvice(line int) string {
	return fmt.Sprintf("add --no-header, perhaps with --columns NAME,..., or --header-line %d if it is the header", line)
}

// undecodedOr prefers a fault of the encoding, which would explain any other in the first row.
func (s sample) undecodedOr(err error) error {
	if errors.Is(s[0].err, input.ErrUndecoded) {
		return fmt.Errorf("line %d: %v", s[0].Line, s[0].err)
	}
	return err
}

func (s sample) likeliestHeader(typed []int) int {
	header := max(s.firstWideRow(), 0) // No row need have a filled field.
	for i := header + 1; i < min(len(s), maxPreamble); i++ {
		if s[i].isBetterHeaderThan(s[header], typed) {
			header = i
		}
	}
	return header
}

func (s sample) mostExpectedNames(isColumn func(string) bool) (header int, found bool) {
	most := 0
	for i := 0; isColumn != nil && i < min(len(s), maxPreamble); i++ {
		count := 0
		for _, field := range s[i].Fields {
			if isFilled(field) && isColumn(field.Text) {
				count++
			}
		}
		if count > most {
			header, most = i, count
		}
	}
	return header, most > 0
}

// typedColumns lists the columns that hold mostly numbers or dates in the later half of the sample.
func (s sample) typedColumns() (typed []int) {
	var lead []int
	for _, row := range s[len(s)/2:] {
		for i, field := range row.Fields {
			if i == len(lead) {
				lead = append(lead, 0)
			}
			if isTyped(field) {
				lead[i]++
			} else if isLabel(field) {
				lead[i]--
			}
		}
	}
	for i, n := range lead {
		if n > 0 {
			typed = append(typed, i)
		}
	}
	return typed
}

// firstWideRow passes over titles, which fill at most half of the columns.
func (s sample) firstWideRow() int {
	widths := make([]int, len(s))
	for i, row := range s {
		widths[i] = len(row.Fields)
	}
	width, _ := commonest(widths)
	fullest := 0
	for _, row := range s {
		if len(row.Fields) == width {
			fullest = max(fullest, filledFields(row.Fields))
		}
	}
	return slices.IndexFunc(s, func(row sampled) bool {
		// A table's index column often has no name.
		unnamedIndex := len(row.Fields) == 2 && width == 2 && isFilled(row.Fields[1])
		return 2*filledFields(row.Fields) > fullest || unnamedIndex
	})
}

func (r sampled) isBetterHeaderThan(earlier sampled, typed []int) bool {
	if slices.ContainsFunc(r.Fields, isTyped) || sameNames(r.Fields, earlier.Fields) || r.count(typed, isLabel) < len(typed) {
		return false
	}
	gain := filledFields(r.Fields) - filledFields(earlier.Fields)
	if len(typed) == 0 {
		return r.afterBlank && gain > 1
	}
	return gain > 0 || gain == 0 && r.afterBlank
}

func (r sampled) looksLikeData(typed []int) bool {
	return len(typed) > 0 && r.count(typed, isLabel) == 0 && r.count(typed, isTyped) > 0 && !r.namesYears(typed)
}

// namesYears recognizes a header such as country,2022,2023.
func (r sampled) namesYears(columns []int) bool {
	previous := 0
	for _, i := range columns {
		year, err := strconv.Atoi(strings.TrimSpace(r.Field(i).Text))
		if err != nil || year < 1800 || year > 2200 || previous != 0 && year != previous+1 {
			return false
		}
		previous = year
	}
	return len(columns) > 1 && len(columns) < len(r.Fields)
}

func (r sampled) looksLikeUnits(typed []int) bool {
	labels := r.count(typed, isLabel)
	return labels > 0 && r.count(typed, isTyped) == 0 && (labels > 1 || r.count(typed, isFilled) == filledFields(r.Fields))
}

// isRule reports whether a row is nothing but dashes, as under a header.
func (r sampled) isRule() bool {
	return len(r.Fields) > 1 && !slices.ContainsFunc(r.Fields, func(field Field) bool { return strings.Trim(field.Text, "- ") != "" })
}

func (r sampled) count(columns []int, test func(Field) bool) (count int) {
	for _, i := range columns {
		if test(r.Field(i)) {
			count++
		}
	}
	return count
}

func (r Row) excerpt() string {
	var texts []string
	for _, field := range r.Fields {
		if isFilled(field) {
			texts = append(texts, strings.TrimSpace(field.Text))
		}
	}
	return Excerpt(strings.Join(texts, ", "))
}

func isTyped(field Field) bool { return value.IsNumberOrDate(strings.TrimSpace(field.Text)) }

func isLabel(field Field) bool {
	text := strings.TrimSpace(field.Text)
	return !value.IsMissing(text) && text != `\N` && !isTyped(field)
}

func sameNames(a, b []Field) bool {
	return slices.EqualFunc(a, b, func(x, y Field) bool { return strings.TrimSpace(x.Text) == strings.TrimSpace(y.Text) })
}
