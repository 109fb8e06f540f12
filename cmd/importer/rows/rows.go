// Package rows finds the table in CSV, TSV or JSON text: its dialect, its header and its rows.
package rows

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"matchdb/cmd/importer/input"
)

const (
	// headSize is how much text the format and the delimiter are judged by.
	headSize = 256 << 10
	// MaxRowSize keeps a quote that never closes from taking all memory. It holds for every format, as does MaxColumns.
	MaxRowSize = 16 << 20
	MaxColumns = 4096
)

// ErrEmpty means that the text has neither a header nor a row.
var ErrEmpty = errors.New("the file is empty")

// Kind says how a field was written.
type Kind uint8

const (
	// Absent is a key that a JSON object lacks.
	Absent Kind = iota
	Null
	// Empty is a field of delimited text with nothing in it, which is NULL where that is possible.
	Empty
	// Bare and Quoted are fields of delimited text, which has no types.
	Bare
	Quoted
	JSONString
	// JSONLiteral is a number, true or false, and JSONNested an array or an object.
	JSONLiteral
	JSONNested
	// Text is a string that is meant as one, whatever it looks like, and Bytes is binary data.
	Text
	Bytes
)

// Field is one value of a row.
type Field struct {
	Text string
	Kind Kind
}

// IsNull reports whether the field has no value.
func (f Field) IsNull() bool { return f.Kind == Absent || f.Kind == Null || f.Kind == Empty }

// Row has a field for each of the reader's names.
type Row struct {
	// Line is where the row starts, in the reader's unit.
	Line   int
	Fields []Field
}

// Field returns the i-th field, which is absent if the row ends before it.
func (r Row) Field(i int) Field {
	if i < len(r.Fields) {
		return r.Fields[i]
	}
	return Field{}
}

// BadRow is the fault of one row. Reading can go on after it.
type BadRow struct {
	Line  int
	Cause error
}

func (b *BadRow) Error() string { return b.Cause.Error() }
func (b *BadRow) Unwrap() error { return b.Cause }

// Layout is what a reader found out before the first row.
type Layout struct {
	// Delimiter is empty for JSON.
	Delimiter string
	// Unit is "line", or "item" for JSON whose objects do not each have a line.
	Unit string
	// Header has the names in delimited text as written, whatever Options.Names says, and HeaderLine their line.
	Header     []string
	HeaderLine int
	// Columns has what the file declares of its columns, if anything.
	Columns []Column
}

// Reader yields the rows of a text.
type Reader interface {
	// Next returns a row whose fields are valid until the next call, or io.EOF, or a *BadRow. Any other
	// error ends the reading.
	Next() (Row, error)
	// Names returns the columns' names as written, some perhaps empty. In JSON a row can add more.
	Names() []string
	Layout() Layout
	// Notes says what has been passed over or changed so far.
	Notes() []string
}

// Options overrule what a reader would find out. The zero value finds out everything.
type Options struct {
	// Format is "csv", "tsv" or "jsonl".
	Format string
	// Delimiter is the text between fields, or Spaces.
	Delimiter string
	// ListDelimiter is the text between the items of a declared list, and between labels. By default it is a semicolon.
	ListDelimiter string
	// Comment starts the lines to leave out, or is "none".
	Comment string
	// NoQuotes makes " an ordinary character.
	NoQuotes         bool
	BackslashEscapes bool
	HeaderLine       int
	NoHeader         bool
	// Names replaces the header's names.
	Names []string
	// Header comes from a file of its own, and goes with NoHeader.
	Header    []string
	SkipLines []int
	// Totals is "skip" or "keep", for a last row that looks like totals.
	Totals       string
	PadShortRows bool
	// Nulls are further spellings of NULL.
	Nulls []string
	// Verbatim keeps the spaces, line ends and Unicode form of values.
	Verbatim bool
	// IsColumn, if set, tells the names that the header is expected to have.
	IsColumn func(name string) bool
	// IsMentioned, if set, tells the names that the user has given to some column.
	IsMentioned func(name string) bool
}

// NewReader reads up to the first row.
func NewReader(text *input.Text, options Options) (Reader, error) {
	buffered := bufio.NewReaderSize(text, headSize)
	peeked, err := buffered.Peek(headSize)
	var rest io.Reader = buffered
	if err != nil {
		// Peek has used up the error, and the rows before it are good.
		rest = io.MultiReader(io.LimitReader(buffered, int64(len(peeked))), failingReader{err})
	}
	head := string(peeked)
	if err := input.CheckStart(head); err != nil {
		return nil, err
	}
	if options.Format == "jsonl" || options.Format == "" && options.Delimiter == "" && looksLikeJSON(head) {
		return newJSONReader(rest, head, text.Check, options)
	}
	if options.Format == "" && !isExported(head, options) {
		if err := refuseForeignFormat(head); err != nil {
			return nil, err
		}
	}
	return newTableReader(rest, head, text.Check, options)
}

func atLine(line int, err error) error { return fmt.Errorf("line %d: %w", line, err) }

type failingReader struct{ err error }

func (f failingReader) Read([]byte) (int, error) { return 0, f.err }

// Tally counts something that is worth one note, however often it happens.
type Tally struct{ Count, FirstLine int }

// Add counts a case.
func (t *Tally) Add(line int) {
	if t.Count++; t.Count == 1 {
		t.FirstLine = line
	}
}

// Note appends a sentence about the cases, if there were any.
func (t Tally) Note(notes []string, unit, what string) []string {
	switch t.Count {
	case 0:
		return notes
	case 1:
		return append(notes, fmt.Sprintf("%s (%s %d).", what, unit, t.FirstLine))
	}
	return append(notes, fmt.Sprintf("%s (%d times, first at %s %d).", what, t.Count, unit, t.FirstLine))
}

// composer joins letters with their separate accents, as macOS writes them, so that equal words compare equal.
type composer struct{ composed Tally }

func (c *composer) compose(text string, line int) string {
	if norm.NFC.QuickSpanString(text) == len(text) {
		return text
	}
	// NFC also swaps some single characters, such as kanji in names, and that is not wanted.
	composed := norm.NFC.String(text)
	if utf8.RuneCountInString(composed) >= utf8.RuneCountInString(text) {
		return text
	}
	c.composed.Add(line)
	return composed
}

func (c *composer) note(notes []string, unit string) []string {
	return c.composed.Note(notes, unit, "Separate accents were joined with their letters; --verbatim keeps them apart")
}

// Excerpt quotes the start of a text from the file, with control characters escaped.
func Excerpt(text string) string {
	const limit = 60
	if utf8.RuneCountInString(text) > limit {
		return fmt.Sprintf("%.*q...", limit, text)
	}
	return fmt.Sprintf("%q", text)
}

// isFence reports whether a line opens or closes a Markdown code block, as around text copied from a page.
func isFence(line string) bool {
	language, ok := strings.CutPrefix(strings.TrimSpace(line), "```")
	return ok && !strings.ContainsAny(language, "`,;|\t ")
}
