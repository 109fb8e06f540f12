package parquetfile

import (
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"matchdb/cmd/importer/rows"
)

// This file makes JSON of lists, maps and structures, by the levels of their leaves' values.

// ahead returns the values that are left in the first leaf below a column.
func (r *reader) ahead(c *parquet.Column) []parquet.Value {
	for !c.Leaf() {
		c = c.Columns()[0]
	}
	return r.leaves[c.Index()].values
}

func (r *reader) isDefined(c *parquet.Column) bool {
	return r.ahead(c)[0].DefinitionLevel() >= c.MaxDefinitionLevel()
}

// pass takes the one value that each leaf has for a missing or empty column.
func (r *reader) pass(c *parquet.Column) {
	if c.Leaf() {
		r.leaves[c.Index()].values = r.ahead(c)[1:]
	}
	for _, child := range c.Columns() {
		r.pass(child)
	}
}

type appender func(to []byte, c *parquet.Column) ([]byte, error)

func (r *reader) appendNested(to []byte, c *parquet.Column) ([]byte, error) {
	switch {
	case c.Repeated():
		return r.appendEach(to, c, "[]", r.appendPresent)
	case !r.isDefined(c):
		r.pass(c)
		return append(to, "null"...), nil
	}
	return r.appendPresent(to, c)
}

func (r *reader) appendEach(to []byte, c *parquet.Column, brackets string, item appender) (_ []byte, err error) {
	if !r.isDefined(c) {
		r.pass(c)
		return append(to, brackets...), nil
	}
	for separator := brackets[0]; ; separator = ',' {
		if to, err = item(append(to, separator), c); err != nil {
			return nil, err
		}
		if len(to) > rows.MaxRowSize {
			return nil, errTooLong
		}
		if rest := r.ahead(c); len(rest) == 0 || rest[0].RepetitionLevel() < c.MaxRepetitionLevel() {
			return append(to, brackets[1]), nil
		}
	}
}

func (r *reader) appendPresent(to []byte, c *parquet.Column) (_ []byte, err error) {
	if c.Leaf() {
		field, err := r.take(c)
		return appendJSON(to, field), err
	}
	children := c.Columns()
	if logical := c.Type().LogicalType(); logical != nil && len(children) == 1 && children[0].Repeated() {
		repeated := children[0]
		_, isList := logical.Value.(*format.ListType)
		switch inner := repeated.Columns(); {
		case !isList && len(inner) == 2 && inner[0].Leaf() && !inner[0].Repeated():
			return r.appendEach(to, repeated, "{}", r.appendEntry)
		// Older writers repeat the element itself, and name it so.
		case isList && len(inner) == 1 && repeated.Name() != "array" && repeated.Name() != c.Name()+"_tuple":
			return r.appendEach(to, repeated, "[]", func(to []byte, _ *parquet.Column) ([]byte, error) {
				return r.appendNested(to, inner[0])
			})
		}
		return r.appendNested(to, repeated)
	}
	separator := byte('{')
	for _, child := range children {
		to, separator = append(rows.AppendJSONString(append(to, separator), validName(child.Name())), ':'), ','
		if to, err = r.appendNested(to, child); err != nil {
			return nil, err
		}
	}
	return append(to, '}'), nil
}

func (r *reader) appendEntry(to []byte, entry *parquet.Column) ([]byte, error) {
	key, err := r.take(entry.Columns()[0])
	if err != nil {
		return nil, err
	}
	if key.Kind != rows.Text {
		key.Text = string(appendJSON(nil, key))
	}
	return r.appendNested(append(rows.AppendJSONString(to, key.Text), ':'), entry.Columns()[1])
}

func appendJSON(to []byte, field rows.Field) []byte {
	switch field.Kind {
	case rows.Null:
		return append(to, "null"...)
	case rows.Text:
		return rows.AppendJSONString(to, field.Text)
	case rows.Bytes:
		return rows.AppendJSONBytes(to, field.Text)
	}
	return append(to, field.Text...)
}
