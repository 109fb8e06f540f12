package rows

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

const quoteAdvice = `add --no-quotes if " is an ordinary character, or --backslash-escapes if the file writes it as \"`

var errAfterQuote = errors.New("text follows a closing quote; " + quoteAdvice)

// splitter cuts delimited text into records. Unlike encoding/csv it ends lines at a lone CR, allows spaces
// around quotes, tells "" from an empty field, and bounds a record's size.
type splitter struct {
	dialect
	lines   *lines
	options Options
	check   func(string) error
	// firstLine is where the records start. The lines above it need not be well formed.
	firstLine int

	// rest is what remains of the present line, and fault the first thing wrong with the present record.
	rest  string
	fault error

	fields    []Field
	text      []byte
	fenced    bool
	multiLine Tally
}

func newSplitter(text io.Reader, d dialect, firstLine int, options Options) *splitter {
	return &splitter{dialect: d, lines: newLines(text), options: options, firstLine: firstLine}
}

// next returns a record, which may be blank. With a *BadRow it still returns what it could read.
func (s *splitter) next() (Row, error) {
	for {
		s.fault = nil
		if err := s.nextLine(); err != nil {
			return Row{}, err
		}
		if (s.lines.number == 1 || s.fenced) && isFence(s.rest) {
			s.fenced = !s.fenced
		} else if !s.leavesOutLine() {
			return s.record()
		}
	}
}

func (s *splitter) leavesOutLine() bool {
	number, mark := s.lines.number, s.options.Comment
	return number < s.firstLine || slices.Contains(s.options.SkipLines, number) ||
		number == 1 && declaredDelimiter(s.rest) != "" ||
		mark != "" && mark != noComments && strings.HasPrefix(strings.TrimLeft(s.rest, " "), mark)
}

func (s *splitter) nextLine() (err error) {
	if s.rest, err = s.lines.next(); err == nil && s.fault == nil && s.check != nil {
		s.fault = s.check(s.rest)
	}
	return err
}

func (s *splitter) record() (Row, error) {
	start := s.lines.number
	s.fields = s.fields[:0]
	if s.aligned {
		s.rest = strings.TrimLeft(s.rest, blanks)
	}
	for more := true; more; s.rest, more = s.cutDelimiter(s.rest) {
		field, err := s.field(start)
		if err != nil {
			return Row{}, err
		}
		if len(s.fields) == MaxColumns {
			return Row{}, fmt.Errorf("line %d has more than %d fields", start, MaxColumns)
		}
		s.fields = append(s.fields, field)
	}
	if s.lines.number > start {
		s.multiLine.Add(start)
	}
	if s.fault != nil {
		return Row{start, s.fields}, &BadRow{start, s.fault}
	}
	return Row{start, s.fields}, nil
}

// field reads up to the next delimiter.
func (s *splitter) field(start int) (Field, error) {
	whole := s.rest
	opening := s.skipSpaces(whole)
	if s.options.NoQuotes || !strings.HasPrefix(opening, `"`) {
		return s.bareField(start)
	}
	firstLine := s.lines.number
	s.rest = opening[1:]
	text, err := s.quotedText(firstLine)
	if err != nil {
		return Field{}, err
	}
	if s.rest = s.skipSpaces(s.rest); s.endsField(s.rest) {
		return Field{text, Quoted}, nil
	}
	if s.lines.number > firstLine {
		// Where the next row starts is now unknown, so this is more than a bad row.
		return Field{}, fmt.Errorf("the quote that opens on line %d closes in the middle of a value on line %d; %s", firstLine, s.lines.number, quoteAdvice)
	}
	// Most programs that write tabs do not quote, so there "Weird Al" Yankovic is a plain value.
	if s.delimiter == "\t" {
		s.rest = whole
	} else if s.fault == nil {
		s.fault = errAfterQuote
	}
	return s.bareField(start)
}

func (s *splitter) skipSpaces(text string) string {
	for s.delimiter != " " && text != "" && text[0] == ' ' {
		text = text[1:]
	}
	return text
}

func (s *splitter) bareField(start int) (Field, error) {
	end := s.fieldLength(s.rest)
	text := s.rest[:end]
	if s.options.BackslashEscapes && text != `\N` && strings.Contains(text, `\`) {
		return s.escapedField(start)
	}
	s.rest = s.rest[end:]
	return Field{text, Bare}, nil
}

// escapedField calls its result quoted, since an escape marks text that is meant as it is.
func (s *splitter) escapedField(start int) (Field, error) {
	s.text = s.text[:0]
	for !s.endsField(s.rest) {
		if s.rest[0] != '\\' {
			s.text, s.rest = append(s.text, s.rest[0]), s.rest[1:]
		} else if err := s.unescape(start); err != nil {
			return Field{}, err
		}
	}
	return Field{string(s.text), Quoted}, nil
}

// quotedText reads from after the opening quote to after the closing one.
func (s *splitter) quotedText(start int) (string, error) {
	special := `"`
	if s.options.BackslashEscapes {
		special = `"\`
	}
	s.text = s.text[:0]
	for {
		at := strings.IndexAny(s.rest, special)
		if at < 0 {
			s.text = append(s.text, s.rest...)
			if err := s.continueOnNextLine(start); err != nil {
				return "", err
			}
			continue
		}
		s.text, s.rest = append(s.text, s.rest[:at]...), s.rest[at:]
		switch {
		case s.rest[0] == '\\':
			if err := s.unescape(start); err != nil {
				return "", err
			}
		case strings.HasPrefix(s.rest, `""`):
			s.text, s.rest = append(s.text, '"'), s.rest[2:]
		default:
			s.rest = s.rest[1:]
			return string(s.text), nil
		}
	}
}

// unescape takes the backslash that starts rest, and what follows it.
func (s *splitter) unescape(start int) error {
	if len(s.rest) == 1 {
		return s.continueOnNextLine(start)
	}
	c := s.rest[1]
	if i := strings.IndexByte("0bfnrtvZ", c); i >= 0 {
		c = "\x00\b\f\n\r\t\v\x1a"[i]
	}
	s.text, s.rest = append(s.text, c), s.rest[2:]
	return nil
}

func (s *splitter) continueOnNextLine(start int) error {
	if s.options.Verbatim {
		s.text = append(s.text, s.lines.ending...)
	} else {
		s.text = append(s.text, '\n')
	}
	err := s.nextLine()
	if err == io.EOF || len(s.text) > MaxRowSize {
		return fmt.Errorf("the quoted value that starts on line %d never ends; close its quote, or %s", start, quoteAdvice)
	}
	return err
}
