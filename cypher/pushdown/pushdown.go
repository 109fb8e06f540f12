// Package pushdown says a Cypher condition in SQL where the two agree, so that indexes and the coprocessor
// can serve it.
package pushdown

import (

	"matchdb/coprocessor"
	"matchdb/cypher/graph"
	"matchdb/cypher/value"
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
	translate(t *Translator) (sql.Expression, Fidelity)
}

// Translator translates the conditions of one run of a pattern.
type Translator struct {
	// One plan serves two runs that agree in Signature and in Lists, which grows when the list of an IN changes.
	Signature []byte
	Lists     int
}

// Translate evaluates a term's operands, and has the plans made from earlier translations read those values.
func (t *Translator) Translate(term Term) (sql.Expression, Fidelity) {
	e, fidelity := term.translate(t)
	t.Signature = append(t.Signature, byte(fidelity))
	return e, fidelity
}

// Operand is a value that is the same throughout one run.
type Operand struct {
	Name string
	// Value returns false if it fails. The error is left for the condition itself to meet.
	Value func() (any, bool)
	// Constant says that it is the same in all runs.
	Constant   bool
	parameters [2]coprocessor.Parameter
}

func (o *Operand) stand(index int, literal *expression.Literal) sql.Expression {
	if o.Constant {
		return literal
	}
	o.parameters[index] = coprocessor.Parameter{Name: o.Name, Current: literal}
	return &o.parameters[index]
}

// Comparison is Column Op Operand, for =, <, <=, >, >=, IN and STARTS WITH.
type Comparison struct {
	Column  *expression.GetField
	Op      string
	Operand Operand
	// LongestList, unless 0, leaves an IN with more items untranslated.
	LongestList int
	// last spares a long list, which mostly is the same for all runs, from being translated for each.
	last struct {
		list       []any
		number     int
		translated sql.Expression
		fidelity   Fidelity
	}
}

func (c *Comparison) translate(t *Translator) (sql.Expression, Fidelity) {
	v, ok := c.Operand.Value()
	switch columnType := c.Column.Type(nil); {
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
			last.translated, last.fidelity = c.in(list)
		}
		if !c.Operand.Constant {
			t.Lists += c.last.number
		}
		return c.last.translated, c.last.fidelity
	case c.Op == "STARTS WITH":
		return c.startsWith(v)
	case graph.IsBoolean(columnType) && c.Op == "=" && (v == true || v == false):
		var isFalse sql.Expression = expression.NewEquals(c.Column, expression.NewLiteral(int8(0), types.Int8))
		if v == true {
			t.Signature = append(t.Signature, 't')
			return expression.NewNot(isFalse), Exact
		}
		return isFalse, Exact
	default:
		literal, fidelity := literalFor(columnType, v, c.Op != "=")
		if fidelity < Covering {
			return nil, fidelity
		}
		return compare(c.Column, c.Op, c.Operand.stand(0, literal), fidelity), fidelity
	}
}

func compare(left sql.Expression, op string, right sql.Expression, fidelity Fidelity) sql.Expression {
	switch {
	case op == "=":
		return expression.NewEquals(left, right)
	case op == "<" && fidelity == Exact:
		return expression.NewLessThan(left, right)
	case op == ">" && fidelity == Exact:
		return expression.NewGreaterThan(left, right)
	case op[0] == '<':
		return expression.NewLessThanOrEqual(left, right)
	}
	return expression.NewGreaterThanOrEqual(left, right)
}

func (c *Comparison) in(list []any) (sql.Expression, Fidelity) {
	in, worst := &coprocessor.In{Value: c.Column}, Exact
	for _, item := range list {
		switch literal, fidelity := literalFor(c.Column.Type(nil), item, false); fidelity {
		case Untranslated:
			return nil, Untranslated
		case Never:
			if item == nil { // It turns false into null.
				worst = Covering
			}
		default:
			in.List, worst = append(in.List, literal), min(worst, fidelity)
		}
	}
	if len(in.List) == 0 {
		return nil, Never
	}
	return in, worst
}

// startsWith is a range, up to the first string that is above all with the prefix.
func (c *Comparison) startsWith(v any) (sql.Expression, Fidelity) {
	prefix, _ := v.(string)
	end, ok := coprocessor.AfterPrefix(prefix)
	if !ok {
		return nil, Untranslated
	}
	low, lowFidelity := literalFor(c.Column.Type(nil), prefix, true)
	high, highFidelity := literalFor(c.Column.Type(nil), end, true)
	if lowFidelity != Exact || highFidelity != Exact {
		return nil, Untranslated
	}
	return expression.NewAnd(compare(c.Column, ">=", c.Operand.stand(0, low), Exact), compare(c.Column, "<", c.Operand.stand(1, high), Exact)), Exact
}

// Pair compares two columns by =, <, <=, > or >=.
type Pair struct {
	Left, Right *expression.GetField
	Op          string
}

func (p *Pair) translate(*Translator) (sql.Expression, Fidelity) {
	left, right := p.Left.Type(nil), p.Right.Type(nil)
	switch {
	case SortsAlike(left) && (left.Equals(right) || isInteger(left) && isInteger(right) || isText(left) && isText(right) && collationOf(left) == collationOf(right)):
		return compare(p.Left, p.Op, p.Right, Exact), Exact
	case p.Op == "=" && isText(left) && isText(right) && collationOf(left) == collationOf(right):
		return compare(p.Left, p.Op, p.Right, Covering), Covering
	}
	return nil, Untranslated
}

// IsNull tests a column.
type IsNull struct{ Column *expression.GetField }

func (n *IsNull) translate(*Translator) (sql.Expression, Fidelity) {
	if types.IsJSON(n.Column.Type(nil)) { // It has a null of its own.
		return nil, Untranslated
	}
	return expression.NewIsNull(n.Column), Exact
}

// Not negates a term.
type Not struct{ Term Term }

func (n *Not) translate(t *Translator) (sql.Expression, Fidelity) {
	if e, fidelity := t.Translate(n.Term); fidelity == Exact {
		return expression.NewNot(e), Exact
	}
	return nil, Untranslated
}

// Junction joins terms by AND, or by OR.
type Junction struct {
	Terms []Term
	Or    bool
}

func (j *Junction) translate(t *Translator) (sql.Expression, Fidelity) {
	var parts []sql.Expression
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
	}
	return j.join(parts), worst
}

// join makes a balanced tree, since the coprocessor's messages may nest only so deep.
func (j *Junction) join(parts []sql.Expression) sql.Expression {
	if len(parts) == 1 {
		return parts[0]
	}
	left, right := j.join(parts[:len(parts)/2]), j.join(parts[len(parts)/2:])
	if j.Or {
		return expression.NewOr(left, right)
	}
	return expression.NewAnd(left, right)
}
