package function

import (
	"errors"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// Destination is the column or the variable that a value is stored in.
type Destination struct {
	Column, Table, Database string
	// SRID is the only one that a geometry may have, if HasSRID.
	SRID    uint32
	HasSRID bool
	// TakesInstants says that a TIMESTAMP goes through Moment.ToUTC, and so may be an Instant.
	TakesInstants bool
}

// Assign converts a value that is to be stored, and adjusts one that does not fit, with MySQL's warning or error.
// NULL stays. The row of a message is its place in the batch, after the context's RowsBefore.
// A TEXT or a BLOB holds as many bytes as the smallest of their four sizes that reaches its Length.
func Assign(c *expr.Context, value expr.Expr, to types.Type, destination Destination) expr.Expr {
	if value.Type().Code == types.Null {
		return expr.Null(to)
	}
	source, store := storerOf(c, value, to)
	from := source.Type()
	kernel := func(c *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		s := &storing{c: c, Destination: destination, from: from, to: to}
		for _, row := range rows {
			s.row = c.RowsBefore + int64(row) + 1
			out.Set(row, store(s, args[0].Get(row)))
		}
	}
	return expr.Fold(c, expr.NewCall("assign["+destination.Column+"]", to.WithNullable(false), kernel, source))
}

// AssignValue is Assign for one value.
func AssignValue(c *expr.Context, value *expr.Constant, to types.Type, destination Destination) types.Value {
	if value.T.Code == types.Null {
		return types.Value{}
	}
	source, store := storerOf(c, value, to)
	v := value.Value
	if source != expr.Expr(value) && c.Failure() == nil {
		v = expr.EvalAlone(c, source)
	}
	if v.IsNull() || c.Failure() != nil {
		return types.Value{}
	}
	return store(&storing{c: c, Destination: destination, from: source.Type(), to: to, row: c.RowsBefore + 1}, v)
}

// storing is an assignment at one row.
type storing struct {
	Destination
	c        *expr.Context
	from, to types.Type
	row      int64
}

// storer turns a value that is not NULL into one of the destination's type.
type storer func(*storing, types.Value) types.Value

// storerOf also converts the value to a type that the storer takes.
func storerOf(c *expr.Context, e expr.Expr, to types.Type) (expr.Expr, storer) {
	from := e.Type()
	switch {
	case to.IsInteger():
		return asStoredNumber(c, e, to), (*storing).integer
	case to.Code == types.Decimal:
		return asStoredNumber(c, e, to), (*storing).decimal
	case to.Class() == types.Floats:
		return asStoredNumber(c, e, to), (*storing).float
	case to.Code == types.Year && from.IsTemporal():
		return ToMoment(c, e, 0), (*storing).yearOfDate
	case to.Code == types.Year && from.Code != types.JSON:
		return asStoredNumber(c, e, to), (*storing).year
	case to.Code == types.Year:
		return ToString(c, e), (*storing).year
	case to.Code == types.Time:
		return ToReadable(c, e), (*storing).duration
	case to.IsMoment():
		return ToReadable(c, e), (*storing).moment
	case to.Code == types.JSON:
		if from.HasCollation() {
			e = ToString(c, e)
		}
		return e, (*storing).document
	case to.Code == types.Geometry:
		return e, (*storing).geometry
	case to.Code == types.Vector:
		return e, (*storing).vector
	case to.IsString() && from.Class() == types.Floats:
		return e, (*storing).floatAsText
	case to.IsString():
		return ToString(c, e), (*storing).text
	case to.Members != nil && from.Code == to.Code && isColumn(e):
		return e, (*storing).members
	case !from.IsNumber():
		e = ToString(c, e)
	}
	return e, map[types.Code]storer{types.Bit: (*storing).bits, types.Enum: (*storing).enum, types.Set: (*storing).set}[to.Code]
}

const (
	atRow            = " for column '%s' at row %d"
	truncatedMessage = "Data truncated" + atRow
)

func (s *storing) warnOutOfRange() {
	s.c.Warnf(sqlerr.ColumnOutOfRange, "Out of range value"+atRow, s.Column, s.row)
}

func (s *storing) warnTruncated() { s.c.Warnf(sqlerr.DataTruncated, truncatedMessage, s.Column, s.row) }

func (s *storing) noteTruncated() { s.c.Notef(sqlerr.DataTruncated, truncatedMessage, s.Column, s.row) }

func (s *storing) warnTooLong() {
	s.c.Warnf(sqlerr.DataTooLong, "Data too long"+atRow, s.Column, s.row)
}

func (s *storing) warnIncorrect(kind, shown string) {
	s.c.Warnf(sqlerr.WrongValue, "Incorrect %s value: '%.128s'"+atRow, kind, shown, s.Column, s.row)
}

// shown returns a value as a message has it.
func (s *storing) shown(v types.Value) string {
	text := string(types.AppendText(nil, s.from, v))
	if s.from.Collation != collation.Binary {
		text, _ = collation.UTF8MB3.Encode(text)
		return text
	}
	var shown strings.Builder
	for at := range min(len(text), 128) {
		shown.WriteString(escaped(text[at : at+1]))
	}
	return shown.String()
}

func (s *storing) document(v types.Value) types.Value {
	const invalid = "Invalid JSON text: %s in value for column '%s.%s'."
	switch {
	case s.from.Code == types.JSON:
		return v
	case s.from.Class() != types.Strings:
		s.c.Failf(sqlerr.InvalidJSON, invalid, `"not a JSON text, may need CAST" at position 0`, s.Table, s.Column)
	case s.from.Collation == collation.Binary:
		s.c.Fail(ErrBinaryJSON)
	default:
		d, err := types.ParseDocument(v.Text())
		if err == nil {
			return types.DocumentValue(d)
		}
		if errors.Is(err, types.ErrTooDeep) {
			s.c.Fail(ErrJSONTooDeep)
		}
		s.c.Failf(sqlerr.InvalidJSON, invalid, err, s.Table, s.Column)
	}
	return types.Value{}
}

func (s *storing) geometry(v types.Value) types.Value {
	srid, shape, isWellFormed := types.CheckGeometry(v.Text())
	fits := s.to.Shape == types.AnyShape || s.to.Shape == shape || s.to.Shape == types.GeometryCollection && shape >= types.MultiPoint
	if !isWellFormed || !fits {
		s.c.Failf(sqlerr.WrongGeometry, "Cannot get geometry object from data you send to the GEOMETRY field")
	} else if s.HasSRID && srid != s.SRID {
		s.c.Failf(sqlerr.WrongSRID, "The SRID of the geometry does not match the SRID of the column '%s'. The SRID of the geometry is %d, "+
			"but the SRID of the column is %d. Consider changing the SRID of the geometry or the SRID property of the column.",
			s.Column, srid, s.SRID)
	}
	return v
}

// isSpelledVector tells "[1, 2.5]" from the bytes of a vector of the same size.
func isSpelledVector(text string) bool {
	return strings.HasPrefix(text, "[") && !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' })
}

func (s *storing) vector(v types.Value) types.Value {
	if s.from.IsString() && s.from.Collation != collation.Binary {
		if len(v.Text()) == int(s.to.Length) && !isSpelledVector(v.Text()) {
			return v // mariadb-dump does not mark bytes as binary.
		}
		s.c.Failf(sqlerr.NotVector, "Value of type 'string, size: %d' cannot be converted to 'vector' type.", len(v.Text()))
	}
	data := VectorOf(s.c, s.from, v)
	if len(data) != int(s.to.Length) {
		s.c.Failf(sqlerr.NotVector, "A vector of %d dimensions cannot be stored in the column '%s' of %d.",
			len(data)/types.DimensionSize, s.Column, s.to.Length/types.DimensionSize)
	}
	return types.StringValue(data)
}
