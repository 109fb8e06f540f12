package syntax

import (
	"strings"
	"unicode/utf8"

	"matchdb/cypher/fault"
)

const defaultBatchSize int64 = 1000

// use reads the USE that may begin a query. Only the statement's first can choose.
func (p *parser) use() {
	isFirst := p.clauses == 0 && p.nesting == 0
	if !p.accept("USE") {
		return
	}
	switch name := p.dottedName(); {
	case p.is("("):
		p.stop(fault.Refuse("functions in USE"))
	case isFirst:
		p.database = name
	case !strings.EqualFold(name, p.database):
		p.stop(fault.Refuse("several databases in one statement; begin it with USE"))
	}
}

func (p *parser) subqueryCall() *SubqueryCall {
	defer p.enter()()
	c := &SubqueryCall{Optional: p.accept("OPTIONAL")}
	if p.expect("CALL"); p.isNameAt(0) {
		p.stop(fault.Refuse("OPTIONAL CALL of a procedure; call it inside OPTIONAL CALL (*) { }"))
	}
	if c.HasScope = p.accept("("); c.HasScope {
		if c.ImportsAll = p.accept("*"); !c.ImportsAll && !p.is(")") {
			c.Imports = commaList(p, p.variable)
		}
		p.expect(")")
	}
	p.expect("{")
	c.Query = p.query()
	if p.expect("}"); p.accept("IN") {
		c.BatchSize = p.batchSize()
	}
	return c
}

// batchSize reads what follows IN. Transactions that may be concurrent run one after another.
func (p *parser) batchSize() (size Expr) {
	if !p.is("TRANSACTIONS") && !p.accept("CONCURRENT") {
		p.expression()
		p.expect("CONCURRENT")
	}
	p.expect("TRANSACTIONS")
	for size = (&Literal{Value: defaultBatchSize}); p.err == nil; {
		switch {
		case p.accept("OF"):
			if size = p.expression(); p.acceptOne("ROW", "ROWS") == "" {
				p.unexpected("'ROWS'")
			}
		case p.accept("ON", "ERROR", "FAIL"):
		case p.is("ON", "ERROR"), p.is("REPORT", "STATUS"):
			p.stop(fault.Refuse("ON ERROR other than FAIL, and REPORT STATUS"))
		default:
			return size
		}
	}
	return size
}

// foreach runs its clauses for one item after another, as a subquery for each row of an UNWIND does.
func (p *parser) foreach() *SubqueryCall {
	defer p.enter()()
	p.expect("(")
	items := &Unwind{Name: p.variable()}
	p.expect("IN")
	items.List = p.expressionWhere(true)
	p.expect("|")
	body := p.clauseList()
	for _, c := range body {
		if !IsWrite(c) {
			p.fail("InvalidClauseComposition", "FOREACH takes only clauses that write")
		}
	}
	p.expect(")")
	within := func(clauses ...Clause) *SubqueryCall {
		return &SubqueryCall{Query: &Query{Parts: [][]Clause{clauses}}, HasScope: true, ImportsAll: true}
	}
	return within(items, within(body...))
}

func (p *parser) loadCSV() *LoadCSV {
	c := &LoadCSV{HasHeaders: p.accept("WITH", "HEADERS"), Separator: ','}
	p.expect("FROM")
	c.URL = p.expression()
	p.expect("AS")
	if c.Name = p.variable(); !p.accept("FIELDTERMINATOR") {
		return c
	}
	if t := p.peek(0); t.kind != text || utf8.RuneCountInString(t.text) != 1 || strings.ContainsAny(t.text, "\"\r\n\x00\uFFFD") {
		p.unexpected("one character in quotes, other than a quote or a line break")
	}
	c.Separator, _ = utf8.DecodeRuneInString(p.next().text)
	return c
}
