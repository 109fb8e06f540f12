package grammar

import (
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/storage/account"
)

func (p *parser) ifExists() bool    { return p.acceptPair("IF", "EXISTS") }
func (p *parser) ifNotExists() bool { return p.acceptAll("IF", "NOT", "EXISTS") }

func (p *parser) create() ast.Command {
	switch replace := p.acceptPair("OR", "REPLACE"); {
	case p.accept("POLICY"):
		return p.createPolicy(replace)
	case p.is("PLACEMENT"):
		return p.placementPolicy()
	case replace:
		return p.definedObject(&ast.View{OrReplace: true})
	case p.isAny("TEMPORARY", "TABLE"):
		return p.createTable()
	case p.isAny("INDEX", "UNIQUE", "FULLTEXT"), p.at("SPATIAL", "INDEX"):
		return p.createIndex()
	case p.acceptAny("DATABASE", "SCHEMA") != "":
		return &ast.CreateDatabase{IfNotExists: p.ifNotExists(), Name: p.identifier("a database"), Options: p.databaseOptions()}
	case p.isAny("USER", "ROLE"):
		return p.accountStatement(ast.AccountVerb("CREATE " + p.acceptAny("USER", "ROLE")))
	}
	return p.definedObject(&ast.View{})
}

func (p *parser) alter() ast.Command {
	switch {
	case p.accept("TABLE"), p.acceptPair("IGNORE", "TABLE"):
		return p.alterTable()
	case p.acceptAny("DATABASE", "SCHEMA") != "":
		return p.alterDatabase()
	case p.isAny("PROCEDURE", "FUNCTION"):
		return &ast.AlterRoutine{Kind: p.programKind(), Name: p.tableName(), Characteristics: p.characteristics(false)}
	case p.accept("USER"):
		return p.accountStatement(ast.AlterUser)
	case p.is("PLACEMENT"):
		return p.placementPolicy()
	}
	return p.definedObject(&ast.View{Alter: true})
}

func (p *parser) drop() ast.Command {
	switch {
	case p.isAny("TEMPORARY", "TABLE", "TABLES"):
		s := &ast.DropTable{Temporary: p.accept("TEMPORARY")}
		p.expectAny("TABLE", "TABLES")
		s.IfExists, s.Tables = p.ifExists(), commaList(p, p.tableName)
		p.acceptAny("RESTRICT", "CASCADE")
		return s
	case p.accept("VIEW"):
		s := &ast.DropView{IfExists: p.ifExists(), Views: commaList(p, p.tableName)}
		p.acceptAny("RESTRICT", "CASCADE")
		return s
	case p.acceptAny("DATABASE", "SCHEMA") != "":
		return &ast.DropDatabase{IfExists: p.ifExists(), Name: p.identifier("a database")}
	case p.isAny("PROCEDURE", "FUNCTION", "TRIGGER"):
		return &ast.DropProgram{Kind: p.programKind(), IfExists: p.ifExists(), Name: p.tableName()}
	case p.accept("INDEX"):
		s := p.dropPart(ast.DropIndex, ast.IndexPart)
		p.algorithmAndLock(s)
		return s
	case p.accept("POLICY"):
		return p.dropPart(ast.DropPolicy, ast.PolicyPart)
	case p.accept("PREPARE"):
		return &ast.Deallocate{Name: p.identifier("a statement's name")}
	case p.isAny("USER", "ROLE"):
		return p.accountStatement(ast.AccountVerb("DROP " + p.acceptAny("USER", "ROLE")))
	case p.is("PLACEMENT"):
		return p.placementPolicy()
	}
	p.noSuchObject()
	return nil
}

func (p *parser) dropPart(verb ast.AlterVerb, kind ast.PartKind) *ast.AlterTable {
	drop := &ast.Drop{Kind: kind, IfExists: p.ifExists(), Name: p.identifier("a name")}
	p.expect("ON")
	return &ast.AlterTable{Verb: verb, Table: p.tableName(), Clauses: []ast.TableClause{drop}}
}

func (p *parser) rename() ast.Command {
	if p.accept("USER") {
		return p.accountStatement(ast.RenameUser)
	}
	p.expectAny("TABLE", "TABLES")
	return &ast.RenameTables{Renames: commaList(p, func() ast.TableRename {
		from := p.tableName()
		p.expect("TO")
		return ast.TableRename{From: from, To: p.tableName()}
	})}
}

func (p *parser) placementPolicy() ast.Command {
	p.expect("PLACEMENT", "POLICY")
	for p.kind != endOfText && p.kind != malformed && p.key != ";" {
		p.advance()
	}
	p.ignore("PLACEMENT POLICY")
	return &ast.NoEffect{}
}

func (p *parser) createTable() *ast.CreateTable {
	s := &ast.CreateTable{Temporary: p.accept("TEMPORARY")}
	p.expect("TABLE")
	s.IfNotExists, s.Name = p.ifNotExists(), p.tableName()
	if enclosed := p.acceptPair("(", "LIKE"); enclosed || p.accept("LIKE") {
		if s.Like = new(p.tableName()); enclosed {
			p.expect(")")
		}
		return s
	}
	if p.key == "(" && !p.atParenthesisedQuery() {
		s.Elements = p.tableElements(nil)
	}
	for more := p.tableOption(&s.Options); more; {
		comma := p.accept(",")
		if more = p.tableOption(&s.Options); comma && !more {
			p.fail("expected a table option")
		}
	}
	p.refusePartitions()
	s.Duplicates = p.duplicates()
	if p.accept("AS") || s.Duplicates != ast.RefuseDuplicates || p.isAny("SELECT", "WITH", "TABLE", "VALUES", "(") {
		s.Query = p.subquery(nil)
	}
	return s
}

// definedObject parses what may have a DEFINER: a program, or the view of which the first words have been read.
func (p *parser) definedObject(view *ast.View) ast.Command {
	if p.acceptPair("ALGORITHM", "=") {
		view.Algorithm = strings.ToLower(p.expectAny("UNDEFINED", "MERGE", "TEMPTABLE"))
	}
	var definer account.Name
	if p.acceptPair("DEFINER", "=") {
		definer = p.userName()
	}
	switch mayBeProgram := !view.Alter && !view.OrReplace && view.Algorithm == ""; {
	case p.isAny("VIEW", "SQL"):
		view.Definer = definer
		return p.view(view)
	case mayBeProgram && p.isAny("PROCEDURE", "FUNCTION"):
		return p.routine(definer)
	case mayBeProgram && p.is("TRIGGER"):
		return p.trigger(definer)
	}
	p.noSuchObject()
	return nil
}

func (p *parser) security() string {
	if !p.acceptPair("SQL", "SECURITY") {
		return ""
	}
	return strings.ToLower(p.expectAny("DEFINER", "INVOKER"))
}

func (p *parser) view(view *ast.View) *ast.View {
	view.Security = p.security()
	p.expect("VIEW")
	view.IfNotExists, view.Name, view.Columns = !view.Alter && p.ifNotExists(), p.tableName(), p.optionalColumnList()
	p.expect("AS")
	start := p.start
	view.Query = p.query()
	if view.QueryText = p.textFrom(start); p.accept("WITH") {
		view.CheckOption = "cascaded"
		if p.acceptAny("CASCADED", "LOCAL") == "LOCAL" {
			view.CheckOption = "local"
		}
		p.expect("CHECK", "OPTION")
	}
	if p.into != nil {
		p.refuse(sqlerr.ViewSelectClause, "View's SELECT contains a 'INTO' clause")
	}
	if p.err == nil && (p.params > 0 || !p.in(Stored) && readsVariable(view.Query)) {
		p.refuse(sqlerr.ViewSelectVariable, "View's SELECT contains a variable or parameter")
	}
	return view
}

func readsVariable(n ast.Node) bool {
	return ast.Contains[*ast.UserVariable](n) || ast.Contains[*ast.SystemVariable](n) || ast.Contains[*ast.Assign](n)
}
