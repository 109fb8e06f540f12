package exporter

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"matchdb/cmd/importer/rows"
)

type column struct {
	name string
	kind rows.Type
	// isBits is set for a BIT, which comes as bytes and is written as a number.
	isBits bool
}

var kinds = map[string]rows.Type{
	"TINYINT": rows.Long, "SMALLINT": rows.Long, "MEDIUMINT": rows.Long, "INT": rows.Long, "BIGINT": rows.Long, "YEAR": rows.Long,
	"BIT": rows.Unsigned, "FLOAT": rows.Real, "DOUBLE": rows.Double, "JSON": rows.JSON,
	"DATE": rows.Date, "DATETIME": rows.LocalDateTime, "TIMESTAMP": rows.DateTime, "TIME": rows.LocalTime,
	"BINARY": rows.Binary, "VARBINARY": rows.Binary, "TINYBLOB": rows.Binary, "BLOB": rows.Binary, "MEDIUMBLOB": rows.Binary,
	"LONGBLOB": rows.Binary, "GEOMETRY": rows.Binary, "VECTOR": rows.Binary,
}

const maxDecimalDigits = 65

// columnsOf numbers the names that a result has twice, since no format keeps them apart.
func columnsOf(types []*sql.ColumnType) (columns []column) {
	for _, t := range types {
		name, unsigned := strings.CutPrefix(t.DatabaseTypeName(), "UNSIGNED ")
		c := column{name: t.Name(), kind: cmp.Or(kinds[name], rows.String), isBits: name == "BIT"}
		if digits, scale, _ := t.DecimalSize(); name == "DECIMAL" {
			// The driver counts a place for the sign, which an unsigned column lacks.
			c.kind = rows.Decimal(int(min(max(digits+1, scale), maxDecimalDigits)), int(scale))
		} else if name == "BIGINT" && unsigned {
			c.kind = rows.Unsigned
		}
		for n := 2; slices.ContainsFunc(columns, func(other column) bool { return strings.EqualFold(other.name, c.name) }); n++ {
			c.name = fmt.Sprint(t.Name(), "_", n)
		}
		columns = append(columns, c)
	}
	return columns
}

// cell is a value as SQL spells it, except that a Boolean is true or false.
type cell struct {
	text   string
	isNull bool
	column *column
}

// Scan takes what the binary protocol gives. The text protocol would cut a FLOAT to six digits.
func (c *cell) Scan(value any) error {
	c.text, c.isNull = "", value == nil
	switch value := value.(type) {
	case int64:
		if c.text = strconv.FormatInt(value, 10); c.column.kind == rows.Boolean {
			c.text = strconv.FormatBool(value != 0)
		}
	case uint64:
		c.text = strconv.FormatUint(value, 10)
	case float32:
		c.text = rows.FloatInJSON(float64(value), 32)
	case float64:
		c.text = rows.FloatInJSON(value, 64)
	case []byte:
		return c.scanBytes(value)
	}
	return nil
}

func (c *cell) scanBytes(value []byte) error {
	switch c.text = string(value); {
	case c.column.isBits:
		var number uint64
		for _, b := range value {
			number = number<<8 | uint64(b)
		}
		c.text = strconv.FormatUint(number, 10)
	case c.column.kind.IsNumber() && len(value) > 1 && value[0] == '0' && value[1] != '.': // ZEROFILL
		if c.text = strings.TrimLeft(c.text, "0"); c.text == "" || c.text[0] == '.' {
			c.text = "0" + c.text
		}
	case c.column.kind != rows.Binary && !utf8.Valid(value):
		return errors.New("the text is not valid UTF-8; select it as BINARY")
	}
	return nil
}

// each streams a query's rows. It takes the columns from the result, unless they are given.
func (j *job) each(ctx context.Context, query string, columns []column,
	start func([]column) error, take func([]cell) error) (count int, err error) {
	// Closing a result would read it to its end, and cancelling hangs up.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	statement, err := j.conn.PrepareContext(ctx, query)
	if err != nil {
		return 0, err
	}
	result, err := statement.QueryContext(ctx)
	defer func() {
		if err != nil {
			cancel()
		}
		if result != nil {
			_ = result.Close() // Err has told of any failure.
		}
		_ = statement.Close() // The server forgets it with the connection.
	}()
	if err != nil {
		return 0, err
	}
	types, err := result.ColumnTypes()
	if err == nil && len(types) == 0 {
		err = errors.New("the statement gives no rows")
	}
	if err != nil {
		return 0, err
	}
	if columns == nil {
		columns = columnsOf(types)
	}
	values, targets := make([]cell, len(columns)), make([]any, len(columns))
	for i := range values {
		values[i].column, targets[i] = &columns[i], &values[i]
	}
	if err := start(columns); err != nil {
		return 0, err
	}
	for result.Next() {
		count++
		if err = result.Scan(targets...); err == nil {
			err = take(values)
		}
		if err != nil {
			return count, fmt.Errorf("row %d: %w", count, err)
		}
	}
	return count, result.Err()
}
