// Package pushdown says a Cypher condition in SQL where the two agree, so that indexes and the coprocessor
// can serve it.
package pushdown

import (
	"strings"

	"matchdb/cypher/graph"
	"matchdb/cypher/value"
	"matchdb/planner/pattern"
	"matchdb/planner/policy"
	"matchdb/sql/collation"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// Fidelity is how well a translation stands for its condition.
type Fidelity byte

// The fidelities, from the worst.
const (
	// Untranslated has no expression.
	Untranslated Fidelity = iota
	// Never has none either: the condition cannot be true.
	Never
	// Covering is true wherever the condition is, and perhaps elsewhere.
	Covering
	// Exact is true, false and null where the condition is.
	Exact
)

// Term is a condition on columns.
type Term interface {
	translate(t *Translator) (expr.Expr, Fidelity)
}

// Translator translates the conditions of one run of a pattern.
type Translator struct {
	// Context is where the plans will run.
	Context *expr.Context
	// One plan serves two runs that agree in Signature and in Lists, which grows when the list of an IN changes.
	Signature []byte
	Lists     int
}

// Translate evaluates a term's operands, and has the plans made from earlier translations read those values.
func (t *Translator) Translate(term Term) (expr.Expr, Fidelity) {
	e, fidelity := term.translate(t)
	t.Signature = append(t.Signature, byte(fidelity))
	return e, fidelity
}

// Operand is a value that is the same throughout one run.
type Operand struct {
	// Number tells it from the others of its statement.
	Number int
	// Value returns false if it fails. The error is left for the condition itself to meet.
	Value func() (any, bool)
	// Constant says that it is the same in all runs.
	Constant bool
}

// valuesPerOperand allows for the two ends of a range, in two collations.
const valuesPerOperand = 4

// stand returns what a plan has in the place of one of an operand's values.
func (t *Translator) stand(o *Operand, index int, literal *expr.Constant) expr.Expr {
	if o.Constant {
		return literal
	}
	return parameter(t.Context, o.Number*valuesPerOperand+index, literal)
}

// Parameter sets the one value of the operand with a number, and returns the expression that reads it.
func Parameter(c *expr.Context, number int, literal *expr.Constant) expr.Expr {
	return parameter(c, number*valuesPerOperand, literal)
}

func parameter(c *expr.Context, at int, literal *expr.Constant) expr.Expr {
	c.Params = append(c.Params, make([]types.Value, max(at+1-len(c.Params), 0))...)
	c.Params[at] = literal.Value
	return &expr.Parameter{Index: at, T: literal.T}
}

// Apply binds one of SQL's operators.
func Apply(c *expr.Context, operator string, args ...expr.Expr) expr.Expr {
	return function.Operators[operator].Bind(c, args)
}

// Comparison is Column Op Operand, for =, <, <=, >, >=, IN, STARTS WITH, ENDS WITH and CONTAINS.
type Comparison struct {
	Column  *expr.Column
	Op      string
	Operand Operand
	// LongestList, unless 0, leaves an IN with more items untranslated.
	LongestList int
	// last spares a long list, which mostly is the same for all runs, from being translated for each.
	last struct {
		list       []any
		number     int
		translated expr.Expr
		fidelity   Fidelity
	}
}

func (c *Comparison) translate(t *Translator) (expr.Expr, Fidelity) {
	v, ok := c.Operand.Value()
	switch columnType := c.Column.T; {
	case !ok:
		return nil, Untranslated
	case v == nil:
		return nil, Never
	case c.Op == "IN":
		list, isList := v.([]any)
		if !isList || c.LongestList > 0 && len(list) > c.LongestList {
			return nil, Untranslated
		}
		if last := &c.last; !value.IsSameList(list, last.list) {
			last.list, last.number = list, last.number+1
			unsigned := *t // A list that has changed has a plan of its own anyway.
			last.translated, last.fidelity = c.inBothCollations(&unsigned, func(column expr.Expr, _ int) (expr.Expr, Fidelity) {
				return in(t.Context, column, list)
			})
		}
		if !c.Operand.Constant {
			t.Lists += c.last.number
		}
		return c.last.translated, c.last.fidelity
	case c.Op == "ENDS WITH" || c.Op == "CONTAINS":
		return c.substring(t, v)
	case c.Op == "STARTS WITH":
		return c.inBothCollations(t, func(column expr.Expr, first int) (expr.Expr, Fidelity) { return c.startsWith(t, column, first, v) })
	case graph.IsBoolean(columnType) && c.Op == "=" && (v == true || v == false):
		isFalse := Apply(t.Context, "=", c.Column, expr.Bool(false))
		if v == true {
			t.Signature = append(t.Signature, 't')
			return Apply(t.Context, "not", isFalse), Exact
		}
		return isFalse, Exact
	}
	return c.inBothCollations(t, func(column expr.Expr, first int) (expr.Expr, Fidelity) {
		literal, fidelity := literalFor(column.Type(), v, c.Op != "=")
		if fidelity < Covering {
			return nil, fidelity
		}
		return Apply(t.Context, c.Op, column, t.stand(&c.Operand, first, literal)), fidelity
	})
}

// inBothCollations makes a test in the column's own collation, which an index can serve. Where that is not exact, it
// adds the same test by code point. first is the number of the operand's first value.
func (c *Comparison) inBothCollations(t *Translator, test func(column expr.Expr, first int) (expr.Expr, Fidelity)) (expr.Expr, Fidelity) {
	own, fidelity := test(c.Column, 0)
	exact := Sortable(t.Context, c.Column)
	if fidelity == Exact || fidelity == Never || exact == nil || exact == expr.Expr(c.Column) {
		return own, fidelity
	}
	t.Signature = append(t.Signature, byte(fidelity))
	switch second, secondFidelity := test(exact, valuesPerOperand/2); {
	case secondFidelity != Exact:
		return own, fidelity
	case fidelity == Covering:
		return expr.And(second, own), Exact // The quicker test goes first.
	default:
		return second, Exact
	}
}

func in(c *expr.Context, column expr.Expr, list []any) (expr.Expr, Fidelity) {
	operands, worst := []expr.Expr{column}, Exact
	for _, item := range list {
		switch literal, fidelity := literalFor(column.Type(), item, false); fidelity {
		case Untranslated:
			return nil, Untranslated
		case Never:
			if item == nil { // It turns false into null.
				worst = Covering
			}
		default:
			operands, worst = append(operands, literal), min(worst, fidelity)
		}
	}
	if len(operands) == 1 {
		return nil, Never
	}
	return Apply(c, "in", operands...), worst
}

// substring is no function of SQL's, so it is not pushed, but it makes no value of Cypher's for each row either.
func (c *Comparison) substring(t *Translator, v any) (expr.Expr, Fidelity) {
	part, isString := v.(string)
	if !isString || !isText(c.Column.T) {
		return nil, Untranslated
	}
	test := strings.Contains
	if c.Op == "ENDS WITH" {
		test = strings.HasSuffix
	}
	kernel := expr.Map2(func(_ *expr.Context, text, part string) (int64, bool) {
		if test(text, part) {
			return 1, true
		}
		return 0, true
	})
	return expr.NewCall("cypher "+c.Op, types.BooleanType, kernel, c.Column, t.stand(&c.Operand, 0, stringIn(collation.Exact, part))), Exact
}

// startsWith is a range, up to a string that is above all with the prefix.
func (c *Comparison) startsWith(t *Translator, column expr.Expr, first int, v any) (expr.Expr, Fidelity) {
	prefix, _ := v.(string)
	id := column.Type().Collation
	if prefix == "" || !canHold(c.Column.T, prefix) {
		return nil, Untranslated
	}
	low, fidelity := prefix, Exact
	high, isBounded := policy.AfterPrefix(prefix)
	if !id.IsBytewise() {
		low, high = id.PrefixRange(prefix)
		fidelity, isBounded = Covering, low != "" && high != ""
	}
	if !isBounded {
		return nil, Untranslated
	}
	bound := func(op string, index int, text string) expr.Expr {
		return Apply(t.Context, op, column, t.stand(&c.Operand, first+index, stringIn(id, text)))
	}
	return expr.And(bound(">=", 0, low), bound("<", 1, high)), fidelity
}

// Pair compares two columns by =, <, <=, > or >=.
type Pair struct {
	Left, Right *expr.Column
	Op          string
}

func (p *Pair) translate(t *Translator) (expr.Expr, Fidelity) {
	left, right := p.Left.T, p.Right.T
	shareCollation := isText(left) && isText(right) && left.Collation == right.Collation
	switch {
	case SortsAlike(left) && (pattern.SameType(left, right) || isInteger(left) && isInteger(right) || shareCollation):
		return Apply(t.Context, p.Op, p.Left, p.Right), Exact
	case p.Op == "=" && shareCollation && !hasExactForm(left):
		return Apply(t.Context, p.Op, p.Left, p.Right), Covering
	case hasExactForm(left) && hasExactForm(right):
		exact := Apply(t.Context, p.Op, Sortable(t.Context, p.Left), Sortable(t.Context, p.Right))
		if p.Op == "=" && shareCollation {
			return expr.And(Apply(t.Context, p.Op, p.Left, p.Right), exact), Exact
		}
		return exact, Exact
	}
	return nil, Untranslated
}

// Translated is a condition that is in SQL already.
type Translated struct{ Expr expr.Expr }

func (e *Translated) translate(*Translator) (expr.Expr, Fidelity) { return e.Expr, Exact }

// IsNull tests a column.
type IsNull struct{ Column *expr.Column }

func (n *IsNull) translate(t *Translator) (expr.Expr, Fidelity) {
	if n.Column.T.Code == types.JSON { // It has a null of its own.
		return nil, Untranslated
	}
	return Apply(t.Context, "isnull", n.Column), Exact
}

// Not negates a term.
type Not struct{ Term Term }

func (n *Not) translate(t *Translator) (expr.Expr, Fidelity) {
	if e, fidelity := t.Translate(n.Term); fidelity == Exact {
		return Apply(t.Context, "not", e), Exact
	}
	return nil, Untranslated
}

// Junction joins terms by AND, or by OR.
type Junction struct {
	Terms []Term
	Or    bool
}

func (j *Junction) translate(t *Translator) (expr.Expr, Fidelity) {
	var parts []expr.Expr
	worst := Exact
	for _, term := range j.Terms {
		switch e, fidelity := t.Translate(term); {
		case fidelity >= Covering:
			parts, worst = append(parts, e), min(worst, fidelity)
		case j.Or == (fidelity == Untranslated):
			return nil, fidelity
		default:
			worst = Covering
		}
	}
	switch {
	case len(parts) == 0 && j.Or:
		return nil, Never
	case len(parts) == 0:
		return nil, Untranslated
	case j.Or:
		return expr.Or(parts...), worst
	}
	return expr.And(parts...), worst
}
