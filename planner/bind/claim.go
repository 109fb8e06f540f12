package bind

import (
	"bytes"
	"encoding/json"
	"slices"

	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/sql/expr"
	"matchdb/sql/function"
	"matchdb/sql/types"
)

// A claim is converted to the type of what it is compared with, exactly or to NULL. SQL's own conversions would take
// the tenant "7f3a" for 7, and two long numbers for one.

const claimName = "claim"

// refit binds again an expression whose value can be a claim, for a comparison with another.
type refit func(other expr.Expr) expr.Expr

func (b *binder) claim(call *ast.Call, s *scope) expr.Expr {
	if len(call.Args) == 1 {
		if name, ok := call.Args[0].(*ast.Literal); ok && name.Kind == ast.String {
			given, err := s.catalog.Claim(name.Text)
			if err != nil {
				b.c.Fail(err)
			}
			return b.asClaim(claimConstant(given), given)
		}
	}
	b.c.Failf(sqlerr.WrongArguments, "CLAIM takes the name of a claim, as one quoted string")
	return null()
}

func (b *binder) asClaim(value *expr.Constant, given any) expr.Expr {
	return b.withRefit(&expr.Constant{Value: value.Value, T: value.T.OrNull()}, func(other expr.Expr) expr.Expr {
		return claimBeside(b.c, given, other)
	})
}

func (b *binder) withRefit(e expr.Expr, again refit) expr.Expr {
	switch e := e.(type) {
	case *expr.Column:
		return e
	case *expr.Constant:
		return b.noteRefit(new(*e), again) // It may be one of the operands.
	}
	return b.noteRefit(e, again)
}

func (b *binder) noteRefit(e expr.Expr, again refit) expr.Expr {
	if b.claims == nil {
		b.claims = map[expr.Expr]refit{}
	}
	b.claims[e] = again
	return e
}

func (b *binder) holdsClaim(e expr.Expr) bool { return b.claims[e] != nil }

func (b *binder) fitted(e, other expr.Expr) expr.Expr {
	if again := b.claims[e]; again != nil {
		return again(other)
	}
	return e
}

func (b *binder) fittedPair(left, right expr.Expr) []expr.Expr {
	if b.holdsClaim(right) {
		return []expr.Expr{left, b.fitted(right, left)}
	}
	return []expr.Expr{b.fitted(left, right), right}
}

// reshapers take a claim apart or respell it. A tenant's id needs the same care if it is a member of an object, or
// follows a prefix.
var reshapers = []string{
	"json_extract", "json_unquote", "concat", "lower", "lcase", "upper", "ucase", "left", "right", "substring", "substring_index", "replace",
}

// applyToClaims is apply where an argument can be a claim.
func (b *binder) applyToClaims(name string, f function.Function, args []expr.Expr) expr.Expr {
	bind := func(args []expr.Expr) expr.Expr { return b.folded(f.Bind(b.c, args)) }
	switch name {
	case "=":
		return b.withSeek(bind, args)
	case "<>", "<", "<=", ">", ">=", "<=>":
		return bind(b.fittedPair(args[0], args[1]))
	case "like":
		if args[0].Type().IsString() || args[1].Type().IsString() && b.holdsClaim(args[0]) {
			return bind(append(b.fittedPair(args[0], args[1]), args[2:]...))
		}
	case "between":
		return expr.And(b.call(">=", args[0], args[1]), b.call("<=", args[0], args[2]))
	case "in":
		var equalities []expr.Expr
		for _, item := range args[1:] {
			equalities = append(equalities, b.call("=", args[0], item))
		}
		return expr.Or(equalities...)
	case "nullif":
		return b.call("if", b.call("=", args[0], args[1]), null(), args[0])
	case "coalesce", "ifnull", "greatest", "least":
		return b.passingClaims(args, bind)
	case "if":
		return b.passingClaims(args[1:], func(results []expr.Expr) expr.Expr { return bind(append(args[:1:1], results...)) })
	}
	bound := bind(args)
	if constant, isConstant := bound.(*expr.Constant); isConstant && slices.Contains(reshapers, name) {
		return b.reshaped(constant)
	}
	return bound
}

// passingClaims binds what gives one of some values as its own.
func (b *binder) passingClaims(results []expr.Expr, bind func(results []expr.Expr) expr.Expr) expr.Expr {
	refits := make([]refit, len(results))
	for at, result := range results {
		refits[at] = b.claims[result]
	}
	return b.withRefit(bind(slices.Clone(results)), func(other expr.Expr) expr.Expr {
		fitted := slices.Clone(results)
		for at, again := range refits {
			if again != nil {
				fitted[at] = again(other)
			}
		}
		return bind(fitted)
	})
}

func (b *binder) reshaped(value *expr.Constant) expr.Expr {
	var given any
	switch {
	case value.Value.IsNull():
	case value.T.Code == types.JSON:
		decoder := json.NewDecoder(bytes.NewReader(value.Value.Document().Append(nil)))
		decoder.UseNumber()
		_ = decoder.Decode(&given) // A document prints as JSON.
	default:
		given = value.Value.Text()
	}
	return b.asClaim(value, given)
}

// withSeek adds to an equality of bytes the same under the column's collation, which an index can serve.
func (b *binder) withSeek(equal func([]expr.Expr) expr.Expr, args []expr.Expr) expr.Expr {
	both := b.fittedPair(args[0], args[1])
	exact := equal(slices.Clone(both))
	for side, e := range both {
		column, isColumn := e.(*expr.Column)
		claim, isKnown := both[1-side].(*expr.Constant)
		if !isColumn || !isKnown || !column.T.HasCollation() || claim.T.Coercibility != types.Explicit || claim.Value.IsNull() {
			continue
		}
		if _, fits := column.T.Collation.Charset().Encode(claim.Value.Text()); fits {
			return expr.And(equal([]expr.Expr{column, StringConstant(claim.Value.Text(), column.T.Collation)}), exact)
		}
	}
	return exact
}

// selectedClaim returns the value of a query that is no more than SELECT and a claim, or nil.
func (b *binder) selectedClaim(query *ast.Query, s *scope) expr.Expr {
	block, isBlock := query.Body.(*ast.Select)
	if !isBlock || len(block.Items) != 1 || block.From != nil || block.Where != nil || block.Having != nil || query.Limit != nil || query.With != nil {
		return nil
	}
	isPlain, callsClaim := !block.Items[0].Star, false
	if isPlain {
		ast.Walk(block.Items[0].Expr, func(node ast.Node) bool {
			call, isCall := node.(*ast.Call)
			_, isLiteral := node.(*ast.Literal)
			callsClaim = callsClaim || isCall && call.Name == claimName
			isPlain = isPlain && (isLiteral || isCall && (call.Name == claimName || slices.Contains(reshapers, call.Name)))
			return isPlain
		})
	}
	if !isPlain || !callsClaim {
		return nil
	}
	return b.expr(block.Items[0].Expr, s)
}
