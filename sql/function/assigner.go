package function

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// Assigner is Assign for one row at a time. The row of a message is the one after the context's RowsBefore.
type Assigner struct {
	// Source computes the value that is to be stored.
	Source *expr.Formula
	// blank lacks the context and the row.
	blank storing
	store storer
}

// NewAssigner takes what Assign does.
func NewAssigner(c *expr.Context, value expr.Expr, to types.Type, destination Destination) *Assigner {
	if value.Type().Code == types.Null {
		return &Assigner{Source: expr.NewFormula(value)}
	}
	source, store := storerOf(c, value, to)
	return &Assigner{Source: expr.NewFormula(source), blank: storing{Destination: destination, from: source.Type(), to: to}, store: store}
}

// NewConverter returns an Assigner whose Convert takes values of a type.
func NewConverter(c *expr.Context, from, to types.Type, destination Destination) *Assigner {
	return NewAssigner(c, &expr.Column{ID: 1, Name: destination.Column, T: from}, to, destination)
}

// Convert is Eval for a source that reads one column.
func (a *Assigner) Convert(c *expr.Context, v types.Value) types.Value {
	return a.Eval(c, func(*expr.Column) types.Value { return v })
}

// Eval computes the value and converts it. It reports a mistake to the context.
func (a *Assigner) Eval(c *expr.Context, valueOf func(*expr.Column) types.Value) types.Value {
	v := a.Source.Eval(c, valueOf)
	if v.IsNull() || a.store == nil {
		return types.Value{}
	}
	if plain, isPlain := a.blank.plain(v); isPlain {
		return plain
	}
	if c.Failure() != nil {
		return types.Value{}
	}
	s := a.blank
	s.c, s.row = c, c.RowsBefore+1
	return a.store(&s, v)
}

// plain is a short way for the commonest values, which fit as they are.
func (s *storing) plain(v types.Value) (_ types.Value, isPlain bool) {
	switch {
	case s.to.IsInteger() && s.from.IsInteger():
		_, fits := s.clamp(v.Int(), s.from.Unsigned)
		return v, fits
	case !s.from.IsString():
	case s.to.IsInteger():
		n, err := strconv.ParseInt(v.Text(), 10, 64)
		_, fits := s.clamp(n, false)
		return types.IntValue(n), fits && err == nil
	case s.to.IsString() && s.to.Collation.Charset() == collation.UTF8MB4:
		text := v.Text()
		return v, len(text) <= s.room() && utf8.ValidString(text) && (s.to.Code != types.Char || !strings.HasSuffix(text, " "))
	}
	return v, false
}
