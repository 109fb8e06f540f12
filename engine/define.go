package engine

import (
	"strings"

	"matchdb/engine/define"
	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
)

func (s *Session) define(r *request) (Result, error) {
	if create, creates := r.Command.(*ast.CreateTable); creates && (create.Temporary || create.Query != nil) {
		return Result{}, sqlerr.Unsupported("TEMPORARY and CREATE TABLE ... SELECT")
	}
	var outcome define.Outcome
	err := s.changeSchema(r, func(st *scope.Statement) (err error) {
		outcome, err = define.Apply(st, st.Draft, r.Command, r.params)
		return err
	})
	if drop, drops := r.Command.(*ast.DropDatabase); drops && err == nil && strings.EqualFold(drop.Name, s.state.Database) {
		s.state.Database = ""
	}
	return Result{RowsAffected: outcome.RowsAffected}, err
}
