package engine

import (
	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
)

func (s *Session) show(*request, *ast.Show) error { return sqlerr.Unsupported("SHOW") }

func (s host) SystemTable(*scope.Statement, *account.Rights, catalog.TableName) (logical.Table, error) {
	return nil, sqlerr.Unsupported("system tables")
}
