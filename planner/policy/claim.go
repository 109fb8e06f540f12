package policy

import (
	"encoding/json"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/internal/jsonnumber"
	"matchdb/internal/sqlerr"
)

// Claim is CLAIM('name'). It has the type of the claim that the session has when the statement is bound, or that of
// what FitClaims finds it compared with.
type Claim struct {
	*expression.Literal
	// text is the expression as it is written: the call, or what has been computed from it.
	text string
	// given is the value in the token, or the computed one in the same form.
	given any
	// OverridesCollation says that it is compared byte for byte with text that has another order.
	OverridesCollation bool
}

// NewClaim looks a claim up among those of a token, whose numbers are json.Number.
func NewClaim(lookUp func(name string) any, args []sql.Expression) (sql.Expression, error) {
	var name string
	isText := false
	if len(args) == 1 {
		if literal, ok := args[0].(*expression.Literal); ok {
			name, isText = literal.Val.(string)
		}
	}
	if !isText {
		return nil, sqlerr.New(sqlerr.WrongArguments, "CLAIM takes the name of a claim, as one quoted string")
	}
	given := lookUp(name)
	text := "claim('" + strings.NewReplacer(`\`, `\\`, `'`, `''`).Replace(name) + "')"
	return &Claim{Literal: literalOf(withNumbers(given)), text: text, given: given}, nil
}

func literalOf(claim any) *expression.Literal {
	switch v := claim.(type) {
	case nil:
		return expression.NewLiteral(nil, types.Null)
	case string:
		return expression.NewLiteral(v, types.LongText)
	case bool:
		return expression.NewLiteral(map[bool]int8{true: 1}[v], types.Boolean)
	case int64:
		return expression.NewLiteral(v, types.Int64)
	case uint64:
		return expression.NewLiteral(v, types.Uint64)
	case float64:
		return expression.NewLiteral(v, types.Float64)
	default:
		return expression.NewLiteral(types.JSONDocument{Val: v}, types.JSON)
	}
}

func withNumbers(v any) any {
	switch v := v.(type) {
	case json.Number:
		return jsonnumber.Parse(v)
	case []any:
		list := make([]any, len(v))
		for i, item := range v {
			list[i] = withNumbers(item)
		}
		return list
	case map[string]any:
		entries := make(map[string]any, len(v))
		for key, item := range v {
			entries[key] = withNumbers(item)
		}
		return entries
	}
	return v
}

func (c *Claim) String() string { return c.text }

// DebugString keeps the claim's value out of plans.
func (c *Claim) DebugString(*sql.Context) string { return c.String() }

// IsNonDeterministic keeps it out of generated columns and checks.
func (*Claim) IsNonDeterministic() bool { return true }

// CollationCoercibility has text compared byte for byte, as if the claim had a COLLATE clause.
func (c *Claim) CollationCoercibility(ctx *sql.Context) (sql.CollationID, byte) {
	const explicit = 0
	if types.IsTextOnly(c.Typ) {
		return sql.Collation_utf8mb4_0900_bin, explicit
	}
	return c.Literal.CollationCoercibility(ctx)
}

// IsNullable implements sql.Expression.
func (*Claim) IsNullable(*sql.Context) bool { return true }

// Children has a placeholder where the analyser must not fold the claim into a literal, which would take the
// column's collation.
func (c *Claim) Children() []sql.Expression {
	if c.OverridesCollation {
		return []sql.Expression{expression.NewBindVar(c.String())}
	}
	return nil
}

// WithChildren implements sql.Expression.
func (c *Claim) WithChildren(*sql.Context, ...sql.Expression) (sql.Expression, error) { return c, nil }
