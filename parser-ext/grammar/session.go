package grammar

import "matchdb/parser-ext/ast"

func (p *parser) beginTransaction(verb string) *ast.Begin {
	s := &ast.Begin{}
	if verb == "BEGIN" {
		if word := p.acceptAny("WORK", "OPTIMISTIC", "PESSIMISTIC"); word != "" && word != "WORK" {
			s.Optimistic = new(word == "OPTIMISTIC")
		}
		return s
	}
	p.expect("TRANSACTION")
	for more := p.isAny("READ", "WITH"); more; more = p.accept(",") {
		switch option := p.expectPhrase("READ ONLY", "READ WRITE", "WITH CONSISTENT SNAPSHOT", "WITH CAUSAL CONSISTENCY ONLY"); option {
		case "READ ONLY", "READ WRITE":
			if s.ReadOnly != nil && *s.ReadOnly != (option == "READ ONLY") {
				p.fail("READ ONLY and READ WRITE exclude each other")
			}
			s.ReadOnly = new(option == "READ ONLY")
		case "WITH CONSISTENT SNAPSHOT":
			s.ConsistentSnapshot = true
		default:
			p.ignore(option)
		}
	}
	return s
}

func (p *parser) endTransaction(rollback bool) ast.Command {
	if p.accept("WORK"); rollback && p.accept("TO") {
		p.accept("SAVEPOINT")
		return p.savepoint(ast.RollbackToSavepoint)
	}
	s := &ast.EndTransaction{Rollback: rollback}
	if p.accept("AND") {
		s.Chain = new(!p.accept("NO"))
		p.expect("CHAIN")
	}
	if p.acceptPair("NO", "RELEASE") {
		s.Release = new(false)
	} else if (s.Chain == nil || !*s.Chain) && p.accept("RELEASE") {
		s.Release = new(true)
	}
	return s
}

func (p *parser) savepoint(action ast.SavepointAction) *ast.Savepoint {
	return &ast.Savepoint{Action: action, Name: p.identifier("a savepoint")}
}

func (p *parser) lockTables() *ast.LockTables {
	p.expectAny("TABLES", "TABLE")
	return &ast.LockTables{Locks: commaList(p, func() ast.TableLock {
		table := p.writtenTable()
		table.Alias = p.tableAlias()
		kind := p.expectPhrase("READ LOCAL", "READ", "WRITE", "LOW_PRIORITY WRITE")
		return ast.TableLock{Table: table, Write: kind != "READ" && kind != "READ LOCAL"}
	})}
}

func (p *parser) prepare() *ast.Prepare {
	s := &ast.Prepare{Name: p.identifier("a statement's name")}
	if p.expect("FROM"); p.kind == userVariable {
		s.Source = p.variable()
	} else {
		text := p.stringValue("a string or a user variable")
		s.Source = &ast.Literal{Kind: ast.String, Text: text, First: text}
	}
	return s
}

func (p *parser) execute() *ast.Execute {
	s := &ast.Execute{Name: p.identifier("a statement's name")}
	for more := p.accept("USING"); more; more = p.accept(",") {
		if p.kind != userVariable && !p.in(Stored) {
			p.fail("expected a user variable")
		}
		s.Using = append(s.Using, p.variable())
	}
	return s
}
