package policy

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/coprocessor"
	"matchdb/internal/jsonnumber"
	"matchdb/sqlerr"
)

// Claim is CLAIM('name'). It has the type of the claim that the session has when the statement is bound.
type Claim struct {
	*expression.Literal
	name string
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
	switch v := withNumbers(lookUp(name)).(type) {
	case nil:
		return &Claim{expression.NewLiteral(nil, types.Null), name}, nil
	case string:
		return &Claim{expression.NewLiteral(v, types.LongText), name}, nil
	case bool:
		return &Claim{expression.NewLiteral(map[bool]int8{true: 1}[v], types.Boolean), name}, nil
	case int64:
		return &Claim{expression.NewLiteral(v, types.Int64), name}, nil
	case uint64:
		return &Claim{expression.NewLiteral(v, types.Uint64), name}, nil
	case float64:
		return &Claim{expression.NewLiteral(v, types.Float64), name}, nil
	default:
		return &Claim{expression.NewLiteral(types.JSONDocument{Val: v}, types.JSON), name}, nil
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

func (c *Claim) String() string {
	return "claim('" + strings.NewReplacer(`\`, `\\`, `'`, `''`).Replace(c.name) + "')"
}

// DebugString keeps the claim's value out of plans.
func (c *Claim) DebugString(*sql.Context) string { return c.String() }

// IsNonDeterministic keeps it out of generated columns and checks.
func (*Claim) IsNonDeterministic() bool { return true }

// IsNullable implements sql.Expression.
func (*Claim) IsNullable(*sql.Context) bool { return true }

// WithChildren implements sql.Expression.
func (c *Claim) WithChildren(*sql.Context, ...sql.Expression) (sql.Expression, error) { return c, nil }

// HasPrefix is HAS_PREFIX(text, list). It compares bytes, whatever the collation, and is NULL unless list is a JSON array.
type HasPrefix struct{ Text, List sql.Expression }

// Resolved implements sql.Expression.
func (h *HasPrefix) Resolved() bool { return h.Text.Resolved() && h.List.Resolved() }

func (h *HasPrefix) String() string { return fmt.Sprintf("has_prefix(%s, %s)", h.Text, h.List) }

// Type implements sql.Expression.
func (*HasPrefix) Type(*sql.Context) sql.Type { return types.Boolean }

// IsNullable implements sql.Expression.
func (*HasPrefix) IsNullable(*sql.Context) bool { return true }

// Children implements sql.Expression.
func (h *HasPrefix) Children() []sql.Expression { return []sql.Expression{h.Text, h.List} }

// WithChildren implements sql.Expression.
func (*HasPrefix) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &HasPrefix{children[0], children[1]}, nil
}

func (h *HasPrefix) prefixes(ctx *sql.Context, row sql.Row) (prefixes []string, isList bool, err error) {
	list, err := h.List.Eval(ctx, row)
	if text, ok := list.(string); ok && json.Unmarshal([]byte(text), &list) != nil {
		return nil, false, nil
	}
	if document, ok := list.(sql.JSONWrapper); ok {
		list, err = document.ToInterface(ctx)
	}
	items, isList := list.([]any)
	for _, item := range items {
		if prefix, ok := item.(string); ok {
			prefixes = append(prefixes, prefix)
		}
	}
	return prefixes, isList, err
}

// Eval implements sql.Expression.
func (h *HasPrefix) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	prefixes, isList, err := h.prefixes(ctx, row)
	if !isList || err != nil {
		return nil, err
	}
	v, err := h.Text.Eval(ctx, row)
	if v == nil || err != nil {
		return nil, err
	}
	if v, _, err = types.TypeAwareConversion(ctx, v, h.Text.Type(ctx), types.LongText); err != nil {
		return nil, err
	}
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(v.(string), prefix) }), nil
}

// AsRanges returns the same test as comparisons, which an index and the coprocessor can serve, or nil. The list must be
// a literal, and the text a column that sorts by its bytes.
func (h *HasPrefix) AsRanges(ctx *sql.Context) (ranges sql.Expression) {
	const most = 16
	text, isText := h.Text.Type(ctx).(sql.StringType)
	if _, isLiteral := h.List.(*expression.Literal); !isLiteral || !isText ||
		text.Collation() != sql.Collation_utf8mb4_0900_bin && text.Collation() != sql.Collation_utf8mb4_bin {
		return nil
	}
	prefixes, _, err := h.prefixes(ctx, nil)
	if err != nil || len(prefixes) > most {
		return nil
	}
	for _, prefix := range prefixes {
		end, ok := coprocessor.AfterPrefix(prefix)
		if !ok {
			return nil
		}
		bound := func(s string) sql.Expression { return expression.NewLiteral(s, types.CreateLongText(text.Collation())) }
		one := expression.NewAnd(expression.NewGreaterThanOrEqual(h.Text, bound(prefix)), expression.NewLessThan(h.Text, bound(end)))
		if ranges == nil {
			ranges = one
		} else {
			ranges = expression.NewOr(ranges, one)
		}
	}
	return ranges
}
