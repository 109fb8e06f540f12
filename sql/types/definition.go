package types

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"matchdb/sql/collation"
)

// The Length of each size of TEXT and BLOB, in bytes.
const (
	TinyTextLength   = 1<<8 - 1
	TextLength       = 1<<16 - 1
	MediumTextLength = 1<<24 - 1
	LongTextLength   = 1<<32 - 1
)

// DimensionSize is the bytes of one number of a VECTOR, whose Length counts bytes.
const DimensionSize = 4

// TimeOfFormat1 is the type of a TIME column that format 1 stored. It keeps microseconds, and shows them unless they are zero.
var TimeOfFormat1 = Type{Code: Time, Scale: 6, Spelling: Unpadded, Coercibility: Numeric, Collation: collation.Binary}

// IsTimeOfFormat1 reports whether it is that type, nullable or not.
func (t Type) IsTimeOfFormat1() bool { return t.Code == Time && t.Spelling == Unpadded }

var integerDigits = [...]uint32{TinyInt: 3, SmallInt: 5, MediumInt: 8, Int: 10, BigInt: 19}

// AsColumn returns the type as the catalog holds it: with what a definition can say of it, and what follows from that.
// A FLOAT or a DOUBLE without digits must have FloatingScale, and the Length of a Text must be in bytes.
func (t Type) AsColumn() Type {
	c := Of(t.Code, 0, 0)
	if t.IsNumber() && t.Code != Bit && t.Code != Year {
		c.Unsigned, c.Zerofill = t.Unsigned || t.Zerofill, t.Zerofill
	}
	if t.HasCollation() {
		c.Collation, c.Coercibility = t.Collation, Implicit
	}
	switch t.Code {
	case TinyInt, SmallInt, MediumInt, Int, BigInt:
		c.Length, c.Width = c.digits(), t.keptWidth()
	case Bit:
		c.Length, c.Unsigned = t.Length, true
	case Year:
		c.Length, c.Unsigned = 4, true
	case Float, Double, Decimal:
		if c.Length, c.Scale = t.Length, t.Scale; t.Code != Decimal && t.Scale >= FloatingScale {
			c.Length, c.Scale = map[Code]uint32{Float: 12, Double: DoubleType.Length}[t.Code], FloatingScale
		}
	case Time, Datetime, Timestamp:
		if c.Scale = t.Scale; t.IsTimeOfFormat1() {
			return TimeOfFormat1
		}
	case Char, Varchar, Vector:
		c.Length = t.Length
	case Text:
		_, c.Length = textSize(t.Length)
	case Enum, Set:
		c.Members, c.Length, c.Unsigned = t.Members, t.longestListing(), true
	case JSON:
		return JSONType
	case Geometry:
		c.Length, c.Shape = math.MaxUint32, t.Shape
	}
	return c
}

func (t Type) digits() uint32 {
	if t.Code == BigInt && (t.Unsigned || t.Zerofill) {
		return UnsignedType.Length
	}
	return integerDigits[t.Code]
}

// keptWidth returns an integer's display width, or 0 where MySQL forgets it.
func (t Type) keptWidth() uint8 {
	switch {
	case t.Zerofill && t.Width == 0:
		return uint8(t.digits())
	case t.Zerofill, t.Code == TinyInt && t.Width == 1 && !t.Unsigned:
		return t.Width
	}
	return 0
}

func (t Type) longestListing() (length uint32) {
	for at, member := range *t.Members {
		size := uint32(utf8.RuneCountInString(member))
		if t.Collation == collation.Binary {
			size = uint32(len(member))
		}
		if t.Code == Enum {
			length = max(length, size)
		} else {
			length += size + uint32(min(at, 1))
		}
	}
	return length
}

// textSize returns the smallest size of TEXT that holds so many bytes.
func textSize(bytes uint32) (prefix string, length uint32) {
	switch {
	case bytes <= TinyTextLength:
		return "tiny", TinyTextLength
	case bytes <= TextLength:
		return "", TextLength
	case bytes <= MediumTextLength:
		return "medium", MediumTextLength
	}
	return "long", LongTextLength
}

var codeNames = [...]string{
	Null: "null", TinyInt: "tinyint", SmallInt: "smallint", MediumInt: "mediumint", Int: "int", BigInt: "bigint", Bit: "bit", Year: "year",
	Decimal: "decimal", Float: "float", Double: "double", Date: "date", Time: "time", Datetime: "datetime", Timestamp: "timestamp",
	Char: "char", Varchar: "varchar", Text: "text", Enum: "enum", Set: "set", JSON: "json", Geometry: "geometry", Vector: "vector",
}

var binaryNames = [...]string{Char: "binary", Varchar: "varbinary", Text: "blob"}

var shapeNames = [...]string{
	AnyShape: "geometry", Point: "point", LineString: "linestring", Polygon: "polygon", MultiPoint: "multipoint",
	MultiLineString: "multilinestring", MultiPolygon: "multipolygon", GeometryCollection: "geomcollection",
}

// DataType returns the bare name, as information_schema's DATA_TYPE has it.
func (t Type) DataType() string {
	name := codeNames[t.Code]
	if t.IsString() && t.Collation == collation.Binary {
		name = binaryNames[t.Code]
	}
	switch t.Code {
	case Text:
		prefix, _ := textSize(t.Length)
		return prefix + name
	case Geometry:
		return shapeNames[t.Shape]
	}
	return name
}

// Definition returns the type as SHOW CREATE TABLE and COLUMN_TYPE print it, without its character set and collation.
func (t Type) Definition() string {
	text := t.DataType()
	if arguments := t.arguments(); arguments != "" {
		text += "(" + arguments + ")"
	}
	switch {
	case !t.IsNumber() || t.Code == Bit || t.Code == Year:
	case t.Zerofill:
		text += " unsigned zerofill"
	case t.Unsigned:
		text += " unsigned"
	}
	return text
}

func (t Type) arguments() string {
	switch {
	case t.IsInteger() && t.keptWidth() > 0:
		return strconv.Itoa(int(t.keptWidth()))
	case t.Code == Decimal, t.Class() == Floats && t.Scale < FloatingScale:
		return fmt.Sprintf("%d,%d", t.Length, t.Scale)
	case t.IsTemporal() && t.Scale > 0:
		return strconv.Itoa(int(t.Scale))
	case t.Code == Bit, t.Code == Char, t.Code == Varchar:
		return strconv.Itoa(int(t.Length))
	case t.Code == Vector:
		return strconv.Itoa(int(t.Length / DimensionSize))
	case t.Code == Enum, t.Code == Set:
		quoted := make([]string, len(*t.Members))
		for at, member := range *t.Members {
			if quoted[at] = "'" + memberEscaper.Replace(member) + "'"; !utf8.ValidString(member) {
				quoted[at] = fmt.Sprintf("x'%x'", member)
			}
		}
		return strings.Join(quoted, ",")
	}
	return ""
}

var memberEscaper = strings.NewReplacer(`\`, `\\`, `'`, `''`, "\x00", `\0`, "\n", `\n`, "\r", `\r`)

// OfDataType undoes DataType. The type lacks whatever its name does not say, and text lacks its collation.
func OfDataType(name string) (Type, bool) {
	for code := TinyInt; code <= Vector; code++ {
		for _, t := range variantsOf(code) {
			if t.DataType() == name {
				return t, true
			}
		}
	}
	return Type{}, false
}

// variantsOf returns a type for each name that a code goes by.
func variantsOf(code Code) (variants []Type) {
	switch code {
	case Char, Varchar:
		return []Type{{Code: code}, {Code: code, Collation: collation.Binary}}
	case Text:
		for _, length := range []uint32{TinyTextLength, TextLength, MediumTextLength, LongTextLength} {
			variants = append(variants, Type{Code: code, Length: length}, Type{Code: code, Length: length, Collation: collation.Binary})
		}
		return variants
	case Geometry:
		for shape := range shapeNames {
			variants = append(variants, Type{Code: code, Shape: Shape(shape)})
		}
		return variants
	case Float, Double:
		return []Type{{Code: code, Scale: FloatingScale}}
	}
	return []Type{{Code: code}}
}
