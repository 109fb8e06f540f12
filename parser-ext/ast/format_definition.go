package ast

import (
	"cmp"
	"encoding/hex"
	"strings"
	"unicode/utf8"
)

// Definition prints the expressions of a table's definition as MySQL's SHOW CREATE TABLE does.
type Definition struct {
	// Charset, unless it is empty, introduces each string and ends each cast to CHAR that names no other.
	Charset string
	// IsOfView keeps the qualifiers of columns.
	IsOfView bool
}

// Format returns SQL that means the same as e in the default SQL mode. Columns lose their qualifiers, and each operation
// has parentheses of its own. The clause around it adds another pair: CHECK ((`a` > 0)).
func (d Definition) Format(e Expr) string {
	p := printer{definition: &d}
	p.expr(e)
	return p.text.String()
}

// FormatQuery is Format for the query of a view.
func (d Definition) FormatQuery(q *Query) string {
	p := printer{definition: &d}
	p.query(q)
	return p.text.String()
}

// deepestEnclosed is where operations stop getting parentheses that they do not need, so that a long sum parses again.
const deepestEnclosed = 100

var definedEscapes = strings.NewReplacer(`'`, `\'`, `\`, `\\`, "\x00", `\0`, "\n", `\n`, "\r", `\r`, "\x1a", `\Z`)

var definedNames = map[string]string{
	"current_date": "curdate", "current_time": "curtime", "current_timestamp": "now", "localtime": "now", "localtimestamp": "now",
	"substring": "substr", "ucase": "upper", "lcase": "lower", "character_length": "char_length", "octet_length": "length",
	"ceil": "ceiling", "power": "pow", "day": "dayofmonth",
}

var (
	opposites = map[string]string{"=": "<>", "<>": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
	isTests   = map[string]string{"isnull": "null", "istrue": "true", "isfalse": "false"}
)

// asDefined prints e and reports true, unless the usual spelling serves.
func (p *printer) asDefined(e Expr) bool {
	_, quantified := e.(*Quantified)
	if p.depth >= deepestEnclosed && precedenceOf(e) != operandLevel && !quantified {
		return false
	}
	p.depth++
	defer func() { p.depth-- }()
	switch e := e.(type) {
	case *Column:
		if p.definition.IsOfView {
			return false
		}
		p.name(e.Name)
	case *Literal:
		return p.definedLiteral(e)
	case *Logical:
		p.write("(")
		p.definedRun(e)
		p.write(")")
	case *Call:
		return p.definedOperation(e, "") || p.definedCall(e)
	case *Case:
		p.write("(case")
		p.clause(" ", e.Operand)
		for _, when := range e.Whens {
			p.clause(" when ", when.Condition)
			p.clause(" then ", when.Result)
		}
		p.clause(" else ", e.Else)
		p.write(" end)")
	case *Row:
		p.tightList("(", e.Items)
	case *InList:
		p.definedIn(e, "")
	case *Cast:
		return p.definedCast(e)
	case *Convert:
		p.clause("convert(", e.Expr)
		p.write(" using ", bareOrQuoted(e.Charset), ")")
	case *Collate:
		p.clause("(", e.Expr)
		p.write(" collate ", bareOrQuoted(e.Collation), ")")
	case *Interval:
		p.clause("interval ", e.Expr)
		p.write(" ", strings.ToLower(e.Unit))
	case *Quantified:
		return p.definedQuantified(e)
	default:
		return false
	}
	return true
}

func (p *printer) definedQuantified(q *Quantified) bool {
	switch p.operandOfDefined("(", q.Expr); {
	case q.All:
		p.write(" ", q.Op, " all ")
	case q.Op == "=":
		p.write(" in ")
	default:
		p.write(" ", q.Op, " any ")
	}
	p.subquery(q.Query)
	p.write(")")
	return true
}

func (p *printer) definedLiteral(l *Literal) bool {
	switch {
	case l.Kind == String && !utf8.ValidString(l.Text): // The catalog holds only UTF-8.
		p.write("_", cmp.Or(l.Charset, "binary"), " 0x", hex.EncodeToString([]byte(l.Text)))
	case l.Kind == String:
		charset := cmp.Or(l.Charset, p.definition.Charset)
		p.writeIf(charset != "", "_", charset)
		p.write("'", definedEscapes.Replace(l.Text), "'")
	case l.Kind == Bool:
		p.write(strings.ToLower(Format(l)))
	case (l.Kind == Hex || l.Kind == Bit) && l.Text != "":
		p.writeIf(l.Charset != "", "_", l.Charset, " ")
		p.write("0x", hex.EncodeToString([]byte(l.Text)))
	case l.Kind == Date, l.Kind == Time, l.Kind == Timestamp:
		p.write(strings.Replace(Format(l), " ", "", 1))
	default:
		return false
	}
	return true
}

// definedRun prints the operands of an AND or an OR, with those of the same operator under it.
func (p *printer) definedRun(run *Logical) {
	for i, arg := range run.Args {
		p.writeIf(i > 0, [...]string{And: " and ", Or: " or "}[run.Op])
		if inner, ok := arg.(*Logical); ok && inner.Op == run.Op {
			p.definedRun(inner)
		} else {
			p.operandOfDefined("", arg)
		}
	}
}

// operandOfDefined prints an operand after some words, in parentheses if it brings none of its own and needs them.
func (p *printer) operandOfDefined(before string, e Expr) {
	if p.write(before); p.depth >= deepestEnclosed {
		p.operand(e, operandLevel)
	} else {
		p.expr(e)
	}
}

// tightList prints a list without blanks after an opening that ends in a parenthesis, and closes it.
func (p *printer) tightList(opening string, list []Expr) {
	p.write(opening)
	for i, e := range list {
		p.writeIf(i > 0, ",")
		p.expr(e)
	}
	p.write(")")
}

// infix prints operands in parentheses, each but the first after its word.
func (p *printer) infix(operands []Expr, words ...string) {
	p.operandOfDefined("(", operands[0])
	for i, operand := range operands[1:] {
		p.operandOfDefined(" "+words[i]+" ", operand)
	}
	p.write(")")
}

func (p *printer) definedIn(in *InList, not string) {
	p.operandOfDefined("(", in.Expr)
	opening := " " + not + "in ("
	if _, ok := in.List[0].(*Subquery); ok && len(in.List) == 1 {
		opening += "+" // Without it the list would be read as the subquery's rows.
	}
	p.tightList(opening, in.List)
	p.write(")")
}

// definedOperation prints a call that is an operator, or its negation if not is "not ". It reports false for any other
// call, and for a negation that has no spelling of its own.
func (p *printer) definedOperation(c *Call, not string) bool {
	switch name := c.Name; {
	case c.Qualifier != "":
		return false
	case name == "between":
		p.infix(c.Args, not+"between", "and")
	case isTests[name] != "" && len(c.Args) == 1:
		p.operandOfDefined("(", c.Args[0])
		p.write(" is ", not, isTests[name], ")")
	case not != "" && opposites[name] != "":
		p.infix(c.Args, opposites[name])
	case not != "":
		return false
	case name == "not":
		p.definedNegation(c.Args[0])
	case name == "neg", name == "~":
		p.tightList(strings.Replace(name, "neg", "-", 1)+"(", c.Args)
	case name == "member of":
		p.operandOfDefined("(", c.Args[0])
		p.tightList(" member of (", c.Args[1:])
		p.write(")")
	case name == "date_add":
		p.infix(c.Args, "+")
	case name == "date_sub":
		p.infix(c.Args, "-")
	case name == "timestampadd":
		p.infix([]Expr{c.Args[2], &Interval{Expr: c.Args[1], Unit: Format(c.Args[0])}}, "+")
	case name == "mod" && len(c.Args) == 2:
		p.infix(c.Args, "%")
	case IsOperator(name):
		p.infix(c.Args, strings.Replace(name, "div", "DIV", 1), "escape")
	default:
		return false
	}
	return true
}

func (p *printer) definedNegation(e Expr) {
	if in, ok := e.(*InList); ok {
		p.definedIn(in, "not ")
	} else if call, ok := e.(*Call); !ok || !p.definedOperation(call, "not ") {
		p.clause("(not(", e)
		p.write("))")
	}
}

func (p *printer) definedCall(c *Call) bool {
	switch {
	case c.Qualifier != "", c.Over != nil, c.JSON != nil, c.Star, c.Distinct, c.OrderBy != nil, c.Separator != nil, c.Charset != "",
		c.Name == "weight_string":
		return false
	case c.Name == "extract":
		p.clause("extract("+strings.ToLower(Format(c.Args[0]))+" from ", c.Args[1])
		p.write(")")
	case c.Name == "trim" && len(c.Args) > 1:
		if p.write("trim(", strings.ToLower(Format(c.Args[0]))); len(c.Args) > 2 {
			p.clause(" ", c.Args[2])
		}
		p.tightList(" from ", c.Args[1:2])
	case c.Name == "date" && len(c.Args) == 1:
		return p.definedCast(&Cast{Expr: c.Args[0], Type: Type{Name: "date"}})
	default:
		p.tightList(bareOrQuoted(cmp.Or(definedNames[c.Name], c.Name))+"(", c.Args)
	}
	return true
}

func (p *printer) definedCast(c *Cast) bool {
	t := c.Type
	if c.TimeZone != "" || t.Binary {
		return false
	}
	switch t.Name {
	case "binary":
		t.Name, t.Charset = "char", "binary"
	case "char":
		t.Charset = cmp.Or(t.Charset, p.definition.Charset)
	case "decimal":
		if t.HasScale = true; !t.HasLength {
			t.Length, t.HasLength = 10, true
		}
	}
	p.clause("cast(", c.Expr)
	p.write(" as ", t.Name)
	p.writeIf(t.HasLength, "(", itoa(t.Length))
	p.writeIf(t.HasScale, ",", itoa(t.Scale))
	p.writeIf(t.HasLength, ")")
	p.writeIf(t.Charset != "", " charset ", bareOrQuoted(t.Charset))
	p.write(")")
	return true
}
