package sqlstore

import (
	"context"

	"github.com/dolthub/go-mysql-server/sql"
)

type unwantedKey struct{}

// WithUnwanted tells information_schema of which tables and views the reader is sure to drop the rows.
func WithUnwanted(ctx *sql.Context, isUnwanted func(name string) bool) *sql.Context {
	return ctx.WithContext(context.WithValue(ctx.Context, unwantedKey{}, isUnwanted))
}

// IsUnwanted asks the test that WithUnwanted was given, if any.
func IsUnwanted(ctx *sql.Context, name string) bool {
	isUnwanted, ok := ctx.Value(unwantedKey{}).(func(string) bool)
	return ok && isUnwanted(name)
}
