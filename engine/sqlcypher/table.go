// Package sqlcypher gives the result of a Cypher statement the form of an SQL result set.
package sqlcypher

import (
	"encoding/json"
	"math"
	"slices"

	"matchdb/cypher"
	"matchdb/cypher/fault"
	"matchdb/cypher/graph"
	"matchdb/cypher/temporal"
	"matchdb/cypher/value"
	"matchdb/planner/bind"
	"matchdb/sql/collation"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Sink takes a result set.
type Sink interface {
	Columns([]bind.Result) error
	Batch(*vector.Batch) error
}

const secondDigits = 6

// Cypher compares text exactly.
var (
	textType   = types.String(math.MaxUint32, collation.Exact, types.Coercible)
	momentType = types.Of(types.Datetime, 0, secondDigits)
)

// scalars has the SQL type for the values of some of Cypher's. All others, and mixtures, are JSON.
var scalars = []struct {
	holds value.Types
	types.Type
}{
	{value.Strings, textType}, {value.Integers, types.SignedType}, {value.Numbers, types.DoubleType},
	{value.Booleans, types.Type{Code: types.TinyInt, Width: 1}.AsColumn()},
	{value.Bytes, types.String(math.MaxUint32, collation.Binary, types.Coercible)}, {value.Dates, types.DateType},
	{value.LocalDateTimes, momentType}, {value.DateTimes, momentType}, {value.LocalTimes, types.TimeOfFormat1},
	{value.Times, textType}, {value.Durations, textType},
}

const composites = value.Maps | value.Lists | value.Entities | value.Paths

// typeFor returns the SQL type for values of some types, and all the types that it holds.
func typeFor(given value.Types) (types.Type, value.Types) {
	for _, scalar := range scalars {
		if given.Within(scalar.holds) {
			return scalar.Type, scalar.holds
		}
	}
	return types.JSONType, value.Anything
}

// ResultsOf returns the SQL columns that could hold any values of Cypher's.
func ResultsOf(columns []cypher.Column) (results []bind.Result) {
	for _, column := range columns {
		t, _ := typeFor(column.Types)
		results = append(results, bind.Result{Name: column.Name, Type: t.OrNull()})
	}
	return results
}

// Table passes rows on to a sink. While it is open what type a column has, it holds them back and looks at them.
type Table struct {
	results []bind.Result
	out     Sink
	columns []cypher.Column
	// isOpen marks the columns whose Types are those seen so far.
	isOpen    []bool
	held      [][]any
	heldBytes int
	started   bool
	// batch has the rows that are converted but not sent, which take about batchBytes.
	batch      *vector.Batch
	batchBytes int
}

const (
	maxHeldBytes                = 16 << 20
	maxBatchRows, maxBatchBytes = 256, 64 << 10
)

// NewTable returns a table that must be closed if all goes well.
func NewTable(out Sink) *Table { return &Table{out: out} }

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
	return t.start()
}

// Close sends what is held back.
func (t *Table) Close() error {
	if !t.started {
		if err := t.start(); err != nil {
			return err
		}
	}
	return t.flush()
}

func (t *Table) start() error {
	t.started = true
	for i := range t.columns {
		if t.columns[i].Types == value.Numbers && slices.ContainsFunc(t.held, func(row []any) bool { return losesDigits(row[i]) }) {
			t.columns[i].Types = value.Anything
		}
	}
	t.results = ResultsOf(t.columns)
	err := t.out.Columns(t.results)
	for i := range t.columns {
		_, t.columns[i].Types = typeFor(t.columns[i].Types)
	}
	for i := 0; i < len(t.held) && err == nil; i++ {
		err = t.send(t.held[i])
	}
	t.held = nil
	return err
}

func (t *Table) send(row []any) error {
	if t.batch == nil {
		const room = 16
		t.batch = &vector.Batch{Vectors: make([]*vector.Vector, len(row))}
		for i := range row {
			t.batch.Vectors[i] = vector.WithRoom(t.results[i].Type.Class(), room)
		}
	}
	for i, v := range row {
		converted, err := toSQL(&t.columns[i], v)
		if err != nil {
			return err
		}
		t.batch.Vectors[i].Append(converted)
		t.batchBytes += value.Size(v)
	}
	if t.batch.Len++; t.batch.Len < maxBatchRows && t.batchBytes < maxBatchBytes {
		return nil
	}
	return t.flush()
}

func (t *Table) flush() error {
	batch := t.batch
	if t.batch, t.batchBytes = nil, 0; batch == nil {
		return nil
	}
	return t.out.Batch(batch)
}

// losesDigits tells whether a value is an integer that a DOUBLE cannot hold.
func losesDigits(v any) bool {
	whole, ok := v.(int64)
	return ok && value.Order(whole, float64(whole)) != 0
}

func toSQL(column *cypher.Column, v any) (converted types.Value, _ error) {
	switch given := value.TypeOf(v); {
	case v == nil:
		return converted, nil
	case column.Types == value.Anything:
		text, err := json.Marshal(value.ForJSON(v))
		if err != nil {
			return converted, err
		}
		document, err := types.ParseDocument(string(text))
		return types.DocumentValue(document), err
	case !given.Within(column.Types) || column.Types == value.Numbers && losesDigits(v):
		return converted, fault.Refuse("a %v in the column `%s` of a large SQL result that began with %v. Convert its values to one type",
			given, column.Name, column.Types)
	case column.Types == value.Numbers:
		return types.FloatValue(value.Float(v)), nil
	case given == value.Integers:
		return types.IntValue(v.(int64)), nil
	case given == value.Strings:
		return types.StringValue(v.(string)), nil
	case given == value.Times || given == value.Durations:
		return types.StringValue(value.Text(v)), nil
	}
	if constant := graph.ToSQL(v); constant != nil {
		return constant.Value, nil
	}
	return converted, fault.Refuse("the year %d in an SQL result. toString() makes text of it", v.(temporal.Instant).T.UTC().Year())
}
