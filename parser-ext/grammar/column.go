package grammar

import (
	"math"

	"matchdb/parser-ext/ast"
)

// columnDefinition also returns the keys and checks among the column's attributes.
func (p *parser) columnDefinition() (*ast.ColumnDefinition, []ast.TableClause) {
	d := &definedColumn{ColumnDefinition: &ast.ColumnDefinition{Name: p.identifier("a column")}}
	if p.isAny("UUID", "INET4", "INET6") {
		p.unsupported("MariaDB's type " + p.upperWord())
	}
	if p.accept("SERIAL") {
		d.Type = ast.Type{Name: "bigint", Unsigned: true}
		d.makeSerial()
	} else {
		d.Type = p.columnType()
	}
	for more := true; more; {
		more = p.columnAttribute(d) || p.columnConstraint(d)
	}
	var keys []ast.TableClause
	for _, key := range []*ast.Index{d.primary, d.unique} {
		if key != nil {
			keys = append(keys, key)
		}
	}
	return d.ColumnDefinition, append(keys, d.constraints...)
}

// definedColumn is a column whose attributes are being read. A key that it asks for twice is one key.
type definedColumn struct {
	*ast.ColumnDefinition
	primary, unique *ast.Index
	constraints     []ast.TableClause
}

func (d *definedColumn) key(kind ast.IndexKind) *ast.Index {
	return &ast.Index{Kind: kind, Parts: []ast.KeyPart{{Column: d.Name}}}
}

func (d *definedColumn) makeSerial() {
	d.Null, d.NotNull, d.AutoIncrement, d.unique = false, true, true, d.key(ast.UniqueIndex)
}

func (p *parser) columnAttribute(d *definedColumn) bool {
	switch {
	case p.accept("NULL"):
		d.Null, d.NotNull = true, false
	case p.acceptPair("NOT", "NULL"):
		d.Null, d.NotNull = false, true
	case p.accept("DEFAULT"):
		d.Default = p.columnDefault()
	case p.accept("AUTO_INCREMENT"):
		d.Null, d.NotNull, d.AutoIncrement = false, true, true
	case p.acceptPair("ON", "UPDATE"):
		d.OnUpdate = p.now()
	case p.accept("COMMENT"):
		d.Comment = p.stringValue("a comment")
	case p.accept("COLLATE"):
		d.Type.Collation = p.encodingName("a collation")
	case typeForms[d.Type.Name]&withCharset != 0 && d.Type.Charset == "" && p.acceptCharsetKeyword():
		d.Type.Charset = p.encodingName("a character set")
	case p.acceptAll("GENERATED", "ALWAYS", "AS"), p.accept("AS"):
		d.Generated = new(p.written())
		d.Stored = !p.accept("VIRTUAL") && p.acceptAny("STORED", "PERSISTENT") != ""
	case p.isAny("VISIBLE", "INVISIBLE"):
		d.Invisible = !p.accept("VISIBLE") && p.accept("INVISIBLE")
	case p.acceptAll("SERIAL", "DEFAULT", "VALUE"):
		d.makeSerial()
	case p.accept("COLLATION_VERSION"):
		start := p.start
		if d.CollationVersion = int(min(p.wholeNumber("a version"), math.MaxInt32)); d.CollationVersion != 1 && d.CollationVersion != 2 {
			p.failAt(start, "expected 1 or 2")
		}
	case p.accept("SRID"):
		d.SRID = new(uint32(min(p.wholeNumber("a number"), math.MaxUint32)))
	case p.accept("AUTO_RANDOM"):
		if d.AutoRandom = new(ast.AutoRandom{ShardBits: 5, RangeBits: 64}); p.accept("(") {
			if d.AutoRandom.ShardBits = p.positiveNumber("a number of shard bits"); p.accept(",") {
				d.AutoRandom.RangeBits = p.positiveNumber("a number of range bits")
			}
			p.expect(")")
		}
	case p.optionName("COLUMN_FORMAT", "STORAGE", "ENGINE_ATTRIBUTE", "SECONDARY_ENGINE_ATTRIBUTE") != "":
		p.optionValue()
	default:
		return p.acceptPair("NOT", "SECONDARY")
	}
	return true
}

func (p *parser) columnConstraint(d *definedColumn) bool {
	switch {
	case p.acceptPair("PRIMARY", "KEY"), p.accept("KEY"):
		d.primary = d.key(ast.PrimaryKey)
	case p.accept("UNIQUE"):
		p.accept("KEY")
		d.unique = d.key(ast.UniqueIndex)
	case p.isAny("CONSTRAINT", "CHECK"):
		check := p.check(p.constraintName())
		check.Column, d.constraints = d.Name, append(d.constraints, check)
	case p.key == "REFERENCES" || p.atEdgeKey():
		key := &ast.ForeignKey{Role: p.keyRole(), Columns: []string{d.Name}, OnColumn: true}
		d.constraints = append(d.constraints, p.reference(key))
	default:
		return (d.primary != nil || d.unique != nil) && p.tidbKeyOption()
	}
	return true
}

// written parses an expression in parentheses that a definition keeps.
func (p *parser) written() ast.Written {
	p.expect("(")
	start := p.start
	w := ast.Written{Expr: p.expression(), Text: p.textFrom(start)}
	p.expect(")")
	return w
}

func (p *parser) columnDefault() *ast.ColumnDefault {
	if p.key == "(" {
		return &ast.ColumnDefault{Written: p.written(), IsExpression: true}
	}
	start, d := p.start, &ast.ColumnDefault{}
	switch {
	case p.atNow():
		d.Expr = p.now()
	case p.kind == quotedName, p.isWord() && p.key != "NULL" && p.nextIs("("), p.in(Stored) && bareFunctions.has(p.key):
		d.Expr, d.IsExpression = p.operand(), true
	default:
		d.Expr = p.signedLiteral()
	}
	d.Text = p.textFrom(start)
	return d
}

func (p *parser) atNow() bool {
	return p.isAny("CURRENT_TIMESTAMP", "LOCALTIME", "LOCALTIMESTAMP") || p.at("NOW", "(")
}

func (p *parser) now() *ast.Call {
	if !p.atNow() {
		p.fail("expected CURRENT_TIMESTAMP")
	}
	call := &ast.Call{Name: "now"}
	if p.advance(); p.accept("(") {
		if p.kind == integerLiteral {
			call.Args = []ast.Expr{p.literal()}
		}
		p.expect(")")
	}
	return call
}
