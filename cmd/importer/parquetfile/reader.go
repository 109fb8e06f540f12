// Package parquetfile reads Parquet as typed rows.
package parquetfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go"

	"matchdb/cmd/importer/rows"
)

// TimeColumns is the key of the metadata that lists the columns of text which were TIME, whose range is more than a day.
const TimeColumns = "matchdb.time_columns"

type reader struct {
	raw      *io.SectionReader
	file     *parquet.File
	progress func(offset int64)

	names   []string
	columns []rows.Column
	// leaves has the columns that hold values, in the file's order.
	leaves []leaf

	group   int
	pending parquet.Rows
	// left counts the rows of the present group that are yet to come.
	left   int64
	row    [1]parquet.Row
	fields []rows.Field
	number int
	// size is how much text the present row has become.
	size int
	nans rows.Tally
}

type leaf struct {
	spell speller
	// values has what is left of the present row.
	values []parquet.Value
}

// survive turns the library's panics, which a damaged file can cause, into an error.
func survive(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%w: %v", errDamaged, cause)
	}
}

// NewReader tells progress how far into the file it has come. names, if any, replace the file's.
func NewReader(raw *io.SectionReader, names []string, progress func(offset int64)) (_ rows.Reader, err error) {
	defer survive(&err)
	if err := checkFooter(raw); err != nil {
		return nil, err
	}
	r := &reader{raw: raw, progress: progress}
	if r.file, err = parquet.OpenFile(raw, raw.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true)); err != nil {
		return nil, fmt.Errorf("%w: %w", errDamaged, err)
	}
	top := r.file.Root().Columns()
	if len(top) == 0 || len(top) > rows.MaxColumns {
		return nil, fmt.Errorf("the Parquet file has %d columns, and a table takes 1 to %d", len(top), rows.MaxColumns)
	}
	for _, c := range top {
		r.names = append(r.names, c.Name())
	}
	if len(names) > 0 && len(names) != len(top) {
		return nil, fmt.Errorf("--columns has %d names, but the file has %d columns", len(names), len(top))
	}
	if err := r.declare(top); err != nil {
		return nil, err
	}
	copy(r.names, names)
	r.fields = make([]rows.Field, len(top))
	return r, nil
}

func (r *reader) declare(top []*parquet.Column) (err error) {
	var times []string
	listed, isExported := r.file.Lookup(TimeColumns)
	if isExported {
		err = json.Unmarshal([]byte(listed), &times)
	} else {
		r.columns, err = rows.Declare(r.names)
	}
	if err != nil {
		return err
	}
	for i, c := range top {
		if i == len(r.columns) {
			r.columns = append(r.columns, rows.Column{Name: c.Name()})
		}
		declared := &r.columns[i]
		if declared.Type, err = r.addLeaves(c); err != nil {
			return fmt.Errorf("column %s: %w", rows.Excerpt(c.Name()), err)
		}
		if declared.List = false; slices.Contains(times, c.Name()) {
			declared.Type = rows.LocalTime
		}
		if declared.Name == "" {
			declared.Name = c.Name()
		}
		r.names[i] = declared.Name
	}
	return nil
}

func (r *reader) addLeaves(c *parquet.Column) (rows.Type, error) {
	if c.Leaf() {
		t, spell, err := spellerOf(c.Type())
		if r.leaves = append(r.leaves, leaf{spell: spell}); c.Repeated() {
			t = rows.JSON
		}
		return t, err
	}
	if len(c.Columns()) == 0 {
		return "", errDamaged
	}
	for _, child := range c.Columns() {
		if _, err := r.addLeaves(child); err != nil {
			return "", err
		}
	}
	return rows.JSON, nil
}

func (r *reader) Next() (_ rows.Row, err error) {
	defer survive(&err)
	if err := r.read(); err != nil {
		return rows.Row{}, err
	}
	r.number++
	r.size = 0
	for i := range r.leaves {
		r.leaves[i].values = nil
	}
	r.row[0].Range(func(column int, values []parquet.Value) bool {
		r.leaves[column].values = values
		return true
	})
	for i, c := range r.file.Root().Columns() {
		if r.fields[i], err = r.field(c); err != nil {
			return rows.Row{}, &rows.BadRow{Line: r.number, Cause: fmt.Errorf("column %s: %w", r.names[i], err)}
		}
	}
	return rows.Row{Line: r.number, Fields: r.fields}, nil
}

func (r *reader) read() error {
	for groups := r.file.RowGroups(); r.left <= 0; r.group++ {
		if pending := r.pending; pending != nil {
			if r.pending = nil; pending.Close() != nil {
				return errDamaged
			}
		}
		if r.group == len(groups) {
			r.progress(r.raw.Size())
			return io.EOF
		}
		r.progress(r.raw.Size() * int64(r.group) / int64(len(groups)))
		if r.left = groups[r.group].NumRows(); r.left > 0 {
			if err := checkGroup(r.raw, &r.file.Metadata().RowGroups[r.group]); err != nil {
				return err
			}
			r.pending = groups[r.group].Rows()
		}
	}
	r.left--
	if n, err := r.pending.ReadRows(r.row[:]); n == 0 || err != nil && !errors.Is(err, io.EOF) {
		return fmt.Errorf("after row %d: %w: %v", r.number, errDamaged, err)
	}
	return nil
}

func (r *reader) field(c *parquet.Column) (rows.Field, error) {
	if c.Leaf() && !c.Repeated() {
		return r.take(c)
	}
	if c.Optional() && !r.isDefined(c) {
		return rows.Field{Kind: rows.Null}, nil
	}
	text, err := r.appendNested(nil, c)
	return rows.Field{Text: string(text), Kind: rows.JSONNested}, err
}

// take reads the next value of a leaf.
func (r *reader) take(c *parquet.Column) (rows.Field, error) {
	l := &r.leaves[c.Index()]
	v := l.values[0]
	if l.values = l.values[1:]; v.IsNull() {
		return rows.Field{Kind: rows.Null}, nil
	}
	field, err := l.spell(v)
	if r.size += len(field.Text) + 1; r.size > rows.MaxRowSize {
		return field, errTooLong
	}
	if field.Kind == rows.Null {
		r.nans.Add(r.number)
	}
	return field, err
}

var errTooLong = fmt.Errorf("the row takes more than %d MiB", rows.MaxRowSize>>20)

func (r *reader) Names() []string     { return r.names }
func (r *reader) Layout() rows.Layout { return rows.Layout{Unit: "row", Columns: r.columns} }
func (r *reader) Notes() []string     { return r.nans.Note(nil, "row", "NaN was read as no value") }
