package ast

import "strings"

func (p *printer) table(table TableExpr) {
	switch t := table.(type) {
	case *Table:
		p.tableName(TableName{t.Database, t.Name})
		p.names(" PARTITION ", t.Partitions)
		p.alias(t.Alias)
		for _, hint := range t.IndexHints {
			p.write([...]string{UseIndex: " USE", ForceIndex: " FORCE", IgnoreIndex: " IGNORE"}[hint.Kind], " INDEX ")
			p.writeIf(hint.For != "", "FOR ", strings.ToUpper(hint.For), " ")
			p.write("(")
			commaList(p, "", hint.Indexes, p.name)
			p.write(")")
		}
	case *Derived:
		p.writeIf(t.Lateral, "LATERAL ")
		p.subquery(t.Query)
		p.alias(t.Alias)
		p.names(" ", t.Columns)
	case *Join:
		p.join(t)
	case *JSONTable:
		p.clause("JSON_TABLE(", t.Document)
		p.write(", ")
		p.jsonColumns(t.Path, t.Columns)
		p.write(")")
		p.alias(t.Alias)
	case *TableFunction:
		p.enclosed(quoteName(t.Name)+"(", t.Args...)
		p.alias(t.Alias)
	case *Algorithm:
		p.algorithm(t)
	case *Match:
		commaList(p, "MATCH ", t.Paths, p.path)
	}
}

func (p *printer) algorithm(call *Algorithm) {
	if p.write(strings.ToUpper(call.Name), "("); call.IsByName {
		p.elementNames(&call.Graph.Paths[0].Steps[0].Hops[0].Edge)
	} else {
		p.table(call.Graph)
	}
	for _, option := range call.Options {
		p.clause(", "+quoteName(option.Name)+" => ", option.Value)
	}
	p.write(")")
	p.alias(call.Alias)
}

func (p *printer) alias(alias string) {
	p.writeIf(alias != "" && p.definition == nil, " AS")
	p.writeIf(alias != "", " ", quoteName(alias))
}

var joinWords = [...]string{
	InnerJoin: " JOIN ", CommaJoin: ", ", StraightJoin: " STRAIGHT_JOIN ",
	LeftJoin: " LEFT JOIN ", RightJoin: " RIGHT JOIN ", FullJoin: " FULL OUTER JOIN ",
}

func (p *printer) join(j *Join) {
	left, leftJoins := j.Left.(*Join)
	p.joinSide(j.Left, leftJoins && left.Kind == CommaJoin && j.Kind != CommaJoin)
	p.writeIf(j.Natural, " NATURAL")
	p.write(joinWords[j.Kind])
	right, rightJoins := j.Right.(*Join)
	p.joinSide(j.Right, rightJoins && (right.Kind == CommaJoin || j.Kind != CommaJoin))
	p.clause(" ON ", j.On)
	p.names(" USING ", j.Using)
}

func (p *printer) joinSide(side TableExpr, enclose bool) {
	p.writeIf(enclose, "(")
	p.table(side)
	p.writeIf(enclose, ")")
}

func (p *printer) jsonColumns(path string, columns []*JSONColumn) {
	commaList(p, quoteString(path)+" COLUMNS (", columns, func(c *JSONColumn) {
		switch c.Kind {
		case JSONNested:
			p.write("NESTED PATH ")
			p.jsonColumns(c.Path, c.Columns)
		case JSONOrdinality:
			p.write(quoteName(c.Name), " FOR ORDINALITY")
		default:
			p.write(quoteName(c.Name), " ")
			p.dataType(&c.Type)
			p.writeIf(c.Kind == JSONExists, " EXISTS")
			p.write(" PATH ", quoteString(c.Path))
			p.jsonFallback(c.OnEmpty, "EMPTY")
			p.jsonFallback(c.OnError, "ERROR")
		}
	})
	p.write(")")
}

func (p *printer) jsonFallback(fallback JSONFallback, event string) {
	p.writeIf(fallback.Error, " ERROR")
	p.clause(" DEFAULT ", fallback.Default)
	p.writeIf(fallback != JSONFallback{}, " ON ", event)
}

func (p *printer) path(path *Path) {
	p.writeIf(path.Variable != "", quoteName(path.Variable), " = ")
	switch selector := path.Selector; selector.Kind {
	case AnyPath:
		p.write("ANY ")
	case AllShortest:
		p.write("ALL SHORTEST ")
	case Shortest:
		p.write("TOP ", itoa(selector.Count), " SHORTEST ")
	case Cheapest:
		p.write("TOP ", itoa(selector.Count), " CHEAPEST ")
	}
	p.write([...]string{TrailMode: "TRAIL ", AcyclicMode: "ACYCLIC ", SimpleMode: "SIMPLE "}[path.Mode])
	p.vertex("", path.Start)
	for _, step := range path.Steps {
		grouped := len(step.Hops) > 1 || step.Hops[0].Vertex != nil
		for i, hop := range step.Hops {
			p.write(".")
			p.writeIf(grouped && i == 0, "(")
			p.element([...]string{Out: "OUT(", In: "IN(", Both: "BOTH("}[hop.Direction], &hop.Edge, hop.Cost)
			p.vertex(".", hop.Vertex)
		}
		p.writeIf(grouped, ")")
		if repeat := step.Repeat; repeat != nil {
			p.write("{", itoa(repeat.Min), ",")
			p.writeIf(repeat.Max != Unbounded, itoa(repeat.Max))
			p.write("}")
		}
		p.vertex(".", step.Vertex)
	}
}

func (p *printer) vertex(before string, vertex *Element) {
	if vertex != nil {
		p.element(before+"(", vertex, nil)
	}
}

func (p *printer) element(opening string, e *Element, cost Expr) {
	p.write(opening)
	p.elementNames(e)
	p.writeIf(e.Alias != "", " AS ", quoteName(e.Alias))
	p.clause(" WHERE ", e.Where)
	p.clause(" COST ", cost)
	p.write(")")
}

func (p *printer) elementNames(e *Element) {
	for i, name := range e.Names {
		p.writeIf(i > 0, " | ")
		p.tableName(name)
	}
	for i, key := range e.Keys {
		p.writeIf(i+len(e.Names) > 0, " | ")
		p.tableName(key.Table)
		p.names("", key.Columns)
	}
}
