package grammar

import (
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/storage/account"
)

func (p *parser) programKind() ast.ProgramKind {
	return ast.ProgramKind(p.expectAny("PROCEDURE", "FUNCTION", "TRIGGER"))
}

func (p *parser) routine(definer account.Name) *ast.Routine {
	start := p.start
	s := &ast.Routine{Definer: definer, Kind: p.programKind(), IfNotExists: p.ifNotExists(), Name: p.tableName()}
	if s.Kind == ast.FunctionProgram && p.is("RETURNS") {
		p.unsupported("loadable functions")
	}
	p.expect("(")
	first := p.previousEnd
	for more := p.key != ")"; more; more = p.accept(",") {
		direction := ""
		if s.Kind == ast.ProcedureProgram {
			direction = p.acceptAny("IN", "OUT", "INOUT")
		}
		s.Parameters = append(s.Parameters, ast.Parameter{
			In: direction != "OUT", Out: strings.HasSuffix(direction, "OUT"), Name: p.identifier("a parameter"), Type: p.columnType(),
		})
	}
	s.ParametersText = p.textBetween(first, p.start)
	if p.expect(")"); s.Kind == ast.FunctionProgram {
		p.expect("RETURNS")
		s.Returns = new(p.columnType())
	}
	s.Characteristics = p.characteristics(true)
	s.Body = p.body(s.Kind)
	s.Definition = p.textFrom(start)
	return s
}

func (p *parser) characteristics(creates bool) (c ast.Characteristics) {
	for {
		switch access := p.acceptPhrase("CONTAINS SQL", "NO SQL", "READS SQL DATA", "MODIFIES SQL DATA"); {
		case access != "":
			c.DataAccess = access
		case !p.atLabel() && p.accept("COMMENT"):
			c.Comment = new(p.stringValue("a comment"))
		case p.acceptPair("LANGUAGE", "SQL"):
		case p.at("SQL", "SECURITY"):
			c.Security = p.security()
		case creates && p.accept("DETERMINISTIC"):
			c.Deterministic = true
		case creates && p.acceptPair("NOT", "DETERMINISTIC"):
			c.Deterministic = false
		default:
			return c
		}
	}
}

func (p *parser) trigger(definer account.Name) *ast.Trigger {
	start := p.start
	p.advance()
	s := &ast.Trigger{
		Definer: definer, IfNotExists: p.ifNotExists(), Name: p.tableName(),
		Timing: p.expectAny("BEFORE", "AFTER"), Event: p.expectAny("INSERT", "UPDATE", "DELETE"),
	}
	p.expect("ON")
	s.Table = p.tableName()
	p.expect("FOR", "EACH", "ROW")
	s.Definition, start = p.textFrom(start), p.previousEnd
	if p.accept("FOLLOWS") {
		s.Follows = p.nameOrString("a trigger")
		start = p.previousEnd
	} else if p.accept("PRECEDES") {
		s.Precedes = p.nameOrString("a trigger")
		start = p.previousEnd
	}
	s.Body = p.body(ast.TriggerProgram)
	s.Definition += p.textFrom(start)
	return s
}

func (p *parser) body(kind ast.ProgramKind) *ast.Statement {
	if p.program != "" {
		p.refuse(sqlerr.ProgramInProgram, "Can't create a %s from within another stored routine", kind)
	}
	p.program = kind
	if p.skipsBody {
		return p.nested(func(*ast.Statement) {
			for p.kind != endOfText {
				p.advance()
			}
		})
	}
	return p.nested(p.programStatement)
}

func (p *parser) callProcedure() *ast.CallProcedure {
	s := &ast.CallProcedure{Name: p.tableName()}
	if p.key == "(" {
		s.Args = p.arguments()
	}
	return s
}
