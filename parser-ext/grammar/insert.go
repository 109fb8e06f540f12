package grammar

import "matchdb/parser-ext/ast"

// insert parses INSERT or REPLACE. Only stored text may have a WITH before it, which then belongs to the query.
func (p *parser) insert(with *ast.With) *ast.Insert {
	if with != nil && !p.in(Stored) {
		p.fail("WITH stands after the table and its columns")
	}
	s := &ast.Insert{Replace: p.key == "REPLACE", Hints: p.hints()}
	p.advance()
	p.acceptAny("LOW_PRIORITY", "DELAYED", "HIGH_PRIORITY")
	s.Ignore = (!s.Replace || p.in(Stored)) && p.accept("IGNORE")
	p.accept("INTO")
	s.Table, p.mayReturn = p.writtenTable(), true
	listed := p.key == "(" && !p.atParenthesisedQuery()
	if listed {
		p.advance()
		for more := p.key != ")"; more; more = p.accept(",") {
			s.Columns = append(s.Columns, p.column())
		}
		p.expect(")")
	}
	switch {
	case p.acceptAny("VALUES", "VALUE") != "":
		s.Rows = p.insertedRows()
	case !listed && p.accept("SET"):
		s.Rows = [][]ast.Expr{nil}
		for _, assignment := range p.assignments() {
			s.Columns, s.Rows[0] = append(s.Columns, assignment.Column), append(s.Rows[0], assignment.Value)
		}
	default:
		if s.Query = p.subquery(nil); with != nil {
			s.Query = &ast.Query{With: with, Body: s.Query}
		}
	}
	if with != nil && s.Query == nil {
		p.unsupported("WITH before INSERT ... VALUES")
	}
	if s.Query == nil && !s.Replace && p.accept("AS") {
		s.RowAlias, s.ColumnAliases = p.identifier("an alias"), p.optionalColumnList()
	}
	if !s.Replace && p.accept("ON") {
		p.expect("DUPLICATE", "KEY", "UPDATE")
		s.OnDuplicate = p.assignments()
	}
	s.Returning = p.returning()
	return s
}

func (p *parser) atParenthesisedQuery() bool {
	return p.key == "(" && p.nextIs("SELECT", "WITH", "TABLE", "VALUES", "(")
}

func (p *parser) writtenTable() *ast.Table {
	name := p.tableName()
	p.refusePartitions()
	return &ast.Table{Database: name.Database, Name: name.Name}
}

// slab hands out values from blocks that grow, so that a dump's rows take few allocations and one row little room.
type slab[T any] struct {
	free  []T
	block int
}

func (s *slab[T]) take(n int) []T {
	const longestBlock = 1024
	if len(s.free) < n {
		s.block = min(2*s.block+4, longestBlock)
		s.free = make([]T, max(n, s.block))
	}
	taken := s.free[:n:n]
	s.free = s.free[n:]
	return taken
}

func (p *parser) insertedRows() (rows [][]ast.Expr) {
	var (
		literals slab[ast.Literal]
		values   slab[ast.Expr]
		room     [16]ast.Expr
	)
	row, worded := room[:0], p.key == "ROW"
	for more := true; more; more = p.accept(",") {
		if worded {
			p.expect("ROW")
		}
		p.expect("(")
		row = row[:0]
		for more := p.key != ")"; more; more = p.accept(",") {
			if p.atLoneLiteral() {
				row = append(row, p.literalIn(&literals.take(1)[0]))
			} else {
				row = append(row, p.valueOrDefault())
			}
		}
		p.expect(")")
		rows = append(rows, append(values.take(len(row))[:0], row...))
	}
	return rows
}

// atLoneLiteral reports whether a literal of one token is the whole of a value in a row.
func (p *parser) atLoneLiteral() bool {
	next := p.lexer.byteAt(0)
	return (next == ',' || next == ')') && (stringLiteral <= p.kind && p.kind <= floatLiteral || p.key == "NULL")
}

func (p *parser) valueOrDefault() ast.Expr {
	if p.key == "DEFAULT" && p.nextByte() != '(' {
		p.advance()
		return &ast.Default{}
	}
	return p.expression()
}

func (p *parser) assignments() []ast.Assignment {
	return commaList(p, func() ast.Assignment {
		column := p.column()
		p.expectAny("=", ":=")
		return ast.Assignment{Column: column, Value: p.valueOrDefault()}
	})
}

// atReturning tells the keyword from an alias, since it is not reserved.
func (p *parser) atReturning() bool {
	if !p.mayReturn || p.nesting > p.blocks || !p.is("RETURNING") {
		return false
	}
	next := p.peek()
	return next.kind != endOfText && !next.isAny(";", ",", "FROM", "WHERE", "ON", "JOIN", "GROUP", "ORDER", "LIMIT", "UNION")
}

func (p *parser) returning() []ast.SelectItem {
	if p.mayReturn = false; !p.accept("RETURNING") {
		return nil
	}
	return commaList(p, p.selectItem)
}
