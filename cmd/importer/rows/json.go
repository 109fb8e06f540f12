package rows

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// jsonReader makes a row of each object, and a column of each key.
type jsonReader struct {
	pieces  jsonPieces
	unit    string
	check   func(string) error
	options Options
	names   []string
	columns map[string]int
	fields  []Field
	nans    Tally
	// mayBeDocument is set before the first object, unless that is in an array or a flag calls it a row.
	mayBeDocument bool
	composer
}

func newJSONReader(text io.Reader, head string, check func(string) error, options Options) (*jsonReader, error) {
	if options.NoHeader || options.HeaderLine > 0 || len(options.Names) > 0 {
		return nil, errors.New("the file is JSON, whose keys name the columns, so --no-header, --header-line and --columns do not apply")
	}
	r := &jsonReader{unit: "line", check: check, options: options, columns: map[string]int{}}
	first, offset := jsonStart(head)
	r.mayBeDocument = options.Format == "" && !strings.HasPrefix(first, "[")
	switch {
	case first == "" && len(head) < headSize:
		return nil, ErrEmpty
	case strings.HasPrefix(first, "[") || strings.HasSuffix(first, "{") || strings.HasSuffix(first, "["):
		items := &itemSplitter{text: bufio.NewReader(text)}
		r.pieces, r.unit = items.next, "item"
		_, err := items.text.Discard(offset)
		return r, err
	}
	r.pieces = linePieces(text)
	return r, nil
}

func (r *jsonReader) Next() (Row, error) {
	text, number, err := r.pieces()
	for err == nil && slices.Contains(r.options.SkipLines, number) {
		text, number, err = r.pieces()
	}
	if err != nil {
		return Row{}, err
	}
	if strings.Contains(text, "NaN") {
		text = r.replaceNaN(text, number)
	}
	mayBeDocument := r.mayBeDocument
	r.mayBeDocument = false
	if err := r.validate(text); err != nil {
		return Row{}, &BadRow{number, err}
	}
	if mayBeDocument {
		if err := r.refuseDocument(text, number); err != nil {
			return Row{}, err
		}
	}
	clear(r.fields)
	gjson.Parse(text).ForEach(func(key, member gjson.Result) bool {
		column := r.columnOf(key.Str)
		if len(r.names) > MaxColumns {
			err = fmt.Errorf("by %s %d the objects have more than %d different keys", r.unit, number, MaxColumns)
		} else if r.fields[column].Kind != Absent {
			err = &BadRow{number, fmt.Errorf("the key %s appears twice", Excerpt(key.Str))}
		}
		r.fields[column] = r.field(member, number)
		return err == nil
	})
	return Row{number, r.fields}, err
}

var stringOrNaN = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN`)

// replaceNaN makes null of what Python writes for a missing number.
func (r *jsonReader) replaceNaN(text string, number int) string {
	return stringOrNaN.ReplaceAllStringFunc(text, func(token string) string {
		if token != "NaN" {
			return token
		}
		r.nans.Add(number)
		return "null"
	})
}

// validate uses encoding/json, which bounds the nesting and can say what is wrong.
func (r *jsonReader) validate(text string) error {
	if err := r.check(text); err != nil {
		return err
	}
	if !json.Valid([]byte(text)) {
		return fmt.Errorf("%s is not valid JSON: %w", Excerpt(text), json.Unmarshal([]byte(text), new(json.RawMessage)))
	}
	if text[0] != '{' {
		return fmt.Errorf("%s is not a JSON object", Excerpt(text))
	}
	return nil
}

// columnOf takes Name and name for one column, as SQL does.
func (r *jsonReader) columnOf(key string) int {
	if column, ok := r.columns[key]; ok {
		return column
	}
	folded := strings.Clone(strings.ToLower(strings.TrimSpace(key)))
	column, ok := r.columns[folded]
	if !ok {
		column = len(r.names)
		r.columns[folded] = column
		r.names, r.fields = append(r.names, strings.Clone(key)), append(r.fields, Field{})
	}
	return column
}

func (r *jsonReader) field(member gjson.Result, number int) Field {
	switch member.Type {
	case gjson.Null:
		return Field{Kind: Null}
	case gjson.JSON:
		return unwrap(member)
	case gjson.String:
		if slices.Contains(r.options.Nulls, member.Str) {
			return Field{Kind: Null}
		}
		if strings.Contains(member.Raw, `\u00`) && markedText.MatchString(member.Raw) {
			return Field{member.Str, Text}
		}
		if r.options.Verbatim {
			return Field{member.Str, JSONString}
		}
		return Field{r.compose(member.Str, number), JSONString}
	}
	return Field{member.Raw, JSONLiteral}
}

func (r *jsonReader) Names() []string { return r.names }
func (r *jsonReader) Layout() Layout  { return Layout{Unit: r.unit} }

func (r *jsonReader) Notes() []string {
	return r.note(r.nans.Note(nil, r.unit, "NaN was read as no value"), r.unit)
}
