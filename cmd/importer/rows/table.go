package rows

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// tableReader reads delimited text.
type tableReader struct {
	records *splitter
	options Options
	names   []string
	columns []Column
	// exact is set for a file that export wrote.
	exact bool
	// header is nil if there is none. required is the number of fields up to its last name.
	header     []Field
	headerLine int
	required   int
	// quotesAll is set if the writer quotes needlessly, so that "" says no more than an empty field.
	quotesAll bool
	// ahead holds rows that were read early, and ended what ended that reading.
	ahead sample
	ended error
	first Row

	composer
	comments       comments
	notes          []string
	repeatedHeader Tally
}

func newTableReader(text io.Reader, head string, check func(string) error, options Options) (*tableReader, error) {
	exact := isExported(head, options)
	if exact {
		options.Delimiter, options.HeaderLine, options.Comment, options.Totals, options.Verbatim = ",", 1, noComments, "keep", true
	}
	r := &tableReader{options: options, exact: exact}
	marked, firstLine := leadingMarkedLines(head, options), options.HeaderLine
	if len(marked) > 0 {
		firstLine = marked[len(marked)-1].number // It may be the header.
	}
	d, guessed := chooseDialect(head, firstLine, options)
	r.comments = findComments(head, marked, d, options)
	r.records = newSplitter(text, d, max(options.HeaderLine, r.comments.through+1), options)
	r.records.check, r.records.lines.keepsMarks = check, exact
	for size := 0; len(r.ahead) < sampleRows && size < MaxRowSize && r.readAhead(); {
		for _, field := range r.ahead[len(r.ahead)-1].Fields {
			size += len(field.Text)
		}
	}
	if len(r.ahead) == 0 {
		switch {
		case r.ended != io.EOF:
			return nil, r.ended
		case options.HeaderLine > 0:
			return nil, fmt.Errorf("--header-line %d: the file ends before that", options.HeaderLine)
		}
		return nil, ErrEmpty
	}
	var err error
	if r.ahead, err = r.comments.settleDoubtful(r.ahead, options); err == nil && guessed && options.Format == "" &&
		!slices.ContainsFunc(r.ahead[0].Fields, isDeclaration) {
		err = r.ahead.checkGuessedDelimiter(options)
	}
	if err == nil {
		err = r.readHeader()
	}
	if err != nil {
		return nil, r.ahead.undecodedOr(err)
	}
	if len(r.ahead) > 0 {
		r.first = Row{Fields: slices.Clone(r.ahead[0].Fields)}
	}
	return r, nil
}

// readRecord returns the next record that is not blank.
func (r *tableReader) readRecord() sampled {
	for afterBlank := false; ; afterBlank = true {
		row, err := r.records.next()
		if err != nil || slices.ContainsFunc(row.Fields, isFilled) || r.exact && slices.ContainsFunc(row.Fields, isQuoted) {
			return sampled{row, err, afterBlank}
		}
	}
}

func isQuoted(field Field) bool { return field.Kind == Quoted }

func (r *tableReader) readAhead() bool {
	if r.ended != nil {
		return false
	}
	record := r.readRecord()
	if _, isBad := errors.AsType[*BadRow](record.err); record.err != nil && !isBad {
		r.ended = record.err
		return false
	}
	record.Fields = slices.Clone(record.Fields)
	r.ahead = append(r.ahead, record)
	return true
}

func (r *tableReader) readHeader() error {
	if header := r.options.Header; header != nil {
		r.names, r.required = slices.Clone(header), len(header)
		return r.declareColumns(header)
	}
	if r.options.NoHeader {
		r.names = make([]string, len(r.ahead[0].Fields))
		r.required = len(r.names)
		return r.rename()
	}
	at, err := r.ahead.findHeader(r.options)
	if err != nil {
		return err
	}
	header := r.ahead[at]
	if header.err != nil {
		return fmt.Errorf("line %d: %v", header.Line, header.err)
	}
	r.headerLine = header.Line
	if at > 0 {
		r.notes = append(r.notes, fmt.Sprintf("The header is on line %d. The text above it, from %s on, was left out; --header-line names another line.",
			header.Line, r.ahead[0].excerpt()))
	}
	r.header, r.ahead, r.quotesAll = header.Fields, r.ahead[at+1:], !r.exact
	if !r.exact && len(r.ahead) > 0 && r.ahead[0].isRule() {
		r.notes = append(r.notes, fmt.Sprintf("The dashes on line %d were left out.", r.ahead[0].Line))
		r.ahead = r.ahead[1:]
	}
	for i, field := range r.header {
		if r.names = append(r.names, strings.TrimSpace(field.Text)); isFilled(field) {
			r.required, r.quotesAll = i+1, r.quotesAll && field.Kind == Quoted
		}
	}
	if err := r.declareColumns(slices.Clone(r.names)); err != nil {
		return atLine(header.Line, err)
	}
	return r.rename()
}

func (r *tableReader) rename() error {
	given := r.options.Names
	if len(given) == 0 {
		return nil
	}
	if len(given) < r.required || len(given) > len(r.names) {
		line := r.headerLine
		if r.options.NoHeader {
			line = r.ahead[0].Line
		}
		return fmt.Errorf("--columns has %d names, but line %d has %d fields; if that line is a comment or a title, "+
			"leave it out with --comment or --skip-lines", len(given), line, r.required)
	}
	copy(r.names, given)
	return nil
}

func (r *tableReader) Next() (Row, error) {
	for {
		var record sampled
		switch {
		case len(r.ahead) > 0:
			record, r.ahead = r.ahead[0], r.ahead[1:]
		case r.ended != nil:
			return Row{}, r.ended
		default:
			record = r.readRecord()
		}
		if record.err != nil {
			return Row{}, record.err
		}
		if r.options.Comment == "" {
			if isComment, err := r.comments.judge(record.Row, r.records.dialect, len(r.names), r.first); err != nil {
				return Row{}, err
			} else if isComment {
				continue
			}
		}
		if r.required > 1 && !r.exact && sameNames(record.Fields, r.header) {
			r.repeatedHeader.Add(record.Line)
			continue
		}
		if label := totalsLabel(record.Row); label >= 0 && r.options.Totals != "keep" {
			record.Fields = slices.Clone(record.Fields)
			if len(r.ahead) == 0 && !r.readAhead() && r.ended == io.EOF {
				return Row{}, r.endWithTotals(record.Row, label)
			}
		}
		return r.fit(record.Row)
	}
}

func (r *tableReader) endWithTotals(row Row, label int) error {
	if r.options.Totals != "skip" && !isSurelyTotals(label, r.first) {
		return &BadRow{row.Line, fmt.Errorf("the last row looks like totals: %s; add --totals skip or --totals keep", row.excerpt())}
	}
	r.notes = append(r.notes, fmt.Sprintf("The totals on line %d were left out; --totals keep loads them.", row.Line))
	return io.EOF
}

// fit gives a record one clean field for each name.
func (r *tableReader) fit(row Row) (Row, error) {
	width := len(r.names)
	switch count := len(row.Fields); {
	case count == width+1 && len(r.first.Fields) == count && r.header != nil && isFilled(row.Fields[width]):
		return Row{}, &BadRow{row.Line, fmt.Errorf("the row has %d fields, not %d; a value with %q in it needs quotes, "+
			"and if the rows start with a name that the header lacks, as from R, "+
			"add --skip-lines %d --no-header --columns row,%s",
			count, width, r.records.delimiter, r.headerLine, strings.Join(r.names, ","))}
	case count > width && slices.ContainsFunc(row.Fields[width:], isFilled):
		return Row{}, &BadRow{row.Line, fmt.Errorf("the row has %d fields, not %d; a value with %q in it needs quotes, and --delimiter names another delimiter",
			count, width, r.records.delimiter)}
	case count < r.required && !r.options.PadShortRows:
		return Row{}, &BadRow{row.Line, fmt.Errorf("the row %s has only %d of %d fields; --pad-short-rows makes the rest NULL",
			row.excerpt(), count, r.required)}
	}
	for len(row.Fields) < width {
		row.Fields = append(row.Fields, Field{Kind: Bare})
	}
	row.Fields = row.Fields[:width]
	for i := range row.Fields {
		r.clean(&row.Fields[i], row.Line)
	}
	for i := range r.columns {
		var err error
		if row.Fields[i], err = r.columns[i].Read(row.Fields[i]); err != nil {
			return Row{}, &BadRow{row.Line, fmt.Errorf("column %s: %w", r.names[i], err)}
		}
	}
	return row, nil
}

func (r *tableReader) clean(field *Field, line int) {
	if !r.options.Verbatim {
		if field.Kind == Bare {
			field.Text = strings.TrimSpace(field.Text)
		}
		field.Text = r.compose(unwrapFormula(field.Text), line)
	}
	switch plain := field.Kind == Bare || r.quotesAll; {
	case plain && field.Text == `\N`, slices.Contains(r.options.Nulls, field.Text):
		*field = Field{Kind: Null}
	case plain && field.Text == "":
		field.Kind = Empty
	case r.exact && field.Kind == Quoted:
		*field = Field{unguard(field.Text), Text}
	case r.exact: // A spreadsheet has saved the file again.
		field.Text = unguard(field.Text)
	}
}

// unwrapFormula reads ="007", which exports write to keep Excel from dropping the zeros.
func unwrapFormula(text string) string {
	if len(text) > 3 && text[0] == '=' && text[1] == '"' && strings.IndexByte(text[2:], '"') == len(text)-3 {
		return text[2 : len(text)-1]
	}
	return text
}

func (r *tableReader) Names() []string { return r.names }

func (r *tableReader) Layout() Layout {
	layout := Layout{Delimiter: r.records.delimiter, Unit: "line", HeaderLine: r.headerLine, Columns: r.columns}
	for _, field := range r.header {
		layout.Header = append(layout.Header, strings.TrimSpace(field.Text))
	}
	return layout
}

func (r *tableReader) Notes() []string {
	notes := r.repeatedHeader.Note(slices.Clone(r.notes), "line", "A repeated header was left out")
	notes = r.comments.skipped.Note(notes, "line", "A comment was left out")
	notes = r.records.multiLine.Note(notes, "line", "A row spans several lines")
	return r.note(notes, "line")
}
