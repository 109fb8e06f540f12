package bind

import (
	"slices"
	"strconv"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
)

// List is the rows of VALUES. Most are literals, which it holds converted, and without an expression for each.
type List struct {
	Rows int
	// Columns has a vector for each of the columns that are given.
	Columns []*vector.Vector
	// Computed has the values that those lack, in the order of the text.
	Computed []Computed
}

// Computed is a value of a List that is left to the run.
type Computed struct {
	Row int
	Assignment
}

// literalColumn converts the literals that are given for one column.
type literalColumn struct {
	def    *catalog.Table
	column *catalog.Column
	from   []types.Type
	// converters has one for each of from.
	converters []*function.Assigner
	hasWarned  bool
}

func (b *binder) list(rows [][]ast.Expr, table *writable, s *scope) {
	insertion, def := b.write.Insertion, table.def
	list, columns := &List{Rows: len(rows)}, make([]literalColumn, len(insertion.Given))
	if at := slices.IndexFunc(rows, func(row []ast.Expr) bool { return len(row) != len(columns) }); at >= 0 {
		b.c.Failf(sqlerr.WrongValueCount, "Column count doesn't match value count at row %d", at+1)
		return
	}
	for at, ordinal := range insertion.Given {
		columns[at] = literalColumn{def: def, column: def.Columns[ordinal]}
		list.Columns = append(list.Columns, vector.New(def.Columns[ordinal].Type.Class(), len(rows)))
		b.grow(list.Columns[at].Size())
	}
	for number := 0; number < len(rows) && !b.failed(); number++ {
		for at, written := range rows[number] {
			if value, isConverted := columns[at].convert(b, written); isConverted {
				list.Columns[at].Set(int32(number), value)
				continue
			}
			one := b.assignment(def, insertion.Given[at], written, s)
			readsRow := one.reads(table.places) || isDefault(written) && strings.HasPrefix(columns[at].column.Default, "(")
			list.Computed, insertion.ReadsRow = append(list.Computed, Computed{number, one}), insertion.ReadsRow || readsRow
		}
	}
	insertion.List = list
}

// convert takes a literal that its column holds without a warning.
func (l *literalColumn) convert(b *binder, written ast.Expr) (_ types.Value, isConverted bool) {
	if l.column.Generated != "" {
		return types.Value{}, l.ignores(b, written)
	}
	from, value, isPlain := b.plainLiteral(written)
	if !isPlain || value.IsNull() {
		return value, isPlain
	}
	at := slices.Index(l.from, from)
	if at < 0 {
		at, l.from = len(l.from), append(l.from, from)
		l.converters = append(l.converters, function.NewConverter(b.c, from, l.column.Type, DestinationOf(l.def, l.column)))
	}
	b.constantBytes += len(value.Text())
	isConverted = b.c.Try(func() { value = l.converters[at].Convert(b.c, value) })
	if l.column.Type.Code == types.JSON && isConverted {
		b.grow(value.Document().Size())
	}
	return value, isConverted
}

// ignores follows MariaDB, whose dumps hold the values of generated columns, and which computes them anew outside strict mode.
func (l *literalColumn) ignores(b *binder, written ast.Expr) bool {
	if isDefault(written) || b.c.Mode&expr.Strict != 0 {
		return isDefault(written)
	}
	if !l.hasWarned {
		b.c.Warnf(sqlerr.GeneratedValue, "The value specified for generated column '%s' in table '%s' has been ignored", l.column.Name, l.def.Name)
	}
	l.hasWarned = true
	return true
}

// plainLiteral returns a literal's value, with a type that others of its kind share.
func (b *binder) plainLiteral(written ast.Expr) (_ types.Type, _ types.Value, isPlain bool) {
	sign := ""
	if call, isCall := written.(*ast.Call); isCall && call.Name == "neg" && len(call.Args) == 1 {
		written, sign = call.Args[0], "-"
	}
	literal, isLiteral := written.(*ast.Literal)
	switch {
	case !isLiteral:
	case literal.Kind == ast.Null:
		return types.NullType, types.Value{}, true
	case literal.Kind == ast.String && literal.Charset == "" && sign == "":
		return types.String(expr.MaxString, b.c.Collation, types.Coercible), types.StringValue(literal.Text), true
	case literal.Kind == ast.Integer || literal.Kind == ast.Bool:
		n, err := strconv.ParseInt(sign+literal.Text, 10, 64)
		return types.SignedType, types.IntValue(n), err == nil
	case literal.Kind == ast.Decimal && len(literal.Text) <= types.MaxScale:
		d, isNumber := types.ParseExact(sign + literal.Text)
		return anyDecimal, types.DecimalValue(d), isNumber
	}
	return types.NullType, types.Value{}, false
}
