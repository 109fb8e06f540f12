package parserext

import (
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"
)

// Policy is a row policy to add to a table.
type Policy struct {
	Name string
	// Using is the condition, without comments and in the default SQL mode.
	Using string
}

// policyStatement reads CREATE POLICY and DROP POLICY as an ALTER TABLE.
func (p *parser) policyStatement() (*GraphClauses, sqlparser.Statement) {
	p.at = 0
	clauses := &GraphClauses{}
	replaces := p.accept("CREATE", "OR", "REPLACE", "POLICY")
	creates := replaces || p.accept("CREATE", "POLICY")
	switch {
	case replaces:
		clauses.PolicyOptional = true
	case creates:
		clauses.PolicyOptional = p.accept("IF", "NOT", "EXISTS")
	case p.accept("DROP", "POLICY"):
		clauses.PolicyOptional = p.accept("IF", "EXISTS")
	default:
		return nil, nil
	}
	name := p.name("the policy's name")
	p.expect("ON")
	table := p.tableName("a table")
	if creates {
		clauses.Policies = []Policy{{name, p.using()}}
	}
	if replaces || !creates {
		clauses.DropPolicy = name
	}
	if !p.done() {
		p.fail("expected the end of the statement")
	}
	return clauses, emptyAlterTable(table)
}

// databaseOptions takes REQUIRE_POLICY from among those of a database. If that leaves an ALTER DATABASE with none,
// it also returns the statement's tree.
func (p *parser) databaseOptions(clauses *GraphClauses) (emptied sqlparser.Statement) {
	alters, name := p.isAt(0, "ALTER"), ""
	p.accept("IF", "NOT", "EXISTS")
	if !alters || !p.is("REQUIRE_POLICY") || p.isAt(p.at+1, "REQUIRE_POLICY") {
		name = p.nameAt(p.at)
		p.at++
	}
	for others := false; !p.done(); {
		first := p.at
		if !p.accept("REQUIRE_POLICY") {
			p.at, others = p.at+1, true
			continue
		}
		if p.accept("="); !p.is("ON", "OFF") {
			p.fail("expected ON or OFF")
			return nil
		}
		clauses.RequirePolicy = new(p.is("ON"))
		p.at++
		if p.blankTokens(first, p.at); alters && !others && p.done() {
			return &sqlparser.DBDDL{Action: sqlparser.AlterStr, DBName: name}
		}
	}
	return nil
}

// policyElement reads "POLICY name USING (...)" among a table's columns and keys.
func (p *parser) policyElement(clauses *GraphClauses) bool {
	if !p.is("POLICY") || !p.isAt(p.at+2, "USING") || !p.isAt(p.at+3, "(") {
		return false
	}
	p.at++
	clauses.Policies = append(clauses.Policies, Policy{p.name("the policy's name"), p.using()})
	return true
}

func (p *parser) using() string {
	if p.expect("USING"); !p.is("(") {
		p.fail("expected a condition in parentheses")
		return ""
	}
	var text strings.Builder
	first, end := p.at+1, p.closing(p.at)
	for p.at = first; p.at < end && p.err == nil; p.at++ {
		t := p.token(p.at)
		word := p.text[t.start:t.end]
		switch {
		case word == "?" || word[0] == '@':
			p.fail("a policy cannot read a variable or a placeholder, which its user could set; use CLAIM()")
		case p.is("MATCH") && p.isAt(p.at-1, "FROM", "JOIN", ","):
			p.fail("a policy cannot hold a MATCH; put that in a view")
		case word[0] == '"' && p.options.AnsiQuotes:
			word = quoted(p.nameAt(p.at))
		}
		if p.at > first && p.token(p.at-1).end < t.start {
			text.WriteByte(' ')
		}
		text.WriteString(word)
	}
	p.expect(")")
	return text.String()
}

// showPolicies reads SHOW POLICIES [ON table]. The name is empty without ON.
func (p *parser) showPolicies() *TableName {
	if p.at = 0; !p.accept("SHOW", "POLICIES") {
		return nil
	}
	var name TableName
	if p.accept("ON") {
		name = p.tableName("a table")
	}
	if !p.done() {
		p.fail("expected ON or the end of the statement")
	}
	return &name
}
