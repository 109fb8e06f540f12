package bind

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/types"
)

// MySQL's limits on types.
const (
	widestDisplay, mostBits, mostSecondDigits = 255, 64, 6
	longestChar, longestVarcharBytes          = 255, 1<<16 - 1
	longestMember, mostSetMembers             = 255, 64
	mostDimensions                            = 16383
)

// ColumnType returns the type that a column or a variable of a name is declared with, as Type.AsColumn has it. Text
// that names no character set gets the given collation. A mistake is reported to the context.
func ColumnType(c *expr.Context, written ast.Type, name string, fallback collation.ID) types.Type {
	d := declaration{c, written, name}
	t, _ := types.OfDataType(strings.Replace(written.Name, "geometrycollection", "geomcollection", 1))
	t.Unsigned, t.Zerofill = written.Unsigned, written.Zerofill
	if t.Zerofill {
		d.warnDeprecated("The ZEROFILL attribute is deprecated and will be removed in a future release. Use the LPAD function to " +
			"zero-pad numbers, or store the formatted numbers in a CHAR column.")
	}
	if t.Collation == collation.Binary || t.Code == types.JSON || t.Code == types.Geometry {
		CollationOf(c, "binary", written.Collation, collation.Binary)
	} else if t.HasCollation() {
		t.Collation = d.collation(fallback)
	}
	switch {
	case written.Length > math.MaxUint32 && t.IsString():
		d.checkWidth(math.MaxUint32)
	case t.IsNumber():
		d.sizeNumber(&t)
	case t.IsTemporal():
		d.checkPrecision(mostSecondDigits)
		t.Scale = uint8(written.Length)
	case t.IsString():
		d.sizeString(&t)
	case t.Code == types.Vector:
		if d.checkWidth(mostDimensions); written.Length == 0 {
			c.Failf(sqlerr.InvalidColumnSize, "Invalid size for column '%s'.", name)
		}
		t.Length = uint32(written.Length) * types.DimensionSize
	case t.HasCollation():
		t.Members = new(d.members(t))
	}
	if c.Failure() != nil {
		return types.SignedType
	}
	return t.AsColumn()
}

// CollationOf returns what a character set and a collation, either of which may be empty, come to.
func CollationOf(c *expr.Context, charset, name string, fallback collation.ID) collation.ID {
	b, id := binder{c: c}, fallback
	if charset != "" {
		id = b.charset(charset).Default()
	}
	if charset == "utf8" {
		c.Warnf(sqlerr.AliasOfUTF8MB3, "'utf8' is currently an alias for the character set UTF8MB3, but will be an alias for UTF8MB4 "+
			"in a future release. Please consider using UTF8MB4 in order to be unambiguous.")
	}
	if name == "" {
		return id
	}
	named := b.collation(name)
	if charset != "" && named.Charset() != id.Charset() {
		c.Failf(sqlerr.CollationMismatch, "COLLATION '%s' is not valid for CHARACTER SET '%s'", named.Name(), id.Charset().Name())
	}
	return named
}

// declaration is a type as it was written for a column.
type declaration struct {
	c *expr.Context
	ast.Type
	column string
}

func (d declaration) warnDeprecated(message string) {
	d.c.Warnf(sqlerr.DeprecatedFeature, "%s", message)
}

func (d declaration) collation(fallback collation.ID) collation.ID {
	id := CollationOf(d.c, d.Charset, d.Collation, fallback)
	if d.Binary {
		WarnDeprecated(d.c, "'BINARY as attribute of a type'", "Please use a CHARACTER SET clause with _bin collation instead")
		return id.Charset().Bin()
	}
	return id
}

func (d declaration) checkWidth(most int64) {
	if d.Length > most {
		d.failWidth(most)
	}
}

func (d declaration) failWidth(most int64) {
	d.c.Failf(sqlerr.DisplayWidthTooBig, "Display width out of range for column '%s' (max = %d)", d.column, most)
}

func (d declaration) checkPrecision(most int64) {
	if d.Length > most {
		d.c.Failf(sqlerr.PrecisionTooBig, "Too-big precision %d specified for '%s'. Maximum is %d.", d.Length, d.column, most)
	}
}

func (d declaration) sizeNumber(t *types.Type) {
	switch t.Code {
	case types.Bit:
		if d.checkWidth(mostBits); d.HasLength && d.Length == 0 {
			d.c.Failf(sqlerr.InvalidColumnSize, "Invalid size for column '%s'.", d.column)
		}
		t.Length = uint32(max(d.Length, 1))
	case types.Year:
		if d.HasLength && d.Length != 4 {
			d.c.Failf(sqlerr.InvalidYearWidth, "Invalid display width. Use YEAR instead.")
		} else if d.HasLength {
			WarnDeprecated(d.c, "'YEAR(4)'", "Please use YEAR instead")
		}
	case types.Decimal, types.Float, types.Double:
		d.sizeFraction(t)
	default:
		// BOOL reads as TINYINT(1).
		if d.checkWidth(widestDisplay); d.HasLength && (t.Code != types.TinyInt || d.Length != 1 || d.Unsigned) {
			d.warnDeprecated("Integer display width is deprecated and will be removed in a future release.")
		}
		t.Width = uint8(d.Length)
	}
}

func (d declaration) sizeFraction(t *types.Type) {
	const singlePrecision, doublePrecision, defaultDigits = 24, 53, 10
	if d.Scale > types.MaxScale {
		d.c.Failf(sqlerr.ScaleTooBig, "Too big scale %d specified for column '%s'. Maximum is %d.", d.Scale, d.column, types.MaxScale)
	}
	switch {
	case t.Code == types.Decimal:
		d.checkPrecision(types.MaxPrecision)
		t.Length, t.Scale = uint32(cmp.Or(d.Length, defaultDigits)), uint8(d.Scale)
	case d.HasScale:
		if d.Length > widestDisplay || d.Length+d.Scale == 0 {
			d.failWidth(widestDisplay)
		}
		d.warnDeprecated("Specifying number of digits for floating point data types is deprecated and will be removed in a future release.")
		t.Length, t.Scale = uint32(d.Length), uint8(d.Scale)
	case d.HasLength && t.Code == types.Double:
		d.c.Failf(sqlerr.Syntax, "You have an error in your SQL syntax: DOUBLE takes two numbers or none, in column '%s'", d.column)
	case d.Length > doublePrecision:
		d.c.Failf(sqlerr.WrongColumnSpecifier, "Incorrect column specifier for column '%s'", d.column)
	case d.Length > singlePrecision:
		t.Code = types.Double
	}
	if d.Scale > d.Length {
		d.c.Failf(sqlerr.ScaleOverPrecision, "For float(M,D), double(M,D) or decimal(M,D), M must be >= D (column '%s').", d.column)
	}
	if d.Unsigned && !d.Zerofill {
		d.warnDeprecated("UNSIGNED for decimal and floating point data types is deprecated and support for it will be " +
			"removed in a future release.")
	}
}

func (d declaration) sizeString(t *types.Type) {
	width := int64(t.Collation.Charset().MaxBytes())
	bytes, most := uint32(min(d.Length*width, math.MaxUint32)), longestVarcharBytes/width
	if t.Code == types.Char {
		most = longestChar
	}
	switch {
	case !d.HasLength:
		t.Length = max(t.Length, 1)
	case t.Code == types.Text:
		t.Length = bytes
	case d.Length <= most:
		t.Length = uint32(d.Length)
	case t.Code == types.Char || d.c.Mode&expr.Strict != 0:
		d.c.Failf(sqlerr.ColumnTooLong, "Column length too big for column '%s' (max = %d); use BLOB or TEXT instead", d.column, most)
	default:
		larger := types.Type{Code: types.Text, Length: types.TextLength, Collation: t.Collation}
		d.c.Notef(sqlerr.TypeConverted, "Converting column '%s' from %s to %s", d.column, strings.ToUpper(t.DataType()),
			strings.ToUpper(larger.DataType()))
		t.Code, t.Length = types.Text, bytes
	}
}

func (d declaration) members(t types.Type) []string {
	members, charset, seen := slices.Clone(d.Members), t.Collation.Charset(), map[string]string{}
	if t.Code == types.Set && len(members) > mostSetMembers || len(members) > math.MaxUint16 {
		d.c.Failf(sqlerr.TooManySetMembers, "Too many strings for column %s and %s", d.column, strings.ToUpper(d.Name))
	}
	for at, member := range members {
		if charset != collation.Bytes {
			member = strings.TrimRight(inCharset(member, charset), " ")
		}
		if utf8.RuneCountInString(member) > longestMember {
			d.c.Failf(sqlerr.MemberTooLong, "Too long enumeration/set value for column %s.", d.column)
		}
		if t.Code == types.Set && strings.Contains(member, ",") {
			d.c.Failf(sqlerr.IllegalValue, "Illegal set '%s' value found during parsing", member)
		}
		key, report := string(t.Collation.AppendKey(nil, member)), d.c.Notef
		if d.c.Mode&expr.Strict != 0 {
			report = d.c.Failf
		}
		if earlier, isRepeated := seen[key]; isRepeated {
			report(sqlerr.DuplicateMember, "Column '%s' has duplicated value '%s' in %s", d.column, earlier, strings.ToUpper(d.Name))
		}
		members[at], seen[key] = member, member
	}
	return members
}

// inCharset returns text as a character set holds it. Bytes that are no UTF-8 are read in that character set.
func inCharset(text string, charset collation.Charset) string {
	if utf8.ValidString(text) {
		text, _ = charset.Encode(text)
	}
	text, _ = charset.DecodeValid(text)
	return text
}
