package grammar

import (
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

var conditionItems = []string{
	"MESSAGE_TEXT", "MYSQL_ERRNO", "CLASS_ORIGIN", "SUBCLASS_ORIGIN", "CONSTRAINT_CATALOG", "CONSTRAINT_SCHEMA", "CONSTRAINT_NAME",
	"CATALOG_NAME", "SCHEMA_NAME", "TABLE_NAME", "COLUMN_NAME", "CURSOR_NAME",
}

// conditionValue parses an error's number or an SQLSTATE.
func (p *parser) conditionValue() ast.Condition {
	if !p.accept("SQLSTATE") {
		number := p.wholeNumber("an error's number or SQLSTATE")
		if number == 0 {
			p.refuse(sqlerr.IncorrectValue, "Incorrect CONDITION value: '0'")
		}
		return ast.Condition{Number: number}
	}
	p.accept("VALUE")
	state := p.stringValue("an SQLSTATE")
	if len(state) != 5 || strings.HasPrefix(state, "00") || strings.Trim(state, "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ") != "" {
		p.refuse(sqlerr.BadSQLState, "Bad SQLSTATE: '%s'", state)
	}
	return ast.Condition{Kind: ast.SQLState, State: state}
}

func (p *parser) handledCondition() ast.Condition {
	switch {
	case p.accept("SQLWARNING"):
		return ast.Condition{Kind: ast.SQLWarning}
	case p.accept("SQLEXCEPTION"):
		return ast.Condition{Kind: ast.SQLException}
	case p.acceptPair("NOT", "FOUND"):
		return ast.Condition{Kind: ast.NotFound}
	case p.atName():
		return ast.Condition{Kind: ast.NamedCondition, Name: p.word("a condition")}
	}
	return p.conditionValue()
}

func (p *parser) signal(again bool) *ast.Signal {
	s := &ast.Signal{Resignal: again}
	if p.atName() || p.key == "SQLSTATE" {
		s.Condition = new(p.handledCondition())
	} else if !again {
		p.fail("expected SQLSTATE or a condition")
	}
	for more := p.accept("SET"); more; more = p.accept(",") {
		name := p.expectAny(conditionItems...)
		if slices.ContainsFunc(s.Items, func(item ast.DiagnosticsItem) bool { return item.Name == name }) {
			p.refuse(sqlerr.DuplicateSignalItem, "Duplicate condition information item '%s'", name)
		}
		p.expect("=")
		s.Items = append(s.Items, ast.DiagnosticsItem{Name: name, Expr: p.simpleValue()})
	}
	return s
}

// simpleValue parses a literal or a variable.
func (p *parser) simpleValue() ast.Expr {
	switch {
	case p.kind == userVariable:
		return p.variable()
	case p.key == "@@":
		return p.systemVariable()
	case p.atName() && !p.atLiteralPrefix():
		return p.column()
	}
	return p.literal()
}

func (p *parser) getDiagnostics() *ast.GetDiagnostics {
	s, names := &ast.GetDiagnostics{Stacked: p.acceptAny("CURRENT", "STACKED") == "STACKED"}, []string{"NUMBER", "ROW_COUNT"}
	if p.expect("DIAGNOSTICS"); p.accept("CONDITION") {
		s.Condition, names = p.simpleValue(), append([]string{"RETURNED_SQLSTATE"}, conditionItems...)
	}
	s.Items = commaList(p, func() ast.DiagnosticsItem {
		target := p.variable()
		p.expect("=")
		return ast.DiagnosticsItem{Name: p.expectAny(names...), Expr: target}
	})
	return s
}
