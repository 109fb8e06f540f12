package grammar

import (
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

func (p *parser) jsonTable() *ast.JSONTable {
	p.expect("JSON_TABLE", "(")
	table := &ast.JSONTable{Document: p.expression()}
	p.expect(",")
	table.Path, table.Columns = p.jsonPath(), p.jsonColumns()
	p.expect(")")
	if table.Alias = p.tableAlias(); table.Alias == "" {
		p.refuse(sqlerr.TableFunctionAlias, "Every table function must have an alias.")
	}
	return table
}

func (p *parser) jsonPath() string {
	start := p.start
	path := p.literal()
	if path.Kind != ast.String {
		p.failAt(start, "expected a JSON path")
	}
	return path.Text
}

func (p *parser) jsonColumns() []*ast.JSONColumn {
	var columns []*ast.JSONColumn
	p.expect("COLUMNS", "(")
	for more := true; more; more = p.accept(",") {
		columns = append(columns, p.jsonColumn())
	}
	p.expect(")")
	return columns
}

func (p *parser) jsonColumn() *ast.JSONColumn {
	if p.is("NESTED") && (p.nextIs("PATH") || p.peek().kind == stringLiteral) {
		p.advance()
		p.accept("PATH")
		return &ast.JSONColumn{Kind: ast.JSONNested, Path: p.jsonPath(), Columns: p.jsonColumns()}
	}
	column := &ast.JSONColumn{Name: p.identifier("a column")}
	if p.acceptPair("FOR", "ORDINALITY") {
		column.Kind = ast.JSONOrdinality
		return column
	}
	if column.Type = p.columnType(); p.accept("EXISTS") {
		column.Kind = ast.JSONExists
	}
	p.expect("PATH")
	column.Path = p.jsonPath()
	column.OnEmpty, column.OnError = p.jsonFallbacks()
	return column
}

// jsonFallbacks reads ON EMPTY and ON ERROR, in either order.
func (p *parser) jsonFallbacks() (onEmpty, onError ast.JSONFallback) {
	var seenEmpty, seenError bool
	for p.isAny("NULL", "ERROR", "DEFAULT") {
		var fallback ast.JSONFallback
		switch p.acceptAny("NULL", "ERROR", "DEFAULT") {
		case "ERROR":
			fallback.Error = true
		case "DEFAULT":
			fallback.Default = p.signedLiteral()
		}
		switch p.expect("ON"); {
		case !seenEmpty && p.accept("EMPTY"):
			onEmpty, seenEmpty = fallback, true
		case !seenError && p.accept("ERROR"):
			onError, seenError = fallback, true
		default:
			p.fail("expected EMPTY or ERROR, once each")
		}
	}
	return onEmpty, onError
}

func (p *parser) jsonValueArguments(call *ast.Call) {
	call.Args = p.expressions()
	var clauses ast.JSONValueClauses
	if p.accept("RETURNING") {
		clauses.Returning = new(p.castType())
	}
	if clauses.OnEmpty, clauses.OnError = p.jsonFallbacks(); clauses != (ast.JSONValueClauses{}) {
		call.JSON = &clauses
	}
}

// jsonArrow parses the -> or ->> after a column.
func (p *parser) jsonArrow(column *ast.Column) ast.Expr {
	unquoted := p.key == "->>"
	p.advance()
	path := p.stringValue("a JSON path")
	extract := binary("json_extract", column, &ast.Literal{Kind: ast.String, Text: path, First: path})
	if unquoted {
		return unary("json_unquote", extract)
	}
	return extract
}
