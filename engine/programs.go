package engine

import (
	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/sql/function"
	"matchdb/storage/account"
	"matchdb/storage/catalog"
)

func (s *Session) call(*request, *ast.CallProcedure) (Result, error) {
	return Result{}, sqlerr.Unsupported("CALL")
}
func (s *Session) diagnose(*request) error      { return sqlerr.Unsupported("SIGNAL") }
func (s *Session) defineProgram(*request) error { return sqlerr.Unsupported("programs") }

func (s host) StoredFunction(_ *scope.Statement, _ *account.Rights, name catalog.TableName) (function.Function, error) {
	return function.Function{}, sqlerr.New(sqlerr.DoesNotExist, "FUNCTION %s does not exist", name)
}

func (s host) Triggers(*scope.Statement, *catalog.Table, string, string) (scope.Triggers, error) {
	return nil, nil
}
