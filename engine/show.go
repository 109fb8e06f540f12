package engine

import (
	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/planner/logical"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

func (s *Session) show(*request, *ast.Show) error { return sqlerr.Unsupported("SHOW") }

func (s host) SystemTable(*scope.Statement, *account.Rights, catalog.TableName) (logical.Table, error) {
	return nil, sqlerr.Unsupported("system tables")
}
