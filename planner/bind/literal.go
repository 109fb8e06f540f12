package bind

import (
	"cmp"
	"strings"
	"unicode/utf8"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

var temporalLiterals = map[ast.LiteralKind]types.Code{ast.Date: types.Date, ast.Time: types.Time, ast.Timestamp: types.Datetime}

func (b *binder) literal(literal *ast.Literal) expr.Expr {
	switch literal.Kind {
	case ast.Null:
		return null()
	case ast.Bool:
		return expr.Bool(literal.Text == "1")
	case ast.Integer:
		return function.IntegerLiteral(literal.Text)
	case ast.Decimal:
		return function.DecimalLiteral(literal.Text)
	case ast.Float:
		return function.FloatLiteral(b.c, literal.Text)
	case ast.Date, ast.Time, ast.Timestamp:
		return function.TemporalLiteral(b.c, temporalLiterals[literal.Kind], literal.Text)
	}
	switch {
	case literal.Charset != "":
		charset := b.charset(literal.Charset)
		text, isValid := charset.Decode(literal.Text)
		if !isValid {
			b.c.Failf(sqlerr.InvalidCharacters, "Invalid %s character string: '%X'", charset.Name(), literal.Text[:min(len(literal.Text), 3)])
		}
		return StringConstant(text, charset.Default())
	case literal.Kind == ast.String:
		return StringConstant(literal.Text, b.c.Collation)
	}
	bytes := StringConstant(literal.Text, collation.Binary)
	bytes.T.IsBitLiteral = true
	return bytes
}

// StringConstant returns text or bytes with the type of a literal.
func StringConstant(text string, id collation.ID) *expr.Constant {
	length := len(text)
	if id != collation.Binary {
		length = utf8.RuneCountInString(text)
	}
	return expr.NewConstant(types.String(uint64(length), id, types.Coercible), types.StringValue(text))
}

func (b *binder) charset(name string) collation.Charset {
	charset, isKnown := collation.CharsetNamed(name)
	if collation.IsRefused(name) {
		b.c.Fail(sqlerr.Unsupported("the character set %s", name))
	}
	if !isKnown {
		b.c.Failf(sqlerr.UnknownCharacterSet, "Unknown character set: '%s'", name)
		return collation.Bytes
	}
	return charset
}

func (b *binder) collation(name string) collation.ID {
	id, isKnown := collation.Named(name)
	if collation.IsRefused(name) {
		b.c.Fail(sqlerr.Unsupported("the collation %s", name))
	}
	if !isKnown {
		b.c.Failf(sqlerr.UnknownCollation, "Unknown collation: '%s'", name)
		return collation.Binary
	}
	return id
}

func (b *binder) cast(written *ast.Cast, s *scope) expr.Expr {
	value, target := b.expr(written.Expr, s), b.castTarget(written.Type)
	if _, isParam := written.Expr.(*ast.Param); isParam && written.Type.Name == "char" {
		value = withoutEmptyFraction(value)
	}
	if written.TimeZone != "" {
		value = b.call("convert_tz", value, StringConstant(b.c.Session.Setting("time_zone"), b.c.Collation), StringConstant(written.TimeZone, b.c.Collation))
	}
	if b.failed() {
		return null()
	}
	return function.ExplicitCast(b.c, value, target)
}

// withoutEmptyFraction is how MySQL prints a time that a client gives where text is expected.
func withoutEmptyFraction(param expr.Expr) expr.Expr {
	given, isConstant := param.(*expr.Constant)
	if isConstant && given.T.IsTemporal() && strings.HasSuffix(string(types.AppendText(nil, given.T, given.Value)), ".000000") {
		return expr.NewConstant(function.TemporalType(given.T.Code, 0), given.Value)
	}
	return param
}

var castTypes = map[string]types.Type{
	"signed": function.IntegerType(20, false), "unsigned": function.IntegerType(21, true),
	"double": types.DoubleType, "date": types.DateType, "json": types.JSONType,
	"float": types.Of(types.Float, 23, types.FloatingScale), "time": types.Of(types.Time, 0, 0), "datetime": types.Of(types.Datetime, 0, 0),
	"year": {
		Code: types.Year, Length: 4, Unsigned: true, Spelling: types.Unpadded, Coercibility: types.Numeric,
		Collation: collation.Binary,
	},
}

func (b *binder) castTarget(written ast.Type) function.Target {
	const longestString, singlePrecision, doublePrecision, secondDigits, defaultDigits = 1<<32 - 1, 24, 53, 6, 10
	tooPrecise := func(most int64) {
		if written.Length > most {
			b.c.Failf(sqlerr.PrecisionTooBig, "Too-big precision %d specified for 'CAST'. Maximum is %d.", written.Length, most)
		}
	}
	t, isPlain := castTypes[written.Name]
	switch written.Name {
	case "char", "binary":
		if written.Length > longestString {
			b.c.Failf(sqlerr.DisplayWidthTooBig, "Display width out of range for column 'cast as char' (max = %d)", uint32(longestString))
		}
		t = types.String(uint64(written.Length), b.collationOf(written), types.Implicit)
	case "decimal":
		if written.Scale > types.MaxScale {
			b.c.Failf(sqlerr.ScaleTooBig, "Too big scale %d specified for 'CAST'. Maximum is %d.", written.Scale, types.MaxScale)
		} else if written.Scale > written.Length {
			b.c.Failf(sqlerr.ScaleOverPrecision, "For float(M,D), double(M,D) or decimal(M,D), M must be >= D (column '').")
		}
		tooPrecise(types.MaxPrecision)
		t = types.Of(types.Decimal, uint32(cmp.Or(written.Length, defaultDigits)), uint8(written.Scale))
	case "time", "datetime":
		tooPrecise(secondDigits)
		t.Scale = uint8(written.Length)
	case "float":
		if tooPrecise(doublePrecision); written.Length > singlePrecision {
			t = types.DoubleType
		}
	default:
		if !isPlain {
			b.c.Fail(sqlerr.Unsupported("a cast to %s", written.Name))
		}
	}
	return function.Target{Type: t, HasLength: written.HasLength}
}

func (b *binder) collationOf(written ast.Type) collation.ID {
	id := b.c.Collation
	switch {
	case written.Name == "binary":
		return collation.Binary
	case written.Collation != "":
		return b.collation(written.Collation)
	case written.Charset != "":
		id = b.charset(written.Charset).Default()
	}
	if written.Binary {
		return id.Charset().Bin()
	}
	return id
}
