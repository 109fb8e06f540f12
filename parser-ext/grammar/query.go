package grammar

import (
	"strconv"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

// atQuery reports whether a query begins here with a word. VALUES(a) is a function.
func (p *parser) atQuery() bool {
	return p.key == "SELECT" || p.key == "WITH" || p.key == "TABLE" || p.key == "VALUES" && p.nextIs("ROW")
}

// atQueryTail reports whether the token can follow a query in parentheses only as part of a larger one.
func (p *parser) atQueryTail() bool {
	return p.isAny("UNION", "INTERSECT", "EXCEPT", "ORDER", "LIMIT", "FOR", "LOCK")
}

func (p *parser) query() *ast.Query { return p.queryAfter(p.with(), nil) }

// subquery parses a query inside another, without its parentheses. Its first operand may have been read.
func (p *parser) subquery(first *ast.Query) (q *ast.Query) {
	p.subqueries++
	if first == nil {
		q = p.query()
	} else {
		q = p.queryAfter(nil, first)
	}
	p.subqueries--
	return q
}

func (p *parser) parenthesisedSubquery() *ast.Query {
	p.expect("(")
	if p.err != nil {
		return &ast.Query{}
	}
	q := p.subquery(nil)
	p.expect(")")
	return q
}

func (p *parser) with() *ast.With {
	if !p.accept("WITH") {
		return nil
	}
	with := &ast.With{Recursive: p.accept("RECURSIVE")}
	for more := true; more; more = p.accept(",") {
		table := &ast.CommonTable{Name: p.identifier("a name"), Columns: p.optionalColumnList()}
		p.expect("AS")
		table.Query = p.parenthesisedSubquery()
		with.Tables = append(with.Tables, table)
	}
	return with
}

// queryAfter parses what follows a WITH clause, or a first operand in parentheses. Either may be nil.
func (p *parser) queryAfter(with *ast.With, first *ast.Query) *ast.Query {
	q := &ast.Query{With: with, Body: p.setOperations(first), OrderBy: p.orderBy(), Limit: p.limit()}
	p.intoClause()
	for p.key == "FOR" || p.key == "LOCK" {
		q.Locks = append(q.Locks, p.lock())
	}
	p.intoClause()
	if inner, ok := q.Body.(*ast.Query); ok && with == nil && q.OrderBy == nil && q.Limit == nil && q.Locks == nil {
		return inner
	}
	return q
}

func (p *parser) setOperations(first *ast.Query) ast.Body {
	var body ast.Body = first
	if first == nil {
		defer p.endChain(p.beginChain())
		body = p.queryPrimary()
	}
	body = p.intersections(body)
	var run *ast.SetOp
	for p.key == "UNION" || p.key == "EXCEPT" {
		op := ast.Union
		if p.key == "EXCEPT" {
			op = ast.Except
		}
		run = p.setOperator(run, op, body)
		outer := p.beginChain()
		run.Operands = append(run.Operands, p.intersections(p.queryPrimary()))
		p.endChain(outer)
		body = run
	}
	return body
}

func (p *parser) intersections(body ast.Body) ast.Body {
	var run *ast.SetOp
	for p.key == "INTERSECT" {
		run = p.setOperator(run, ast.Intersect, body)
		run.Operands = append(run.Operands, p.queryPrimary())
		body = run
	}
	return body
}

// setOperator reads an operator, and returns the node that takes the next operand: run, or a new one above left.
func (p *parser) setOperator(run *ast.SetOp, op ast.SetOperator, left ast.Body) *ast.SetOp {
	if p.into != nil && p.subqueries == 0 {
		p.misplacedInto()
	}
	p.advance()
	all := p.acceptAny("ALL", "DISTINCT", "DISTINCTROW") == "ALL"
	if run != nil && run.Op == op && run.All == all {
		return run
	}
	p.link()
	return &ast.SetOp{Op: op, All: all, Operands: []ast.Body{left}}
}

func (p *parser) queryPrimary() ast.Body {
	switch p.key {
	case "SELECT":
		return p.selectBlock()
	case "VALUES":
		return p.values()
	case "TABLE":
		p.advance()
		name := p.tableName()
		return &ast.Select{Items: []ast.SelectItem{{Star: true}}, From: &ast.Table{Database: name.Database, Name: name.Name}}
	case "(":
		p.advance()
		q := p.query()
		p.expect(")")
		return q
	}
	p.fail("expected a query")
	return nil
}

func (p *parser) values() *ast.Values {
	p.advance()
	values := &ast.Values{}
	for more := true; more; more = p.accept(",") {
		if !p.in(Stored) || p.key != "(" {
			p.expect("ROW")
		}
		if p.expect("("); p.key == ")" {
			p.refuse(sqlerr.EmptyValuesRow, "Each row of a VALUES clause must have at least one column, "+
				"unless when used as source in an INSERT statement.")
		}
		var row []ast.Expr
		for more := true; more; more = p.accept(",") {
			if p.key == "DEFAULT" && !p.nextIs("(") {
				p.refuse(sqlerr.DefaultInValuesRow, "A VALUES clause cannot use DEFAULT values, "+
					"unless used as a source in an INSERT statement.")
			}
			row = append(row, p.expression())
		}
		p.expect(")")
		values.Rows = append(values.Rows, row)
	}
	return values
}

func (p *parser) orderBy() []ast.Order {
	if !p.accept("ORDER") {
		return nil
	}
	p.expect("BY")
	var keys []ast.Order
	for more := true; more; more = p.accept(",") {
		keys = append(keys, ast.Order{Expr: p.expression(), Descending: p.acceptAny("ASC", "DESC") == "DESC"})
	}
	return keys
}

func (p *parser) limit() *ast.Limit {
	if !p.accept("LIMIT") {
		return nil
	}
	limit := &ast.Limit{Count: p.limitValue()}
	if p.accept(",") {
		limit.Offset = limit.Count
		limit.Count = p.limitValue()
	} else if p.accept("OFFSET") {
		limit.Offset = p.limitValue()
	}
	return limit
}

func (p *parser) limitValue() ast.Expr {
	switch {
	case p.key == "?":
		return p.param()
	case p.kind == userVariable && p.in(Stored):
		return &ast.UserVariable{Name: p.variableName()}
	case p.atName():
		return &ast.Column{Name: p.word("a variable")}
	}
	if _, err := strconv.ParseUint(p.text, 10, 64); err != nil {
		p.fail("expected a whole number from 0 to 18446744073709551615")
	}
	return p.literal()
}

func (p *parser) lock() ast.Lock {
	if p.accept("LOCK") {
		p.expect("IN", "SHARE", "MODE")
		return ast.Lock{Share: true}
	}
	p.advance()
	lock := ast.Lock{Share: p.expectAny("UPDATE", "SHARE") == "SHARE"}
	for more := p.accept("OF"); more; more = p.accept(",") {
		lock.Of = append(lock.Of, p.tableName())
	}
	lock.NoWait = p.accept("NOWAIT")
	lock.SkipLocked = !lock.NoWait && p.acceptPair("SKIP", "LOCKED")
	return lock
}
