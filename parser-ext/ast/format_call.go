package ast

import "strings"

func (p *printer) call(c *Call) {
	if c.Qualifier != "" {
		p.enclosed(quoteName(c.Qualifier)+"."+quoteName(c.TypedName())+"(", c.Args...)
		return
	}
	if c.Name == "date_add" && typedBefore(c.Args[1], c.Args[0]) {
		p.clause("(", c.Args[1])
		p.enclosed(" + (", c.Args[0])
		p.write(")")
		return
	}
	p.write(bareOrQuoted(c.TypedName()), "(")
	p.arguments(c)
	p.write(")")
	p.writeIf(c.FromLast, " FROM LAST")
	p.writeIf(c.IgnoreNulls, " IGNORE NULLS")
	if c.Over != nil {
		p.write(" OVER ")
		p.window(c.Over)
	}
}

// bareOrQuoted quotes the name of a function, a character set or a collation only if it is not a plain word.
func bareOrQuoted(name string) string {
	if lower := strings.ToLower(name); strings.Trim(lower, "abcdefghijklmnopqrstuvwxyz0123456789_") == "" && lower >= "a" {
		return name
	}
	return quoteName(name)
}

func (p *printer) arguments(c *Call) {
	p.writeIf(c.Distinct, "DISTINCT ")
	p.writeIf(c.Star, "*")
	switch {
	case c.Name == "extract", c.Name == "trim" && len(c.Args) > 1:
		p.expr(c.Args[0])
		if len(c.Args) > 2 {
			p.clause(" ", c.Args[2])
		}
		p.clause(" FROM ", c.Args[1])
	case c.Name == "weight_string" && len(c.Args) > 1:
		p.expr(c.Args[0])
		p.clause(" AS ", c.Args[1])
		p.enclosed("(", c.Args[2])
	default:
		commaList(p, "", c.Args, p.expr)
	}
	commaList(p, " ORDER BY ", c.OrderBy, p.order)
	p.option(" SEPARATOR ", c.Separator)
	p.writeIf(c.Charset != "", " USING ", quoteName(c.Charset))
	if c.JSON != nil {
		if c.JSON.Returning != nil {
			p.write(" RETURNING ")
			p.dataType(c.JSON.Returning)
		}
		p.jsonFallback(c.JSON.OnEmpty, "EMPTY")
		p.jsonFallback(c.JSON.OnError, "ERROR")
	}
}

func (p *printer) window(w *Window) {
	if w.Reference {
		p.name(w.Name)
		return
	}
	var inner printer
	inner.writeIf(w.Name != "", quoteName(w.Name))
	commaList(&inner, " PARTITION BY ", w.PartitionBy, inner.expr)
	commaList(&inner, " ORDER BY ", w.OrderBy, inner.order)
	if frame := w.Frame; frame != nil {
		inner.writeIf(frame.Rows, " ROWS")
		inner.writeIf(!frame.Rows, " RANGE")
		inner.bound(" BETWEEN", frame.Start)
		inner.bound(" AND", frame.End)
	}
	p.write("(", strings.TrimPrefix(inner.text.String(), " "), ")")
}

var boundWords = [...]string{
	UnboundedPreceding: " UNBOUNDED PRECEDING", Preceding: " PRECEDING", CurrentRow: " CURRENT ROW",
	Following: " FOLLOWING", UnboundedFollowing: " UNBOUNDED FOLLOWING",
}

func (p *printer) bound(before string, bound Bound) {
	p.write(before)
	p.clause(" ", bound.Offset)
	p.write(boundWords[bound.Kind])
}
