package ast

import (
	"encoding/hex"
	"fmt"
	"strings"
)

// precedence is how tightly an expression holds together without parentheses.
type precedence uint8

const (
	orLevel precedence = iota
	xorLevel
	andLevel
	notLevel
	truthLevel
	comparisonLevel
	predicateLevel
	bitOrLevel
	bitAndLevel
	shiftLevel
	sumLevel
	productLevel
	bitXorLevel
	prefixLevel
	operandLevel
)

var operators = map[string]precedence{
	"xor": xorLevel, "not": notLevel, "istrue": truthLevel, "isfalse": truthLevel,
	"=": comparisonLevel, "<>": comparisonLevel, "<": comparisonLevel, "<=": comparisonLevel,
	">": comparisonLevel, ">=": comparisonLevel, "<=>": comparisonLevel,
	"between": predicateLevel, "like": predicateLevel, "member of": predicateLevel,
	"|": bitOrLevel, "&": bitAndLevel, "<<": shiftLevel, ">>": shiftLevel, "+": sumLevel, "-": sumLevel,
	"*": productLevel, "/": productLevel, "div": productLevel, "%": productLevel,
	"^": bitXorLevel, "neg": prefixLevel, "~": prefixLevel,
}

// IsOperator reports whether only an operator gives a Call this name. "isnull" and "regexp_like" are functions too.
func IsOperator(name string) bool {
	_, ok := operators[name]
	return ok
}

func precedenceOf(e Expr) precedence {
	switch e := e.(type) {
	case *Logical:
		if e.Op == And {
			return andLevel
		}
		return orLevel
	case *Call:
		if level, ok := operators[e.Name]; ok && e.Qualifier == "" {
			return level
		}
	case *Quantified:
		return comparisonLevel
	case *InList:
		return predicateLevel
	}
	return operandLevel
}

// operand prints e, in parentheses if it binds less tightly than given.
func (p *printer) operand(e Expr, least precedence) {
	if precedenceOf(e) < least {
		p.enclosed("(", e)
	} else {
		p.expr(e)
	}
}

// enclosed prints a list after an opening that ends in a parenthesis, and closes it.
func (p *printer) enclosed(opening string, list ...Expr) {
	p.write(opening)
	commaList(p, "", list, p.expr)
	p.write(")")
}

func (p *printer) expr(e Expr) {
	if p.definition != nil && p.asDefined(e) {
		return
	}
	switch e := e.(type) {
	case *Literal:
		p.literal(e)
	case *Param:
		p.write("?")
	case *Column:
		p.qualifiers(e.Database, e.Table)
		p.name(e.Name)
	case *UserVariable:
		p.write("@", quoteName(e.Name))
	case *SystemVariable:
		p.write([...]string{"@@", SessionScope: "@@SESSION.", GlobalScope: "@@GLOBAL."}[e.Scope], quoteName(e.Name))
	case *Assign:
		p.enclosed("(@"+quoteName(e.Name)+" := ", e.Value)
	case *Logical:
		for i, arg := range e.Args {
			p.writeIf(i > 0, [...]string{And: " AND ", Or: " OR "}[e.Op])
			p.operand(arg, precedenceOf(e)+1)
		}
	case *Call:
		if level := precedenceOf(e); level != operandLevel {
			p.operator(e, level)
		} else {
			p.call(e)
		}
	case *Keyword:
		p.write(e.Word)
	case *Case:
		p.write("CASE")
		p.clause(" ", e.Operand)
		for _, when := range e.Whens {
			p.clause(" WHEN ", when.Condition)
			p.clause(" THEN ", when.Result)
		}
		p.clause(" ELSE ", e.Else)
		p.write(" END")
	case *Row:
		p.enclosed("(", e.Items...)
	case *Subquery:
		p.subquery(e.Query)
	case *Exists:
		p.write("EXISTS ")
		p.subquery(e.Query)
	case *InList:
		p.operand(e.Expr, bitOrLevel)
		opening := " IN ("
		if _, ok := e.List[0].(*Subquery); ok && len(e.List) == 1 {
			opening += "+" // Without it the list would be read as the subquery's rows.
		}
		p.enclosed(opening, e.List...)
	case *Quantified:
		p.operand(e.Expr, comparisonLevel)
		p.writeIf(e.All, " ", e.Op, " ALL ")
		p.writeIf(!e.All, " ", e.Op, " ANY ")
		p.subquery(e.Query)
	case *Cast:
		p.clause("CAST(", e.Expr)
		p.writeIf(e.TimeZone != "", " AT TIME ZONE ", quoteString(e.TimeZone))
		p.write(" AS ")
		p.dataType(&e.Type)
		p.write(")")
	case *Convert:
		p.clause("CONVERT(", e.Expr)
		p.write(" USING ", quoteName(e.Charset), ")")
	case *Collate:
		p.operand(e.Expr, operandLevel)
		p.write(" COLLATE ", quoteName(e.Collation))
	case *Interval:
		p.clause("INTERVAL ", e.Expr)
		p.write(" ", e.Unit)
	case *FullText:
		commaList(p, "MATCH (", e.Columns, func(column *Column) { p.expr(column) })
		p.write(") AGAINST (")
		p.operand(e.Against, bitOrLevel)
		p.writeIf(e.Boolean, " IN BOOLEAN MODE")
		p.writeIf(e.Expansion, " WITH QUERY EXPANSION")
		p.write(")")
	case *Default:
		if p.write("DEFAULT"); e.Column != nil {
			p.enclosed("(", e.Column)
		}
	}
}

func (p *printer) operator(c *Call, level precedence) {
	switch c.Name {
	case "not":
		p.write("NOT ")
		p.operand(c.Args[0], level)
	case "neg", "~":
		p.write(strings.Replace(c.Name, "neg", "-", 1))
		p.operand(c.Args[0], level)
	case "istrue", "isfalse":
		p.operand(c.Args[0], comparisonLevel)
		p.write(" IS ", strings.ToUpper(c.Name[len("is"):]))
	case "member of":
		p.operand(c.Args[0], bitOrLevel)
		p.enclosed(" MEMBER OF (", c.Args[1])
	case "between":
		for i, before := range [...]string{"", " BETWEEN ", " AND "} {
			p.write(before)
			p.operand(c.Args[i], bitOrLevel)
		}
	case "like":
		p.operand(c.Args[0], bitOrLevel)
		for i, arg := range c.Args[1:] {
			p.write([...]string{" LIKE ", " ESCAPE "}[i])
			p.operand(arg, prefixLevel)
		}
	default:
		p.operand(c.Args[0], level)
		p.write(" ", strings.ToUpper(c.Name), " ")
		p.operand(c.Args[1], level+1)
	}
}

func (p *printer) literal(l *Literal) {
	p.writeIf(l.Charset != "", "_", l.Charset, " ")
	switch l.Kind {
	case Null:
		p.write("NULL")
	case Bool:
		p.writeIf(l.Text == "1", "TRUE")
		p.writeIf(l.Text != "1", "FALSE")
	case String:
		rest, split := strings.CutPrefix(l.Text, l.First)
		if split && rest != "" {
			p.write(quoteString(l.First), " ", quoteString(rest))
		} else {
			p.write(quoteString(l.Text))
		}
	case Hex:
		p.write("X'", hex.EncodeToString([]byte(l.Text)), "'")
	case Bit:
		p.write("B'")
		for i := range len(l.Text) {
			p.write(fmt.Sprintf("%08b", l.Text[i]))
		}
		p.write("'")
	case Date, Time, Timestamp:
		p.write([...]string{Date: "DATE ", Time: "TIME ", Timestamp: "TIMESTAMP "}[l.Kind], quoteString(l.Text))
	default:
		p.write(l.Text)
	}
}

func (p *printer) dataType(t *Type) {
	p.write(strings.ToUpper(t.Name))
	p.writeIf(t.HasLength, "(", itoa(t.Length))
	p.writeIf(t.HasScale, ", ", itoa(t.Scale))
	commaList(p, "(", t.Members, func(member string) { p.write(quoteString(member)) })
	p.writeIf(t.HasLength || len(t.Members) > 0, ")")
	p.writeIf(t.Unsigned, " UNSIGNED")
	p.writeIf(t.Zerofill, " ZEROFILL")
	p.writeIf(t.Charset != "", " CHARACTER SET ", quoteName(t.Charset))
	p.writeIf(t.Binary, " BINARY")
	p.writeIf(t.Collation != "", " COLLATE ", quoteName(t.Collation))
}
