package grammar

import (
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

// nested parses a statement of a program, and gives it its text.
func (p *parser) nested(parse func(*ast.Statement)) *ast.Statement {
	s, start := &ast.Statement{}, p.start
	p.blocks++
	if p.enter(); p.err == nil {
		parse(s)
	}
	p.leave()
	p.blocks--
	s.Text = p.textFrom(start)
	return s
}

func (p *parser) atLabel() bool { return p.atName() && p.nextIs(":") }

func (p *parser) programStatement(s *ast.Statement) {
	switch {
	case p.atLabel():
		label := p.word("a label")
		p.advance()
		s.Command = p.labelled(label)
		if p.atName() {
			if closing := p.word("a label"); !strings.EqualFold(closing, label) {
				p.refuse(sqlerr.LabelMismatch, "End-label %s without match", closing)
			}
		}
	case p.isAny("BEGIN", "LOOP", "WHILE", "REPEAT"):
		s.Command = p.labelled("")
	case p.accept("IF"):
		s.Command = &ast.If{Branches: p.branches("ELSEIF"), Else: p.elseAndEnd("IF")}
	case p.accept("CASE"):
		c := &ast.CaseStatement{}
		if p.key != "WHEN" {
			c.Operand = p.expression()
		}
		p.expect("WHEN")
		c.Branches, c.Else, s.Command = p.branches("WHEN"), p.elseAndEnd("CASE"), c
	case p.accept("LEAVE"):
		s.Command = &ast.Leave{Label: p.identifier("a label")}
	case p.accept("ITERATE"):
		s.Command = &ast.Iterate{Label: p.identifier("a label")}
	case p.accept("RETURN"):
		if s.Command = (&ast.Return{Value: p.expression()}); p.program != ast.FunctionProgram && !p.in(Stored) {
			p.refuse(sqlerr.ReturnOutsideFunction, "RETURN is only allowed in a FUNCTION")
		}
	case p.accept("OPEN"):
		s.Command = &ast.OpenCursor{Cursor: p.identifier("a cursor")}
	case p.accept("CLOSE"):
		s.Command = &ast.CloseCursor{Cursor: p.identifier("a cursor")}
	case p.accept("FETCH"):
		p.acceptPhrase("NEXT FROM", "FROM")
		cursor := p.identifier("a cursor")
		p.expect("INTO")
		s.Command = &ast.Fetch{Cursor: cursor, Variables: p.variableNames()}
	case p.key == "DECLARE" && p.in(Stored):
		p.declaration(s)
	default:
		p.statement(s)
	}
}

func (p *parser) variableNames() []string {
	return commaList(p, func() string {
		if p.in(Stored) {
			return p.word("a variable")
		}
		return p.identifier("a variable")
	})
}

func (p *parser) labelled(label string) ast.Command {
	word := p.expectAny("BEGIN", "LOOP", "WHILE", "REPEAT")
	if word == "BEGIN" {
		block := &ast.Block{Label: label}
		for ; p.key == "DECLARE"; p.expect(";") {
			block.Statements = append(block.Statements, p.nested(p.declaration))
		}
		if !p.is("END") {
			block.Statements = append(block.Statements, p.statements()...)
		}
		p.expect("END")
		return block
	}
	loop := &ast.Loop{Label: label}
	if word == "WHILE" {
		loop.While = p.expression()
		p.expect("DO")
	}
	if loop.Statements = p.statements(); word == "REPEAT" {
		loop.Until = p.after("UNTIL")
	}
	p.expect("END", word)
	return loop
}

// statements parses one or more, each with its semicolon.
func (p *parser) statements() (list []*ast.Statement) {
	for more := true; more; more = p.err == nil && !p.isAny("END", "ELSE", "ELSEIF", "WHEN", "UNTIL") {
		list = append(list, p.nested(p.programStatement))
		p.expect(";")
	}
	return list
}

func (p *parser) branches(between string) (list []ast.Branch) {
	for more := true; more; more = p.accept(between) {
		when := p.expression()
		p.expect("THEN")
		list = append(list, ast.Branch{When: when, Then: p.statements()})
	}
	return list
}

func (p *parser) elseAndEnd(word string) (list []*ast.Statement) {
	if p.accept("ELSE") {
		list = p.statements()
	}
	p.expect("END", word)
	return list
}

func (p *parser) declaration(s *ast.Statement) {
	p.expect("DECLARE")
	if action := p.acceptAny("CONTINUE", "EXIT"); action != "" {
		p.expect("HANDLER", "FOR")
		s.Command = &ast.DeclareHandler{Exit: action == "EXIT", Conditions: commaList(p, p.handledCondition), Body: p.nested(p.programStatement)}
		return
	}
	switch names := p.variableNames(); {
	case len(names) == 1 && p.acceptPair("CONDITION", "FOR"):
		s.Command = &ast.DeclareCondition{Name: names[0], Condition: p.conditionValue()}
	case len(names) == 1 && p.acceptPair("CURSOR", "FOR"):
		s.Command = &ast.DeclareCursor{Name: names[0], Query: p.nested(func(s *ast.Statement) { s.Command = p.query() })}
		if p.into != nil {
			p.refuse(sqlerr.CursorWithInto, "Cursor SELECT must not have INTO")
		}
	default:
		variables := &ast.DeclareVariables{Names: names, Type: p.columnType()}
		if s.Command = variables; p.accept("DEFAULT") {
			variables.Default = p.expression()
		}
	}
}
