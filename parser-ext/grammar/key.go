package grammar

import (
	"cmp"
	"math"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

// tableElements parses "(element, ...)", and appends them.
func (p *parser) tableElements(elements []ast.TableClause) []ast.TableClause {
	p.expect("(")
	for more := true; more; more = p.accept(",") {
		if element := p.tableConstraint(); element != nil {
			elements = append(elements, element)
		} else {
			column, keys := p.columnDefinition()
			elements = append(append(elements, column), keys...)
		}
	}
	p.expect(")")
	return elements
}

func (p *parser) constraintName() string {
	if p.accept("CONSTRAINT") {
		return p.optionalName()
	}
	return ""
}

func (p *parser) optionalName() string {
	if !p.atName() {
		return ""
	}
	return p.word("a name")
}

// tableConstraint parses any element but a column, or returns nil.
func (p *parser) tableConstraint() ast.TableClause {
	constrained := p.key == "CONSTRAINT"
	switch name := p.constraintName(); {
	case p.key == "CHECK":
		return p.check(name)
	case p.acceptPair("FOREIGN", "KEY"):
		return p.reference(&ast.ForeignKey{Role: ast.Foreign, Name: name, IndexName: p.optionalName(), Columns: p.nameList("a column")})
	case p.isAny("PRIMARY", "UNIQUE"), !constrained && p.isAny("KEY", "INDEX", "FULLTEXT", "SPATIAL"):
		return p.index(name)
	case constrained:
		p.fail("expected PRIMARY KEY, UNIQUE, FOREIGN KEY or CHECK")
	case p.atEdgeKey():
		return p.reference(&ast.ForeignKey{Role: p.keyRole(), Columns: p.nameList("a column")})
	case p.is("VECTOR") && p.nextIs("KEY", "INDEX"):
		p.unsupported("VECTOR indexes")
	case p.atPolicy():
		p.advance()
		return &ast.Policy{Name: p.identifier("the policy's name"), Using: p.policyCondition()}
	}
	return nil
}

func (p *parser) check(name string) *ast.Check {
	p.expect("CHECK")
	return &ast.Check{Name: name, Condition: p.written(), NotEnforced: !p.accept("ENFORCED") && p.acceptPair("NOT", "ENFORCED")}
}

var indexKinds = map[string]ast.IndexKind{
	"PRIMARY": ast.PrimaryKey, "UNIQUE": ast.UniqueIndex, "FULLTEXT": ast.FulltextIndex, "SPATIAL": ast.SpatialIndex,
}

func (p *parser) index(constraint string) *ast.Index {
	index := &ast.Index{Kind: indexKinds[p.acceptAny("PRIMARY", "UNIQUE", "FULLTEXT", "SPATIAL")]}
	if index.Kind == ast.PrimaryKey {
		p.expect("KEY")
		p.optionalName()
	} else {
		p.acceptAny("KEY", "INDEX")
		index.IfNotExists, index.Name = p.ifNotExists(), cmp.Or(p.optionalName(), constraint)
	}
	p.indexType(index)
	p.indexBody(index)
	return index
}

func (p *parser) createIndex() *ast.AlterTable {
	index := &ast.Index{Kind: indexKinds[p.acceptAny("UNIQUE", "FULLTEXT", "SPATIAL")]}
	p.expect("INDEX")
	index.IfNotExists, index.Name = p.ifNotExists(), p.identifier("an index")
	p.indexType(index)
	p.expect("ON")
	s := &ast.AlterTable{Verb: ast.CreateIndex, Table: p.tableName(), Clauses: []ast.TableClause{index}}
	p.indexBody(index)
	p.algorithmAndLock(s)
	return s
}

func (p *parser) indexType(index *ast.Index) bool {
	if p.acceptAny("USING", "TYPE") == "" {
		return false
	}
	index.Using = strings.ToLower(p.expectAny("BTREE", "HASH", "RTREE"))
	return true
}

func (p *parser) indexBody(index *ast.Index) {
	p.expect("(")
	index.Parts = commaList(p, p.keyPart)
	for p.expect(")"); ; {
		switch {
		case p.indexType(index), p.tidbKeyOption():
		case p.accept("COMMENT"):
			index.Comment = p.stringValue("a comment")
		case p.isAny("VISIBLE", "INVISIBLE", "IGNORED"):
			index.Invisible = p.acceptAny("VISIBLE", "INVISIBLE", "IGNORED") != "VISIBLE"
		case p.optionName("KEY_BLOCK_SIZE", "ENGINE_ATTRIBUTE", "SECONDARY_ENGINE_ATTRIBUTE") != "":
			p.optionValue()
		case index.Kind == ast.FulltextIndex && p.acceptPair("IGNORE", "CASE"):
			index.IgnoresCase = true
		case p.at("WITH", "PARSER"):
			p.unsupported("WITH PARSER")
		default:
			return
		}
	}
}

func (p *parser) tidbKeyOption() bool {
	word := p.acceptAny("CLUSTERED", "NONCLUSTERED", "GLOBAL")
	if word != "" && word != "CLUSTERED" {
		p.ignore(word)
	}
	return word != ""
}

func (p *parser) keyPart() (part ast.KeyPart) {
	if p.key == "(" {
		part.Expr = new(p.written())
	} else if part.Column = p.identifier("a column"); p.accept("(") {
		if part.Length = int64(min(p.wholeNumber("a length"), math.MaxInt32)); part.Length == 0 {
			p.refuse(sqlerr.ZeroKeyLength, "Key part '%s' length cannot be 0", part.Column)
		}
		p.expect(")")
	}
	order := p.acceptAny("ASC", "DESC")
	part.Ascending, part.Descending = order == "ASC", order == "DESC"
	return part
}

func (p *parser) atEdgeKey() bool { return p.isAny("SOURCE", "DESTINATION") && p.nextIs("KEY") }

// keyRole reads the words of an edge key, if they are next.
func (p *parser) keyRole() ast.KeyRole {
	switch {
	case p.acceptPair("SOURCE", "KEY"):
		return ast.Source
	case p.acceptPair("DESTINATION", "KEY"):
		return ast.Destination
	}
	return ast.Foreign
}

func (p *parser) reference(key *ast.ForeignKey) *ast.ForeignKey {
	p.expect("REFERENCES")
	key.Parent, key.ParentColumns = p.tableName(), p.optionalColumnList()
	if key.Role != ast.Foreign && p.accept("INCLUDE") {
		key.Include = p.nameList("a column")
	}
	if key.Role == ast.Foreign && p.accept("MATCH") {
		p.expectAny("FULL", "PARTIAL", "SIMPLE")
	}
	if key.NotEnforced = p.acceptPair("NOT", "ENFORCED"); key.NotEnforced {
		return key
	}
	for {
		switch {
		case key.OnDelete == "" && p.acceptPair("ON", "DELETE"):
			key.OnDelete = p.referenceAction()
		case key.OnUpdate == "" && !p.atOnUpdateNow() && p.acceptPair("ON", "UPDATE"):
			key.OnUpdate = p.referenceAction()
		default:
			return key
		}
	}
}

// atOnUpdateNow tells the column's attribute from the action of a key before it.
func (p *parser) atOnUpdateNow() bool {
	ahead := p.peek()
	ahead.step()
	return ahead.isAny("CURRENT_TIMESTAMP", "NOW", "LOCALTIME", "LOCALTIMESTAMP")
}

func (p *parser) referenceAction() string {
	if p.at("SET", "DEFAULT") {
		p.unsupported("the foreign key action SET DEFAULT")
	}
	return p.expectPhrase("RESTRICT", "NO ACTION", "CASCADE", "SET NULL")
}
