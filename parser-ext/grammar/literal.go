package grammar

import (
	"strings"

	"matchdb/parser-ext/ast"
)

// atLiteralPrefix reports whether the word at the cursor begins a literal, as in DATE '...' or _latin1 '...'.
func (p *parser) atLiteralPrefix() bool {
	if p.kind != plainName {
		return false
	}
	if p.text[0] == '_' && characterSets.has(p.text[1:]) {
		next := p.peek().kind
		return next == stringLiteral || next == hexLiteral || next == bitLiteral
	}
	return p.isAny("DATE", "TIME", "TIMESTAMP") && p.peek().kind == stringLiteral
}

func (p *parser) literal() *ast.Literal {
	if p.atLiteralPrefix() {
		return p.prefixedLiteral()
	}
	return p.literalIn(&ast.Literal{})
}

// literalIn fills a node from a literal that has no prefix.
func (p *parser) literalIn(literal *ast.Literal) *ast.Literal {
	literal.Text = p.text
	switch {
	case p.kind == integerLiteral:
		literal.Kind = ast.Integer
	case p.kind == stringLiteral:
		return p.adjacentStrings(literal, p.text)
	case p.kind == nationalString:
		literal.Charset = "utf8mb3"
		return p.adjacentStrings(literal, p.text[1:])
	case p.kind == decimalLiteral:
		literal.Kind = ast.Decimal
	case p.kind == floatLiteral:
		literal.Kind = ast.Float
	case p.kind == hexLiteral:
		literal.Kind, literal.Text = ast.Hex, decodeDigits(p.text, 4)
	case p.kind == bitLiteral:
		literal.Kind, literal.Text = ast.Bit, decodeDigits(p.text, 1)
	case p.key == "NULL":
		literal.Kind, literal.Text = ast.Null, ""
	case p.key == "TRUE":
		literal.Kind, literal.Text = ast.Bool, "1"
	case p.key == "FALSE":
		literal.Kind, literal.Text = ast.Bool, "0"
	case p.kind == malformed:
		p.fail("")
	default:
		p.fail("expected an expression")
	}
	p.advance()
	return literal
}

// adjacentStrings fills literal from the string at the cursor, whose quoted part is given, and those after it.
func (p *parser) adjacentStrings(literal *ast.Literal, quoted string) *ast.Literal {
	literal.Kind, literal.First = ast.String, unquote(quoted, !p.in(NoBackslashEscapes))
	literal.Text = literal.First
	if p.advance(); p.kind == stringLiteral {
		whole := []byte(literal.First)
		for p.kind == stringLiteral {
			whole = append(whole, p.stringValue("a string")...)
		}
		literal.Text = string(whole)
	}
	return literal
}

var temporalKinds = map[string]ast.LiteralKind{"date": ast.Date, "time": ast.Time, "timestamp": ast.Timestamp}

func (p *parser) prefixedLiteral() *ast.Literal {
	prefix := strings.ToLower(p.word("a literal"))
	if kind, ok := temporalKinds[prefix]; ok {
		return &ast.Literal{Kind: kind, Text: p.stringValue("a string")}
	}
	literal := p.literal()
	if literal.Charset = prefix[1:]; literal.Charset == "utf8" {
		literal.Charset = "utf8mb3"
	}
	return literal
}

func (p *parser) atNumber() bool { return integerLiteral <= p.kind && p.kind <= floatLiteral }

func (p *parser) signedLiteral() ast.Expr {
	sign := p.acceptAny("+", "-")
	if sign != "" && !p.atNumber() {
		p.fail("expected a number")
	}
	if sign == "-" {
		return unary("neg", p.literal())
	}
	return p.literal()
}

var odbcKinds = map[string]ast.LiteralKind{"d": ast.Date, "t": ast.Time, "ts": ast.Timestamp}

// odbcEscape parses {name x}, which is x, except that d, t and ts give a type to a string that can have it.
func (p *parser) odbcEscape() ast.Expr {
	p.advance()
	kind, temporal := odbcKinds[strings.ToLower(p.identifier("a name"))]
	e := p.expression()
	p.expect("}")
	if text, ok := e.(*ast.Literal); ok && temporal && text.Kind == ast.String && looksTemporal(text.Text, kind) {
		return &ast.Literal{Kind: kind, Text: text.Text}
	}
	return e
}

func looksTemporal(text string, kind ast.LiteralKind) bool {
	text = strings.Trim(text, blanks)
	if text == "" || strings.Trim(text, "0123456789-/:. T") != "" {
		return false
	}
	hasClock := strings.Contains(text, ":")
	switch kind {
	case ast.Date:
		return !hasClock
	case ast.Time:
		return !strings.Contains(text[1:], "-")
	}
	return hasClock
}
