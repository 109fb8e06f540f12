package grammar

import (
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

// intoClause reads an INTO, if one is next, and keeps it for the outermost query.
func (p *parser) intoClause() {
	if p.key != "INTO" {
		return
	}
	if p.subqueries > 0 {
		p.misplacedInto()
	} else if p.into != nil {
		p.fail("a query has only one INTO")
	}
	p.advance()
	into := &ast.Into{}
	switch {
	case p.accept("OUTFILE"):
		into.Kind, into.File = ast.IntoOutfile, p.stringValue("a file's name")
		p.fileFormat(&into.FileFormat)
	case p.is("DUMPFILE") && p.peek().kind == stringLiteral:
		p.advance()
		into.Kind, into.File = ast.IntoDumpfile, p.stringValue("a file's name")
	default:
		into.Variables = commaList(p, p.variable)
	}
	p.into = into
}

func (p *parser) misplacedInto() {
	p.refuse(sqlerr.MisplacedInto,
		"Misplaced INTO clause, INTO is not allowed inside subqueries, and must be placed at end of UNION clauses.")
}

func (p *parser) fileFormat(format *ast.FileFormat) {
	if p.acceptCharsetKeyword() {
		format.Charset = p.encodingName("a character set")
	}
	fieldOptions := []string{"TERMINATED", "OPTIONALLY", "ENCLOSED", "ESCAPED"}
	for more := p.acceptAny("FIELDS", "COLUMNS") != ""; more; more = p.isAny(fieldOptions...) {
		switch p.expectAny(fieldOptions...) {
		case "TERMINATED":
			format.FieldsTerminatedBy = p.byString()
		case "OPTIONALLY":
			p.expect("ENCLOSED")
			format.EnclosedBy, format.OptionallyEnclosed = p.byString(), true
		case "ENCLOSED":
			format.EnclosedBy = p.byString()
		case "ESCAPED":
			format.EscapedBy = p.byString()
		}
	}
	for more := p.accept("LINES"); more; more = p.isAny("STARTING", "TERMINATED") {
		if p.expectAny("STARTING", "TERMINATED") == "STARTING" {
			format.LinesStartingBy = p.byString()
		} else {
			format.LinesTerminatedBy = p.byString()
		}
	}
}

func (p *parser) byString() *string {
	p.expect("BY")
	return new(p.bytesValue("a string"))
}
