package rows

import (
	"fmt"
	"slices"
	"strings"
)

// noComments is the value of Options.Comment that makes a row of every line.
const noComments = "none"

var commentMarks = []string{"#", "%", "//", "--", "/*", "*", ";", "!"}

// commentMark returns the mark with which a line starts, if any. Data may start so too.
func commentMark(line string) string {
	for _, mark := range commentMarks {
		if strings.HasPrefix(line, mark) {
			return mark
		}
	}
	return ""
}

// isSetOff tells "# note" and "####" from "#ff0000" and "#,name".
func isSetOff(line, mark string) bool {
	rest := strings.TrimLeft(line, mark)
	return mark != "" && (rest == "" || rest[0] == ' ')
}

// markedLine is a line at the top of a file that starts like a comment.
type markedLine struct {
	number     int
	text, mark string
}

// leadingMarkedLines returns none if the flags say where the table starts, or if no other line follows.
func leadingMarkedLines(head string, options Options) (marked []markedLine) {
	if options.Comment != "" || options.HeaderLine > 0 {
		return nil
	}
	text := newLines(strings.NewReader(head))
	for line, err := text.next(); err == nil; line, err = text.next() {
		line = strings.TrimLeft(line, " ")
		switch mark := commentMark(line); {
		case line == "", isFence(line), declaredDelimiter(line) != "", slices.Contains(options.SkipLines, text.number):
		case mark == "":
			return marked
		default:
			marked = append(marked, markedLine{text.number, line, mark})
		}
	}
	return nil
}

// comments knows the comments of a file for which no flag names them.
type comments struct {
	// mark starts the comments at the top of the file, and through is the last line of those.
	mark    string
	through int
	skipped Tally
	// doubtful is the marked line below them that has the shape of a row.
	doubtful markedLine
}

// findComments takes the marked lines for comments, down to one that could be the header or a row.
func findComments(head string, marked []markedLine, d dialect, options Options) (c comments) {
	if len(marked) == 0 {
		return c
	}
	below := marked[len(marked)-1].number + 1
	_, width := regularity(head, d, below, options)
	firstRow, _ := newSplitter(strings.NewReader(head), d, below, options).next() // A bad row proves nothing.
	for i, line := range marked {
		if line.mark == d.delimiter {
			break
		}
		row, err := newSplitter(strings.NewReader(line.text), d, 1, Options{NoQuotes: options.NoQuotes}).next()
		fits := err == nil && len(row.Fields) == width
		setOff := isSetOff(line.text, line.mark)
		hasNumbers := d.delimiter != " " && slices.ContainsFunc(row.Fields, isTyped)
		couldBeRow := !setOff && (hasNumbers || !isTyped(firstRow.Field(0)))
		couldBeHeader := i == len(marked)-1 && !options.NoHeader && (!setOff || d.delimiter != " ")
		if fits && (couldBeRow || couldBeHeader) {
			c.doubtful = line
			break
		}
		c.take(line)
	}
	return c
}

func (c *comments) take(line markedLine) {
	c.mark, c.through = line.mark, line.number
	c.skipped.Add(line.number)
}

// settleDoubtful returns the sample without its first row, if that is one more comment.
func (c *comments) settleDoubtful(s sample, options Options) (sample, error) {
	line := c.doubtful
	setOff := isSetOff(line.text, line.mark)
	switch {
	case line.number != s[0].Line || len(s) == 1:
		return s, nil
	case options.NoHeader:
		return s, atLine(line.number, commentOrRow(line.text, line.mark))
	case !s[1:].startsWithHeader(options) && (!setOff || !s[1].afterBlank || len(s[0].Fields) > 1):
		return s, nil
	case setOff && (len(s[0].Fields) == 1 || !slices.ContainsFunc(s[0].Fields, isSureName)):
		c.take(line)
		return s[1:], nil
	}
	return s, fmt.Errorf("line %d, %s, is a comment or the header; add --comment '%s', or --header-line %[1]d",
		line.number, Excerpt(line.text), line.mark)
}

// judge is for a record among the rows. It is a comment if it is marked like those at the top, and could be no row.
func (c *comments) judge(record Row, d dialect, width int, first Row) (isComment bool, err error) {
	start := record.Fields[0]
	mark := commentMark(start.Text)
	if mark == "" || start.Kind != Bare || !isSetOff(start.Text, mark) {
		return false, nil
	}
	if start.Text == mark && len(record.Fields) > 1 && d.delimiter != " " {
		return false, nil
	}
	couldBeRow := len(record.Fields) == width && d.delimiter != " " && (start.Text == mark || !isTyped(first.Field(0)))
	switch {
	case mark == c.mark && !couldBeRow:
		c.skipped.Add(record.Line)
		return true, nil
	case mark != c.mark && couldBeRow:
		return false, nil
	}
	return false, &BadRow{record.Line, commentOrRow(start.Text, mark)}
}

func commentOrRow(text, mark string) error {
	return fmt.Errorf("%s may start a comment or a row; add --comment '%s' to leave such lines out, or --comment %s",
		Excerpt(text), mark, noComments)
}
