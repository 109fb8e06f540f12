package engine

import (
	"context"

	"matchdb/cypher/graph"
	"matchdb/engine/scope"
	"matchdb/parser-ext/ast"
)

// InspectGraph selects a database, and shows its tables as the session's transaction and rights have them. The number
// that it returns changes with any definition, grant or policy.
func (s *Session) InspectGraph(ctx context.Context, database string, inspect func(*graph.Graph)) (version int64, err error) {
	if err := s.Use(ctx, database); err != nil {
		return 0, err
	}
	err = s.transact(newRequest(ctx, &ast.Statement{}, nil), func(st *scope.Statement) error {
		setting, err := s.cypherSetting(st, nil, false)
		if err == nil {
			version = setting.Planning.Schema.Version
			inspect(setting.Graph)
		}
		return err
	})
	return version, err
}
