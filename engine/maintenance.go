package engine

import (
	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/sql/types"
)

func (s *Session) maintain(r *request, statement *ast.Maintenance) error {
	if statement.Verb != "ANALYZE" {
		return sqlerr.Unsupported("%s TABLE", statement.Verb)
	}
	if err := s.commitImplicitly(r.ctx); err != nil {
		return err
	}
	return s.transact(r, func(st *scope.Statement) error {
		var rows []types.Row
		for _, name := range statement.Tables {
			def, err := st.FindTable(name)
			if err == nil {
				err = st.Stats.Analyze(r.ctx, def)
			}
			if err != nil {
				return err
			}
			rows = append(rows, textRow(def.String(), "analyze", "status", "OK"))
		}
		return send(r.out, textColumns("Table", "Op", "Msg_type", "Msg_text"), rows)
	})
}
