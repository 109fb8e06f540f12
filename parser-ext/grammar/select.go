package grammar

import (
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

func (p *parser) selectBlock() *ast.Select {
	block := &ast.Select{Hints: p.hints()}
	p.advance()
	p.selectOptions(block)
	var room [8]ast.SelectItem // Most lists fit, and are then allocated once.
	items := room[:0]
	for more := true; more; more = p.accept(",") {
		items = append(items, p.selectItem())
	}
	block.Items = append(block.Items, items...)
	p.intoClause()
	if p.accept("FROM") && !p.accept("DUAL") {
		block.From = p.tableList(nil)
	}
	block.Where = p.where()
	if p.accept("GROUP") {
		p.groupBy(block)
	}
	if p.accept("HAVING") {
		block.Having = p.expression()
	}
	for more := p.accept("WINDOW"); more; more = p.accept(",") {
		name := p.identifier("a window's name")
		p.expect("AS")
		block.Windows = append(block.Windows, ast.NamedWindow{Name: name, Window: p.window()})
	}
	if p.key == "QUALIFY" {
		p.unsupported("QUALIFY")
	}
	return block
}

func (p *parser) selectOptions(block *ast.Select) {
	for all := false; ; p.advance() {
		switch p.key {
		case "ALL":
			all = true
		case "DISTINCT", "DISTINCTROW":
			block.Distinct = true
		case "SQL_CALC_FOUND_ROWS":
			block.CalcFoundRows = true
		case "STRAIGHT_JOIN":
			block.StraightJoin = true
		case "HIGH_PRIORITY", "SQL_SMALL_RESULT", "SQL_BIG_RESULT":
		default:
			if p.isAny("SQL_NO_CACHE", "SQL_BUFFER_RESULT") || p.in(Stored) && p.is("SQL_CACHE") {
				continue
			}
			if all && block.Distinct {
				p.refuse(sqlerr.WrongUsage, "Incorrect usage of ALL and DISTINCT")
			}
			return
		}
	}
}

func (p *parser) selectItem() ast.SelectItem {
	if p.accept("*") {
		return ast.SelectItem{Star: true}
	}
	if p.atQualifiedStar() {
		item := ast.SelectItem{Star: true, Table: p.identifier("a table")}
		if p.expect("."); p.key != "*" {
			item.Database, item.Table = item.Table, p.word("a table")
			p.expect(".")
		}
		p.expect("*")
		return item
	}
	start := p.start
	item := ast.SelectItem{Expr: p.expression()}
	item.Text = p.textFrom(start)
	item.Alias, item.HasAlias = p.columnAlias()
	return item
}

func (p *parser) atQualifiedStar() bool {
	if !p.isWord() || p.nextByte() != '.' {
		return false
	}
	ahead := p.cursor
	for range 2 {
		if ahead.step(); ahead.key != "." {
			return false
		}
		if ahead.step(); ahead.key == "*" {
			return true
		}
	}
	return false
}

func (p *parser) columnAlias() (alias string, given bool) {
	switch explicit := p.accept("AS"); {
	case explicit && p.in(Stored) && p.isWord():
		return p.word("an alias"), true
	case explicit || p.atName() && !p.atReturning() || p.kind == stringLiteral:
		return p.nameOrString("an alias"), true
	}
	return "", false
}

func (p *parser) groupBy(block *ast.Select) {
	p.expect("BY")
	if p.acceptPair("CUBE", "(") {
		p.unsupported("GROUP BY CUBE")
	}
	if p.acceptPair("ROLLUP", "(") {
		block.GroupBy, block.Rollup = p.expressions(), true
		p.expect(")")
		return
	}
	block.GroupBy = p.expressions()
	block.Rollup = p.acceptPair("WITH", "ROLLUP")
}
