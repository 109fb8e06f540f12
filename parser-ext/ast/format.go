package ast

import (
	"strconv"
	"strings"
)

// Format returns, for a query or a part of one, SQL that in the default SQL mode parses to a tree equal to n but for
// the fields that hold text as typed. So a select item without an alias may get another name.
func Format(n Node) string {
	var p printer
	switch n := n.(type) {
	case Expr:
		p.expr(n)
	case TableExpr:
		p.table(n)
	case *Query:
		p.query(n)
	case Body:
		p.body(n)
	}
	return p.text.String()
}

type printer struct {
	text strings.Builder
	// definition is set to print as SHOW CREATE TABLE does, and depth then counts the expressions that are open.
	definition *Definition
	depth      int
}

func (p *printer) write(pieces ...string) {
	for _, piece := range pieces {
		p.text.WriteString(piece)
	}
}

func (p *printer) writeIf(condition bool, pieces ...string) {
	if condition {
		p.write(pieces...)
	}
}

// commaList prints the items after the opening, or nothing if there are none.
func commaList[T any](p *printer, opening string, items []T, each func(T)) {
	for _, item := range items {
		p.write(opening)
		each(item)
		if opening = ", "; p.definition != nil {
			opening = ","
		}
	}
}

func quoteName(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }

var stringEscapes = strings.NewReplacer(`'`, `''`, `\`, `\\`, "\x00", `\0`, "\n", `\n`, "\r", `\r`, "\x1a", `\Z`)

func quoteString(text string) string { return "'" + stringEscapes.Replace(text) + "'" }

func itoa[T int | int64](n T) string { return strconv.FormatInt(int64(n), 10) }

func (p *printer) name(name string) { p.write(quoteName(name)) }

// qualifiers prints the database and the table before a column or a star.
func (p *printer) qualifiers(database, table string) {
	p.writeIf(database != "", quoteName(database), ".")
	p.writeIf(database != "" || table != "", quoteName(table), ".")
}

func (p *printer) tableName(name TableName) {
	p.qualifiers("", name.Database)
	p.name(name.Name)
}

// names prints a list in parentheses after the opening, or nothing if it is empty.
func (p *printer) names(opening string, names []string) {
	commaList(p, opening+"(", names, p.name)
	p.writeIf(len(names) > 0, ")")
}

func (p *printer) subquery(q *Query) {
	p.write("(")
	p.query(q)
	p.write(")")
}

func (p *printer) query(q *Query) {
	if q.With != nil {
		p.write("WITH ")
		p.writeIf(q.With.Recursive, "RECURSIVE ")
		commaList(p, "", q.With.Tables, func(table *CommonTable) {
			p.name(table.Name)
			p.names(" ", table.Columns)
			p.write(" AS ")
			p.subquery(table.Query)
		})
		p.write(" ")
	}
	p.body(q.Body)
	commaList(p, " ORDER BY ", q.OrderBy, p.order)
	if q.Limit != nil {
		p.limit(q.Limit)
	}
	for _, lock := range q.Locks {
		p.writeIf(lock.Share, " FOR SHARE")
		p.writeIf(!lock.Share, " FOR UPDATE")
		commaList(p, " OF ", lock.Of, p.tableName)
		p.writeIf(lock.NoWait, " NOWAIT")
		p.writeIf(lock.SkipLocked, " SKIP LOCKED")
	}
	if q.Into != nil {
		p.into(q.Into)
	}
}

func (p *printer) order(order Order) {
	p.expr(order.Expr)
	p.writeIf(order.Descending, " DESC")
}

func (p *printer) limit(limit *Limit) {
	if limit.Offset != nil && typedBefore(limit.Offset, limit.Count) {
		commaList(p, " LIMIT ", []Expr{limit.Offset, limit.Count}, p.expr)
		return
	}
	p.clause(" LIMIT ", limit.Count)
	p.clause(" OFFSET ", limit.Offset)
}

// typedBefore reports whether a must be printed before b for their placeholders to keep their numbers.
func typedBefore(a, b Expr) bool {
	first := someParam(a)
	return first >= 0 && first < someParam(b)
}

func someParam(e Expr) int {
	index := -1
	Walk(e, func(n Node) bool {
		if param, ok := n.(*Param); ok {
			index = param.Index
		}
		return index < 0
	})
	return index
}

// clause prints an expression after the opening, or nothing if it is nil.
func (p *printer) clause(opening string, e Expr) {
	if e != nil {
		p.write(opening)
		p.expr(e)
	}
}

func (p *printer) option(opening string, value *string) {
	if value != nil {
		p.write(opening, quoteString(*value))
	}
}

func (p *printer) into(into *Into) {
	commaList(p, " INTO ", into.Variables, p.expr)
	p.writeIf(into.Kind == IntoOutfile, " INTO OUTFILE ", quoteString(into.File))
	p.writeIf(into.Kind == IntoDumpfile, " INTO DUMPFILE ", quoteString(into.File))
	p.writeIf(into.Charset != "", " CHARACTER SET ", quoteName(into.Charset))
	p.writeIf(into.FieldsTerminatedBy != nil || into.EnclosedBy != nil || into.EscapedBy != nil, " FIELDS")
	p.option(" TERMINATED BY ", into.FieldsTerminatedBy)
	p.writeIf(into.OptionallyEnclosed, " OPTIONALLY")
	p.option(" ENCLOSED BY ", into.EnclosedBy)
	p.option(" ESCAPED BY ", into.EscapedBy)
	p.writeIf(into.LinesStartingBy != nil || into.LinesTerminatedBy != nil, " LINES")
	p.option(" STARTING BY ", into.LinesStartingBy)
	p.option(" TERMINATED BY ", into.LinesTerminatedBy)
}

func (p *printer) body(body Body) {
	switch body := body.(type) {
	case *Query:
		p.subquery(body)
	case *Select:
		p.block(body)
	case *Values:
		commaList(p, "VALUES ", body.Rows, func(row []Expr) { p.enclosed("ROW(", row...) })
	case *SetOp:
		p.setOp(body)
	}
}

func (p *printer) setOp(s *SetOp) {
	for i, operand := range s.Operands {
		p.writeIf(i > 0, [...]string{Union: " UNION ", Intersect: " INTERSECT ", Except: " EXCEPT "}[s.Op])
		p.writeIf(i > 0 && s.All, "ALL ")
		enclose := false
		if inner, ok := operand.(*SetOp); ok {
			sameLevel := (inner.Op == Intersect) == (s.Op == Intersect)
			enclose = sameLevel && i > 0 || !sameLevel && s.Op == Intersect
		}
		p.writeIf(enclose, "(")
		p.body(operand)
		p.writeIf(enclose, ")")
	}
}

func (p *printer) block(s *Select) {
	p.write("SELECT")
	p.writeIf(s.Hints != "", " /*+ ", s.Hints, " */")
	p.writeIf(s.Distinct, " DISTINCT")
	p.writeIf(s.StraightJoin, " STRAIGHT_JOIN")
	p.writeIf(s.CalcFoundRows, " SQL_CALC_FOUND_ROWS")
	commaList(p, " ", s.Items, func(item SelectItem) {
		if item.Star {
			p.qualifiers(item.Database, item.Table)
			p.write("*")
			return
		}
		p.expr(item.Expr)
		p.writeIf(item.HasAlias, " AS ", quoteName(item.Alias))
	})
	if s.From != nil {
		p.write(" FROM ")
		p.table(s.From)
	}
	p.clause(" WHERE ", s.Where)
	commaList(p, " GROUP BY ", s.GroupBy, p.expr)
	p.writeIf(s.Rollup, " WITH ROLLUP")
	p.clause(" HAVING ", s.Having)
	commaList(p, " WINDOW ", s.Windows, func(named NamedWindow) {
		p.write(quoteName(named.Name), " AS ")
		p.window(named.Window)
	})
}
