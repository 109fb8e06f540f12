package sqlexec

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"matchdb/engine/sqlvalue"
)

// jsonEditors take a document, and then paths and values in turn.
var jsonEditors = strings.Fields("json_set json_insert json_replace json_array_append json_array_insert")

// leadingDocuments returns how many of a function's first arguments are JSON documents.
func leadingDocuments(name string, arguments int) int {
	switch name {
	case "json_merge", "json_merge_patch", "json_merge_preserve":
		return arguments
	case "json_contains", "json_overlaps":
		return 2
	case "json_extract", "json_remove", "json_pretty":
		return 1
	}
	if slices.Contains(jsonEditors, name) {
		return 1
	}
	return 0
}

// finishDocuments has a JSON function keep the long integers of a document that comes as text, and take values as forJSON does.
func finishDocuments(ctx *sql.Context, e sql.FunctionExpression) (sql.Expression, error) {
	name, arguments := strings.ToLower(e.FunctionName()), e.Children()
	documents := leadingDocuments(name, len(arguments))
	if documents == 0 {
		return e, nil
	}
	arguments = slices.Clone(arguments)
	for i, argument := range arguments {
		if i < documents && name == "json_contains" {
			arguments[i] = &searchedDocument{expression.UnaryExpressionStub{Child: asDocument(ctx, argument)}}
		} else if i < documents {
			arguments[i] = asDocument(ctx, argument)
		} else if i%2 == 0 && slices.Contains(jsonEditors, name) {
			arguments[i] = forJSON(ctx, argument)
		}
	}
	return e.WithChildren(ctx, arguments...)
}

func asDocument(ctx *sql.Context, e sql.Expression) sql.Expression {
	if _, done := e.(*document); done || !types.IsText(e.Type(ctx)) {
		return e
	}
	return &document{expression.UnaryExpressionStub{Child: e}}
}

// document is text that is about to be parsed as JSON.
type document struct{ expression.UnaryExpressionStub }

func (d *document) String() string                 { return d.Child.String() }
func (d *document) Type(ctx *sql.Context) sql.Type { return d.Child.Type(ctx) }

func (d *document) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &document{expression.UnaryExpressionStub{Child: children[0]}}, nil
}

func (d *document) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	value, err := d.Child.Eval(ctx, row)
	return sqlvalue.ExactJSON(value), err
}

// searchedDocument is an argument of JSON_CONTAINS, which fails on any number that is not a double.
type searchedDocument struct{ expression.UnaryExpressionStub }

func (d *searchedDocument) String() string                 { return d.Child.String() }
func (d *searchedDocument) Type(ctx *sql.Context) sql.Type { return d.Child.Type(ctx) }

func (d *searchedDocument) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &searchedDocument{expression.UnaryExpressionStub{Child: children[0]}}, nil
}

func (d *searchedDocument) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	value, err := d.Child.Eval(ctx, row)
	if parsed, ok := value.(types.JSONDocument); ok {
		return types.JSONDocument{Val: withDoubles(ctx, parsed.Val)}, err
	}
	return value, err
}

// withDoubles copies a document. A long integer becomes a string that is not UTF-8, and so equals only that integer's.
func withDoubles(ctx *sql.Context, value any) any {
	switch v := value.(type) {
	case []any:
		items := make([]any, len(v))
		for i, item := range v {
			items[i] = withDoubles(ctx, item)
		}
		return items
	case map[string]any:
		members := make(map[string]any, len(v))
		for name, member := range v {
			members[name] = withDoubles(ctx, member)
		}
		return members
	case int, int8, int16, int32, int64, uint8, uint16, uint32, uint64, float32, *apd.Decimal:
		converted, _, _ := types.Float64.Convert(ctx, v) // Each of these has a nearest double.
		if double, _ := converted.(float64); math.Abs(double) < sqlvalue.MaxExact {
			return double
		}
		return fmt.Sprint("\xff", v)
	}
	return value
}
