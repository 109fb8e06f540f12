package bind

import (
	"fmt"
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/function/aggregate"
	"matchdb/sql/function/builtin"
	"matchdb/sql/function/temporal"
	"matchdb/sql/types"
	"matchdb/sql/vector"
)

func (b *binder) exprs(all []ast.Expr, s *scope) []expr.Expr {
	return logical.Map(all, func(e ast.Expr) expr.Expr { return b.expr(e, s) })
}

func (b *binder) expr(e ast.Expr, s *scope) expr.Expr {
	if b.failed() {
		return null()
	}
	return b.folded(b.unfolded(e, s))
}

// folded takes what a function has bound, which may be nil after a mistake.
func (b *binder) folded(e expr.Expr) expr.Expr {
	if b.failed() {
		return null()
	}
	if b.claims != nil && b.holdsClaim(e) {
		return e
	}
	folded, bytes := expr.Fold(b.c, e), 0
	if constant, ok := folded.(*expr.Constant); ok && !constant.Value.IsNull() {
		if bytes = len(constant.Value.Text()); constant.T.Class() == types.Documents {
			bytes += constant.Value.Document().Size()
		}
	}
	if b.constantBytes += bytes; folded != e {
		b.grow(bytes)
	}
	b.grow(nodeBytes)
	return folded
}

func (b *binder) unfolded(written ast.Expr, s *scope) expr.Expr {
	switch e := written.(type) {
	case *ast.Column:
		value, _ := b.resolve(s, e)
		return value
	case *ast.Literal:
		return b.literal(e)
	case *ast.Param:
		return b.param(e)
	case *ast.Call:
		return b.namedCall(e, s)
	case *ast.Logical:
		conditions := logical.Map(e.Args, func(arg ast.Expr) expr.Expr { return function.ToCondition(b.c, b.expr(arg, s)) })
		return &expr.Logical{IsOr: e.Op == ast.Or, Args: conditions}
	case *ast.Case:
		return b.caseOf(e, s)
	case *ast.InList:
		return b.inList(e, s)
	case *ast.Subquery:
		return b.operands(e, 1, s)[0]
	case *ast.Exists:
		return b.exists(e, s)
	case *ast.Quantified:
		return b.quantified(e, s)
	case *ast.Row:
		b.wrongWidth(1)
	case *ast.Keyword:
		return &function.Keyword{Word: e.Word}
	case *ast.Cast:
		return b.cast(e, s)
	case *ast.Convert:
		return function.Convert(b.c, b.expr(e.Expr, s), b.charset(e.Charset))
	case *ast.Collate:
		return function.Collate(b.c, b.expr(e.Expr, s), b.collation(e.Collation))
	case *ast.UserVariable:
		return b.userVariable(e.Name)
	case *ast.Assign:
		return b.assign(e.Name, b.expr(e.Value, s))
	case *ast.SystemVariable:
		return b.systemVariable(e)
	case *ast.FullText:
		return b.search(e, s)
	case *ast.Default:
		return b.defaultOf(e.Column, s)
	default:
		b.c.Failf(sqlerr.Syntax, "You have an error in your SQL syntax: %s cannot stand here", fmt.Sprintf("%T", e)[len("*ast."):])
	}
	return null()
}

var comparisons = []string{"=", "<>", "<", "<=", ">", ">=", "<=>"}

func (b *binder) namedCall(call *ast.Call, s *scope) expr.Expr {
	switch {
	case call.Qualifier != "":
		return b.storedCall(call, s)
	case call.Name == claimName:
		return b.claim(call, s)
	case call.Over != nil:
		return b.windowCall(call, s)
	case isPatternFunction(call.Name):
		return b.patternCall(call, s)
	case slices.Contains(comparisons, call.Name):
		since := b.planBytes
		left := b.operands(call.Args[0], anyWidth, s)
		if _, isParam := call.Args[1].(*ast.Param); isParam && len(left) == 1 {
			return b.call(call.Name, left[0], b.comparand(call.Args[1], left[0], s))
		}
		right := b.operands(call.Args[1], len(left), s)
		if len(left) > 1 {
			b.repeat(since, 1)
			b.checkNesting(call.Args[0], call.Args[1])
		}
		if call.Name == "<=>" && len(left) > 1 {
			return b.sameRows(call, left, right, s)
		}
		return b.compareRows(call.Name, left, right)
	case call.Name == "between" && len(call.Args) == 3:
		value := b.expr(call.Args[0], s)
		return b.call(call.Name, append([]expr.Expr{value}, b.comparands(call.Args[1:], value, s)...)...)
	case aggregate.Has(call.Name):
		return b.aggregate(call, s)
	case call.Name == groupingName:
		return b.groupingCall(call, s)
	case call.Name == anyValueName && len(call.Args) == 1:
		return unchanged(anyValueName, b.expr(call.Args[0], s))
	case call.Name == "unix_timestamp" && len(call.Args) == 1:
		if instant := b.inUTC(call.Args[0], s); instant != nil {
			return temporal.UnixTimestampOfUTC(b.c, instant)
		}
	case call.Name == "json_value":
		return b.jsonValue(call, s)
	case call.Name == nameConst && len(call.Args) == 2:
		b.checkNameConst(call.Args[0], call.Args[1])
	case call.Name == "values" && len(call.Args) == 1:
		return b.valuesCall(call.Args[0], s)
	}
	found, isKnown := builtin.Find(call.Name)
	if !isKnown {
		if found, isKnown = s.catalog.Function(call.Name); !isKnown {
			return b.storedCall(call, s)
		}
	}
	var args []expr.Expr
	for _, arg := range call.Args {
		if interval, ok := arg.(*ast.Interval); ok {
			args = append(args, b.expr(interval.Expr, s), &function.Keyword{Word: interval.Unit})
		} else {
			args = append(args, b.expr(arg, s))
		}
	}
	if call.Name == "like" && len(args) == 3 {
		args[2] = b.momentary(args[2])
	}
	bound := b.apply(call.Name, found, args)
	if call.Charset != "" {
		return function.CharUsing(b.c, bound, b.charset(call.Charset))
	}
	return bound
}

func (b *binder) storedCall(call *ast.Call, s *scope) expr.Expr {
	found, err := s.catalog.StoredFunction(call.Qualifier, call.TypedName())
	if err != nil && call.Qualifier == "" && builtin.IsRefused(call.Name) {
		err = sqlerr.Unsupported("the function %s", call.Name)
	}
	if err != nil {
		b.c.Fail(err)
		return null()
	}
	if b.Meanings != nil {
		b.Meanings.StoredCalls[call] = true
	}
	args := b.exprs(call.Args, s)
	if b.failed() {
		return null()
	}
	bound := found.Bind(b.c, args)
	if call, isCall := bound.(*expr.Call); isCall && b.viewDepth > 0 {
		run, view := call.Kernel, b.outermostView
		call.Kernel = func(c *expr.Context, args []*vector.Vector, rows vector.Rows, out *vector.Vector) {
			run(c, args, rows, out)
			blameView(c, view)
		}
	}
	return b.folded(bound)
}

func (b *binder) apply(name string, f function.Function, args []expr.Expr) expr.Expr {
	if len(args) < f.Min || f.Max != function.Many && len(args) > f.Max {
		b.c.Failf(sqlerr.WrongParameterCount, "Incorrect parameter count in the call to native function '%s'", name)
	}
	if b.failed() {
		return null()
	}
	if b.claims != nil && slices.ContainsFunc(args, b.holdsClaim) {
		return b.applyToClaims(name, f, args)
	}
	return b.folded(f.Bind(b.c, args))
}

// call applies a built-in function or operator.
func (b *binder) call(name string, args ...expr.Expr) expr.Expr {
	f, _ := builtin.Find(name)
	return b.apply(name, f, args)
}

func (b *binder) caseOf(written *ast.Case, s *scope) expr.Expr {
	var operand, otherwise expr.Expr
	if written.Operand != nil {
		operand = b.expr(written.Operand, s)
	}
	var whens, thens []expr.Expr
	for _, arm := range written.Whens {
		whens, thens = append(whens, b.expr(arm.Condition, s)), append(thens, b.expr(arm.Result, s))
	}
	if written.Else != nil {
		otherwise = b.expr(written.Else, s)
	}
	if operand != nil && (b.holdsClaim(operand) || slices.ContainsFunc(whens, b.holdsClaim)) {
		whens, operand = logical.Map(whens, func(when expr.Expr) expr.Expr { return b.call("=", operand, when) }), nil
	}
	bind := func(results []expr.Expr) expr.Expr {
		return b.folded(function.Case(b.c, operand, slices.Clone(whens), results[:len(whens)], results[len(whens)]))
	}
	if results := append(thens, otherwise); slices.ContainsFunc(results, b.holdsClaim) {
		return b.passingClaims(results, bind)
	}
	return function.Case(b.c, operand, whens, thens, otherwise)
}

const nameConst = "name_const"

// checkNameConst wants literals, and not just constants. The value may have a sign or a collation.
func (b *binder) checkNameConst(name, value ast.Expr) {
	if collated, ok := value.(*ast.Collate); ok {
		value = collated.Expr
	} else if call, ok := value.(*ast.Call); ok && call.Name == "neg" {
		value = call.Args[0]
	}
	for _, arg := range []ast.Expr{name, value} {
		switch arg.(type) {
		case *ast.Literal, *ast.Param:
		default:
			b.c.Failf(sqlerr.WrongArguments, "Incorrect arguments to NAME_CONST")
		}
	}
}

// WarnDeprecated gives MySQL's warning about a feature that it means to drop.
func WarnDeprecated(c *expr.Context, feature, advice string) {
	c.Warnf(sqlerr.DeprecatedSyntax, "%s is deprecated and will be removed in a future release. %s", feature, advice)
}
