package jsonfn

import (
	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// Table is a path of JSON_TABLE with its COLUMNS. It gives rows for each value that the path matches.
type Table struct {
	Path    Path
	Columns []Column
	Nested  []*Table
}

// Column computes one value of a row from a match, and from the number of that match.
type Column struct {
	// Position is its place among all columns of the outermost table.
	Position int
	Compute  func(c *expr.Context, match any, ordinal int) types.Value
}

// Ordinality computes a column FOR ORDINALITY.
func Ordinality(_ *expr.Context, _ any, ordinal int) types.Value { return types.IntValue(ordinal) }

// Exists returns what computes a column with EXISTS PATH.
func Exists(c *expr.Context, t types.Type, path Path) func(*expr.Context, any, int) types.Value {
	k := newConverter(c, t)
	no, _ := k.convert(c, int64(0))
	yes, _ := k.convert(c, int64(1))
	return func(c *expr.Context, match any, _ int) types.Value {
		if len(path.find(c, match)) == 0 {
			return no
		}
		return yes
	}
}

// AtPath returns what computes a column with PATH.
func AtPath(c *expr.Context, name string, t types.Type, path Path, onEmpty, onError Fallback,
) func(*expr.Context, any, int) types.Value {
	column := pathColumn{converter: newConverter(c, t), name: name, path: path}
	column.onEmpty, column.onError = column.recovery(c, onEmpty), column.recovery(c, onError)
	return column.compute
}

type pathColumn struct {
	converter
	name             string
	path             Path
	onEmpty, onError recovery
}

func (p pathColumn) recovery(c *expr.Context, f Fallback) recovery {
	r := recovery{isError: f.IsError}
	if f.Default == nil {
		return r
	}
	d, err := function.ParseDocument(string(types.AppendText(nil, f.Default.T, f.Default.Value)), "JSON_TABLE", 1)
	switch {
	case err != nil:
		c.Fail(err)
	case !f.Default.T.IsString() || !p.takes(d.Root):
		c.Failf(sqlerr.InvalidDefault, "Invalid default value for '%s'", p.name)
	default:
		r.value = p.store(c, d.Root, recovery{isError: true})
	}
	return r
}

func (p pathColumn) takes(value any) bool {
	_, isObject := value.(map[string]any)
	return p.to.Code == types.JSON || !isObject && !isArray(value)
}

func (p pathColumn) compute(c *expr.Context, match any, _ int) types.Value {
	switch found := p.path.find(c, match); len(found) {
	case 0:
		return p.onEmpty.from(c, sqlerr.MissingJSONColumn, "Missing value for JSON_TABLE column '%s'", p.name)
	case 1:
		return p.store(c, found[0], p.onError)
	default:
		return p.store(c, found, p.onError)
	}
}

func (p pathColumn) store(c *expr.Context, found any, onError recovery) types.Value {
	switch {
	case found == nil:
		return types.Value{}
	case !p.takes(found):
		return onError.from(c, sqlerr.JSONColumnNotScalar,
			"Can't store an array or an object in the scalar JSON_TABLE column '%s'", p.name)
	}
	switch value, result := p.convert(c, found); result {
	case invalid:
		typeName := p.typeName()
		if p.to.IsInteger() {
			typeName = "INTEGER"
		}
		return onError.from(c, sqlerr.InvalidJSONCast, "Invalid JSON value for CAST to %s from column %s at row 1",
			typeName, p.name)
	case outOfRange:
		return onError.from(c, sqlerr.JSONColumnOutOfRange, "Value is out of range for JSON_TABLE's column '%s'", p.name)
	default:
		return value
	}
}

// Rows fills in its columns of row for each of its rows, and calls emit until that returns false. It leaves them NULL.
func (t *Table) Rows(c *expr.Context, root any, row []types.Value, emit func([]types.Value) bool) (hasRows, goesOn bool) {
	matches := t.Path.find(c, root)
	for at, match := range matches {
		for _, column := range t.Columns {
			row[column.Position] = column.Compute(c, match, at+1)
		}
		isEmitted := false
		for _, nested := range t.Nested {
			hasRows, goesOn := nested.Rows(c, match, row, emit)
			if isEmitted = isEmitted || hasRows; !goesOn {
				return true, false
			}
		}
		if c.Failure() != nil || !isEmitted && !emit(row) {
			return true, false
		}
	}
	for _, column := range t.Columns {
		row[column.Position] = types.Value{}
	}
	return len(matches) > 0, true
}
