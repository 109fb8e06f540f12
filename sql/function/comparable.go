package function

import (
	"math"
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/sql/expr"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

// domain is what values are compared as.
type domain uint8

const (
	asStrings domain = iota
	asIntegers
	asDecimals
	asFloats
	asTimes
	asMoments
	asDocuments
)

// domainOf returns the domain in which MySQL compares operands of some types.
func domainOf(all ...types.Type) domain {
	var known []types.Type
	for _, t := range all {
		if t.Code != types.Null {
			known = append(known, t)
		}
	}
	switch {
	case len(known) == 0:
		return asIntegers
	case slices.ContainsFunc(known, func(t types.Type) bool { return t.Code == types.JSON }):
		return asDocuments
	case every(known, func(t types.Type) bool { return t.Code == types.Time }):
		return asTimes
	case !slices.ContainsFunc(known, types.Type.IsNumber):
		if slices.ContainsFunc(known, types.Type.IsMoment) {
			return asMoments
		}
		return asStrings
	case every(known, func(t types.Type) bool { return NumberType(t).IsInteger() || t.Members != nil }):
		return asIntegers
	case every(known, func(t types.Type) bool { return NumberType(t).Class() != types.Floats }):
		return asDecimals
	}
	return asFloats
}

// Comparable converts operands so that ComparisonType orders them, and keys them, as MySQL compares them. It converts
// constants rather than columns where that gives the same answer.
func Comparable(c *expr.Context, operation string, args ...expr.Expr) []expr.Expr {
	args, _ = fitConstants(c, operation, args)
	return toDomain(c, operation, args)
}

func toDomain(c *expr.Context, operation string, args []expr.Expr) []expr.Expr {
	switch domainOf(typesOf(args)...) {
	case asStrings:
		return ToComparableString(c, operation, args)
	case asIntegers:
		args = convertAll(c, args, func(c *expr.Context, e expr.Expr) expr.Expr {
			if t := e.Type(); t.Class() == types.Integers && !t.IsTemporal() {
				return e
			}
			return ToNumber(c, e)
		})
		if !slices.ContainsFunc(args, mayExceedSigned) || !slices.ContainsFunc(args, mayBeNegative) {
			return args
		}
		return convertAll(c, args, ToDecimal)
	case asDecimals:
		return convertAll(c, args, ToDecimal)
	case asFloats:
		return convertAll(c, args, ToFloating)
	case asTimes:
		return args
	case asMoments:
		return toMoments(c, operation, args)
	default:
		return convertAll(c, args, AsJSONValue)
	}
}

// ComparisonType returns the type by which to compare what Comparable has returned.
func ComparisonType(args []expr.Expr) types.Type {
	at := max(slices.IndexFunc(args, func(e expr.Expr) bool { return e.Type().Code != types.Null }), 0)
	switch t := args[at].Type(); {
	case t.Class() != types.Integers || t.IsTemporal():
		return t
	case slices.ContainsFunc(args, mayExceedSigned):
		return types.UnsignedType
	}
	return types.SignedType
}

var (
	finestDatetime = types.Of(types.Datetime, 0, 6)
	finestTime     = types.Of(types.Time, 0, 6)
)

func toMoments(c *expr.Context, operation string, args []expr.Expr) []expr.Expr {
	beside := args[slices.IndexFunc(args, func(e expr.Expr) bool { return e.Type().IsMoment() })].Type()
	return convertAll(c, args, func(c *expr.Context, e expr.Expr) expr.Expr { return toMoment(c, operation, e, beside) })
}

// toMoment converts an operand that stands beside a date. Text that is no date counts as the zero date, unless it is
// the constant of a plain comparison.
func toMoment(c *expr.Context, operation string, e expr.Expr, beside types.Type) expr.Expr {
	t := e.Type()
	if t.IsMoment() {
		return e
	}
	if t.Code == types.Time || t.Code == types.Null {
		return Cast(c, e, finestDatetime)
	}
	if constant, ok := e.(*expr.Constant); ok && !constant.Value.IsNull() {
		value := expr.EvalAlone(c, Cast(c, ToString(c, e), finestDatetime))
		if _, isPlain := comparisons[operation]; value.IsNull() && (isPlain || operation == "<=>" || operation == "nullif") {
			names := map[types.Code]string{types.Date: "DATE", types.Datetime: "DATETIME", types.Timestamp: "TIMESTAMP"}
			c.Failf(sqlerr.IncorrectValue, "Incorrect %s value: '%.128s'", names[beside.Code], constant.Value.Text())
		}
		return momentConstant(value.Moment())
	}
	return momentOrZero(c, e)
}

func momentOrZero(c *expr.Context, e expr.Expr) expr.Expr {
	return compose("as_datetime", []expr.Expr{ToString(c, e)}, false, func(text []expr.Expr) expr.Expr {
		return coalesce(c, "ifnull", []expr.Expr{Cast(c, text[0], finestDatetime), momentConstant(0)})
	})
}

// momentConstant has the coarsest type that holds the value.
func momentConstant(m types.Moment) *expr.Constant {
	t := finestDatetime
	if p := m.Parts(); p.Microsecond == 0 {
		if t.Scale = 0; p.Hour == 0 && p.Minute == 0 && p.Second == 0 {
			t = types.DateType
		}
	}
	return expr.NewConstant(t, types.IntValue(m))
}

// fitConstants converts constants to the kind of the one operand that is none, if all of them can be.
func fitConstants(c *expr.Context, operation string, args []expr.Expr) (fitted []expr.Expr, ok bool) {
	varying := slices.IndexFunc(args, func(e expr.Expr) bool { return !isConstant(e) })
	if varying < 0 || !every(args[varying+1:], isConstant) {
		return args, false
	}
	fitted = slices.Clone(args)
	for at, arg := range args {
		if constant, ok := arg.(*expr.Constant); ok && constant.Value.IsNull() {
			fitted[at] = expr.Null(types.NullType)
		} else if ok {
			if fitted[at] = fitConstant(c, operation, constant, args[varying]); fitted[at] == nil {
				return args, false
			}
		}
	}
	return fitted, true
}

func isConstant(e expr.Expr) bool {
	_, is := e.(*expr.Constant)
	return is
}

func isColumn(e expr.Expr) bool {
	_, is := e.(*expr.Column)
	return is
}

// fitConstant returns nil if the constant does not fit.
func fitConstant(c *expr.Context, operation string, constant *expr.Constant, beside expr.Expr) expr.Expr {
	from, to := constant.T, beside.Type()
	switch {
	case to.IsInteger() || to.Code == types.Bit || to.Code == types.Year:
		return fitInteger(constant, to)
	case to.Code == types.Decimal && from.IsString():
		if d, isExact := exactOf(constant); isExact {
			return DecimalLiteral(d.String())
		}
	case to.Code == types.Float && to.Scale < types.FloatingScale && from.IsNumber() && from.Scale <= to.Scale:
		// MySQL compares such a FLOAT only to the digits that it shows.
		if d, _ := exactOf(constant); math.Abs(d.Float()) <= math.MaxFloat32 {
			return expr.NewConstant(to, types.FloatValue(float64(float32(d.Float()))))
		}
	case to.IsMoment() && isColumn(beside) && from.IsNumber():
		if d, _ := exactOf(constant); d.Sign() == 0 {
			return momentConstant(0)
		}
		if value := expr.EvalAlone(c, Cast(c, constant, finestDatetime)); !value.IsNull() {
			return momentConstant(value.Moment())
		}
	case to.Code == types.Time && isColumn(beside) && (from.IsNumber() || from.IsString() || from.IsMoment()):
		// MySQL takes a number or a text as the column would store it, and so rounds it.
		if stored, isClean := Assign(c, constant, to, Destination{}).(*expr.Constant); isClean && !from.IsMoment() {
			return expr.NewConstant(finestTime, stored.Value)
		}
		if value := expr.EvalAlone(c, Cast(c, constant, finestTime)); !value.IsNull() {
			return expr.NewConstant(finestTime, value)
		}
	case to.Code == types.Enum && from.IsString() && from.Coercibility > to.Coercibility && from.Collation.Charset() ==
		to.Collation.Charset() && slices.Contains([]string{"=", "<>", "<=>", "in"}, operation):
		if number := memberNumber(to, constant.Value.Text()); number > 0 && constant.Value.Text() != "" {
			return expr.NewConstant(types.SignedType, types.IntValue(number))
		}
	}
	return nil
}

func fitInteger(constant *expr.Constant, to types.Type) expr.Expr {
	if constant.T.IsInteger() && to.Code != types.Year {
		return constant
	}
	d, isExact := exactOf(constant)
	if to.Code == types.Year {
		d = d.Round(0, types.HalfAway)
	}
	n, fits := d.Integer(isUnsigned(to))
	if !isExact || !fits || d.Cmp(types.ExactOfInteger(n, isUnsigned(to))) != 0 {
		return nil
	}
	if to.Code == types.Year {
		if n, _ = fullYear(n); n == 0 && constant.T.IsString() && len(constant.Value.Text()) != 4 {
			n = 2000
		}
	}
	return expr.NewConstant(IntegerType(d.WholeDigits(), isUnsigned(to)), types.IntValue(n))
}

// exactOf returns the number that a constant is, or spells with nothing else.
func exactOf(constant *expr.Constant) (d types.Exact, isExact bool) {
	switch t, value := constant.T, constant.Value; {
	case t.Code == types.Decimal:
		return value.Decimal(), true
	case t.Class() == types.Floats:
		return types.ExactOfFloat(value.Float()), math.Abs(value.Float()) < 1<<53
	case t.IsNumber():
		return types.ExactOfInteger(value.Int(), isUnsigned(t)), true
	case t.IsString() && !t.IsBitLiteral && t.Spelling == types.Usual:
		return types.LeadingExact(value.Text())
	}
	return d, false
}

// compose returns a call that evaluates its arguments once, however often the expression that build makes of them
// reads each.
func compose(name string, args []expr.Expr, takesNull bool, build func([]expr.Expr) expr.Expr) expr.Expr {
	ids, standIns := make([]vector.ColumnID, len(args)), slices.Clone(args)
	for at, arg := range args {
		if ids[at] = vector.ColumnID(at); !isConstant(arg) || at == 0 {
			standIns[at] = &expr.Column{ID: ids[at], Name: name, T: arg.Type()}
		}
	}
	inner := build(standIns)
	kernel := func(c *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
		out.CopyFrom(inner.Eval(c, &vector.Batch{IDs: ids, Vectors: args, Len: out.Len()}, rows), rows)
	}
	t := inner.Type()
	t.Nullable = t.Nullable || !takesNull && expr.AnyNullable(args)
	return &expr.Call{Name: name, Args: args, T: t, Kernel: kernel, TakesNull: takesNull}
}
