package grammar

import (
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

func (p *parser) alterTable() *ast.AlterTable {
	s := &ast.AlterTable{Verb: ast.AlterTableVerb, Table: p.tableName()}
	for more := p.kind != endOfText && p.key != ";"; more; more = p.accept(",") {
		p.alteration(s)
	}
	p.refusePartitions()
	return s
}

func (p *parser) alteration(s *ast.AlterTable) {
	switch {
	case p.key == "PARTITION", p.nextIs("PARTITION"), p.at("REMOVE", "PARTITIONING"):
		p.unsupported("PARTITION")
	case p.isAny("DISCARD", "IMPORT") && p.nextIs("TABLESPACE"):
		p.unsupported("tablespaces")
	case p.accept("ADD"):
		s.Clauses = p.addition(s.Clauses)
	case p.isAny("MODIFY", "CHANGE"):
		s.Clauses = p.changeColumn(s.Clauses)
	case p.isAny("ALGORITHM", "LOCK"):
		p.algorithmOrLock(s)
	case p.acceptPair("WITH", "VALIDATION"), p.acceptPair("WITHOUT", "VALIDATION"):
	case p.tableOption(&s.Options):
		for more := true; more; {
			more = p.tableOption(&s.Options)
		}
	default:
		s.Clauses = append(s.Clauses, p.alterClause())
	}
}

func (p *parser) algorithmAndLock(s *ast.AlterTable) {
	for p.isAny("ALGORITHM", "LOCK") {
		p.algorithmOrLock(s)
	}
}

func (p *parser) algorithmOrLock(s *ast.AlterTable) {
	if p.optionName("ALGORITHM", "LOCK") == "LOCK" {
		if s.Lock = strings.ToLower(p.acceptAny("DEFAULT", "NONE", "SHARED", "EXCLUSIVE")); s.Lock == "" {
			p.refuse(sqlerr.UnknownAlterLock, "Unknown LOCK type '%s'", p.identifier("a kind of lock"))
		}
	} else if s.Algorithm = strings.ToLower(p.acceptAny("DEFAULT", "INSTANT", "INPLACE", "COPY")); s.Algorithm == "" {
		p.refuse(sqlerr.UnknownAlterAlgorithm, "Unknown ALGORITHM '%s'", p.identifier("an algorithm"))
	}
}

func (p *parser) addition(clauses []ast.TableClause) []ast.TableClause {
	if element := p.tableConstraint(); element != nil {
		return append(clauses, element)
	}
	if p.accept("COLUMN"); p.key == "(" {
		return p.tableElements(clauses)
	}
	column, keys := p.placedColumn()
	return append(append(clauses, column), keys...)
}

func (p *parser) placedColumn() (*ast.ColumnDefinition, []ast.TableClause) {
	column, keys := p.columnDefinition()
	if column.First = p.accept("FIRST"); !column.First && p.accept("AFTER") {
		column.After = p.identifier("a column")
	}
	return column, keys
}

func (p *parser) changeColumn(clauses []ast.TableClause) []ast.TableClause {
	renames, old := p.acceptAny("MODIFY", "CHANGE") == "CHANGE", ""
	if p.accept("COLUMN"); renames {
		old = p.identifier("a column")
	}
	column, keys := p.placedColumn()
	if !renames {
		old = column.Name
	}
	for _, key := range keys {
		if key, ok := key.(*ast.ForeignKey); ok {
			key.Restates = true
		}
	}
	return append(append(clauses, &ast.ChangeColumn{Old: old, Column: column}), keys...)
}

func (p *parser) alterClause() ast.TableClause {
	switch {
	case p.accept("DROP"):
		return p.dropClause()
	case p.accept("ALTER"):
		return p.alterPart()
	case p.accept("RENAME"):
		return p.renameClause()
	case p.acceptPair("CONVERT", "TO"):
		if !p.acceptCharsetKeyword() {
			p.fail("expected CHARACTER SET")
		}
		clause := &ast.ConvertTo{Charset: p.encodingOrDefault("a character set")}
		if p.accept("COLLATE") {
			clause.Collation = p.encodingName("a collation")
		}
		return clause
	case p.acceptPair("ORDER", "BY"):
		return &ast.OrderRows{Keys: commaList(p, func() ast.Order {
			return ast.Order{Expr: p.column(), Descending: p.acceptAny("ASC", "DESC") == "DESC"}
		})}
	case p.acceptPair("ENABLE", "KEYS"):
		return &ast.SwitchKeys{Enable: true}
	case p.acceptPair("DISABLE", "KEYS"):
		return &ast.SwitchKeys{}
	case p.accept("FORCE"):
		return &ast.Rebuild{}
	}
	p.fail("expected a clause of ALTER TABLE")
	return nil
}

// partKind reads the words for a kind of part that has a name. Without any, that is a column.
func (p *parser) partKind(kinds ...string) ast.PartKind {
	switch word := p.acceptPhrase(kinds...); word {
	case "":
		return ast.ColumnPart
	case "KEY":
		return ast.IndexPart
	default:
		return ast.PartKind(word)
	}
}

func (p *parser) dropClause() *ast.Drop {
	if words := p.acceptPhrase("PRIMARY KEY", "SOURCE KEY", "DESTINATION KEY"); words != "" {
		return &ast.Drop{Kind: ast.PartKind(words)}
	}
	drop := &ast.Drop{Kind: p.partKind("COLUMN", "INDEX", "KEY", "FOREIGN KEY", "CHECK", "CONSTRAINT")}
	drop.IfExists, drop.Name = drop.Kind == ast.IndexPart && p.ifExists(), p.identifier("a name")
	if drop.Kind == ast.ColumnPart {
		p.acceptAny("RESTRICT", "CASCADE")
	}
	return drop
}

func (p *parser) alterPart() ast.TableClause {
	switch kind, name := p.partKind("COLUMN", "INDEX", "CHECK", "CONSTRAINT"), p.identifier("a name"); {
	case kind == ast.CheckPart || kind == ast.ConstraintPart:
		return &ast.SetEnforcement{Kind: kind, Name: name, NotEnforced: p.expectPhrase("ENFORCED", "NOT ENFORCED") != "ENFORCED"}
	case kind == ast.ColumnPart && p.acceptPair("SET", "DEFAULT"):
		return &ast.SetDefault{Column: name, Default: p.columnDefault()}
	case kind == ast.ColumnPart && p.acceptPair("DROP", "DEFAULT"):
		return &ast.SetDefault{Column: name}
	default:
		if kind == ast.ColumnPart {
			p.expect("SET")
		}
		return &ast.SetVisibility{Kind: kind, Name: name, Invisible: p.expectAny("VISIBLE", "INVISIBLE") == "INVISIBLE"}
	}
}

func (p *parser) renameClause() ast.TableClause {
	if p.key == "CONSTRAINT" {
		p.unsupported("RENAME CONSTRAINT")
	}
	if !p.isAny("COLUMN", "INDEX", "KEY") {
		p.acceptAny("TO", "AS", "=")
		return &ast.RenameTo{Name: p.tableName()}
	}
	rename := &ast.Rename{Kind: p.partKind("COLUMN", "INDEX", "KEY"), From: p.identifier("a name")}
	p.expect("TO")
	rename.To = p.identifier("a name")
	return rename
}
