// Package types holds SQL's types and their values.
package types

import "matchdb/sql/collation"

// Code is a type without its sizes.
type Code uint8

// The codes. A binary string is a Char, a Varchar or a Text with the binary collation.
const (
	Null Code = iota
	TinyInt
	SmallInt
	MediumInt
	Int
	BigInt
	Bit
	Year
	Decimal
	Float
	Double
	Date
	Time
	Datetime
	Timestamp
	Char
	Varchar
	Text
	Enum
	Set
	JSON
	Geometry
	Vector
)

// Class is how the values of a type are held.
type Class uint8

// The classes.
const (
	// Integers are int64 or uint64 for whole numbers, BIT and YEAR; the ordinal of an ENUM, from 1; the bits of a SET;
	// a Moment for DATE, DATETIME and TIMESTAMP, the last on the session's clock; and a Duration for TIME.
	Integers Class = iota
	// Floats are float64. Those of a FLOAT have been rounded to single precision.
	Floats
	Decimals
	// Strings are UTF-8 for text of any character set, and bytes for binary strings, geometry and vectors.
	Strings
	Documents
)

// Coercibility says how readily text gives up its collation. The lower wins.
type Coercibility uint8

// The levels, as COERCIBILITY() numbers them.
const (
	Explicit Coercibility = iota
	Conflicting
	Implicit
	SystemConstant
	Coercible
	Numeric
	Ignorable
)

// Spelling says how the text and the number of a computed value go together. It is lost where the value is stored, and
// in the result of any function of it.
type Spelling uint8

// The spellings.
const (
	Usual Spelling = iota
	// Unpadded is for a DECIMAL, a YEAR or a TIME that shows no more digits than its value has.
	Unpadded
	// TemporalText is a date or a time, whose number is all its digits.
	TemporalText
	// DayName is text whose number counts the days since Monday.
	DayName
)

// Shape is a kind of geometry, by its number in the well-known binary form.
type Shape uint8

// The shapes.
const (
	AnyShape Shape = iota
	Point
	LineString
	Polygon
	MultiPoint
	MultiLineString
	MultiPolygon
	GeometryCollection
)

// FloatingScale is the Scale of a FLOAT or a DOUBLE whose point is not fixed.
const FloatingScale = 31

// Type is the type of a column or an expression. It is comparable.
type Type struct {
	Code     Code
	Unsigned bool
	Nullable bool
	// IsBoolean marks the result of a condition, which JSON takes for true or false.
	IsBoolean bool
	// IsBitLiteral marks a binary string such as 0x41, which is a number where one is wanted.
	IsBitLiteral bool
	Spelling     Spelling
	// Width is the display width that an integer column was declared with, where it counts: with Zerofill, and in TINYINT(1).
	Width    uint8
	Zerofill bool
	// Shape is what a geometry column is limited to.
	Shape Shape
	// Scale counts the digits after the point, of a number or of seconds.
	Scale uint8
	// Coercibility and Collation matter for strings, ENUM and SET. Other types have Numeric and Binary.
	Coercibility Coercibility
	Collation    collation.ID
	// Length is the most digits of a number, bits of a BIT, or characters of a string.
	Length uint32
	// Members are those of an ENUM or a SET.
	Members *[]string
}

// Of returns a type that is no string.
func Of(code Code, length uint32, scale uint8) Type {
	return Type{Code: code, Length: length, Scale: scale, Coercibility: Numeric, Collation: collation.Binary}
}

// String returns the type of computed text or bytes of up to so many characters.
func String(length uint64, id collation.ID, coercibility Coercibility) Type {
	const longestVarchar, longest = 1<<16 - 1, 1<<32 - 1
	t := Type{Code: Varchar, Length: uint32(min(length, longest)), Collation: id, Coercibility: coercibility}
	if uint64(t.Length)*uint64(id.Charset().MaxBytes()) > longestVarchar {
		t.Code = Text
	}
	return t
}

// The usual types of results. None but that of NULL is nullable.
var (
	NullType     = Type{Code: Null, Nullable: true, Coercibility: Ignorable, Collation: collation.Binary}
	BooleanType  = Type{Code: BigInt, Length: 1, IsBoolean: true, Coercibility: Numeric, Collation: collation.Binary}
	SignedType   = Of(BigInt, 19, 0)
	UnsignedType = Type{Code: BigInt, Length: 20, Unsigned: true, Coercibility: Numeric, Collation: collation.Binary}
	DoubleType   = Of(Double, 22, FloatingScale)
	DateType     = Of(Date, 0, 0)
	JSONType     = Type{Code: JSON, Length: 1<<32 - 1, Coercibility: Implicit, Collation: collation.JSON}
)

// OrNull returns the type as a nullable one.
func (t Type) OrNull() Type { return t.WithNullable(true) }

// WithNullable returns the type with that nullability.
func (t Type) WithNullable(nullable bool) Type {
	t.Nullable = nullable
	return t
}

// Plain returns the type with the usual spelling.
func (t Type) Plain() Type {
	t.Spelling = Usual
	return t
}

// Shown returns a DECIMAL with the digits that the type shows of it.
func (t Type) Shown(d Exact) Exact {
	if t.Spelling == Unpadded && d.Scale() < int(t.Scale) {
		return d
	}
	return d.Round(int(t.Scale), HalfAway)
}

// Class returns how the type's values are held.
func (t Type) Class() Class {
	switch t.Code {
	case Float, Double:
		return Floats
	case Decimal:
		return Decimals
	case Char, Varchar, Text, Geometry, Vector:
		return Strings
	case JSON:
		return Documents
	default:
		return Integers
	}
}

// IsInteger reports whether it is TINYINT, BIGINT or one between.
func (t Type) IsInteger() bool { return TinyInt <= t.Code && t.Code <= BigInt }

// IsNumber reports whether it is an integer, BIT, YEAR, DECIMAL, FLOAT or DOUBLE.
func (t Type) IsNumber() bool { return TinyInt <= t.Code && t.Code <= Double }

// IsTemporal reports whether it is DATE, TIME, DATETIME or TIMESTAMP.
func (t Type) IsTemporal() bool { return Date <= t.Code && t.Code <= Timestamp }

// IsMoment reports whether it is temporal and has a date.
func (t Type) IsMoment() bool { return t.IsTemporal() && t.Code != Time }

// IsString reports whether it is text or a binary string.
func (t Type) IsString() bool { return Char <= t.Code && t.Code <= Text }

// HasCollation reports whether it is a string, an ENUM or a SET.
func (t Type) HasCollation() bool { return Char <= t.Code && t.Code <= Set }
