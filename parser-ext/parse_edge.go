package parserext

import (
	"bytes"

	"github.com/dolthub/vitess/go/vt/sqlparser"
)

// graphClauses takes the edge keys, the labels and TiDB's clauses out of a CREATE TABLE or ALTER TABLE. If that leaves an
// ALTER TABLE with no clause, which the stock parser would refuse, it also returns the statement's tree.
func (p *parser) graphClauses() (*GraphClauses, sqlparser.Statement) {
	p.at = 0
	clauses := &GraphClauses{}
	var emptied sqlparser.Statement
	switch {
	case p.accept("CREATE", "TABLE"), p.accept("CREATE", "TEMPORARY", "TABLE"):
		p.accept("IF", "NOT", "EXISTS")
		p.tableName("a table")
		if p.is("(") && !p.isAt(p.at+1, "SELECT", "WITH", "LIKE", "(") {
			p.definitionList(clauses)
		}
		p.tableOptions(clauses, len(p.tokens)-1)
	case p.accept("ALTER", "TABLE"), p.accept("ALTER", "IGNORE", "TABLE"):
		name := p.tableName("a table")
		if !p.done() && p.list(len(p.tokens)-1, func(end int) bool { return p.alterClause(clauses, end) }) {
			emptied = emptyAlterTable(name)
		}
	case p.is("CREATE", "ALTER") && p.isAt(1, "DATABASE", "SCHEMA"):
		p.at = 2
		emptied = p.databaseOptions(clauses)
	}
	if len(clauses.Keys) == 0 && len(clauses.Drops) == 0 && len(clauses.Policies) == 0 && !clauses.SetLabels && clauses.RequirePolicy == nil {
		return nil, emptied
	}
	return clauses, emptied
}

func emptyAlterTable(name TableName) sqlparser.Statement {
	return &sqlparser.AlterTable{
		Table: sqlparser.TableName{
			DbQualifier: sqlparser.NewTableIdent(name.Database),
			Name:        sqlparser.NewTableIdent(name.Name),
		},
	}
}

// list calls item for each comma-separated item from the cursor up to index end. An item for which it
// returns true is wholly ours, and is blanked with its comma. list reports whether all were.
func (p *parser) list(end int, item func(end int) bool) bool {
	allOurs := true
	for p.at < end && p.err == nil {
		first, last := p.at, p.at
		for ; last < end && !p.isAt(last, ","); last++ {
			if p.isAt(last, "(") {
				last = min(p.closing(last), end-1)
			}
		}
		switch ours := item(last); {
		case !ours:
			allOurs = false
		case p.at != last:
			p.fail("expected ',' or the end of the list")
		case last == end-1:
			p.at = end
			p.fail("expected another clause")
		case allOurs:
			p.blankTokens(first, min(last+1, end))
		default:
			p.blankTokens(first-1, last)
		}
		p.at = last + 1
	}
	p.at = end
	return allOurs
}

// definitionList parses "(column or table element, ...)".
func (p *parser) definitionList(clauses *GraphClauses) {
	end := p.closing(p.at)
	p.at++
	p.list(end, func(end int) bool {
		if p.tableElement(clauses) {
			return true
		}
		p.columnOptions(clauses, end, false)
		return false
	})
	p.at = end + 1
}

func (p *parser) alterClause(clauses *GraphClauses, end int) bool {
	switch {
	case p.is("DROP") && p.edgeKeyAt(p.at+1):
		p.at++
		clauses.Drops = append(clauses.Drops, p.role())
		return true
	case p.accept("ADD"):
		if p.tableElement(clauses) {
			return true
		}
		p.accept("COLUMN")
		if p.is("(") {
			p.definitionList(clauses)
		} else {
			p.columnOptions(clauses, end, false)
		}
	case p.accept("MODIFY"):
		p.accept("COLUMN")
		p.columnOptions(clauses, end, true)
	case p.accept("CHANGE"):
		p.accept("COLUMN")
		p.at++
		p.columnOptions(clauses, end, true)
	case !p.is("DROP", "ALTER", "RENAME", "ORDER"):
		first := p.at
		p.tableOptions(clauses, end)
		if first < end && len(bytes.TrimSpace(p.stock[p.tokens[first].start:p.tokens[end-1].end])) == 0 {
			p.at = end
			return true
		}
	}
	return false
}

func (p *parser) edgeKeyAt(i int) bool {
	return p.isAt(i, "SOURCE", "DESTINATION") && p.isAt(i+1, "KEY")
}

func (p *parser) role() Role {
	p.at += 2
	if p.isAt(p.at-2, "SOURCE") {
		return Source
	}
	return Destination
}

func (p *parser) tableElement(clauses *GraphClauses) bool {
	if !p.edgeKeyAt(p.at) {
		return p.policyElement(clauses)
	}
	key := EdgeKey{Role: p.role(), Columns: p.nameList("a column")}
	p.reference(&key)
	clauses.Keys = append(clauses.Keys, key)
	return true
}

// columnOptions finds the edge keys in the column definition that runs from the cursor up to index end.
func (p *parser) columnOptions(clauses *GraphClauses, end int, restates bool) {
	column := p.nameAt(p.at)
	for p.at++; p.at < end && p.err == nil; {
		switch first := p.at; {
		case p.is("("):
			p.at = p.closing(p.at) + 1
		case p.edgeKeyAt(p.at):
			key := EdgeKey{Role: p.role(), Columns: []string{column}, Restates: restates}
			p.reference(&key)
			clauses.Keys = append(clauses.Keys, key)
			p.blankTokens(first, p.at)
		case !p.tidbColumnOption(column):
			p.at++
		}
	}
}

func (p *parser) reference(key *EdgeKey) {
	p.expect("REFERENCES")
	key.Parent = p.tableName("a table")
	if p.is("(") {
		key.ParentColumns = p.nameList("a column")
	}
	if p.accept("INCLUDE") {
		key.Include = p.nameList("a column")
	}
	for {
		switch {
		case key.OnDelete == "" && p.accept("ON", "DELETE"):
			key.OnDelete = p.action()
		// ON UPDATE CURRENT_TIMESTAMP belongs to the column.
		case key.OnUpdate == "" && !p.isAt(p.at+2, "CURRENT_TIMESTAMP", "NOW", "LOCALTIME", "LOCALTIMESTAMP") && p.accept("ON", "UPDATE"):
			key.OnUpdate = p.action()
		default:
			return
		}
	}
}

func (p *parser) action() string {
	switch {
	case p.accept("RESTRICT"):
		return "RESTRICT"
	case p.accept("NO", "ACTION"):
		return "NO ACTION"
	case p.accept("CASCADE"):
		return "CASCADE"
	case p.accept("SET", "NULL"):
		return "SET NULL"
	}
	p.fail("expected RESTRICT, NO ACTION, CASCADE or SET NULL")
	return ""
}

// tableOptions finds LABELS and TiDB's among the options from the cursor up to index end, or up to a query.
func (p *parser) tableOptions(clauses *GraphClauses, end int) {
	for p.at < end && p.err == nil && !p.is("AS", "SELECT", "WITH", "LIKE", "(") {
		first := p.at
		if p.tidbTableOption() {
			continue
		}
		if !p.accept("LABELS", "(") {
			p.at++
			continue
		}
		if clauses.SetLabels {
			p.at = first
			p.fail("LABELS is given twice")
		}
		clauses.SetLabels = true
		if !p.accept(")") {
			p.at--
			clauses.Labels = p.nameList("a label")
		}
		if p.isAt(0, "CREATE") {
			if p.isAt(first-1, ",") {
				first--
			} else {
				p.accept(",")
			}
		}
		p.blankTokens(first, p.at)
	}
}
