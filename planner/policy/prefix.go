package policy

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/coprocessor"
)

// HasPrefix is HAS_PREFIX(text, list [, separator]). It compares whole segments by their bytes, whatever the
// collation, and is NULL unless list is a JSON array.
type HasPrefix struct{ operands []sql.Expression }

const defaultSeparator = "/"

// NewHasPrefix checks the number of operands.
func NewHasPrefix(_ *sql.Context, operands ...sql.Expression) (sql.Expression, error) {
	if len(operands) != 2 && len(operands) != 3 {
		return nil, sql.ErrInvalidArgumentNumber.New("has_prefix", "2 or 3", len(operands))
	}
	return &HasPrefix{operands}, nil
}

// Resolved implements sql.Expression.
func (h *HasPrefix) Resolved() bool { return expression.ExpressionsResolved(h.operands...) }

func (h *HasPrefix) String() string { return "has_prefix" + expression.Tuple(h.operands).String() }

// Type implements sql.Expression.
func (*HasPrefix) Type(*sql.Context) sql.Type { return types.Boolean }

// IsNullable implements sql.Expression.
func (*HasPrefix) IsNullable(*sql.Context) bool { return true }

// Children implements sql.Expression.
func (h *HasPrefix) Children() []sql.Expression { return h.operands }

// WithChildren implements sql.Expression.
func (*HasPrefix) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return NewHasPrefix(ctx, children...)
}

// prefixes are those of a list that cover something, without a separator at their end.
type prefixes struct {
	stems     []string
	separator string
}

// prefixes returns nil if the function is NULL.
func (h *HasPrefix) prefixes(ctx *sql.Context, row sql.Row) (*prefixes, error) {
	found := &prefixes{separator: defaultSeparator}
	if len(h.operands) == 3 {
		separator, err := textOf(ctx, h.operands[2], row)
		if separator == nil {
			return nil, err
		}
		found.separator = *separator
	}
	list, err := h.operands[1].Eval(ctx, row)
	if text, ok := list.(string); ok && json.Unmarshal([]byte(text), &list) != nil {
		return nil, nil
	}
	if document, ok := list.(sql.JSONWrapper); ok {
		list, err = document.ToInterface(ctx)
	}
	items, isList := list.([]any)
	if !isList || err != nil {
		return nil, err
	}
	for _, item := range items {
		prefix, _ := item.(string)
		if stem := strings.TrimSuffix(prefix, found.separator); stem != "" {
			found.stems = append(found.stems, stem)
		}
	}
	return found, nil
}

func textOf(ctx *sql.Context, e sql.Expression, row sql.Row) (*string, error) {
	v, err := e.Eval(ctx, row)
	if v == nil || err != nil {
		return nil, err
	}
	if v, _, err = types.TypeAwareConversion(ctx, v, e.Type(ctx), types.LongText); err != nil {
		return nil, err
	}
	return new(v.(string)), nil
}

// Eval implements sql.Expression.
func (h *HasPrefix) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	list, err := h.prefixes(ctx, row)
	if list == nil {
		return nil, err
	}
	text, err := textOf(ctx, h.operands[0], row)
	if text == nil {
		return nil, err
	}
	return slices.ContainsFunc(list.stems, func(stem string) bool {
		rest, starts := strings.CutPrefix(*text, stem)
		return starts && (rest == "" || strings.HasPrefix(rest, list.separator))
	}), nil
}

// AsRanges returns the same test as comparisons, which an index and the coprocessor can serve, or nil. The text must
// be a column that sorts by its bytes, and the other operands literals.
func (h *HasPrefix) AsRanges(ctx *sql.Context) (ranges sql.Expression) {
	const most = 16
	text := h.operands[0]
	if !sortsByBytes(text.Type(ctx)) || slices.ContainsFunc(h.operands[1:], func(e sql.Expression) bool {
		_, isLiteral := e.(*expression.Literal)
		return !isLiteral
	}) {
		return nil
	}
	list, _ := h.prefixes(ctx, nil) // Evaluating the function reports any error.
	if list == nil || len(list.stems) > most {
		return nil
	}
	typ := types.CreateLongText(text.Type(ctx).(sql.StringType).Collation())
	bound := func(s string) sql.Expression { return expression.NewLiteral(s, typ) }
	for _, stem := range list.stems {
		below := stem + list.separator
		end, ok := coprocessor.AfterPrefix(below)
		if !ok {
			return nil
		}
		one := expression.NewAnd(expression.NewGreaterThanOrEqual(text, bound(stem)), expression.NewLessThan(text, bound(end)))
		if below != stem {
			one = expression.NewAnd(one, expression.NewOr(expression.NewGreaterThanOrEqual(text, bound(below)), expression.NewEquals(text, bound(stem))))
		}
		if ranges == nil {
			ranges = one
		} else {
			ranges = expression.NewOr(ranges, one)
		}
	}
	return ranges
}

func sortsByBytes(typ sql.Type) bool {
	text, isText := typ.(sql.StringType)
	return isText && (text.Collation() == sql.Collation_utf8mb4_0900_bin || text.Collation() == sql.Collation_utf8mb4_bin)
}
