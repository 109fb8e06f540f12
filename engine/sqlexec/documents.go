package sqlexec

import (
	"slices"
	"strings"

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
		if i < documents {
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
