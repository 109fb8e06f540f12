package grammar

import (
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/sql/algorithm"
)

func (p *parser) tableFactor() ast.TableExpr {
	switch p.key {
	case "(":
		table, query := p.tablesOrQuery()
		if query != nil {
			return p.derived(query, false)
		}
		return table
	case "{":
		p.expect("{", "OJ")
		table := p.tableList(nil)
		p.expect("}")
		return table
	case "MATCH":
		return p.match()
	case "JSON_TABLE":
		return p.jsonTable()
	case "LATERAL":
		if p.advance(); p.key == "MATCH" {
			return p.match()
		}
		return p.derived(p.parenthesisedSubquery(), true)
	}
	start := p.start
	name := p.tableName()
	if p.key == "(" && name.Database == "" {
		if a := algorithm.Named(name.Name); a != nil {
			return p.algorithm(a.Name, start)
		}
		return &ast.TableFunction{Name: strings.ToLower(name.Name), Args: p.arguments(), Alias: p.tableAlias()}
	}
	table := &ast.Table{Database: name.Database, Name: name.Name}
	if p.accept("PARTITION") {
		table.Partitions = p.nameList("a partition")
	}
	table.Alias = p.tableAlias()
	for p.key == "USE" || p.key == "FORCE" || p.key == "IGNORE" {
		table.IndexHints = append(table.IndexHints, p.indexHint())
	}
	if p.key == "TABLESAMPLE" {
		p.unsupported("TABLESAMPLE")
	}
	return table
}

// tablesOrQuery parses parentheses in FROM. Only what follows an inner query tells ((SELECT 1) t JOIN u)
// from ((SELECT 1) UNION SELECT 2).
func (p *parser) tablesOrQuery() (table ast.TableExpr, query *ast.Query) {
	defer p.endChain(p.beginChain())
	p.advance()
	switch {
	case p.atQuery(), p.key == "VALUES":
		query = p.subquery(nil)
	case p.key != "(":
		table = p.tableList(nil)
	default:
		switch table, query = p.tablesOrQuery(); {
		case query == nil:
			table = p.tableList(table)
		case p.key == ")" || p.atQueryTail():
			query = p.subquery(query)
		default:
			table, query = p.tableList(p.derived(query, false)), nil
		}
	}
	p.expect(")")
	return table, query
}

func (p *parser) derived(query *ast.Query, lateral bool) *ast.Derived {
	derived := &ast.Derived{Query: query, Lateral: lateral, Alias: p.tableAlias()}
	if derived.Alias == "" {
		p.refuse(sqlerr.DerivedNeedsAlias, "Every derived table must have its own alias")
	}
	derived.Columns = p.optionalColumnList()
	return derived
}

func (p *parser) tableAlias() string {
	explicit := p.accept("AS")
	switch {
	case explicit && p.key == "OF" && p.nextIs("TIMESTAMP"):
		p.unsupported("AS OF TIMESTAMP")
	case explicit:
		return p.identifier("an alias")
	case p.is("FULL") && (p.nextIs("OUTER") || p.in(Stored) && p.nextIs("JOIN")):
		// Before a bare JOIN, MySQL takes FULL for an alias.
	case p.atName() && !p.atReturning():
		return p.word("an alias")
	}
	return ""
}

func (p *parser) indexHint() ast.IndexHint {
	var hint ast.IndexHint
	switch p.acceptAny("USE", "FORCE", "IGNORE") {
	case "FORCE":
		hint.Kind = ast.ForceIndex
	case "IGNORE":
		hint.Kind = ast.IgnoreIndex
	}
	p.expectAny("INDEX", "KEY")
	if p.accept("FOR") {
		if hint.For = strings.ToLower(p.expectAny("JOIN", "ORDER", "GROUP")); hint.For != "join" {
			p.expect("BY")
			hint.For += " by"
		}
	}
	p.expect("(")
	for more := hint.Kind != ast.UseIndex || p.key != ")"; more; more = p.accept(",") {
		if p.accept("PRIMARY") {
			hint.Indexes = append(hint.Indexes, "PRIMARY")
		} else {
			hint.Indexes = append(hint.Indexes, p.identifier("an index"))
		}
	}
	p.expect(")")
	return hint
}
