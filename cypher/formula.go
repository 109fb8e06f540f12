package cypher

import (
	"cmp"
	"errors"
	"math"
	"math/bits"
	"slices"

	"matchdb/cypher/graph"
	"matchdb/cypher/pushdown"
	"matchdb/cypher/syntax"
	"matchdb/cypher/value"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	sqlfunction "matchdb/sql/function"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// formula is an expression in a form that SQL's evaluator computes for a whole batch of a pattern's rows. It gives what
// Cypher would, or else it fails, and the rows are then taken one by one.
type formula struct {
	expr.Expr
	match *matcher
	// types is one of Integers, Floats, Strings, Booleans and Nodes, or empty for null. A node is its number.
	types value.Types
	// bits bounds an integer: its magnitude is at most 2 to that power.
	bits int
	// isPlain says that it is made of SQL's own operators and cannot fail, so that a plan may have it.
	isPlain bool
	// size counts its parts, with those of the variables that it reads.
	size int
}

const (
	// anyBits bounds every integer, and floatBits those that a float holds exactly.
	anyBits, floatBits = 63, 53
	largestFormula     = 64
)

// errRowByRow fails a formula whose result would not be Cypher's.
var errRowByRow = errors.New("the rows must be taken one by one")

// formulaFor returns nil unless an expression has one. A subquery in it must have been compiled in the same scope.
func (m *matcher) formulaFor(s *scope, e syntax.Expr) (f *formula) {
	if m == nil || !m.ctx.Try(func() { f = formulator{m, s}.of(e) }) || f == nil || f.types == 0 {
		return nil
	}
	return f
}

// formulasFor returns false unless each of some expressions has one.
func (m *matcher) formulasFor(s *scope, list []syntax.Expr) (all []*formula, ok bool) {
	for _, e := range list {
		all = append(all, m.formulaFor(s, e))
	}
	return all, m != nil && !slices.Contains(all, nil)
}

// use has the pattern give the columns that a formula reads.
func (f *formula) use() {
	for _, index := range f.match.query.Expression(f.Expr).Columns {
		f.match.columns[index].read()
	}
}

// evalFormulas returns false if one fails.
func evalFormulas(c *expr.Context, all []*formula, b *vector.Batch, rows vector.Rows) (values []*vector.Vector, ok bool) {
	values = make([]*vector.Vector, len(all))
	return values, c.Try(func() {
		for i, f := range all {
			values[i] = f.Eval(c, b, rows)
		}
	})
}

type formulator struct {
	*matcher
	scope *scope
}

// made returns a formula over some operands, or nil if that is too large, or SQL has given it another type.
func (m *matcher) made(e expr.Expr, t value.Types, bits int, operands ...*formula) *formula {
	f := &formula{Expr: e, match: m, types: t, bits: min(bits, anyBits), isPlain: true, size: 1}
	for _, operand := range operands {
		f.isPlain, f.size = f.isPlain && operand.isPlain, f.size+operand.size
	}
	class := types.Integers
	switch t {
	case value.Floats:
		class = types.Floats
	case value.Strings:
		class = types.Strings
	}
	if f.size > largestFormula || t != 0 && e.Type().Class() != class || t == value.Integers && e.Type().Unsigned {
		return nil
	}
	return f
}

// applied binds one of SQL's operators.
func (m *matcher) applied(operator string, t value.Types, bits int, operands ...*formula) *formula {
	return m.made(pushdown.Apply(m.ctx, operator, exprsOf(operands)...), t, bits, operands...)
}

// computedBy returns a formula with a kernel of Cypher's own.
func (m *matcher) computedBy(name string, t value.Types, kernel expr.Kernel, operands ...*formula) *formula {
	result := types.SignedType
	switch t {
	case value.Floats:
		result = types.DoubleType
	case value.Strings:
		result = pushdown.ExactString("").T
	case value.Booleans:
		result = types.BooleanType
	}
	return notPlain(m.made(expr.NewCall("cypher "+name, result.OrNull(), kernel, exprsOf(operands)...), t, anyBits, operands...))
}

func notPlain(f *formula) *formula {
	if f != nil {
		f.isPlain = false
	}
	return f
}

func exprsOf(all []*formula) []expr.Expr {
	return logical.Map(all, func(f *formula) expr.Expr { return f.Expr })
}

// areAll tells whether there is a formula for each, of one of some types.
func areAll(wanted value.Types, all ...*formula) bool {
	return !slices.ContainsFunc(all, func(f *formula) bool { return f == nil || f.types&wanted == 0 })
}

func (f formulator) all(list ...syntax.Expr) []*formula { return logical.Map(list, f.of) }

func (f formulator) of(e syntax.Expr) *formula {
	v := f.scope.variableFor(e)
	switch column, counted := f.columnFor(f.scope, e), f.countedSubqueries[placedExpr{e, f.scope}]; {
	case v != nil && v.formula != nil && v.formula.match == f.matcher:
		return v.formula
	case column != nil:
		return f.ofColumn(column)
	case f.nodeFor(f.scope, e) != nil && !v.element.repeated:
		return f.ofNode(v.element)
	case v != nil:
		return nil
	case counted != nil:
		return f.ofSubquery(counted)
	}
	switch e := e.(type) {
	case *syntax.Literal:
		return f.ofLiteral(e.Value)
	case *syntax.Parameter:
		return f.ofParameter(e.Name)
	case *syntax.Unary:
		return f.ofUnary(e.Op, f.of(e.Operand))
	case *syntax.Binary:
		if list, ok := e.Right.(*syntax.List); ok && e.Op == "IN" {
			return f.ofIn(f.of(e.Left), f.all(list.Items...))
		}
		return f.ofBinary(e.Op, f.of(e.Left), f.of(e.Right))
	case *syntax.Logical:
		return f.ofLogical(e.Op, f.all(e.Operands...))
	case *syntax.Case:
		return f.ofCase(e)
	case *syntax.Call:
		return f.ofCall(e)
	}
	return nil
}

func (m *matcher) ofColumn(c *column) *formula {
	switch t := c.Type; {
	case c.isInteger:
		field, bits := expr.Expr(c.field), anyBits
		if t.Code != types.BigInt {
			bits = 31
		}
		if t.Unsigned {
			field, bits = sqlfunction.ToSigned(m.ctx, field), bits+1
		}
		return m.made(field, value.Integers, bits)
	case graph.IsBoolean(t):
		return m.made(pushdown.Apply(m.ctx, "<>", c.field, expr.Bool(false)), value.Booleans, 0)
	case t.Code == types.Double && t.Scale >= types.FloatingScale:
		return m.made(c.field, value.Floats, 0)
	}
	if text := pushdown.ExactText(m.ctx, c.field); text != nil {
		return m.made(text, value.Strings, 0)
	}
	return nil
}

func (m *matcher) handleOf(node *element) *formula {
	return m.made(node.identity().field, value.Integers, anyBits)
}

func (m *matcher) ofNode(node *element) *formula {
	return m.computedBy("node", value.Nodes, expr.Map1(func(c *expr.Context, handle int64) (int64, bool) {
		number, isNumbered := m.runner.Number(handle)
		if !isNumbered {
			c.Fail(errRowByRow)
		}
		return number, true
	}), m.handleOf(node))
}

// constantFor returns nil for a value that no formula can have.
func constantFor(v any) (_ *expr.Constant, magnitude int) {
	switch v := v.(type) {
	case nil:
		return expr.Null(types.NullType), 0
	case int64:
		return graph.ToSQL(v), bits.Len64(uint64(v ^ v>>63))
	case bool:
		return graph.ToSQL(v), 0
	case float64:
		if !math.IsNaN(v) && !math.IsInf(v, 0) {
			return graph.ToSQL(v), 0
		}
	case string:
		return pushdown.ExactString(v), 0
	}
	return nil, 0
}

func (m *matcher) ofLiteral(v any) *formula {
	if literal, bits := constantFor(v); literal != nil {
		return m.made(literal, value.TypeOf(v), bits)
	}
	return nil
}

func (m *matcher) ofParameter(name string) *formula {
	if field, class := m.formulaParameter(name); field != nil {
		return m.made(field, class.types, class.bits)
	}
	return nil
}

// ofSubquery counts for all rows of a batch in one run.
func (m *matcher) ofSubquery(counted *countedSubquery) *formula {
	outer := counted.match.ahead.outer
	if outer.match != m {
		return nil
	}
	count := m.computedBy("count", value.Integers, func(c *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		handles, counts := args[0], out
		if len(rows) < handles.Len() {
			handles, counts = handles.Gather(rows), vector.New(types.Integers, len(rows))
		}
		if err := counted.match.countEach(vector.Data[int64](handles), vector.Data[int64](counts)); err != nil {
			c.Fail(err)
		} else if counts != out {
			out.Scatter(rows, counts)
		}
	}, m.handleOf(outer.element))
	if counted.isTest {
		return m.ofBinary(">", count, m.ofLiteral(int64(0)))
	}
	return count
}

func (f formulator) ofCase(e *syntax.Case) *formula {
	whens, results := f.all(e.Whens...), f.all(append(slices.Clip(e.Thens), cmp.Or[syntax.Expr](e.Else, &syntax.Literal{}))...)
	for i := 0; e.Subject != nil && i < len(whens); i++ {
		whens[i] = f.ofBinary("=", f.of(e.Subject), whens[i])
	}
	t, bits := commonType(results)
	if t == 0 || !areAll(value.Booleans, whens...) {
		return nil
	}
	chosen := sqlfunction.Case(f.ctx, nil, exprsOf(whens), exprsOf(results[:len(whens)]), results[len(whens)].Expr)
	return f.made(chosen, t, bits, append(whens, results...)...)
}

// commonType is empty unless all formulas but nulls are scalars of one type.
func commonType(all []*formula) (t value.Types, bits int) {
	for _, f := range all {
		if f == nil || f.types == value.Nodes || f.types != 0 && t != 0 && f.types != t {
			return 0, 0
		}
		t, bits = t|f.types, max(bits, f.bits)
	}
	return t, bits
}
