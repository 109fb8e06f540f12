// Package sqlcypher gives the result of a Cypher statement the form of an SQL result set.
package sqlcypher

import (
	"bytes"
	"encoding/json"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/cypher"
	"matchdb/cypher/fault"
	"matchdb/cypher/temporal"
	"matchdb/cypher/value"
)

// Sink takes a result set.
type Sink interface {
	Columns(ctx *sql.Context, schema sql.Schema) error
	Row(row sql.Row) error
}

// scalars has the SQL type for the values of some of Cypher's. All others, and mixtures, are JSON.
var scalars = []struct {
	holds value.Types
	sql.Type
}{
	{value.Strings, types.LongText}, {value.Integers, types.Int64}, {value.Numbers, types.Float64}, {value.Booleans, types.Boolean},
	{value.Bytes, types.LongBlob}, {value.Dates, types.Date}, {value.LocalDateTimes, types.DatetimeMaxPrecision},
	{value.DateTimes, types.DatetimeMaxPrecision}, {value.LocalTimes, types.Time}, {value.Times, types.LongText}, {value.Durations, types.LongText},
}

const composites = value.Maps | value.Lists | value.Entities | value.Paths

// typeFor returns the SQL type for values of some types, and all the types that it holds.
func typeFor(given value.Types) (sql.Type, value.Types) {
	for _, scalar := range scalars {
		if given.Within(scalar.holds) {
			return scalar.Type, scalar.holds
		}
	}
	return types.JSON, value.Anything
}

// SchemaOf returns the SQL columns that could hold any values of Cypher's.
func SchemaOf(columns []cypher.Column) (schema sql.Schema) {
	for _, column := range columns {
		t, _ := typeFor(column.Types)
		schema = append(schema, &sql.Column{Name: column.Name, Type: t, Nullable: true})
	}
	return schema
}

// Table passes rows on to a sink. While it is open what type a column has, it holds them back and looks at them.
type Table struct {
	ctx     *sql.Context
	out     Sink
	columns []cypher.Column
	// isOpen marks the columns whose Types are those seen so far.
	isOpen    []bool
	held      [][]any
	heldBytes int
	started   bool
}

const maxHeldBytes = 16 << 20

// NewTable returns a table that must be closed if all goes well.
func NewTable(ctx *sql.Context, out Sink) *Table { return &Table{ctx: ctx, out: out} }

// Columns takes the statement's.
func (t *Table) Columns(columns []cypher.Column) error {
	t.columns, t.isOpen = slices.Clone(columns), make([]bool, len(columns))
	for i, column := range columns {
		if isSeveral := column.Types&(column.Types-1) != 0; isSeveral && !column.Types.Within(composites) {
			t.isOpen[i], t.columns[i].Types = true, 0
		}
	}
	return nil
}

// Row takes one of the statement's.
func (t *Table) Row(row []any) error {
	if t.started {
		return t.send(row)
	}
	for i, v := range row {
		t.columns[i].Types |= value.TypeOf(v)
	}
	if t.held, t.heldBytes = append(t.held, row), t.heldBytes+value.Size(row); t.heldBytes < maxHeldBytes && slices.Contains(t.isOpen, true) {
		return nil
	}
	for i := range t.columns {
		if t.isOpen[i] && t.columns[i].Types == 0 {
			t.columns[i].Types = value.Anything
		}
	}
	return t.Close()
}

// Close sends what is held back.
func (t *Table) Close() error {
	if t.started {
		return nil
	}
	t.started = true
	for i := range t.columns {
		if t.columns[i].Types == value.Numbers && slices.ContainsFunc(t.held, func(row []any) bool { return losesDigits(row[i]) }) {
			t.columns[i].Types = value.Anything
		}
	}
	err := t.out.Columns(t.ctx, SchemaOf(t.columns))
	for i := range t.columns {
		_, t.columns[i].Types = typeFor(t.columns[i].Types)
	}
	for i := 0; i < len(t.held) && err == nil; i++ {
		err = t.send(t.held[i])
	}
	t.held = nil
	return err
}

func (t *Table) send(row []any) (err error) {
	for i, v := range row {
		if v == nil {
			continue
		}
		if row[i], err = toSQL(t.columns[i], v); err != nil {
			return err
		}
	}
	return t.out.Row(row)
}

// losesDigits tells whether a value is an integer that a DOUBLE cannot hold.
func losesDigits(v any) bool {
	whole, ok := v.(int64)
	return ok && value.Order(whole, float64(whole)) != 0
}

func toSQL(column cypher.Column, v any) (any, error) {
	switch given := value.TypeOf(v); {
	case column.Types == value.Anything:
		var text bytes.Buffer
		encoder := json.NewEncoder(&text)
		encoder.SetEscapeHTML(false)
		err := encoder.Encode(value.ForJSON(v))
		return types.NewLazyJSONDocument(bytes.TrimSpace(text.Bytes())), err
	case !given.Within(column.Types) || column.Types == value.Numbers && losesDigits(v):
		return nil, fault.Refuse("a %v in the column `%s` of a large SQL result that began with %v. Convert its values to one type", given, column.Name, column.Types)
	case column.Types == value.Numbers:
		return value.Float(v), nil
	case given == value.Times || given == value.Durations:
		return value.Text(v), nil
	}
	switch v := v.(type) {
	case bool:
		if v {
			return int8(1), nil
		}
		return int8(0), nil
	case temporal.Instant:
		if v.Kind == temporal.LocalTime {
			return types.Timespan(temporal.SinceMidnight(v.T).Microseconds()), nil
		}
		if year := v.T.UTC().Year(); (year < 0 || year > 9999) && !v.T.Equal(types.ZeroTime) {
			return nil, fault.Refuse("the year %d in an SQL result. toString() makes text of it", year)
		}
		return v.T.UTC(), nil
	}
	return v, nil
}
