package engine

import (
	"fmt"
	"strings"

	"matchdb/engine/define"
	"matchdb/engine/scope"
	"matchdb/internal/sqlerr"
	"matchdb/parser-ext/ast"
	"matchdb/parser-ext/grammar"
	"matchdb/sql/vector"
	"matchdb/storage/catalog"
)

// listCollisions gives a warning for each set of rows that a conversion would give one key, as far as the user may read them.
func (s *Session) listCollisions(r *request, converted []*catalog.Table, cause error) error {
	found := 0
	for _, def := range converted {
		for index, text := range define.CollisionQueries(def) {
			_ = s.transact(r, func(st *scope.Statement) error { // The cause stands, with or without a list.
				statement, _, err := grammar.Parse(text, grammar.Stored)
				if err != nil {
					return err
				}
				plan, _, err := planQuery(st, statement.Command.(*ast.Query), st.Binding())
				if err != nil {
					return err
				}
				return plan.run(st, func(batch *vector.Batch) error {
					for _, row := range vector.First(batch.Len) {
						found++
						st.Warn(sqlerr.Warning, sqlerr.DuplicateKey, fmt.Sprintf("The entries %s would be one for key '%s.%s'",
							strings.ToValidUTF8(batch.Vectors[0].Get(row).Text(), "?"), def.Name, index))
					}
					return nil
				})
			})
		}
	}
	if found == 0 {
		return cause
	}
	return sqlerr.New(sqlerr.DuplicateKey, "%v. Nothing was converted; SHOW WARNINGS lists the rows that would collide", cause)
}
