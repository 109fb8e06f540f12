package grammar

import (
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

func (p *parser) update(with *ast.With) *ast.Update {
	s := &ast.Update{With: with, Hints: p.hints()}
	p.advance()
	p.accept("LOW_PRIORITY")
	s.Ignore, s.From = p.accept("IGNORE"), p.tableList(nil)
	p.expect("SET")
	s.Set, s.Where, s.OrderBy, s.Limit = p.assignments(), p.where(), p.orderBy(), p.rowLimit()
	if _, joins := s.From.(*ast.Join); joins && !p.in(Stored) {
		if s.OrderBy != nil {
			p.refuse(sqlerr.WrongUsage, "Incorrect usage of UPDATE and ORDER BY")
		} else if s.Limit != nil {
			p.refuse(sqlerr.WrongUsage, "Incorrect usage of UPDATE and LIMIT")
		}
	}
	return s
}

func (p *parser) where() ast.Expr {
	if !p.accept("WHERE") {
		return nil
	}
	return p.expression()
}

func (p *parser) rowLimit() *ast.Limit {
	if !p.accept("LIMIT") {
		return nil
	}
	return &ast.Limit{Count: p.limitValue()}
}

func (p *parser) delete(with *ast.With) *ast.Delete {
	s := &ast.Delete{With: with, Hints: p.hints()}
	for p.advance(); p.isAny("LOW_PRIORITY", "QUICK", "IGNORE"); p.advance() {
		s.Ignore = s.Ignore || p.key == "IGNORE"
	}
	fromFirst := p.accept("FROM")
	if p.key == "MATCH" {
		p.refuse(sqlerr.NotUpdatable, "A MATCH cannot be the target of DELETE; name one of its aliases before FROM")
	}
	s.Targets = commaList(p, p.deleteTarget)
	switch {
	case !fromFirst && p.in(Stored):
		p.expectAny("FROM", "USING")
	case !fromFirst:
		p.expect("FROM")
	case len(s.Targets) > 1 || p.key == "USING" || p.err == nil && p.lexer.text[p.previousEnd-1] == '*':
		p.expect("USING")
	default:
		p.mayReturn = true
		s.From, s.Targets = &ast.Table{Database: s.Targets[0].Database, Name: s.Targets[0].Name, Alias: p.tableAlias()}, nil
		p.refusePartitions()
		s.Where, s.OrderBy, s.Limit, s.Returning = p.where(), p.orderBy(), p.rowLimit(), p.returning()
		return s
	}
	s.From, s.Where = p.tableList(nil), p.where()
	return s
}

// deleteTarget parses [database.]table[.*].
func (p *parser) deleteTarget() ast.TableName {
	name := ast.TableName{Name: p.identifier("a table")}
	if p.accept(".") && !p.accept("*") {
		name.Database, name.Name = name.Name, p.word("a table")
		p.acceptPair(".", "*")
	}
	return name
}

func (p *parser) duplicates() ast.Duplicates {
	switch p.acceptAny("IGNORE", "REPLACE") {
	case "IGNORE":
		return ast.IgnoreDuplicates
	case "REPLACE":
		return ast.ReplaceDuplicates
	}
	return ast.RefuseDuplicates
}

func (p *parser) loadData() *ast.LoadData {
	p.expect("DATA")
	p.acceptAny("LOW_PRIORITY", "CONCURRENT")
	s := &ast.LoadData{Local: p.accept("LOCAL")}
	p.expect("INFILE")
	s.File, s.Duplicates = p.stringValue("a file's name"), p.duplicates()
	p.expect("INTO", "TABLE")
	s.Table = p.writtenTable()
	if p.fileFormat(&s.FileFormat); p.accept("IGNORE") {
		s.IgnoreLines = p.wholeNumber("a number of lines")
		p.expectAny("LINES", "ROWS")
	}
	if p.accept("(") {
		for more := p.key != ")"; more; more = p.accept(",") {
			if p.kind == userVariable {
				s.Fields = append(s.Fields, p.variable())
			} else {
				s.Fields = append(s.Fields, p.column())
			}
		}
		p.expect(")")
	}
	if p.accept("SET") {
		s.Set = p.assignments()
	}
	return s
}

func (p *parser) do() *ast.Do {
	return &ast.Do{Exprs: commaList(p, func() ast.Expr {
		e := p.expression()
		p.columnAlias()
		return e
	})}
}
