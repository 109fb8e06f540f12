package grammar

import (
	"strconv"
	"strings"

	"matchdb/parser-ext/ast"
)

var typeSynonyms = map[string]string{
	"integer": "int", "int1": "tinyint", "int2": "smallint", "int3": "mediumint", "middleint": "mediumint",
	"int4": "int", "int8": "bigint", "dec": "decimal", "numeric": "decimal", "fixed": "decimal", "float4": "float",
	"float8": "double", "character": "char", "varcharacter": "varchar", "geomcollection": "geometrycollection",
}

// typeForm says what may follow a type's name.
type typeForm uint8

const (
	withLength typeForm = 1 << iota
	withScale
	withSign
	withCharset
	withMembers
	inCasts
	inColumns

	integerForm = inColumns | withLength | withSign
	bareForm    = inCasts | inColumns
	sizedForm   = bareForm | withLength
	numberForm  = sizedForm | withScale | withSign
)

var typeForms = map[string]typeForm{
	"signed": inCasts, "unsigned": inCasts,
	"tinyint": integerForm, "smallint": integerForm, "mediumint": integerForm, "int": integerForm, "bigint": integerForm,
	"decimal": numberForm, "float": numberForm, "double": numberForm, "bit": inColumns | withLength,
	"date": bareForm, "time": sizedForm, "datetime": sizedForm, "timestamp": inColumns | withLength, "year": sizedForm,
	"char": sizedForm | withCharset, "varchar": inColumns | withLength | withCharset,
	"binary": sizedForm, "varbinary": inColumns | withLength,
	"tinytext": inColumns | withCharset, "text": inColumns | withLength | withCharset,
	"mediumtext": inColumns | withCharset, "longtext": inColumns | withCharset,
	"tinyblob": inColumns, "blob": inColumns | withLength, "mediumblob": inColumns, "longblob": inColumns,
	"enum": inColumns | withMembers | withCharset, "set": inColumns | withMembers | withCharset,
	"vector": inColumns | withLength, "json": bareForm, "geometry": inColumns, "point": bareForm, "linestring": bareForm, "polygon": bareForm,
	"multipoint": bareForm, "multilinestring": bareForm, "multipolygon": bareForm, "geometrycollection": bareForm,
}

func (p *parser) castType() ast.Type {
	t, _ := p.dataType(inCasts)
	if t.Name == "signed" || t.Name == "unsigned" {
		p.acceptAny("INT", "INTEGER", "INT4")
	}
	return t
}

func (p *parser) columnType() ast.Type {
	t, form := p.dataType(inColumns)
	for form&withSign != 0 && p.isAny("SIGNED", "UNSIGNED", "ZEROFILL") {
		t.Unsigned, t.Zerofill = t.Unsigned || !p.is("SIGNED"), t.Zerofill || p.is("ZEROFILL")
		p.advance()
	}
	if p.accept("COLLATE") {
		t.Collation = p.encodingName("a collation")
	}
	return t
}

func (p *parser) dataType(place typeForm) (ast.Type, typeForm) {
	start := p.start
	t := p.typeName()
	form := typeForms[t.Name]
	if form&place == 0 {
		p.failAt(start, "expected a type")
	}
	if form&withMembers != 0 {
		p.expect("(")
		for more := true; more; more = p.accept(",") {
			t.Members = append(t.Members, p.bytesValue("a string"))
		}
		p.expect(")")
	} else if form&withLength != 0 && p.accept("(") {
		t.Length, t.HasLength = p.typeSize(), true
		if form&withScale != 0 && p.accept(",") {
			t.Scale, t.HasScale = p.typeSize(), true
		}
		p.expect(")")
	}
	if !t.HasLength && (t.Name == "varchar" || t.Name == "varbinary") {
		p.expect("(")
	}
	if form&withCharset != 0 {
		p.typeCharset(&t)
	}
	return t, form
}

// typeName reads the words of a type's name, and resolves its synonyms.
func (p *parser) typeName() ast.Type {
	var t ast.Type
	if p.accept("NATIONAL") {
		t.Charset = "utf8mb3"
	}
	t.Name = strings.ToLower(p.text)
	p.advance()
	if name, ok := typeSynonyms[t.Name]; ok {
		t.Name = name
	}
	switch t.Name {
	case "nchar", "nvarchar":
		t.Name, t.Charset = t.Name[1:], "utf8mb3"
	case "bool", "boolean":
		t.Name, t.Length, t.HasLength = "tinyint", 1, true
	case "double":
		p.accept("PRECISION")
	case "real":
		if t.Name = "double"; p.in(RealAsFloat) {
			t.Name = "float"
		}
	case "long":
		p.acceptPhrase("CHAR VARYING", "CHARACTER VARYING")
		if t.Name = "mediumtext"; p.acceptAny("VARBINARY", "VARCHAR") == "VARBINARY" {
			t.Name = "mediumblob"
		}
	}
	if t.Name == "char" && p.acceptAny("VARYING", "VARCHAR", "VARCHARACTER") != "" {
		t.Name = "varchar"
	}
	return t
}

// typeSize saturates, so that the binder can say which limit a size breaks.
func (p *parser) typeSize() int64 {
	if p.kind != integerLiteral && p.kind != decimalLiteral {
		p.fail("expected a whole number")
	}
	whole, _, _ := strings.Cut(p.text, ".")
	size, _ := strconv.ParseInt(whole, 10, 64)
	p.advance()
	return size
}

func (p *parser) typeCharset(t *ast.Type) {
	t.Binary = p.accept("BINARY")
	switch {
	case p.accept("ASCII"):
		t.Charset = "latin1"
	case p.accept("UNICODE"):
		t.Charset = "ucs2"
	case p.accept("BYTE"):
		t.Charset = "binary"
	case p.acceptCharsetKeyword():
		t.Charset = p.encodingName("a character set")
	case p.in(Stored) && characterSets.has(p.text):
		t.Charset = p.encodingName("a character set")
	}
	t.Binary = t.Binary || p.accept("BINARY")
}
