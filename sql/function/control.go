package function

import (
	"slices"
	"strings"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// choice is CASE. Its operands are pairs of WHEN and THEN, then ELSE, and last the value to compare, if there is one.
type choice struct {
	args []expr.Expr
	t    types.Type
	// order is nil if the WHENs are conditions.
	order vector.Comparer
}

// Case binds CASE. The operand and otherwise may be nil.
func Case(c *expr.Context, operand expr.Expr, whens, thens []expr.Expr, otherwise expr.Expr) expr.Expr {
	if otherwise == nil {
		otherwise = expr.Null(types.NullType)
	}
	if operand == nil {
		return choose(c, "case", convertAll(c, whens, ToCondition), thens, otherwise)
	}
	compared := append([]expr.Expr{operand}, whens...)
	if len(listsByDomain(compared)) > 1 || hasDocument(compared) {
		return chooseByNumber(c, compared, thens, otherwise)
	}
	compared = toDomain(c, "case", compared)
	e := choose(c, "case", compared[1:], thens, otherwise)
	e.args, e.order = append(e.args, compared[0]), vector.ComparerOf(ComparisonType(compared))
	return e
}

// chooseByNumber binds a CASE whose WHENs are compared in different ways, by first finding the number of the arm.
func chooseByNumber(c *expr.Context, compared, thens []expr.Expr, otherwise expr.Expr) expr.Expr {
	numbers := make([]expr.Expr, len(thens))
	for at := range numbers {
		numbers[at] = expr.NewConstant(types.SignedType, types.IntValue(at))
	}
	arm := compose("arm", compared, true, func(args []expr.Expr) expr.Expr {
		conditions := convertAll(c, args[1:], func(c *expr.Context, when expr.Expr) expr.Expr {
			pair := []expr.Expr{args[0], when}
			if hasDocument(pair) {
				pair = withoutDocuments(c, pair)
			}
			return in(toDomain(c, "case", pair))
		})
		return Case(c, nil, conditions, numbers, nil)
	})
	return Case(c, arm, numbers, thens, otherwise)
}

func choose(c *expr.Context, operation string, whens, thens []expr.Expr, otherwise expr.Expr) *choice {
	results := append(slices.Clone(thens), otherwise)
	t := MergeTypes(c, operation, typesOf(results))
	if t.Spelling = chosenSpelling(t, typesOf(results)); t.Spelling == types.Unpadded {
		results = convertAll(c, results, withOwnZeros)
	}
	t.IsBitLiteral = t.IsString() && every(typesOf(results), func(t types.Type) bool {
		return t.IsBitLiteral || t.Code == types.Null
	})
	args := make([]expr.Expr, 0, 2*len(whens)+2)
	for at, when := range whens {
		args = append(args, when, Cast(c, results[at], t))
	}
	return &choice{args: append(args, Cast(c, results[len(whens)], t)), t: t}
}

func (e *choice) Type() types.Type { return e.t }

func (e *choice) Operands() []expr.Expr { return e.args }

func (e *choice) WithOperands(operands []expr.Expr) expr.Expr { return &choice{operands, e.t, e.order} }

func (e *choice) parts() (arms []expr.Expr, otherwise, operand expr.Expr) {
	end := (len(e.args) - 1) / 2 * 2
	if e.order != nil {
		operand = e.args[end+1]
	}
	return e.args[:end], e.args[end], operand
}

func (e *choice) String() string {
	arms, otherwise, operand := e.parts()
	words := []string{"(case"}
	if operand != nil {
		words = append(words, operand.String())
	}
	for arm := range slices.Chunk(arms, 2) {
		words = append(words, "when", arm[0].String(), "then", arm[1].String())
	}
	return strings.Join(append(words, "else", otherwise.String(), "end)"), " ")
}

func (e *choice) Eval(c *expr.Context, b *vector.Batch, rows vector.Rows) *vector.Vector {
	arms, otherwise, operand := e.parts()
	var values *vector.Vector
	if operand != nil {
		values = operand.Eval(c, b, rows)
	}
	out, open, taken := vector.New(e.t.Class(), b.Len), slices.Clone(rows), make(vector.Rows, 0, len(rows))
	for arm := range slices.Chunk(arms, 2) {
		if len(open) == 0 || c.Failure() != nil {
			return out
		}
		when, rest := arm[0].Eval(c, b, open), open[:0]
		truths := vector.Data[int64](when)
		taken = taken[:0]
		for _, row := range open {
			if !when.IsNull(row) && (values == nil && truths[row] != 0 ||
				values != nil && e.order(values, row, when, row) == 0) {
				taken = append(taken, row)
			} else {
				rest = append(rest, row)
			}
		}
		if open = rest; len(taken) > 0 {
			out.CopyFrom(arm[1].Eval(c, b, taken), taken)
		}
	}
	if len(open) > 0 {
		out.CopyFrom(otherwise.Eval(c, b, open), open)
	}
	return out
}

func bindIf(c *expr.Context, args []expr.Expr) expr.Expr {
	condition := args[0]
	if condition.Type().Code == types.JSON {
		condition = ToDouble(c, condition)
	}
	return choose(c, "if", []expr.Expr{ToCondition(c, condition)}, args[1:2], args[2])
}

// firstKnown is COALESCE.
type firstKnown struct {
	args []expr.Expr
	t    types.Type
}

func coalesce(c *expr.Context, operation string, args []expr.Expr) expr.Expr {
	t := MergeTypes(c, operation, typesOf(args))
	args = castAll(c, args, t)
	return &firstKnown{args, t.WithNullable(every(args, func(e expr.Expr) bool { return e.Type().Nullable }))}
}

func (e *firstKnown) Type() types.Type { return e.t }

func (e *firstKnown) Operands() []expr.Expr { return e.args }

func (e *firstKnown) WithOperands(operands []expr.Expr) expr.Expr { return &firstKnown{operands, e.t} }

func (e *firstKnown) String() string { return "coalesce(" + expr.Join(e.args, ", ") + ")" }

func (e *firstKnown) Eval(c *expr.Context, b *vector.Batch, rows vector.Rows) *vector.Vector {
	out, open := vector.New(e.t.Class(), b.Len), rows
	for at, arg := range e.args {
		if len(open) == 0 || c.Failure() != nil {
			break
		}
		v := arg.Eval(c, b, open)
		if at == 0 && !v.MayHaveNulls() {
			return v
		}
		known, unknown := v.SplitByNull(open)
		out.CopyFrom(v, known)
		open = unknown
	}
	for _, row := range open {
		out.SetNull(row)
	}
	return out
}

func bindNullIf(c *expr.Context, args []expr.Expr) expr.Expr {
	return compose("nullif", args, true, func(args []expr.Expr) expr.Expr {
		value := args[0]
		if t := value.Type(); t.IsTemporal() {
			text := stringType(c, t)
			text.Spelling = types.TemporalText
			value = Cast(c, value, text)
		} else if t.Members != nil {
			value = ToString(c, value)
		}
		isEqual := in(Comparable(c, "nullif", args...))
		return choose(c, "nullif", []expr.Expr{isEqual}, []expr.Expr{expr.Null(types.NullType)}, value)
	})
}

// extreme returns GREATEST for the sign 1, and LEAST for -1.
func extreme(name string, sign int) Function {
	return Function{2, Many, func(c *expr.Context, args []expr.Expr) expr.Expr {
		all := typesOf(args)
		if slices.ContainsFunc(all, func(t types.Type) bool { return t.Code == types.JSON }) {
			c.Warnf(sqlerr.NotSupportedYet,
				"This version of MySQL doesn't yet support 'comparison of JSON in the LEAST and GREATEST operators'")
			args = ToCommonString(c, name, args)
			all = typesOf(args)
		}
		t := MergeTypes(c, name, all)
		if !t.IsString() || !slices.ContainsFunc(all, types.Type.IsMoment) {
			return pick(name, sign, t, castAll(c, args, t))
		}
		t.Spelling = types.TemporalText
		return compose(name, args, false, func(args []expr.Expr) expr.Expr { return pickMoment(c, name, sign, t, args) })
	}}
}

// pickMoment compares dates with other values as dates. If what wins is no date, it compares them all as text.
func pickMoment(c *expr.Context, name string, sign int, t types.Type, args []expr.Expr) expr.Expr {
	moment := mergeTemporals(slices.DeleteFunc(typesOf(args), func(t types.Type) bool { return !t.IsTemporal() }))
	for _, arg := range args {
		if moment.Code != types.Date {
			moment.Scale = max(moment.Scale, uint8(MomentScale(arg)))
		}
	}
	winner := ToMoment(c, pick(name, sign, moment, toMoments(c, name, args)), expr.NoZeroDate)
	return &firstKnown{[]expr.Expr{Cast(c, winner, t), pick(name, sign, t, castAll(c, args, t))}, t}
}

func pick(name string, sign int, t types.Type, args []expr.Expr) expr.Expr {
	if t.Class() == types.Integers && !t.Unsigned {
		return expr.NewCall(name, t, pickSigned(sign), args...)
	}
	order := vector.ComparerOf(t)
	return expr.NewCall(name, t, func(_ *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		for _, row := range rows {
			best := args[0]
			for _, other := range args[1:] {
				// Of equal values, GREATEST takes the last and LEAST the first.
				if (order(other, row, best, row) < 0) == (sign < 0) {
					best = other
				}
			}
			out.Set(row, best.Get(row))
		}
	}, args...)
}

func pickSigned(sign int) expr.Kernel {
	complement := int64(sign >> 1) // It turns the order round.
	return func(_ *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		best, results := vector.Data[int64](args[0]), vector.Data[int64](out)
		for _, arg := range args[1:] {
			others := vector.Data[int64](arg)
			for _, row := range rows {
				results[row] = max(best[row]^complement, others[row]^complement) ^ complement
			}
			best = results
		}
	}
}

func bindInterval(c *expr.Context, args []expr.Expr) expr.Expr {
	convert := ToFloating
	if every(args, func(e expr.Expr) bool { return e.Type().IsInteger() || e.Type().Code == types.Decimal }) {
		convert = ToDecimal
	}
	args = convertAll(c, args, convert)
	order := vector.ComparerOf(args[0].Type())
	kernel := func(_ *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		for _, row := range rows {
			above := 0
			for !args[0].IsNull(row) && above < len(args) && order(args[above], row, args[0], row) <= 0 {
				above++
			}
			out.Set(row, types.IntValue(above-1))
		}
	}
	return &expr.Call{Name: "interval", Args: args, T: IntegerType(1, false), Kernel: kernel, TakesNull: true}
}

func bindNameConst(c *expr.Context, args []expr.Expr) expr.Expr {
	if !every(args, isConstant) {
		c.Failf(sqlerr.WrongArguments, "Incorrect arguments to NAME_CONST")
		return nil
	}
	return &expr.Constant{Value: expr.EvalAlone(c, args[1]), T: args[1].Type().OrNull()}
}
